// Ways to reach a runner's internal objects, and to hear what they do.

import {
  assignOwn,
  defineHidden,
  deleteProperty,
  sep,
  setProperty,
  threads,
} from '../base/builtins.js';
import { Module } from '../base/node-features.js';
import {
  type AnyFunction,
  defineProperty,
  hasOwn,
  inheritedValue,
  keys,
  startsWith,
  uncurry,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { callUnseen } from '../transparency/stack-traces.js';

const { isPromise } = process.getBuiltinModule('node:util').types;
const then = uncurry(Promise.prototype.then);

/** Offers each object below `prototype` that is first assigned `key`, until `take` says true. */
export function onAssigned(prototype: object, key: string, take: (owner: object) => boolean): void {
  defineProperty(prototype, key, {
    configurable: true,
    set(this: object, value: unknown) {
      assignOwn(this, key, value);
      if (take(this)) deleteProperty(prototype, key);
    },
  });
}

/** Calls `loaded` with the CommonJS module in `folder` that is loading now, once that has run. */
export function onLoaded(folder: string, loaded: (module: NodeJS.Module) => void): void {
  const cache = (Module as unknown as { _cache: Record<string, NodeJS.Module> })._cache;
  const paths = keys(cache);
  for (let i = 0; i < paths.length; i++) {
    const module = cache[paths[i]];
    if (!startsWith(paths[i], folder + sep) || module.loaded) continue;
    defineProperty(module, 'loaded', {
      configurable: true,
      enumerable: true,
      get: () => false,
      set(value: boolean) {
        assignOwn(module, 'loaded', value);
        loaded(module);
      },
    });
    return;
  }
}

/**
 * What to give the runner in place of `result`, so as to hear first how that promise ends. Merely
 * listening would cut errors' async stack traces, which V8 follows only while a promise has one taker.
 */
export function onSettled(
  result: unknown,
  fulfilled: ((value: unknown) => void) | undefined,
  rejected: ((error: unknown) => void) | undefined,
): unknown {
  if (!isPromise(result)) return result;
  const passValue = (value: unknown) => {
    fulfilled?.(value);
    return value;
  };
  return then(result, passValue, (error) => {
    rejected?.(error);
    throw error;
  });
}

/** Calls `listener` with the receiver and first arguments of a method, which `owner` may lack. */
export function onCall<Self>(
  owner: Self & object,
  key: string,
  listener: (self: Self, first: never, second: never, third: never) => void,
): void {
  const original = inheritedValue(owner, key) as AnyFunction | undefined;
  function method(this: Self, ...args: never[]): unknown {
    listener(this, args[0], args[1], args[2]);
    return original && callUnseen(original, this, args);
  }
  const define = hasOwn(owner, key) ? setProperty : defineHidden;
  define(owner, key, original ? resembling(original, method) : method);
}

/** Whether this thread may be one that a runner started, and not the runner's own. */
export const mayBeWorker = (): boolean => !threads.isMainThread || process.send !== undefined;
