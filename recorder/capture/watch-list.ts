// Objects that untraced code can reach, most recently used first, each with a copy of its
// contents to compare against. Neither the list nor the copies keep an object alive for long.

import {
  deref,
  is,
  isObject,
  type List,
  list,
  OriginalWeakRef,
  SafeWeakMap,
} from '../base/primordials.js';
import { contents } from './contents.js';
import { stampOf, wordOf } from './identity.js';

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

export const watches = new SafeWeakMap<object, Watch>();

let newest: Watch | undefined;

export function newestWatch(): Watch | undefined {
  return newest;
}

/** Stands for an object in a copy: its word, made into a number that programs do not hold. */
function placeholder(value: unknown): unknown {
  return isObject(value) ? -wordOf(stampOf(value)) * 1.2345e-300 : value;
}

export class Watch {
  sharing: number = Sharing.Private;
  /** The level at which its contents have been shared too. */
  walked: number = Sharing.Private;
  /** What the object's stamp said before it was watched for one call. */
  condition = 0;
  wasRecorded = false;
  /** Values read in one rescan. */
  cost: number;
  older: Watch | undefined;
  #newer: Watch | undefined;
  #listed = false;
  /** Strong while traced code is running, since making a `WeakRef` also keeps its target that long. */
  #target: object | undefined;
  #weakTarget: WeakRef<object> | undefined;
  #copy: List<unknown> | undefined;

  constructor(target: object, cost: number) {
    this.cost = cost;
    watches.set(target, this);
  }

  get target(): object | undefined {
    return this.#target ?? (this.#weakTarget && deref(this.#weakTarget));
  }

  raise(sharing: number): void {
    if (sharing > this.sharing) this.sharing = sharing;
  }

  /** Copies `contents`, as what the trace now holds of `target`. */
  remember(target: object): void {
    const copy = list<unknown>();
    const { items, props, hidden } = contents;
    copy[0] = contents.size;
    copy[1] = contents.detail;
    copy[2] = contents.chain;
    let at = 3;
    for (let i = 0; i < contents.itemCount; i++) copy[at++] = placeholder(items[i]);
    for (let i = 0; i < contents.propCount; i++) copy[at++] = placeholder(props[i]);
    for (let i = 0; i < contents.hiddenCount; i++) copy[at++] = placeholder(hidden[i]);
    this.#copy = copy;
    this.cost = contents.cost;
    this.use(target);
  }

  matchesContents(): boolean {
    const copy = this.#copy;
    const { items, props, hidden, itemCount, propCount, hiddenCount } = contents;
    if (copy?.length !== 3 + itemCount + propCount + hiddenCount) return false;
    if (copy[0] !== contents.size || !is(copy[1], contents.detail)) return false;
    if (copy[2] !== contents.chain) return false;
    let at = 3;
    for (let i = 0; i < itemCount; i++) if (!is(copy[at++], placeholder(items[i]))) return false;
    for (let i = 0; i < propCount; i++) if (!is(copy[at++], placeholder(props[i]))) return false;
    for (let i = 0; i < hiddenCount; i++) if (!is(copy[at++], placeholder(hidden[i]))) return false;
    return true;
  }

  /** Traced code has changed the object, so the copy is no longer what the trace holds. */
  outdate(): void {
    this.#copy = undefined;
  }

  /** Moves to the front of the list. */
  use(target: object): void {
    this.#unlink();
    this.#target = target;
    this.#listed = true;
    this.older = newest;
    if (newest) newest.#newer = this;
    newest = this;
  }

  useIfListed(target: object): void {
    if (this.#listed) this.use(target);
  }

  drop(): void {
    this.#unlink();
    this.#target = this.#weakTarget = this.#copy = undefined;
  }

  /** Makes every watch weak. The strong ones were used last, so they are at the front. */
  static weakenAll(): void {
    for (let watch = newest; watch; watch = watch.older) {
      if (!watch.#target) return;
      watch.#weakTarget ??= new OriginalWeakRef(watch.#target);
      watch.#target = undefined;
    }
  }

  #unlink(): void {
    if (!this.#listed) return;
    if (this.#newer) this.#newer.older = this.older;
    else newest = this.older;
    if (this.older) this.older.#newer = this.#newer;
    this.older = this.#newer = undefined;
    this.#listed = false;
  }
}
