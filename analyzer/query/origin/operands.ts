// A computation is where a value arises only if nothing that went into it was already bad.

import type { AnyNode } from 'acorn';
import { isConstant, unwrapped } from '../../syntax/nodes.js';
import { type Datum, isObject, isUnknown } from '../../values/datum.js';
import { isCut, isRecorded } from '../expression/certainty.js';
import { isCallable } from '../expression/coerce.js';
import { isPromise } from './access.js';
import { followPart } from './follow.js';
import type { Part } from './parts.js';
import { arose, type Evaluated, lost, type Next, type Trail } from './trail.js';

/** What a bad value becomes in a string. */
const MARKS = /undefined|NaN|Invalid Date|\[object \w+\]/;

const isInvalidDate = (value: Datum) =>
  isObject(value) && value.kind === 'date' && Number.isNaN(value.detail);
const isInfinite = (value: Datum) => typeof value === 'number' && Math.abs(value) === Infinity;
const textOf = (value: Datum) =>
  isCut(value) ? value.text : typeof value === 'string' ? value : '';

/** It stands where a proper value should be. */
export const isMissing = (value: Datum) =>
  value == null || Number.isNaN(value) || isInvalidDate(value);

export const isBad = (value: Datum) =>
  isMissing(value) || isInfinite(value) || MARKS.test(textOf(value));

/** Whether `result` shows that `operand` was bad. */
function shows(result: Datum, operand: Datum): boolean {
  if (Number.isNaN(result) || isInvalidDate(result) || isInfinite(result))
    return isBad(operand) || isPromise(operand);
  if (isPromise(operand)) return textOf(result).includes('[object Promise]');
  const written = isInvalidDate(operand)
    ? 'Invalid Date'
    : isObject(operand)
      ? ''
      : `${textOf(operand) || String(operand)}`;
  const mark = isBad(operand) && (MARKS.exec(written)?.[0] ?? written);
  return mark !== false && textOf(result).includes(mark);
}

const nodeOf = ({ source }: Part) => (source && 'node' in source ? source.node : undefined);

function isVariable(part: Part): boolean {
  const node = nodeOf(part);
  return node ? !isConstant(node) : part.source !== undefined;
}

export function offerParts(trail: Trail, parts: Part[]): void {
  for (const { source } of parts) if (source && 'node' in source) trail.offer(source);
}

/** The trail goes on with another value: that of an operand. */
export const followInput = (trail: Trail, expr: Evaluated, input: Part) =>
  followPart(trail, { ...expr, path: [], value: input.value }, input, []);

/**
 * Goes to the operand that spoiled the result, or else ends the trail. With `isOpaque`, we do not
 * know what the operation does, so only a result that shows the bad operand is blamed on it.
 */
export function followOperands(
  trail: Trail,
  expr: Evaluated,
  operands: Part[],
  kind: 'computed' | 'created',
  isOpaque = false,
): Next {
  const { at, node, value } = expr;
  const code = at.quote(node);
  const inputs = operands.filter(isVariable);
  const bad = inputs.filter((input) => isBad(input.value));
  const isBlamed = !isOpaque && (isBad(value) || trail.explains);
  let culprit = inputs.find((input) => shows(value, input.value));
  culprit ??= isBlamed ? bad.find((input) => isMissing(input.value)) : undefined;
  // A check that failed says less than the value that it tested.
  if (trail.explains && typeof value === 'boolean')
    culprit ??= inputs.find(
      ({ value }) =>
        isRecorded(value) && !(isObject(value) && (isCallable(value) || value.kind === 'regexp')),
    );
  offerParts(
    trail,
    bad.filter((input) => input !== culprit),
  );
  if (culprit) return followInput(trail, expr, culprit);
  const isTest = typeof value === 'boolean' || /^typeof\b/.test(code);
  if (bad.length > 0 && !isTest) return lost('bad-operand', code, bad[0].value);
  const isHidden = (input: Part) =>
    isUnknown(input.value) && !/^process\./.test(at.textOf(nodeOf(input) ?? node));
  const hidden = isBad(value) ? inputs.filter(isHidden) : [];
  offerParts(trail, hidden);
  return hidden.length > 0 ? lost('unknown-operand', code) : arose(kind, code);
}

/** A lookup found nothing because its key was bad, or was the -1 of a search that failed. */
export function followKey({ at, value }: Evaluated, node: AnyNode): Evaluated | undefined {
  const key = at.valueOf(node);
  const isNotFound = key === -1 && unwrapped(node).type !== 'BinaryExpression';
  const isBlamed = value === undefined && !isConstant(node) && (isBad(key) || isNotFound);
  return isBlamed ? { at, node, path: [], value: key } : undefined;
}
