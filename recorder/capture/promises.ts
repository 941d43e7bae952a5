// The state of promises. The engine will not tell it without running code, so it is logged where
// the program shows it: an async function ends, `resolve` is called, or an `await` comes back.

import { types } from 'node:util';
import {
  getPrototypeOf,
  hasOwn,
  isExtensible,
  isObject,
  isProxy,
  SafeWeakMap,
} from '../base/primordials.js';
import { Op, PromiseState, Word } from '../format/events.js';
import { emit, header, keepingPosition } from '../stream/stream.js';
import { encode } from './encode.js';
import { ReturnOverride, stampOf, wordOf } from './identity.js';

export const { isPromise } = types;
const SETTLE = header(Op.Settle, 3);

/** Marks a promise whose outcome is logged. The promise holds that value anyway. */
class Settled extends ReturnOverride {
  #value: unknown;

  constructor(promise: object, value: unknown) {
    super(promise);
    this.#value = value;
  }

  static has(promise: object): boolean {
    return #value in promise;
  }

  static valueIn(promise: object): unknown {
    return #value in promise ? promise.#value : undefined;
  }
}

export const settledValue = Settled.valueIn;

/** Whether resolving a promise with the value may have it follow another. */
function mayBeThenable(value: unknown): boolean {
  for (let owner = isObject(value) ? value : null; owner; owner = getPrototypeOf(owner))
    if (isProxy(owner) || hasOwn(owner, 'then')) return true;
  return false;
}

/** `state` is `Fulfilled` for a promise that is resolved with a thenable too. */
export function logState(promise: object, state: number, value?: unknown): void {
  if (Settled.has(promise) || stampOf(promise) === 0) return;
  const shown =
    state === PromiseState.Fulfilled && mayBeThenable(value) ? PromiseState.Unknown : state;
  const isSettled = shown > PromiseState.Pending;
  if (isSettled && isExtensible(promise)) new Settled(promise, value);
  keepingPosition(() =>
    emit(
      SETTLE,
      wordOf(stampOf(promise)),
      encode(shown),
      isSettled ? encode(value) : Word.Undefined,
    ),
  );
}

/** What is known of a promise that the program settles itself, from before it has the promise. */
export class Deferred {
  promise: object | undefined;
  state: number = PromiseState.Pending;
  value: unknown;

  attach(promise: object): void {
    this.promise = promise;
    if (this.state !== PromiseState.Unknown) logState(promise, this.state, this.value);
  }

  /** Says whether it was pending, since only the first outcome counts. */
  settle(state: number, value?: unknown): boolean {
    if (this.state !== PromiseState.Pending) return false;
    this.state = state;
    if (this.promise) logState(this.promise, state, value);
    else this.value = value;
    return true;
  }
}

/** By its `resolve` or `reject` function. */
export const deferreds = new SafeWeakMap<object, Deferred>();

/** Untraced code has got the function, so if that settles a promise, it may do so unseen. */
export function loseSightOf(fn: object): void {
  deferreds.get(fn)?.settle(PromiseState.Unknown);
}
