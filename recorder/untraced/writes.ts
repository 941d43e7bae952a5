// Property writes whose effect has to be read back from the object, since a setter, a proxy or a
// built-in decided it. Plain writes are logged by probes/hot-probes.ts alone.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  inheritedValue,
  isArray,
  isEnumerable,
  isObject,
  isProxy,
  isTypedArray,
  type List,
  ObjectPrototype,
  ownValue,
  toText,
} from '../base/primordials.js';
import { refreshAliases } from '../capture/buffer-views.js';
import { recordAgain, recordAgainIfAffordable } from '../capture/capture.js';
import { typedLength } from '../capture/contents.js';
import { encode } from '../capture/encode.js';
import { noteStack } from '../capture/error-stacks.js';
import { Condition, setCondition, stampOf, wordOf } from '../capture/identity.js';
import { unlessRedacted } from '../capture/redaction.js';
import { ACCESSOR, UNSEEN } from '../capture/sentinels.js';
import { encodeKey } from '../capture/snapshot.js';
import { isRecorded, watches } from '../capture/watch-list.js';
import { Op, Word } from '../format/events.js';
import { noteAccessor } from '../realm/accessor-names.js';
import { counterpart } from '../realm/intrinsics.js';
import { chainOf, forgetChains } from '../realm/prototype-chain.js';
import { learnVariable } from '../secrets/environment.js';
import { SLOPPY_MASK, STRICT_MASK, state } from '../stream/state.js';
import { emit, header, host } from '../stream/stream.js';
import { Role, roleOf } from './roles.js';
import { expose, noteWrite, rescan } from './sharing.js';

export const environment = process.env;
const LAST_SMALL_INDEX = 2 ** 30 - 1;

state[STRICT_MASK] = 1;
state[SLOPPY_MASK] = 3;

/** From now on every write is read back, whatever its object's stamp says. */
export function checkEveryWrite(): void {
  state[STRICT_MASK] = state[SLOPPY_MASK] = -1;
}

export const areStampsTrusted = (): boolean => state[STRICT_MASK] !== -1;

/** The property that a primitive `key` names. */
const nameOf = (key: unknown) =>
  typeof key === 'symbol' || typeof key === 'string' ? key : toText(key);

/** The array index that `key` names, or -1. */
function indexOf(key: unknown): number {
  const index =
    typeof key === 'number' ? key : typeof key === 'string' && toText(+key) === key ? +key : -1;
  return index >= 0 && index >>> 0 === index && index < 2 ** 32 - 1 ? index + 0 : -1;
}

/** Logs an object again after a change that no probe could follow. */
export function refresh(target: unknown): void {
  if (!isObject(target)) return;
  if (isProxy(target)) rescan();
  else if (isTypedArray(target)) {
    recordAgainIfAffordable(target, typedLength(target));
    refreshAliases(target, 0, Infinity);
  } else recordAgain(target);
}

/** The word for `target`, if the trace holds it and a change to it can be logged; or else 0. */
export function wordIfRecorded(target: object): number {
  return isRecorded(target) ? wordOf(stampOf(target)) : 0;
}

/**
 * Logs what `target[key]` holds now. `site` is the header of a `PropWrite` or `KeyedWrite`, or 0
 * for a change made by a built-in.
 */
export function reread(site: number, target: unknown, key: unknown, given?: unknown): void {
  if (target === environment && typeof key === 'string') learnVariable(key, environment[key]);
  if (!isObject(target) || target === environment) return;
  if (site !== 0) encode(target);
  if (isProxy(target)) {
    forget(target, key);
    expose(given);
  }
  if (isProxy(target) || isObject(key)) {
    // Converting the key again would run the program's code.
    refresh(target);
    return;
  }
  const name = nameOf(key);
  if (isTypedArray(target) && indexOf(key) >= 0) rereadTyped(site, target, indexOf(key));
  else if (name === 'stack' && hasOwn(target, name) && !isEnumerable(target, name))
    noteStack(target, given);
  else rereadProperty(site, target, name, given);
}

function forget(target: object, key: unknown): void {
  const stamp = stampOf(target);
  if (stamp !== 0 && typeof key === 'string')
    emit(header(Op.Forget, 2), wordOf(stamp), encodeKey(key));
}

/** An assignment has given `value` to a setter, or to nothing. */
function setterRan(target: object, name: string | symbol, value: unknown): void {
  forget(target, name);
  let owner: object | null = target;
  while (owner && !isProxy(owner) && !hasOwn(owner, name)) owner = getPrototypeOf(owner);
  if (!owner) return;
  const descriptor = !isProxy(owner) && getOwnPropertyDescriptor(owner, name);
  const setter = descriptor ? ownValue(descriptor, 'set') : undefined;
  if (descriptor && !(setter && roleOf(setter as object) >= Role.Core)) return;
  // It may have stored the value anywhere.
  expose(value);
  rescan();
}

function rereadTyped(site: number, target: NodeJS.TypedArray, index: number): void {
  const word = wordIfRecorded(target);
  if (index >= typedLength(target)) return;
  noteWrite(target, undefined);
  if (word !== 0) emitItem(site, word, index, target[index]);
  refreshAliases(target, index, index + 1);
}

function emitItem(site: number, word: number, index: number, value: unknown): void {
  const valueWord = encode(value);
  if ((site & 15) === 3 && index <= LAST_SMALL_INDEX) emit(site, word, (index << 1) | 1, valueWord);
  else emit(header(Op.Items, 3), word, index, valueWord);
}

function rereadProperty(site: number, target: object, name: string | symbol, given: unknown): void {
  const descriptor = getOwnPropertyDescriptor(target, name);
  const isData = descriptor !== undefined && hasOwn(descriptor, 'value');
  if (!isData) {
    if (name === '__proto__') recordAgain(target);
    else if (site !== 0 || !descriptor) setterRan(target, name, given);
    if (!descriptor || site !== 0) return;
  }
  const value = isData ? unlessRedacted(name, descriptor.value) : ACCESSOR;
  noteWrite(target, value, isArray(target) ? undefined : name);
  if (typeof target === 'function' && isObject(value) && roleOf(target) === Role.Library)
    expose(value);
  const word = wordIfRecorded(target);
  if (word === 0) return;

  if (isArray(target) && name === 'length') emit(header(Op.Length, 2), word, target.length);
  else if (isArray(target) && indexOf(name) >= 0) emitItem(site, word, indexOf(name), value);
  else if (!descriptor.enumerable) {
    const valueWord = encode(name === 'lastIndex' ? UNSEEN : value);
    emit(header(Op.HiddenProps, 3), word, encodeKey(name), valueWord);
  } else {
    const valueWord = encode(value);
    if ((site & 15) === 2) emit(site, word, valueWord);
    else emit(site || header(Op.Props, 3), word, encodeKey(name), valueWord);
  }
}

/** After `defineProperty`, which can change what later writes do, here and in inheriting objects. */
export function redefined(target: object, key: unknown): void {
  if (isProxy(target) || isObject(key)) {
    refresh(target);
    return;
  }
  const name = nameOf(key);
  const descriptor =
    name === 'stack' && !isEnumerable(target, name)
      ? undefined
      : getOwnPropertyDescriptor(target, name);
  if (!descriptor) return;
  const isPlain = hasOwn(descriptor, 'value') && descriptor.writable;
  if (!isPlain) {
    const stamp = stampOf(target);
    const watch = watches.get(target);
    if (watch) watch.condition = Condition.Irregular;
    else if (isRecorded(target)) setCondition(target, stamp, Condition.Irregular);
    if (!hasOwn(descriptor, 'value')) noteAccessor(name);
    if (
      typeof name === 'string' &&
      (forgetChains(target) || counterpart(target) === ObjectPrototype)
    )
      checkEveryWrite();
  }
  // A write would leave a hidden property hidden, so it goes by the event that says which it is.
  reread(0, target, name);
}

/** After `setPrototypeOf`, which can put a setter or a proxy above objects that have their stamps. */
export function prototypeSet(target: unknown, prototype: object | null): void {
  if (isObject(target) && forgetChains(target) && chainOf(prototype).hasSetter) checkEveryWrite();
  refresh(target);
}

/** `deleted` is what `delete` gave. */
export function remove(target: unknown, key: unknown, deleted: boolean): boolean {
  if (!deleted || !isObject(target) || !host.values) return deleted;
  if (isProxy(target) || isObject(key)) refresh(target);
  else if (wordIfRecorded(target) !== 0) {
    noteWrite(target, undefined);
    const word = wordIfRecorded(target);
    const index = isArray(target) ? indexOf(key) : -1;
    if (index < 0) emit(header(Op.DeleteProp, 2), word, encodeKey(nameOf(key)));
    else if (index < (target as unknown[]).length)
      emit(header(Op.Items, 3), word, index, Word.Empty);
  }
  return deleted;
}

/** After `root.a.b.key = value`, with `path` as `["a", "b", "key"]`. */
export function putPath(
  site: number,
  root: unknown,
  value: unknown,
  path: Readonly<List<unknown>>,
): unknown {
  let target = root;
  for (let i = 0; i < path.length - 1; i++) {
    const key = path[i];
    target =
      isObject(target) && !isObject(key) ? inheritedValue(target, key as PropertyKey) : undefined;
  }
  reread(site, target, path[path.length - 1], value);
  return value;
}

/** A class field is about to be defined. An object not yet seen gets it with its snapshot. */
export function field(site: number, target: object, key: unknown, value: unknown): unknown {
  const word = wordIfRecorded(target);
  if (word === 0 || isObject(key) || isProxy(target)) return value;
  noteWrite(target, value);
  const valueWord = encode(unlessRedacted(key, value));
  emit(site, word, encodeKey(nameOf(key)), valueWord);
  return value;
}

export function putPrivate(site: number, target: object, key: string, value: unknown): unknown {
  const word = encode(target);
  emit(site, word, encode(unlessRedacted(key, value)));
  return value;
}
