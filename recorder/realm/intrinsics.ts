// The language's own constructors, prototypes and functions.

import { Buffer } from 'node:buffer';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  list,
  ownKeys,
  SafeMap,
  SafeWeakMap,
  TypedArrayPrototype,
} from '../base/primordials.js';
import { ObjectKind } from '../format/events.js';

/** The kind of object that each built-in prototype suggests. */
export const intrinsicKinds = new SafeMap<object, number>();
export const intrinsicPrototypes = list<object>();
/** Every object that holds built-in functions. */
const holders = list<object>();

function addPrototype(prototype: object, kind: number): void {
  intrinsicKinds.set(prototype, kind);
  intrinsicPrototypes[intrinsicPrototypes.length] = prototype;
  holders[holders.length] = prototype;
}

function addConstructors(kind: number, names: string): void {
  for (const name of names.split(' ')) {
    const value = (globalThis as unknown as Record<string, { prototype?: object } | undefined>)[
      name
    ];
    if (!value) continue;
    holders[holders.length] = value;
    if (value.prototype) addPrototype(value.prototype, kind);
  }
}

addConstructors(ObjectKind.Plain, 'Object Function Proxy Reflect JSON Math Atomics');
addConstructors(ObjectKind.Array, 'Array');
addConstructors(ObjectKind.Map, 'Map');
addConstructors(ObjectKind.Set, 'Set');
addConstructors(ObjectKind.Date, 'Date');
addConstructors(ObjectKind.RegExp, 'RegExp');
addConstructors(ObjectKind.ArrayBuffer, 'ArrayBuffer SharedArrayBuffer');
addConstructors(ObjectKind.Boxed, 'Number String Boolean Symbol BigInt');
addConstructors(
  ObjectKind.Opaque,
  'Promise WeakMap WeakSet WeakRef FinalizationRegistry DataView Iterator',
);
addConstructors(
  ObjectKind.Error,
  'Error TypeError RangeError ReferenceError SyntaxError EvalError URIError AggregateError SuppressedError',
);
addConstructors(
  ObjectKind.TypedArray,
  'Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array BigInt64Array BigUint64Array',
);
addPrototype(TypedArrayPrototype, ObjectKind.TypedArray);
holders[holders.length] = getPrototypeOf(Uint8Array) as object;
intrinsicKinds.set(Buffer.prototype, ObjectKind.TypedArray);

const iterators = [
  [].values(),
  new Map().values(),
  new Set().values(),
  ''[Symbol.iterator](),
  ''.matchAll(/a/g),
];
for (const sample of [...iterators, function* () {}.prototype, async function* () {}.prototype]) {
  addPrototype(getPrototypeOf(sample) as object, ObjectKind.Opaque);
}

addConstructors(ObjectKind.Plain, 'parseInt parseFloat isNaN isFinite escape unescape');
addConstructors(ObjectKind.Plain, 'encodeURI encodeURIComponent decodeURI decodeURIComponent');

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
    for (let i = 0; i < holders.length; i++) {
      found.set(holders[i], true);
      eachOwnFunction(holders[i], (value) => found.set(value, true));
    }
    functions = found;
  }
  return functions.has(target);
}
