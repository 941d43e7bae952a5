// An object's identity is its stamp: a private field added to it, which no reflection can see. It
// holds the object's value word, with the two tag bits replaced by a `Condition`.

import { deref, isExtensible, OriginalWeakRef, SafeWeakMap } from '../base/primordials.js';
import { GLOBAL_ID, LAST_ID, REF_TAG } from '../format/events.js';
import { intrinsicKinds } from '../realm/intrinsics.js';
import type { Realm } from '../realm/realm.js';
import { LAST_WORD, state } from '../stream/state.js';
import { host } from '../stream/stream.js';

export const Condition = {
  /** Has a property that a sloppy write would leave unchanged without an error. */
  ReadOnly: 0,
  /** What a write stores must be read back: setters, typed arrays. */
  Irregular: 1,
  /** A write stores just what it says. The stamp is then the value word itself. */
  Regular: 2,
  /** The trace does not hold its present contents; or it is watched, and its `Watch` knows. */
  Unrecorded: 3,
} as const;

/** Constructing a subclass adds that class's private fields to `target`. */
export class ReturnOverride {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a field gets on another object
    return target;
  }
}

export class Stamped extends ReturnOverride {
  #stamp: number;

  constructor(target: object, stamp: number) {
    super(target);
    this.#stamp = stamp;
  }

  /** 0 when the object has no field, though it may be in the side table. */
  static read(target: object): number {
    return #stamp in target ? target.#stamp : 0;
  }

  static update(target: object, stamp: number): boolean {
    if (!(#stamp in target)) return false;
    target.#stamp = stamp;
    return true;
  }
}

/**
 * The object last written to, with its stamp. Methods mostly work on one receiver for a while, and
 * reading a stamp is the largest single cost of recording values.
 */
export const receiver: { object: object; stamp: number } = { object: ReturnOverride, stamp: 0 };

export function forgetReceiver(): void {
  receiver.object = ReturnOverride;
}

/** For objects that take no field, or that V8 treats as slow once they have one. */
const sideTable = new SafeWeakMap<object, number>();

state[LAST_WORD] = (GLOBAL_ID << 2) | REF_TAG;

/** The global object of the realm that traced code was last loaded in. */
let latestGlobal = new OriginalWeakRef({});

/** Gives the realm's global object the id under which a reader looks for global variables. */
export function identifyRealm({ global, intrinsics }: Realm): void {
  const earlier = deref(latestGlobal);
  if (earlier) sideTable.set(earlier, 0);
  latestGlobal = new OriginalWeakRef(global);
  sideTable.set(global, (GLOBAL_ID << 2) | Condition.Unrecorded);
  // A new field on a built-in prototype turns off V8's fast paths for the whole program.
  for (let i = 0; i < intrinsics.length; i++) {
    const holder = intrinsics[i] as object;
    if (intrinsicKinds.has(holder) && !sideTable.has(holder)) sideTable.set(holder, 0);
  }
}

export function newId(): number {
  if (state[LAST_WORD] >= LAST_ID * 4) host.idsExhausted();
  else state[LAST_WORD] += 4;
  return state[LAST_WORD];
}

/** 0 for an object that was never seen. */
export function stampOf(target: object): number {
  return Stamped.read(target) || (sideTable.get(target) ?? 0);
}

export function wordOf(stamp: number): number {
  return (stamp & ~3) | REF_TAG;
}

/** Gives a new object its id. `takesField` must be false for a proxy. */
export function identify(target: object, takesField: boolean): number {
  const stamp = newId() | Condition.Unrecorded;
  if (takesField && isExtensible(target) && !sideTable.has(target)) new Stamped(target, stamp);
  else sideTable.set(target, stamp);
  return stamp;
}

export function setCondition(target: object, stamp: number, condition: number): void {
  if (target === receiver.object) forgetReceiver();
  const updated = (stamp & ~3) | condition;
  if (!Stamped.update(target, updated)) sideTable.set(target, updated);
}
