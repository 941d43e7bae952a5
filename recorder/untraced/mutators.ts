// Stand-ins for the built-ins that change an object by a little. Each calls the real one and logs
// just the change, so that `push` does not cost a copy of the array.

import {
  type AnyFunction,
  apply,
  captureStackTrace,
  getter,
  invoke,
  isArray,
  isEnumerable,
  isObject,
  isProxy,
  isTypedArray,
  type List,
  max,
  min,
  ownKeys,
  SafeWeakMap,
  TypedArrayPrototype,
  trunc,
} from '../base/primordials.js';
import { checkSize, dataBuffer, refreshAliases, refreshBytes } from '../capture/buffer-views.js';
import { typedLength } from '../capture/contents.js';
import { encode } from '../capture/encode.js';
import { forgetStack } from '../capture/error-stacks.js';
import { Condition, Stamped, stampOf } from '../capture/identity.js';
import { unlessRedacted } from '../capture/redaction.js';
import { THROWING } from '../capture/sentinels.js';
import { emitValues } from '../capture/snapshot.js';
import { Op } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { blockNumber, emit, header } from '../stream/stream.js';
import { noteWrite, observeCollection } from './sharing.js';
import {
  environment,
  prototypeSet,
  redefined,
  refresh,
  remove,
  reread,
  wordIfRecorded,
} from './writes.js';

type Args = Readonly<List<unknown>>;
/** Logs the change. `before` is the array's length before the call. */
type ArrayLogger = (
  word: number,
  array: unknown[],
  args: Args,
  result: unknown,
  before: number,
) => void;

export const standIns = new SafeWeakMap<object, AnyFunction>();
/** By a built-in of the main realm: makes the stand-in for it, or for another realm's. */
export const standInMakers = new SafeWeakMap<object, (real: AnyFunction) => AnyFunction>();

/** Says whether `real` has one. */
export function makeStandIn(real: AnyFunction): boolean {
  const make = standInMakers.get(counterpart(real));
  if (make) standIns.set(real, make(real));
  return make !== undefined;
}

const readStamp = Stamped.read;
const NOTHING: Args = [];

/** The word for `target` if its change should be logged, once all of `added` are recorded. */
function prepare(target: object, added: Args, from: number): number {
  const stamp = stampOf(target);
  if (stamp === 0) return 0;
  const isPlain = (stamp & 1) === 0;
  if (!isPlain) noteWrite(target, undefined);
  for (let i = from; i < added.length; i++) {
    if (!isObject(added[i])) continue;
    encode(added[i]);
    if (!isPlain) noteWrite(target, added[i]);
  }
  return wordIfRecorded(target);
}

/** The stand-in calls the built-in and then `log`, whose `before` is what `measure` gave beforehand. */
function addStandIn(
  builtIn: AnyFunction | undefined,
  log: (self: unknown, args: Args, result: unknown, before: number) => void,
  measure: (self: unknown) => number = () => 0,
): void {
  if (!builtIn) return;
  const changesArgument = builtIn === Object.assign || builtIn === Object.defineProperties;
  standInMakers.set(
    builtIn,
    (real) =>
      function (this: unknown, ...args: unknown[]) {
        const before = measure(this);
        let result: unknown = THROWING;
        // A `catch` would move the line that Node prints for an uncaught error.
        try {
          result = apply(real, this, args);
        } finally {
          // It may have failed half-way, as `shift` does on a sealed array.
          if (result === THROWING) refresh(changesArgument ? args[0] : this);
        }
        log(this, args, result, before);
        return result;
      },
  );
}

const plainLength = (self: unknown) =>
  isObject(self) && !isProxy(self) && isArray(self) ? self.length : -1;

function addArrayStandIn(real: AnyFunction, firstAdded: number, log: ArrayLogger): void {
  addStandIn(
    real,
    (self, args, result, before) => {
      if (before < 0) refresh(self);
      else {
        const word = prepare(self as object, args, firstAdded);
        if (word !== 0) log(word, self as unknown[], args, result, before);
      }
    },
    plainLength,
  );
}

/** Where a relative index argument points, or -1 when converting it again could run code. */
function resolveIndex(argument: unknown, length: number, missing: number): number {
  if (argument === undefined) return missing;
  if (isObject(argument)) return -1;
  const index = trunc(+(argument as number)) || 0;
  return index < 0 ? max(0, length + index) : min(index, length);
}

const array = Array.prototype;
const NONE_ADDED = Infinity;

addArrayStandIn(array.push, 0, (word, _, args, __, before) => {
  if (args.length > 0) emitValues(Op.Items, word, args, 0, args.length, before);
});
addArrayStandIn(array.pop, NONE_ADDED, (word, self) =>
  emit(header(Op.Length, 2), word, self.length),
);
addArrayStandIn(array.shift, NONE_ADDED, (word, self, _, __, before) => {
  emitValues(Op.Splice, word, NOTHING, 0, 0, 0, before - self.length);
});
addArrayStandIn(array.unshift, 0, (word, _, args) =>
  emitValues(Op.Splice, word, args, 0, args.length, 0, 0),
);
addArrayStandIn(array.splice, 2, (word, self, args, _, before) => {
  const start = resolveIndex(args[0], before, 0);
  const inserted = max(0, args.length - 2);
  if (start < 0 || isObject(args[1])) refresh(self);
  else emitValues(Op.Splice, word, args, 2, 2 + inserted, start, before + inserted - self.length);
});
addArrayStandIn(array.fill, 0, (word, self, args) => {
  const start = resolveIndex(args[1], self.length, 0);
  const end = resolveIndex(args[2], self.length, self.length);
  if (start < 0 || end < 0 || (stampOf(self) & 3) !== Condition.Regular) refresh(self);
  else if (start < end) emitValues(Op.Items, word, self, start, end, start);
});

// The commonest change of all gets a path without an arguments array.
function addFastPath(
  builtIn: AnyFunction,
  make: (real: AnyFunction, general: AnyFunction) => AnyFunction,
): void {
  const makeGeneral = standInMakers.get(builtIn) as (real: AnyFunction) => AnyFunction;
  standInMakers.set(builtIn, (real) => make(real, makeGeneral(real)));
}

const ITEM = header(Op.Items, 3);
const LENGTH = header(Op.Length, 2);

addFastPath(
  array.push,
  (push, generalPush) =>
    function (this: unknown, item: unknown) {
      const stamp = isObject(this) ? readStamp(this) : 0;
      // biome-ignore lint/complexity/noArguments: a rest parameter would allocate on the hot path
      const args = arguments;
      if (args.length !== 1 || (stamp & 3) !== 2 || !isArray(this))
        return apply(generalPush, this, args);
      const length = invoke(push, this, item) as number;
      emit(ITEM, stamp, length - 1, encode(item));
      return length;
    },
);
addFastPath(
  array.pop,
  (pop, generalPop) =>
    function (this: unknown) {
      const stamp = isObject(this) ? readStamp(this) : 0;
      if ((stamp & 3) !== 2 || !isArray(this)) return invoke(generalPop, this);
      const item = invoke(pop, this);
      emit(LENGTH, stamp, this.length);
      return item;
    },
);

function logTypedRange(self: unknown, start: number, end: number): void {
  if (!isTypedArray(self) || start < 0 || end < 0) {
    refresh(self);
    return;
  }
  const word = prepare(self, NOTHING, 0);
  if (word !== 0 && start < end) emitValues(Op.Items, word, self, start, end, start);
  refreshAliases(self, start, end);
}

const typed = TypedArrayPrototype as Uint8Array;
addStandIn(typed.fill, (self, args) => {
  const length = typedLength(self as object);
  logTypedRange(self, resolveIndex(args[1], length, 0), resolveIndex(args[2], length, length));
});
addStandIn(typed.set, (self, args) => {
  const source = args[0];
  const start = resolveIndex(args[1], typedLength(self as object), 0);
  const count = isTypedArray(source) ? typedLength(source) : plainLength(source);
  logTypedRange(self, start, count < 0 ? -1 : start + count);
});

for (const name of ['resize', 'transfer', 'transferToFixedLength']) {
  addStandIn(Reflect.get(ArrayBuffer.prototype, name), (self) => {
    refresh(self);
    checkSize(self);
  });
}

const dataOffset = getter<number>(DataView.prototype, 'byteOffset');
for (const name of Object.getOwnPropertyNames(DataView.prototype)) {
  const bits = /^set\D+(\d+)$/.exec(name)?.[1];
  if (!bits) continue;
  const size = Number(bits) / 8;
  addStandIn(Reflect.get(DataView.prototype, name), (self, args) => {
    const at = resolveIndex(args[0], Infinity, 0);
    const start = at < 0 ? 0 : dataOffset(self as object) + at;
    refreshBytes(dataBuffer(self as object), start, at < 0 ? Infinity : start + size);
  });
}

/** A map or set holds `-0` as `0`. */
const asKey = (key: unknown) => (key === 0 ? 0 : key);

function logEntry(op: number, self: unknown, args: Args, hasValue: boolean): void {
  const word = prepare(self as object, args, 0);
  if (word === 0) return;
  const value = hasValue ? unlessRedacted(args[0], args[1]) : undefined;
  for (;;) {
    const block = blockNumber;
    const keyWord = encode(asKey(args[0]));
    const valueWord = encode(value);
    if (block === blockNumber) {
      emit(header(op, hasValue ? 3 : 2), word, keyWord, valueWord);
      return;
    }
  }
}

addStandIn(Map.prototype.set, (self, args) => logEntry(Op.MapSet, self, args, true));
addStandIn(Set.prototype.add, (self, args) => logEntry(Op.SetAdd, self, args, false));
for (const { prototype } of [Map, Set]) {
  addStandIn(
    prototype.delete,
    (self, args, deleted) => deleted && logEntry(Op.DeleteEntry, self, args, false),
  );
}
for (const name of ['getOrInsert', 'getOrInsertComputed']) {
  addStandIn(Reflect.get(Map.prototype, name), (self, args, value) =>
    logEntry(Op.MapSet, self, [args[0], value], true),
  );
}

addStandIn(Object.assign, (_, args) => {
  const target = args[0];
  if (!isObject(target) || (stampOf(target) === 0 && !isProxy(target))) return;
  for (let i = 1; i < args.length; i++) {
    const source = args[i];
    // A snapshot knows a copy of the environment, and withholds it.
    if (typeof source === 'string' || source === environment || isProxy(source)) refresh(target);
    else if (isObject(source)) {
      const keys = ownKeys(source);
      for (let k = 0; k < keys.length; k++)
        if (isEnumerable(source, keys[k])) reread(0, target, keys[k]);
    }
  }
});
addStandIn(Object.defineProperty, (_, args) => redefined(args[0] as object, args[1]));
addStandIn(Reflect.defineProperty, (_, args) => redefined(args[0] as object, args[1]));
addStandIn(Object.defineProperties, (_, args) => {
  const descriptors = args[1];
  if (!isObject(descriptors) || isProxy(descriptors)) refresh(args[0]);
  else {
    const keys = ownKeys(descriptors);
    for (let i = 0; i < keys.length; i++) redefined(args[0] as object, keys[i]);
  }
});
for (const name of ['__defineGetter__', '__defineSetter__']) {
  addStandIn(
    Reflect.get(Object.prototype, name),
    (self, args) => isObject(self) && redefined(self, args[0]),
  );
}
standInMakers.set(
  captureStackTrace,
  (real) =>
    function capture(error: object, top: unknown) {
      real(error, typeof top === 'function' ? top : capture);
      forgetStack(error);
    },
);
addStandIn(FinalizationRegistry.prototype.register, observeCollection);
addStandIn(Reflect.set, (_, args) => reread(0, args[args.length > 3 ? 3 : 0], args[1]));
addStandIn(Reflect.deleteProperty, (_, args, deleted) =>
  remove(args[0], args[1], deleted === true),
);
for (const real of [
  Object.freeze,
  Object.seal,
  Object.preventExtensions,
  Reflect.preventExtensions,
]) {
  addStandIn(real, (_, args) => refresh(args[0]));
}
for (const real of [Object.setPrototypeOf, Reflect.setPrototypeOf])
  addStandIn(real, (_, args) => prototypeSet(args[0], args[1] as object | null));
