// Replaces a function of Node's with one that looks the same.

import { setProperty } from './builtins.js';
import {
  type AnyFunction,
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  ownKeys,
  SafeWeakMap,
  setPrototypeOf,
} from './primordials.js';

/** The function that each wrapper replaces, whose source text it is to show. */
export const originals = new SafeWeakMap<object, object>();

/** Gives `wrapper` the name, length, other properties and source text of `original`. */
export function resembling<Wrapper extends AnyFunction>(
  original: object,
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
  if (typeof original === 'function')
    methods[key] = resembling(original, makeWrapper(original as AnyFunction));
}

/**
 * Holds back the ticks that Node queues when it starts a thread of ours. Even an empty tick would
 * show, as an extra frame under the program's first promise jobs.
 */
export function withoutTicks(start: () => void): unknown[][] {
  const { nextTick } = process;
  const held: unknown[][] = [];
  setProperty(process, 'nextTick', (...args: unknown[]) => {
    held[held.length] = args;
  });
  try {
    start();
  } finally {
    setProperty(process, 'nextTick', nextTick);
  }
  return held;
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

/** Calls `after` with the receiver whenever the method has returned. */
export function afterMethod<Self>(owner: object, key: string, after: (self: Self) => void): void {
  wrapMethod(
    owner,
    key,
    (original) =>
      function (this: Self, ...args: unknown[]) {
        const result = apply(original, this, args);
        after(this);
        return result;
      },
  );
}
