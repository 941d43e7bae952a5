// Object and array literals, logged as they are made. Their properties are known to be plain data,
// so none of the care in contents.ts is needed, and that is most of a snapshot's cost.

import { isExtensible, isObject, isProxy, keys } from '../base/primordials.js';
import { ObjectKind, Op, Unknown } from '../format/events.js';
import { MAX_FRESH_PROPERTIES } from '../instrument/generated-code.js';
import { blockNumber, emit, emitAll, header, host } from '../stream/stream.js';
import { encode } from './encode.js';
import { newId, Stamped, stampOf } from './identity.js';
import { encodeName } from './literals.js';
import { emitValues } from './snapshot.js';

const operands = new Int32Array(2 * MAX_FRESH_PROPERTIES + 1);
/** A longer array, as spreading can make, goes by the general path and its budgets. */
const MAX_FRESH_ITEMS = 1024;
const PLAIN = header(Op.Object, 1);
const ARRAY = header(Op.Object, 2);

function emitNew(target: object, head: number): number {
  // A regular object's stamp is its word.
  const word = newId();
  new Stamped(target, word);
  emit(head, word, ObjectKind.Array);
  return word;
}

export function freshObject(target: Record<string, unknown>): object {
  const names = keys(target);
  if (names.length > host.budgets.items) return target;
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

export function freshArray(target: unknown[]): unknown[] {
  const { length } = target;
  if (length > MAX_FRESH_ITEMS || length > host.budgets.items) return target;
  const word = emitNew(target, ARRAY);
  for (let i = 0; i < length; i++) if (isObject(target[i])) encode(target[i]);
  if (length > 0) emitValues(Op.Items, word, target, 0, length, 0);
  return target;
}

/** For a new array that holds the environment. */
export function withholdArray(target: unknown[]): void {
  if (stampOf(target) !== 0 || isProxy(target) || !isExtensible(target)) return;
  emit(header(Op.Stale, 2), emitNew(target, ARRAY), Unknown.Environment);
}
