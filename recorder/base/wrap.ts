// Replaces a function of Node's with one that looks the same.

import {
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  ownKeys,
  SafeWeakMap,
  setPrototypeOf,
} from './primordials.js';

// biome-ignore lint/complexity/noBannedTypes: wrappers pass on whatever they are given.
export type AnyFunction = Function;

/** The function that each wrapper replaces, whose source text it is to show. */
export const originals = new SafeWeakMap<object, object>();

/** Gives `wrapper` the name, length, other properties and source text of `original`. */
export function resembling<Wrapper extends AnyFunction>(
  original: AnyFunction,
  wrapper: Wrapper,
): Wrapper {
  const keys = ownKeys(original);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const descriptor = getOwnPropertyDescriptor(original, key);
    if (descriptor && key !== 'prototype' && key !== 'arguments' && key !== 'caller') {
      setPrototypeOf(descriptor, null);
      defineProperty(wrapper, key, descriptor);
    }
  }
  originals.set(wrapper, original);
  return wrapper;
}

export function wrapMethod(
  owner: object,
  key: string,
  makeWrapper: (original: AnyFunction) => AnyFunction,
): void {
  const methods = owner as Record<string, unknown>;
  const original = methods[key];
  if (typeof original === 'function') methods[key] = resembling(original, makeWrapper(original));
}

/** Calls `before` with the arguments of each call of the method. */
export function beforeMethod(owner: object, key: string, before: (args: unknown[]) => void): void {
  wrapMethod(
    owner,
    key,
    (original) =>
      function (this: unknown, ...args: unknown[]) {
        before(args);
        return apply(original, this, args);
      },
  );
}

/** Calls `after` whenever the method has returned. */
export function afterMethod(owner: object, key: string, after: () => void): void {
  wrapMethod(
    owner,
    key,
    (original) =>
      function (this: unknown, ...args: unknown[]) {
        const result = apply(original, this, args);
        after();
        return result;
      },
  );
}
