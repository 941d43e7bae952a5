// Replaces a function of Node's with one that looks the same.

import { lendText } from '../transparency/function-text.js';
import {
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  ownKeys,
  setPrototypeOf,
} from './primordials.js';

// biome-ignore lint/complexity/noBannedTypes: wrappers pass on whatever they are given.
export type AnyFunction = Function;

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
  lendText(original, wrapper);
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
