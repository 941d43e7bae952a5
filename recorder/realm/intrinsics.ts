// The language's own constructors, prototypes and functions. Each `vm` context has a set of its
// own, whose members are known by their counterparts in the main realm.

import { Buffer } from 'node:buffer';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  isObject,
  type List,
  list,
  ownKeys,
  ownValue,
  SafeWeakMap,
} from '../base/primordials.js';
import { ObjectKind } from '../format/events.js';

const GLOBALS = (
  [
    [ObjectKind.Plain, 'Object Function Proxy Reflect JSON Math Atomics'],
    [ObjectKind.Plain, 'parseInt parseFloat isNaN isFinite escape unescape'],
    [ObjectKind.Plain, 'encodeURI encodeURIComponent decodeURI decodeURIComponent'],
    [ObjectKind.Array, 'Array'],
    [ObjectKind.Map, 'Map'],
    [ObjectKind.Set, 'Set'],
    [ObjectKind.Date, 'Date'],
    [ObjectKind.RegExp, 'RegExp'],
    [ObjectKind.ArrayBuffer, 'ArrayBuffer SharedArrayBuffer'],
    [ObjectKind.Boxed, 'Number String Boolean Symbol BigInt'],
    [ObjectKind.Opaque, 'Promise WeakMap WeakSet WeakRef FinalizationRegistry DataView Iterator'],
    [ObjectKind.Error, 'Error TypeError RangeError ReferenceError SyntaxError EvalError URIError'],
    [ObjectKind.Error, 'AggregateError SuppressedError'],
    [ObjectKind.TypedArray, 'Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array'],
    [ObjectKind.TypedArray, 'Int32Array Uint32Array Float16Array Float32Array Float64Array'],
    [ObjectKind.TypedArray, 'BigInt64Array BigUint64Array'],
  ] as const
).flatMap(([kind, names]) => names.split(' ').map((name) => ({ kind, name })));

/** Objects whose prototypes no global leads to. Its text runs in each context, so it stands alone. */
export const samples = (): object[] => [
  [].values(),
  new Map().values(),
  new Set().values(),
  ''[Symbol.iterator](),
  ''.matchAll(/a/g),
  function* () {}.prototype,
  async function* () {}.prototype,
];

/** The kind of object that each built-in prototype suggests. */
export const intrinsicKinds = new SafeWeakMap<object, number>();
intrinsicKinds.set(Buffer.prototype, ObjectKind.TypedArray);

/** Every object that holds built-in functions, in an order that is the same for all realms. */
function findHolders(global: object, instances: object[]): List<unknown> {
  const holders = list<unknown>();
  const addPrototype = (prototype: unknown, kind: number) => {
    holders[holders.length] = prototype;
    if (isObject(prototype)) intrinsicKinds.set(prototype, kind);
  };
  const addConstructor = (value: unknown, kind: number) => {
    holders[holders.length] = value;
    addPrototype(isObject(value) && ownValue(value, 'prototype'), kind);
  };
  for (let i = 0; i < GLOBALS.length; i++) {
    addConstructor((global as Record<string, unknown>)[GLOBALS[i].name], GLOBALS[i].kind);
  }
  addConstructor(getPrototypeOf((global as typeof globalThis).Int8Array), ObjectKind.TypedArray);
  for (let i = 0; i < instances.length; i++) {
    addPrototype(getPrototypeOf(instances[i]), ObjectKind.Opaque);
  }
  return holders;
}

export const mainHolders = findHolders(globalThis, samples());
const counterparts = new SafeWeakMap<object, object>();
/** Until a test runner makes one, hot paths need not ask about other realms. */
export let hasContexts = false;

/** For a context's built-in, the same one in the main realm. Any other value stands for itself. */
export function counterpart<Value>(value: Value): Value {
  return hasContexts ? ((counterparts.get(value as object) as Value) ?? value) : value;
}

/** For a context in which no code has run, which could have replaced a built-in. */
export function learnIntrinsics(global: object, instances: object[]): List<unknown> {
  hasContexts = true;
  const holders = findHolders(global, instances);
  for (let i = 0; i < holders.length; i++) {
    const holder = holders[i];
    const main = mainHolders[i];
    if (!isObject(holder) || !isObject(main) || holder === main) continue;
    counterparts.set(holder, main);
    eachOwnFunction(holder, (value, key) => {
      const same = ownValue(main, key);
      if (typeof same === 'function') counterparts.set(value, same);
    });
  }
  return holders;
}

let functions: SafeWeakMap<object, true> | undefined;

/** Calls `visit` for each function in an own data property. */
export function eachOwnFunction(
  holder: object,
  visit: (value: object, key: PropertyKey) => void,
): void {
  const keys = ownKeys(holder);
  for (let i = 0; i < keys.length; i++) {
    const descriptor = getOwnPropertyDescriptor(holder, keys[i]);
    if (descriptor && hasOwn(descriptor, 'value') && typeof descriptor.value === 'function') {
      visit(descriptor.value, keys[i]);
    }
  }
}

/** For a native function: whether the language defines it, rather than an addon or `bind`. */
export function isIntrinsicFunction(target: object): boolean {
  if (!functions) {
    const found = new SafeWeakMap<object, true>();
    for (let i = 0; i < mainHolders.length; i++) {
      const holder = mainHolders[i];
      if (!isObject(holder)) continue;
      found.set(holder, true);
      eachOwnFunction(holder, (value) => found.set(value, true));
    }
    functions = found;
  }
  return functions.has(target);
}
