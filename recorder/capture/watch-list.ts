// Objects that untraced code can reach, each with a copy of its contents to compare against.
// Neither the list nor the copies keep an object alive.

import {
  deref,
  is,
  isObject,
  type List,
  list,
  OriginalWeakRef,
  SafeWeakMap,
} from '../base/primordials.js';
import { Op, Unknown } from '../format/events.js';
import { emit, header } from '../stream/stream.js';
import type { Activity } from './activities.js';
import { forgetAliases, type View } from './buffer-views.js';
import { contents } from './contents.js';
import { Condition, stampOf, wordOf } from './identity.js';

/** How far untraced code can reach an object. Each level includes those before it. */
export const Sharing = {
  Private: 0,
  /** Passed to Node itself, for the length of one call. */
  DuringCall: 1,
  /** Made by untraced code, as is whatever first turns up inside it. */
  MadeUntraced: 2,
  /** Passed to a library, which can reach everything inside it too. */
  Exposed: 3,
} as const;

/** A copy starts with the size, the detail and the prototype chain. */
const COPY_HEAD = 3;
const MOST_SEARCHED = 512;

export const watches = new SafeWeakMap<object, Watch>();
/** Those that the trace holds and a rescan must check or give up, in the order of their listing. */
export const listed = list<Watch>();
/** Rises each time that untraced code has run. */
export let epoch = 0;

export function nextEpoch(): void {
  epoch++;
}

/** Whether the trace holds the object's present contents. */
export function isRecorded(target: object): boolean {
  const stamp = stampOf(target);
  if ((stamp & 3) !== Condition.Unrecorded) return stamp !== 0;
  return watches.get(target)?.isKnown === true;
}

/** Stands for an object in a copy: its word, made into a number that programs do not hold. */
function placeholder(value: unknown): unknown {
  return isObject(value) ? -wordOf(stampOf(value)) * 1.2345e-300 : value;
}

export class Watch {
  /** Whether anything has ever been watched. */
  static exists = false;
  sharing: number = Sharing.Private;
  /** The level at which its contents have been shared too. */
  walked: number = Sharing.Private;
  /** What the object's stamp would say if it were not watched. */
  condition = 0;
  /** The object's word, once the trace has held it. */
  word = 0;
  isKnown = false;
  /** It cannot change, so it stays known without being compared. */
  isFinal = false;
  checkedAt = -1;
  /** Comparisons that it may still have without drawing on the budget; -1 until it is given any. */
  freeChecks = -1;
  /** Times that the program has used it while it was unknown. */
  uses = 0;
  /** Values read in one comparison. */
  cost: number;
  /** The last activity that had it among its roots, and its place there. */
  usedIn: Activity | undefined;
  usedAt = 0;
  isPinned = false;
  /** For a typed array, whose other views become unknown with it. */
  view: View | undefined;
  #isListed = false;
  /** Only for a root. Strong while traced code runs, since a new `WeakRef` holds it that long too. */
  #target: object | undefined;
  #weakTarget: WeakRef<object> | undefined;
  #copy: List<unknown> | undefined;
  #propsAt = 0;

  constructor(target: object, cost: number) {
    this.cost = cost;
    watches.set(target, this);
    Watch.exists = true;
  }

  get target(): object | undefined {
    return this.#target ?? (this.#weakTarget && deref(this.#weakTarget));
  }

  /** Nothing need be done for it until untraced code runs again. */
  get isCurrent(): boolean {
    return this.isKnown && (this.checkedAt === epoch || this.isFinal);
  }

  raise(sharing: number): void {
    if (sharing > this.sharing) this.sharing = sharing;
  }

  hold(target: object): void {
    if (!this.#weakTarget) this.#target = target;
  }

  weaken(): void {
    if (this.#target) this.#weakTarget = new OriginalWeakRef(this.#target);
    this.#target = undefined;
  }

  release(): void {
    this.#target = this.#weakTarget = this.usedIn = undefined;
  }

  /** Copies `contents`, as what the trace now holds of the object. */
  remember(word: number): void {
    this.word = word;
    this.cost = contents.cost;
    this.isKnown = true;
    this.isFinal = contents.isFinal;
    this.checkedAt = epoch;
    if (this.isFinal) return;
    const copy = this.#copy ?? list<unknown>();
    const { items, props, hidden } = contents;
    copy[0] = contents.size;
    copy[1] = contents.detail;
    copy[2] = contents.chain;
    let at = COPY_HEAD;
    for (let i = 0; i < contents.itemCount; i++) copy[at++] = placeholder(items[i]);
    this.#propsAt = at;
    for (let i = 0; i < contents.propCount; i++) copy[at++] = placeholder(props[i]);
    for (let i = 0; i < contents.hiddenCount; i++) copy[at++] = placeholder(hidden[i]);
    if (at < copy.length) copy.length = at;
    this.#copy = copy;
    this.list();
  }

  /** One that is watched for a call alone is never given up. */
  list(): void {
    if (this.#isListed || this.isFinal || this.sharing <= Sharing.DuringCall) return;
    this.#isListed = true;
    listed[listed.length] = this;
  }

  matchesContents(): boolean {
    const copy = this.#copy;
    const { items, props, hidden, itemCount, propCount, hiddenCount } = contents;
    if (copy?.length !== COPY_HEAD + itemCount + propCount + hiddenCount) return false;
    if (copy[0] !== contents.size || !is(copy[1], contents.detail)) return false;
    if (copy[2] !== contents.chain || contents.isFinal) return false;
    let at = COPY_HEAD;
    for (let i = 0; i < itemCount; i++) if (!is(copy[at++], placeholder(items[i]))) return false;
    for (let i = 0; i < propCount; i++) if (!is(copy[at++], placeholder(props[i]))) return false;
    for (let i = 0; i < hiddenCount; i++) if (!is(copy[at++], placeholder(hidden[i]))) return false;
    return true;
  }

  /** Where the copy has a property's value: -1 if it has none, and 0 if it cannot say. */
  #find(name: unknown): number {
    const copy = this.#copy;
    if (!copy || name === undefined || copy.length - this.#propsAt > MOST_SEARCHED) return 0;
    for (let at = this.#propsAt; at < copy.length; at += 2) if (copy[at] === name) return at + 1;
    return -1;
  }

  /** Whether the trace has something else for an own property. A symbol may be one of our marks. */
  differsAt(name: string, value: unknown): boolean {
    const at = this.#find(name);
    if (at <= 0) return at < 0;
    const held = (this.#copy as List<unknown>)[at];
    return typeof held !== 'symbol' && !is(held, placeholder(value));
  }

  /** Traced code has changed the object, and `value` is logged under `name`, if there is one. */
  written(name: unknown, value: unknown): void {
    const at = isObject(value) && stampOf(value) === 0 ? 0 : this.#find(name);
    if (at > 0) (this.#copy as List<unknown>)[at] = placeholder(value);
    else this.#copy = undefined;
  }

  /** Says that the trace no longer holds the object. */
  giveUp(reason: number): void {
    if (this.isKnown) emit(header(Op.Stale, 2), this.word, reason);
    if (this.isKnown && this.view) forgetAliases(this.view, reason);
    this.isKnown = false;
    this.#copy = undefined;
  }

  /** Gives up those that have not been checked since untraced code ran. */
  static sweep(): void {
    let kept = 0;
    for (let i = 0; i < listed.length; i++) {
      const watch = listed[i];
      if (!watch.isCurrent) watch.giveUp(Unknown.UntracedCode);
      watch.#isListed = watch.isKnown && !watch.isFinal;
      if (watch.#isListed) listed[kept++] = watch;
    }
    if (kept < listed.length) listed.length = kept;
  }
}
