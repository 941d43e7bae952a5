// What a function that traced code calls can do to the program's objects.

import { Buffer } from 'node:buffer';
import { builtinModules } from 'node:module';
import { includes } from '../base/builtins.js';
import {
  type AnyFunction,
  endsWith,
  FunctionPrototype,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isExtensible,
  isObject,
  isProxy,
  max,
  ownKeys,
  ownValue,
  SafeMap,
  SafeWeakMap,
  slice,
  sourceText,
  startsWith,
  TypedArrayPrototype,
} from '../base/primordials.js';
import { madeArray, madeEntries, madeFromJson, madeMatch } from '../capture/fresh-objects.js';
import { ReturnOverride } from '../capture/identity.js';
import { inheritsConstructor, markedSite } from '../instrument/generated-code.js';
import { counterpart, eachOwnFunction, isIntrinsicFunction } from '../realm/intrinsics.js';
import { makeStandIn } from './mutators.js';

export const Role = {
  /** Traced, or changes nothing. */
  Direct: 0,
  /** Has a stand-in that logs its change. */
  StandIn: 1,
  /** Changes its receiver throughout, as `sort` does. */
  ChangesReceiver: 2,
  /** Harmless unless it is given an untraced function to call. */
  HigherOrder: 3,
  /** `call` or `apply`, which take their receiver's role. */
  Forwards: 4,
  Binds: 5,
  /** Changes nothing, and gives new plain data. */
  Makes: 6,
  /** `new Promise`. */
  Promises: 7,
  /** Node's own, which keeps no plain data that it is given. */
  Core: 8,
  Timer: 9,
  Require: 10,
  Library: 11,
  /** The `expect` of Jest or Vitest: a library that only reads what it and its matchers get. */
  Expect: 12,
} as const;

/** Marks a function whose steps show its result. Asking for the mark is all that most calls cost. */
export class Traced extends ReturnOverride {
  #traced: true;

  constructor(target: object) {
    super(target);
    this.#traced = true;
  }

  static has(target: object): boolean {
    return #traced in target;
  }
}

/** Marks any other function whose role is `Direct`. */
export class Harmless extends ReturnOverride {
  #harmless: true;

  constructor(target: object) {
    super(target);
    this.#harmless = true;
  }

  static has(target: object): boolean {
    return #harmless in target;
  }
}

const roles = new SafeWeakMap<object, number>();

/** By a built-in: the quick way to log what it gives. */
export const resultLoggers = new SafeWeakMap<object, (made: unknown) => void>();

function assign(role: number, holder: object, names: RegExp, log?: (made: unknown) => void): void {
  for (const name of Object.getOwnPropertyNames(holder)) {
    const value = names.test(name) ? ownValue(holder, name) : undefined;
    if (typeof value !== 'function') continue;
    roles.set(value, role);
    if (log) resultLoggers.set(value, log);
  }
}

for (const holder of [Array.prototype, TypedArrayPrototype]) {
  assign(Role.ChangesReceiver, holder, /^(sort|reverse|copyWithin)$/);
  assign(
    Role.HigherOrder,
    holder,
    /^(forEach|map|flatMap|filter|find.*|some|every|reduce.*|toSorted)$/,
  );
}
for (const { prototype } of [Map, Set]) {
  assign(Role.ChangesReceiver, prototype, /^clear$/);
  assign(Role.HigherOrder, prototype, /^forEach$/);
}
assign(Role.ChangesReceiver, Date.prototype, /^set/);
assign(Role.ChangesReceiver, Uint8Array.prototype, /^setFrom/);
assign(Role.ChangesReceiver, RegExp.prototype, /^compile$/);
assign(Role.ChangesReceiver, Buffer.prototype, /^(write|fill|swap)|Write$/);
assign(
  Role.Direct,
  Buffer.prototype,
  /^(read|to|slice|subarray|equals|compare|includes|indexOf|lastIndexOf)/,
);
assign(Role.Direct, Buffer, /./);
assign(Role.HigherOrder, Array, /^from$/, madeArray);
assign(Role.HigherOrder, Array.prototype, /^(map|flatMap|filter|toSorted)$/, madeArray);
assign(Role.Makes, Array.prototype, /^(slice|concat|flat|toReversed|toSpliced|with)$/, madeArray);
assign(Role.Makes, Object, /^(keys|values)$/, madeArray);
assign(Role.Makes, Object, /^entries$/, madeEntries);
assign(Role.Makes, String.prototype, /^split$/, madeArray);
assign(Role.Makes, String.prototype, /^match$/, madeMatch);
assign(Role.Makes, RegExp.prototype, /^exec$/, madeMatch);
assign(Role.Makes, JSON, /^parse$/, madeFromJson);
assign(Role.HigherOrder, { String, JSON: JSON.stringify }, /./);
assign(Role.HigherOrder, String.prototype, /^replace/);
assign(
  Role.HigherOrder,
  getPrototypeOf(function* () {}.prototype) as object,
  /^(next|return|throw)$/,
);
for (const holder of [Object, Map]) assign(Role.HigherOrder, holder, /^groupBy$/);
assign(Role.HigherOrder, Reflect, /^(apply|construct)$/);
assign(Role.Forwards, Function.prototype, /^(call|apply)$/);
assign(Role.Binds, Function.prototype, /^bind$/);
assign(Role.Core, Atomics, /./);
assign(Role.Timer, { setTimeout, setInterval, setImmediate }, /./);
assign(Role.Direct, console, /./);
// Writes through a proxy reach its target with no probe, so the target has to be watched.
assign(Role.Library, { Proxy, revocable: Proxy.revocable }, /./);

const HARMLESS_MODULES = [
  'assert',
  'assert/strict',
  'path',
  'url',
  'os',
  'querystring',
  'util',
  'util/types',
];
const publicModules = new SafeMap<string, number>();
for (const name of builtinModules)
  publicModules.set(name, HARMLESS_MODULES.includes(name) ? Role.Direct : Role.Core);
// It keeps what it is given, for code that is not traced.
publicModules.set('vm', Role.Library);

const loadedModules = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
const { getBuiltinModule } = process;
const coreGlobals = [
  process,
  { structuredClone, clearTimeout, clearInterval, clearImmediate, Buffer },
];
const coreRoles = new SafeWeakMap<object, number>();
const FUNCTION_PARTS = ['value', 'get', 'set'];
let modulesScanned = 0;

function addCoreFunctions(holder: unknown, role: number): void {
  if (!isObject(holder) || isProxy(holder)) return;
  const add = (value: object) => coreRoles.has(value) || coreRoles.set(value, role);
  if (typeof holder === 'function') add(holder);
  eachOwnFunction(holder, (value, key) => {
    // These two change their first argument.
    if (key !== 'inherits' && key !== '_extend') add(value);
    const prototype = isProxy(value) ? undefined : ownValue(value, 'prototype');
    if (isObject(prototype)) addCoreMethods(prototype, max(role, Role.Core));
  });
}

function addCoreMethods(prototype: object, role: number): void {
  const keys = ownKeys(prototype);
  for (let i = 0; i < keys.length; i++) {
    const descriptor = getOwnPropertyDescriptor(prototype, keys[i]) ?? {};
    for (let part = 0; part < FUNCTION_PARTS.length; part++) {
      const method = ownValue(descriptor, FUNCTION_PARTS[part]);
      if (typeof method === 'function') coreRoles.set(method, role);
    }
  }
}

/** Looks through those of Node's modules that are loaded by now. */
function coreRoleOf(target: object): number | undefined {
  if (modulesScanned === 0) {
    for (let i = 0; i < coreGlobals.length; i++) addCoreFunctions(coreGlobals[i], Role.Core);
  }
  for (; modulesScanned < loadedModules.length; modulesScanned++) {
    const name = slice(loadedModules[modulesScanned], 'NativeModule '.length);
    const role = startsWith(loadedModules[modulesScanned], 'NativeModule ')
      ? publicModules.get(name)
      : undefined;
    if (role !== undefined) addCoreFunctions(getBuiltinModule(name), role);
  }
  return coreRoles.get(target);
}

/** Node's `fetch` classes are in no public module. */
const isOfFetch = (text: string) =>
  text.length < 4000 &&
  (includes(text, 'webidl.brandCheck(this') || includes(text, 'consumeBody(this'));

function classify(target: object): number {
  if (makeStandIn(target as AnyFunction)) return Role.StandIn;
  if (counterpart(target) !== target) return roleOf(counterpart(target));
  if (isProxy(target)) return Role.Library;
  const text = sourceText(target);
  if (markedSite(text) !== 0) {
    const role = inheritsConstructor(text) ? parentRole(target) : Role.Direct;
    // No step shows the promise that an async function gives.
    if (role === Role.Direct && !startsWith(text, 'async') && isExtensible(target))
      new Traced(target);
    return role;
  }
  if (endsWith(text, '{ [native code] }') && isIntrinsicFunction(target)) return Role.Direct;
  if (startsWith(text, 'function require(path)')) return Role.Require;
  if (ownValue(target, 'getState') && ownValue(target, 'addSnapshotSerializer')) return Role.Expect;
  return coreRoleOf(target) ?? (isOfFetch(text) ? Role.Core : Role.Library);
}

export function roleOf(target: object): number {
  if (Traced.has(target) || Harmless.has(target)) return Role.Direct;
  const known = roles.get(target);
  const role = known ?? classify(target);
  if (role === Role.Direct) markDirect(target);
  else if (known === undefined) roles.set(target, role);
  return role;
}

function parentRole(subclass: object): number {
  const parent = getPrototypeOf(subclass);
  return typeof parent === 'function' && counterpart(parent) !== FunctionPrototype
    ? roleOf(parent)
    : Role.Direct;
}

/** Marks a class of which no ancestor is a library's or Node's. */
export class FullyTraced extends ReturnOverride {
  #fullyTraced: true;

  constructor(target: object) {
    super(target);
    this.#fullyTraced = true;
  }

  static has(target: object): boolean {
    return #fullyTraced in target;
  }
}

/** The role of the nearest untraced class from `subclass` up, which gets the `super()` arguments. */
export function baseRole(subclass: object): number {
  for (
    let base: unknown = subclass;
    typeof base === 'function' && counterpart(base) !== FunctionPrototype;
    base = getPrototypeOf(base)
  ) {
    // A proxy is a library's, so none of its traps is run here.
    const role = roleOf(base);
    if (role !== Role.Direct) return role;
  }
  if (isExtensible(subclass)) new FullyTraced(subclass);
  return Role.Direct;
}

export function markDirect(target: object): void {
  if (Traced.has(target) || Harmless.has(target)) return;
  if (isExtensible(target)) new Harmless(target);
  else roles.set(target, Role.Direct);
}
