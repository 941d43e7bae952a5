// A computation is where a value arises, unless it only carried on from a bad operand.

import type { AnyNode } from 'acorn';
import { unwrapped } from '../../syntax/nodes.js';
import { type Datum, isObject, isUnknown } from '../../values/datum.js';
import { isCallable } from '../expression/coerce.js';
import { isSuspect } from './culprit.js';
import type { Lead, Trail } from './trail.js';

const isNotANumber = (value: Datum) =>
  Number.isNaN(isObject(value) && value.kind === 'date' ? value.detail : value);

/** Whether `operand` is what spoiled `result`. */
function spoils(operand: Datum, result: Datum): boolean {
  if (isNotANumber(result)) return operand === undefined || isNotANumber(operand);
  if (typeof result !== 'string') return false;
  const text = isSuspect(operand) ? String(operand) : operand;
  return typeof text === 'string' && /undefined|NaN/.test(text) && result.includes(text);
}

export function followOperand(
  trail: Trail,
  { at, value }: Lead,
  nodes: AnyNode[],
): Lead | undefined {
  const operands = nodes.map((node): Lead => ({ at, node, value: at.valueOf(node) }));
  const spoiler = operands.find((operand) => spoils(operand.value, value));
  if (spoiler || !trail.explains || typeof value !== 'boolean') return spoiler;

  // A check that failed says less than the value that it tested.
  const tested = operands.filter(({ node, value }) => {
    const isBuiltIn = isObject(value) && (value.id < 0 || isCallable(value));
    return unwrapped(node).type !== 'Literal' && !isBuiltIn && !isUnknown(value);
  });
  return tested.find((operand) => isSuspect(operand.value)) ?? tested[0];
}
