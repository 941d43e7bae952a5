// Objects that are logged as they are made: by a literal, a constructor or a built-in. Their
// properties are known to be plain data, so none of the care in contents.ts is needed, and that is
// most of a snapshot's cost. One that is left alone here gets an ordinary snapshot when next seen.

import {
  getOwnPropertySymbols,
  getPrototypeOf,
  hasOwn,
  isArray,
  isExtensible,
  isObject,
  isProxy,
  keys,
  list,
  min,
} from '../base/primordials.js';
import { ObjectKind, Op, Unknown, Word } from '../format/events.js';
import { MAX_FRESH_PROPERTIES } from '../instrument/generated-code.js';
import { chainOf } from '../realm/prototype-chain.js';
import { credentialHeader } from '../secrets/names.js';
import { DEPTH, state, UNTRACED_DEPTH } from '../stream/state.js';
import { blockNumber, emit, emitAll, header, host } from '../stream/stream.js';
import { environmentKey } from './contents.js';
import { encode } from './encode.js';
import { Condition, newId, Stamped, stampOf, wordOf } from './identity.js';
import { encodeName } from './literals.js';
import { unlessRedacted } from './redaction.js';
import { emitValues } from './snapshot.js';

type Data = Record<string, unknown>;

const operands = new Int32Array(2 * MAX_FRESH_PROPERTIES + 1);
const pairs = list<unknown>();
/** A larger object, or more of them at once, go by the general path and its budgets. */
const MAX_FRESH_SIZE = 1024;
const MAX_PARSED_DEPTH = 32;
const PLAIN = header(Op.Object, 1);
const ARRAY = header(Op.Object, 2);
const OF_CLASS = header(Op.Object, 4);
const NO_NAMES: string[] = [];
const MATCH_NAMES = ['index', 'input', 'groups'];

const fits = (size: number) => size <= MAX_FRESH_SIZE && size <= host.budgets.items;

function emitNew(target: object, head: number): number {
  // A regular object's stamp is its word.
  const word = newId();
  new Stamped(target, word);
  emit(head, word, ObjectKind.Array);
  return word;
}

/** For a small literal, of which the instrumenter has checked every name. */
export function freshObject(target: Data): object {
  const names = keys(target);
  if (!fits(names.length)) return target;
  operands[0] = emitNew(target, PLAIN);
  for (let block = -1; block !== blockNumber; ) {
    block = blockNumber;
    for (let i = 0; i < names.length; i++) {
      operands[2 * i + 2] = encode(target[names[i]]);
      operands[2 * i + 1] = encodeName(names[i]);
    }
  }
  if (names.length > 0) emitAll(Op.Props, operands, 2 * names.length + 1);
  return target;
}

function emitProps(word: number, target: Data, names: string[]): void {
  if (names.length === 0) return;
  for (let i = 0; i < names.length; i++) {
    pairs[2 * i] = names[i];
    pairs[2 * i + 1] = unlessRedacted(names[i], target[names[i]]);
  }
  for (let i = 0; i < names.length; i++) if (isObject(pairs[2 * i + 1])) encode(pairs[2 * i + 1]);
  emitValues(Op.Props, word, pairs, 0, 2 * names.length);
  for (let i = 0; i < names.length; i++) pairs[2 * i + 1] = undefined;
}

const mayBeFresh = (target: Data, names: string[]) =>
  fits(names.length) && !hasOwn(target, environmentKey);

/** For any other literal of data, such as one that spreads another object. */
export function freshRecord(target: Data): object {
  const names = keys(target);
  if (mayBeFresh(target, names) && getOwnPropertySymbols(target).length === 0)
    emitProps(emitNew(target, PLAIN), target, names);
  return target;
}

export function freshArray(target: unknown[]): unknown[] {
  const { length } = target;
  if (!fits(length)) return target;
  const word = emitNew(target, ARRAY);
  for (let i = 0; i < length; i++) if (isObject(target[i])) encode(target[i]);
  if (length > 0) emitValues(Op.Items, word, target, 0, length, 0);
  return target;
}

/** For `this` as a constructor begins. It has no properties yet, unless its class has fields. */
export function freshInstance(target: Data, hasFields: boolean): object {
  // What a library constructs is the library's to change.
  if (state[DEPTH] === state[UNTRACED_DEPTH] || Stamped.read(target) !== 0) return target;
  const prototype = getPrototypeOf(target) as object;
  const chain = chainOf(prototype);
  const prototypeStamp = Stamped.read(prototype);
  const isOrdinary = chain.kind === ObjectKind.Plain && !chain.hasUntracedClass && !chain.isModule;
  if (!isOrdinary || prototypeStamp === 0 || (prototypeStamp & 3) === Condition.Unrecorded)
    return target;
  const names = hasFields ? keys(target) : NO_NAMES;
  if (hasFields && !mayBeFresh(target, names)) return target;
  let condition: number = chain.hasReadOnly ? Condition.ReadOnly : Condition.Regular;
  if (chain.hasSetter) condition = Condition.Irregular;
  const word = newId();
  new Stamped(target, (word & ~3) | condition);
  emit(OF_CLASS, word, ObjectKind.Plain, encodeName(chain.className), wordOf(prototypeStamp));
  emitProps(word, target, names);
  return target;
}

/** For the promise that an async function has just given. */
export function freshPromise(target: object): void {
  const word = newId();
  new Stamped(target, word);
  emit(OF_CLASS, word, ObjectKind.Opaque, encodeName('Promise'), Word.Undefined);
}

/** A subclass can have `slice` and its like give anything. */
function isNewArray(made: unknown): made is unknown[] {
  if (!isObject(made) || Stamped.read(made) !== 0 || isProxy(made) || !isArray(made)) return false;
  if (!fits(made.length) || !chainOf(getPrototypeOf(made)).isIntrinsic) return false;
  for (let i = 0; i < made.length; i++) if (!hasOwn(made, i)) return false;
  return true;
}

export function madeArray(made: unknown): void {
  if (isNewArray(made)) freshArray(made);
}

export function madeEntries(made: unknown): void {
  if (!isNewArray(made) || made.length >= host.budgets.objects) return;
  for (let i = 0; i < made.length; i++) freshArray(made[i] as unknown[]);
  freshArray(made);
}

export function madeMatch(made: unknown): void {
  if (!isNewArray(made) || hasOwn(made, 'indices') || !fits(MATCH_NAMES.length)) return;
  freshArray(made);
  if (hasOwn(made, 'index')) emitProps(Stamped.read(made), made as unknown as Data, MATCH_NAMES);
}

let parsedLeft = 0;

/** Says whether all of the value is logged. Parts come before the whole. */
function logParsed(value: unknown, depth: number): boolean {
  if (!isObject(value)) return true;
  if (--parsedLeft < 0 || depth > MAX_PARSED_DEPTH) return false;
  if (isArray(value)) {
    if (!fits(value.length)) return false;
    for (let i = 0; i < value.length; i++) if (!logParsed(value[i], depth + 1)) return false;
    freshArray(value);
    return true;
  }
  const data = value as Data;
  const names = keys(data);
  if (!mayBeFresh(data, names)) return false;
  // A credential must be learnt before any part that holds a copy of it is logged.
  for (let i = 0; i < names.length; i++) if (credentialHeader(names[i])) return false;
  for (let i = 0; i < names.length; i++) if (!logParsed(data[names[i]], depth + 1)) return false;
  emitProps(emitNew(data, PLAIN), data, names);
  return true;
}

export function madeFromJson(made: unknown): void {
  parsedLeft = min(MAX_FRESH_SIZE, host.budgets.objects >> 6);
  logParsed(made, 0);
}

/** For a new array that holds the environment. */
export function withholdArray(target: unknown[]): void {
  if (stampOf(target) !== 0 || isProxy(target) || !isExtensible(target)) return;
  emit(header(Op.Stale, 2), emitNew(target, ARRAY), Unknown.Environment);
}
