// Reads an object's contents without running any of the program's code.

import { types } from 'node:util';
import {
  getOwnPropertyDescriptor,
  getOwnPropertyNames,
  getOwnPropertySymbols,
  getPrototypeOf,
  getter,
  hasOwn,
  inheritedValue,
  isArray,
  isEnumerable,
  isExtensible,
  isProxy,
  isTypedArray,
  keys,
  list,
  lookupGetter,
  min,
  ownKeys,
  ownValue,
  sourceText,
  startsWith,
  TypedArrayPrototype,
  uncurry,
} from '../base/primordials.js';
import { MAX_LENGTH_WITH_NAMES, ObjectKind, Unknown } from '../format/events.js';
import { markedSite } from '../instrument/generated-code.js';
import { noteAccessor } from '../realm/accessor-names.js';
import { hasContexts } from '../realm/intrinsics.js';
import { chainOf, type PrototypeChain } from '../realm/prototype-chain.js';
import { isGlobal } from '../realm/realm.js';
import { host } from '../stream/stream.js';
import { affordableItems, noteLoss } from './budgets.js';
import { stackOf } from './error-stacks.js';
import { describeMock } from './mocks.js';
import { unlessRedacted } from './redaction.js';
import { ACCESSOR, EMPTY, ENVIRONMENT, UNSEEN } from './sentinels.js';
import { type WebContents, webReaderOf } from './web-objects.js';

const { isMap, isSet, isDate, isRegExp, isNativeError, isAnyArrayBuffer, isBoxedPrimitive } = types;
const { isSharedArrayBuffer, isPromise, isModuleNamespaceObject, isWeakMap, isWeakSet } = types;
const { isFrozen } = Object;
const mapForEach = uncurry(Map.prototype.forEach) as (
  map: object,
  visit: (value: unknown, key: unknown) => void,
) => void;
const setForEach = uncurry(Set.prototype.forEach) as (
  set: object,
  visit: (value: unknown) => void,
) => void;
const mapSize = getter<number>(Map.prototype, 'size');
const setSize = getter<number>(Set.prototype, 'size');
const descriptionOf = getter<string>(Symbol.prototype, 'description') as (key: unknown) => string;
const timeOf = uncurry(Date.prototype.getTime) as (date: object) => number;
const patternOf = getter<string>(RegExp.prototype, 'source');
const byteLengthOf = getter<number>(ArrayBuffer.prototype, 'byteLength');
const sharedByteLengthOf = getter<number>(SharedArrayBuffer.prototype, 'byteLength');
export const typedLength = getter<number>(TypedArrayPrototype, 'length');
export const bufferOf = getter<ArrayBuffer>(TypedArrayPrototype, 'buffer');

const REGEXP_FLAGS = Object.entries({
  d: 'hasIndices',
  g: 'global',
  i: 'ignoreCase',
  m: 'multiline',
  s: 'dotAll',
  u: 'unicode',
  v: 'unicodeSets',
  y: 'sticky',
}).map(([letter, name]) => ({ letter, isSet: getter<boolean>(RegExp.prototype, name) }));
const UNBOXERS = [
  { test: types.isNumberObject, unbox: uncurry(Number.prototype.valueOf) },
  { test: types.isStringObject, unbox: uncurry(String.prototype.valueOf) },
  { test: types.isBooleanObject, unbox: uncurry(Boolean.prototype.valueOf) },
  { test: types.isSymbolObject, unbox: uncurry(Symbol.prototype.valueOf) },
  { test: types.isBigIntObject, unbox: uncurry(BigInt.prototype.valueOf) },
] as { test(value: object): boolean; unbox(value: object): unknown }[];

const NAMESPACE = { ...chainOf(null), className: 'Module' };
/** Finding a mock's name and calls takes as long as reading this many values. */
const MOCK_COST = 40;
const MODULE_KEYS = ['id', 'filename', 'exports'];
const environment = process.env;
/** An object with this key may be a copy of the environment. */
export const environmentKey = 'PATH' in environment ? 'PATH' : Object.keys(environment)[0];

/** One object's contents. There is one of these, reused, and `release` empties it. */
class Contents {
  kind: number = ObjectKind.Plain;
  chain = chainOf(null);
  prototype: object | null = null;
  size = 0;
  detail: unknown;
  /** Items of an array or set; keys and values of a map, in turn. */
  readonly items = list<unknown>();
  itemCount = 0;
  /** Keys and values in turn. */
  readonly props = list<unknown>();
  propCount = 0;
  readonly hidden = list<unknown>();
  hiddenCount = 0;
  /** An `Unknown` word: in `cut` when a part is missing, in `withheld` when all of it is. */
  cut = 0;
  withheld = 0;
  hasSetter = false;
  hasReadOnly = false;
  isGlobal = false;
  isMock = false;
  /** Nothing that is recorded of it can change: it is frozen, or its state is the engine's. */
  isFinal = false;

  get cost(): number {
    const fixed = this.isMock ? MOCK_COST : 4;
    return fixed + this.itemCount + ((this.propCount + this.hiddenCount) >> 1);
  }

  release(): void {
    const { items, props, hidden } = this;
    if (this.itemCount > 1 << 16) items.length = 0;
    else for (let i = 0; i < this.itemCount; i++) items[i] = undefined;
    for (let i = 0; i < this.propCount; i++) props[i] = undefined;
    for (let i = 0; i < this.hiddenCount; i++) hidden[i] = undefined;
    this.itemCount = this.propCount = this.hiddenCount = this.size = this.cut = this.withheld = 0;
    this.hasSetter = this.hasReadOnly = this.isGlobal = this.isMock = this.isFinal = false;
    this.detail = undefined;
    this.prototype = null;
  }
}

export const contents = new Contents();

/** Fills `contents` from `target`. */
export function read(target: object): void {
  contents.release();
  if (isProxy(target)) {
    contents.kind = ObjectKind.Proxy;
    contents.chain = chainOf(null);
    contents.hasSetter = true;
    return;
  }
  const prototype = getPrototypeOf(target);
  const chain = chainOf(prototype);
  contents.prototype = prototype;
  contents.chain = chain;
  contents.hasSetter = chain.hasSetter;
  contents.hasReadOnly = chain.hasReadOnly || !isExtensible(target);
  contents.kind = kindOf(target, chain);

  if (contents.kind === ObjectKind.Plain) readPlain(target, chain);
  else if (contents.kind === ObjectKind.Array) readArray(target as unknown[]);
  else if (contents.kind === ObjectKind.Function) readFunction(target);
  else if (contents.kind === ObjectKind.TypedArray) readTypedArray(target as Uint8Array);
  else readOther(target);
  if (!chain.isIntrinsic) return;
  const isData = contents.kind === ObjectKind.Plain || contents.kind === ObjectKind.Array;
  contents.isFinal = isData
    ? contents.hasReadOnly && !contents.hasSetter && isFrozen(target)
    : contents.kind === ObjectKind.Opaque;
}

function kindOf(target: object, { kind }: PrototypeChain): number {
  if (typeof target === 'function') return ObjectKind.Function;
  if (isArray(target)) return ObjectKind.Array;
  if (kind === ObjectKind.Plain || kind === ObjectKind.Error || kind === ObjectKind.Opaque)
    return kind;
  if (isMap(target)) return ObjectKind.Map;
  if (isSet(target)) return ObjectKind.Set;
  if (isTypedArray(target)) return ObjectKind.TypedArray;
  if (isDate(target)) return ObjectKind.Date;
  if (isRegExp(target)) return ObjectKind.RegExp;
  if (isAnyArrayBuffer(target)) return ObjectKind.ArrayBuffer;
  if (isBoxedPrimitive(target)) return ObjectKind.Boxed;
  if (isNativeError(target)) return ObjectKind.Error;
  return isPromise(target) || isWeakMap(target) || isWeakSet(target)
    ? ObjectKind.Opaque
    : ObjectKind.Plain;
}

function readPlain(target: object, chain: PrototypeChain): void {
  if (target === environment) {
    contents.withheld = Unknown.Environment;
    contents.hasSetter = true;
  } else if (!chain.isIntrinsic && isGlobal(target)) {
    contents.isGlobal = true;
    readProps(target, keys(target));
  } else if (chain.isModule || (hasContexts && isRunnerModule(target))) {
    readProps(target, MODULE_KEYS);
    contents.cut = Unknown.NotRecorded;
  } else if (chain.isDomNode) {
    contents.kind = ObjectKind.Opaque;
    contents.cut = Unknown.NotRecorded;
  } else if (contents.prototype === null && isModuleNamespaceObject(target)) readNamespace(target);
  else if (!(chain.hasUntracedClass && readWebObject(target))) {
    readAllProps(target);
    // Its getters may give what its private fields hold.
    const hasAccessors = chain.hasSetter || chain.hasReadOnly;
    if (chain.hasUntracedClass && hasAccessors && contents.propCount === 0)
      contents.kind = ObjectKind.Opaque;
  }
}

const WEB_CONTENTS: WebContents = {
  text(text) {
    contents.detail = text;
  },
  entry(name, value) {
    const { items, itemCount } = contents;
    // Only `set-cookie` comes more than once, and `get` joins those too.
    const at = itemCount > 0 && items[itemCount - 2] === name ? itemCount - 2 : itemCount;
    const shown = unlessRedacted(name, value);
    const isJoined = at < itemCount && shown === value && typeof items[at + 1] === 'string';
    items[at] = name;
    items[at + 1] = isJoined ? `${items[at + 1]}, ${value}` : shown;
    contents.itemCount = at + 2;
  },
  slot: (name, value) => addProp(name, value, false),
};

/** Says whether it is one. */
function readWebObject(target: object): boolean {
  const reader = webReaderOf(contents.prototype);
  if (!reader) return false;
  contents.kind = ObjectKind.Opaque;
  try {
    reader(target, WEB_CONTENTS);
  } catch {
    // It only inherits from the class, or cannot be read safely. Its state stays unknown.
  }
  readProps(target, keys(target));
  return true;
}

/** The `module` that Jest or Vitest gives a CommonJS file. Like Node's, it leads to all the others. */
function isRunnerModule(target: object): boolean {
  return hasOwn(target, 'exports') && hasOwn(target, 'children') && hasOwn(target, 'paths');
}

/** Two calls, because `Reflect.ownKeys` takes three times as long unless there are symbols. */
function readAllProps(target: object): void {
  if (contents.chain.hasUntracedClass) {
    readProps(target, ownKeys(target));
    return;
  }
  readProps(target, getOwnPropertyNames(target));
  readProps(target, getOwnPropertySymbols(target));
}

function readProps(target: object, names: readonly PropertyKey[], first = 0): void {
  const end = min(names.length, first + host.budgets.items);
  if (end < names.length) {
    contents.cut = Unknown.OverBudget;
    noteLoss('items');
  }
  let mayCopyEnvironment = false;
  for (let i = first; i < end; i++) {
    const key = names[i];
    mayCopyEnvironment ||= key === environmentKey;
    // Even asking for the descriptor would format an error's stack. Under `impl`, jsdom keeps
    // the workings of each of its objects.
    const isSkipped = key === 'stack' || (typeof key === 'symbol' && descriptionOf(key) === 'impl');
    if (isSkipped && !isEnumerable(target, key))
      addProp(key, key === 'stack' ? stackOf(target) : UNSEEN, false);
    else addDescribed(key, getOwnPropertyDescriptor(target, key));
  }
  if (mayCopyEnvironment) withholdEnvironment();
}

function addDescribed(key: PropertyKey, descriptor: PropertyDescriptor | undefined): void {
  if (!descriptor) return;
  const value = describedValue(descriptor);
  if (value === ACCESSOR) noteAccessor(key);
  addProp(key, unlessRedacted(key, value), descriptor.enumerable === true);
}

/** Also notes what the property means for later writes. */
function describedValue(descriptor: PropertyDescriptor): unknown {
  if (hasOwn(descriptor, 'value')) {
    if (!descriptor.writable) contents.hasReadOnly = true;
    return descriptor.value;
  }
  contents.hasSetter = true;
  return ACCESSOR;
}

function addProp(key: PropertyKey, value: unknown, enumerable: boolean): void {
  if (enumerable) {
    contents.props[contents.propCount++] = key;
    contents.props[contents.propCount++] = value;
  } else {
    contents.hidden[contents.hiddenCount++] = key;
    contents.hidden[contents.hiddenCount++] = value;
  }
}

function withholdEnvironment(): void {
  const { props } = contents;
  for (let i = 0; i < contents.propCount; i += 2) {
    const key = props[i];
    if (typeof key === 'string' && props[i + 1] === ownValue(environment, key))
      props[i + 1] = ENVIRONMENT;
  }
}

function readNamespace(target: object): void {
  contents.chain = NAMESPACE;
  const names = ownKeys(target);
  for (let i = 0; i < names.length; i++) {
    try {
      addDescribed(names[i], getOwnPropertyDescriptor(target, names[i]));
    } catch {
      // The binding is still in its dead zone.
      addProp(names[i], UNSEEN, true);
    }
  }
}

function limitItems(size: number): number {
  contents.size = size;
  const count = affordableItems(size);
  if (count < size) contents.cut = Unknown.OverBudget;
  return count;
}

function readArray(target: unknown[]): void {
  const count = limitItems(target.length);
  const { items } = contents;
  const hasPlainHoles = contents.chain.isIntrinsic;
  let present = 0;
  for (let i = 0; i < count; i++) {
    // Asking for a getter takes a third of the time of asking for a descriptor.
    let value = hasPlainHoles && !lookupGetter(target, i) ? target[i] : undefined;
    if (value === undefined) {
      const descriptor = getOwnPropertyDescriptor(target, i);
      value = descriptor ? describedValue(descriptor) : EMPTY;
    }
    items[i] = value;
    if (value !== EMPTY) present++;
  }
  contents.itemCount = count;
  if (target.length <= min(count, MAX_LENGTH_WITH_NAMES)) readProps(target, keys(target), present);
}

function readTypedArray(target: Uint8Array): void {
  contents.hasSetter = true;
  const count = limitItems(typedLength(target));
  if (isSharedArrayBuffer(bufferOf(target))) {
    contents.withheld = Unknown.SharedMemory;
    return;
  }
  for (let i = 0; i < count; i++) contents.items[i] = target[i];
  contents.itemCount = count;
}

function readFunction(target: object): void {
  const text = sourceText(target);
  const name = ownValue(target, 'name');
  contents.detail = typeof name === 'string' ? name : '';
  contents.size = markedSite(text);
  contents.hasSetter = true;
  if (startsWith(text, 'class') && hasOwn(target, 'prototype')) contents.kind = ObjectKind.Class;
  // An untraced function's properties lead into its whole library.
  if (contents.size === 0) contents.cut = Unknown.NotRecorded;
  else readProps(target, keys(target));
  const mock = contents.size === 0 ? describeMock(target) : undefined;
  if (mock === undefined) return;
  contents.isMock = true;
  contents.detail = mock.name;
  addProp('mock.calls', mock.calls, true);
}

function readOther(target: object): void {
  const { items } = contents;
  switch (contents.kind) {
    case ObjectKind.Map: {
      const count = 2 * limitItems(mapSize(target));
      mapForEach(target, (value, key) => {
        if (contents.itemCount === count) return;
        items[contents.itemCount++] = key;
        items[contents.itemCount++] = unlessRedacted(key, value);
      });
      break;
    }
    case ObjectKind.Set: {
      const count = limitItems(setSize(target));
      setForEach(target, (value) => {
        if (contents.itemCount < count) items[contents.itemCount++] = value;
      });
      break;
    }
    case ObjectKind.RegExp:
      contents.detail = literalOf(target);
      contents.hasSetter = true;
      // Matching moves it without a probe.
      addProp('lastIndex', UNSEEN, false);
      readProps(target, keys(target));
      return;
    case ObjectKind.Boxed:
      for (let i = 0; i < UNBOXERS.length; i++) {
        if (UNBOXERS[i].test(target)) contents.detail = UNBOXERS[i].unbox(target);
      }
      return;
    case ObjectKind.Date:
      contents.detail = timeOf(target);
      break;
    case ObjectKind.Error: {
      const name = inheritedValue(target, 'name');
      contents.detail = typeof name === 'string' ? name : contents.chain.className;
      break;
    }
    case ObjectKind.ArrayBuffer:
      contents.size = isSharedArrayBuffer(target)
        ? sharedByteLengthOf(target)
        : byteLengthOf(target);
      break;
    default:
      // Symbol keys on these are Node's own bookkeeping.
      readProps(target, keys(target));
      return;
  }
  readAllProps(target);
}

function literalOf(pattern: object): string {
  let literal = `/${patternOf(pattern)}/`;
  for (let i = 0; i < REGEXP_FLAGS.length; i++) {
    if (REGEXP_FLAGS[i].isSet(pattern)) literal += REGEXP_FLAGS[i].letter;
  }
  return literal;
}
