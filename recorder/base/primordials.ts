// Built-ins as they were before the program ran. Code that runs beside the program calls no other:
// no array methods, iteration or spread, any of which the program may have replaced.

import { Buffer } from 'node:buffer';
import { types } from 'node:util';

// biome-ignore lint/suspicious/noExplicitAny: stands for every function
export type AnyFunction = (...args: any[]) => any;

const { bind, call } = Function.prototype;

/** Turns a method into a function that takes its receiver first. */
export const uncurry = bind.bind(call) as <Self, Args extends unknown[], Result>(
  method: (this: Self, ...args: Args) => Result,
) => (self: Self, ...args: Args) => Result;

export const { apply, construct, ownKeys, defineProperty, getPrototypeOf, isExtensible } = Reflect;
export const { getOwnPropertyNames, getOwnPropertySymbols } = Object;
export const { getOwnPropertyDescriptor, hasOwn, is, keys, setPrototypeOf } = Object;
export const { isArray } = Array;
export const { max, min, trunc } = Math;
export const { load, store, wait } = Atomics;
export const { isProxy, isGeneratorObject, isTypedArray, isArrayBuffer } = types;
export const { captureStackTrace } = Error;
export const toText = String;
export const OriginalTypeError = TypeError;
export const OriginalWeakRef = WeakRef;
export const ObjectPrototype: object = Object.prototype;
export const FunctionPrototype: object = Function.prototype;
export const TypedArrayPrototype = getPrototypeOf(Uint8Array.prototype) as object;
export const theGlobal: object = globalThis;
const { uptime } = process;
/** Milliseconds since the process began. `performance` would cost the loading of a module. */
export const elapsed = (): number => uptime() * 1000;

export function getter<Result>(owner: object, key: PropertyKey): (self: object) => Result {
  return uncurry(getOwnPropertyDescriptor(owner, key)?.get as () => Result);
}

export const invoke = uncurry(call) as (
  target: unknown,
  self: unknown,
  ...args: unknown[]
) => unknown;
export const bindTo = uncurry(bind) as (
  target: AnyFunction,
  self: unknown,
  ...args: unknown[]
) => AnyFunction;
export const sourceText = uncurry(Function.prototype.toString) as (target: object) => string;
export const isEnumerable = uncurry(Object.prototype.propertyIsEnumerable);
export const lookupGetter = uncurry(Reflect.get(Object.prototype, '__lookupGetter__')) as (
  target: object,
  key: PropertyKey,
) => object | undefined;
export const charCodeAt = uncurry(String.prototype.charCodeAt);
export const endsWith = uncurry(String.prototype.endsWith);
export const startsWith = uncurry(String.prototype.startsWith);
export const indexOf = uncurry(String.prototype.indexOf);
export const slice = uncurry(String.prototype.slice);
export const fill = uncurry(Array.prototype.fill);
export const deref = uncurry(WeakRef.prototype.deref) as (
  ref: WeakRef<object>,
) => object | undefined;

type TextWriter = (bytes: Uint8Array, text: string, at: number, length: number) => number;
export const utf8Write = uncurry(Reflect.get(Buffer.prototype, 'utf8Write')) as TextWriter;
export const ucs2Write = uncurry(Reflect.get(Buffer.prototype, 'ucs2Write')) as TextWriter;

function withOwnMethods(subclass: { prototype: object }, base: { prototype: object }): void {
  for (const key of ownKeys(base.prototype)) {
    const descriptor = getOwnPropertyDescriptor(base.prototype, key);
    if (descriptor) defineProperty(subclass.prototype, key, descriptor);
  }
}

// The explicit constructors keep V8 from spreading arguments through the array iterator.
export class SafeWeakMap<Key extends WeakKey, Value> extends WeakMap<Key, Value> {
  // biome-ignore lint/complexity/noUselessConstructor: see above
  constructor() {
    super();
  }
}
export class SafeMap<Key, Value> extends Map<Key, Value> {
  // biome-ignore lint/complexity/noUselessConstructor: see above
  constructor() {
    super();
  }
}
withOwnMethods(SafeWeakMap, WeakMap);
withOwnMethods(SafeMap, Map);

export interface List<Item> {
  length: number;
  [index: number]: Item;
}

class BareArray extends Array {
  // biome-ignore lint/complexity/noUselessConstructor: see above
  constructor() {
    super();
  }
}
setPrototypeOf(BareArray.prototype, null);

/** An array that grows without consulting `Array.prototype`. */
export function list<Item>(): List<Item> {
  return new BareArray();
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

/** The value of an own data property of an object that is not a proxy. */
export function ownValue(object: object, key: PropertyKey): unknown {
  const descriptor = getOwnPropertyDescriptor(object, key);
  return descriptor && hasOwn(descriptor, 'value') ? descriptor.value : undefined;
}

/** As `ownValue`, along the prototype chain. Undefined where a getter or a proxy would decide. */
export function inheritedValue(object: object, key: PropertyKey): unknown {
  for (let owner: object | null = object; owner && !isProxy(owner); owner = getPrototypeOf(owner)) {
    if (hasOwn(owner, key)) return ownValue(owner, key);
  }
  return undefined;
}
