// The calls that make and settle promises, and the values that pass through those to and from
// libraries. See capture/promises.ts.

import { type AnyFunction, apply, isObject, type List } from '../base/primordials.js';
import { encodeShared } from '../capture/capture.js';
import { encode } from '../capture/encode.js';
import { stampOf } from '../capture/identity.js';
import { Deferred, deferreds, isPromise, logState } from '../capture/promises.js';
import { Sharing, watches } from '../capture/watch-list.js';
import { PromiseState } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { standInMakers } from './mutators.js';
import { expose } from './sharing.js';

export const OriginalPromise: unknown = Promise;

/** Traced code has given the promise its outcome, which a library that has the promise gets. */
export function provide(promise: object | undefined, state: number, value: unknown): void {
  if (!promise) return;
  logState(promise, state, value);
  if (isObject(value) && watches.get(promise)?.sharing === Sharing.Exposed) expose(value);
}

/** Traced code has been given the outcome of `source`, a promise or whatever else was awaited. */
export function receive(source: object, state: number, value: unknown): void {
  if (isObject(value) && watches.has(source)) encodeShared(value, Sharing.MadeUntraced);
  if (isPromise(source)) logState(source, state, value);
}

function followResolver(resolver: object, deferred: Deferred, state: number): void {
  deferreds.set(resolver, deferred);
  standInMakers.set(resolver, (real) => (value: unknown) => {
    real(value);
    // Once a library has a resolver, it may be waiting for the promise too.
    if (deferred.settle(state, value)) provide(deferred.promise, state, value);
    else if (deferred.state === PromiseState.Unknown) expose(value);
  });
}

/** `values` are an executor's `this`, if it uses that, and its parameters. `length` is its own. */
export function followExecutor(
  values: Readonly<List<unknown>>,
  count: number,
  length: unknown,
): Deferred | undefined {
  const first = count > 0 && typeof values[0] !== 'function' ? 1 : 0;
  // A pattern, a rest parameter or a bound argument hides which is which.
  if (count === first || count - first !== length) return undefined;
  for (let i = first; i < count && i < first + 2; i++)
    if (typeof values[i] !== 'function') return undefined;
  const deferred = new Deferred();
  followResolver(values[first] as object, deferred, PromiseState.Fulfilled);
  if (first + 1 < count)
    followResolver(values[first + 1] as object, deferred, PromiseState.Rejected);
  return deferred;
}

function afterCall(builtIn: AnyFunction | undefined, log: (made: object, value: unknown) => void) {
  if (!builtIn) return;
  standInMakers.set(
    builtIn,
    (real) =>
      function (this: unknown, ...args: unknown[]) {
        const made = apply(real, this, args);
        if (counterpart(this) === OriginalPromise) log(made, args.length > 0 ? args[0] : undefined);
        return made;
      },
  );
}

const logAs = (state: number) => (promise: object, value: unknown) => {
  if (promise === value || stampOf(promise) !== 0) return;
  encode(promise);
  logState(promise, state, value);
};

afterCall(Promise.resolve, logAs(PromiseState.Fulfilled));
afterCall(Promise.reject, logAs(PromiseState.Rejected));
afterCall(Reflect.get(Promise, 'withResolvers'), (made) => {
  const { promise, resolve, reject } = made as Record<string, object>;
  encode(promise);
  followExecutor([resolve, reject], 2, 2)?.attach(promise);
});
