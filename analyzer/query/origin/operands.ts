// A computation is where a value arises, unless it only passed on a NaN or an undefined.

import type { AnyNode } from 'acorn';
import { unwrapped } from '../../syntax/nodes.js';
import { type Datum, isObject, isUnknown } from '../../values/datum.js';
import { isCallable } from '../expression/coerce.js';
import { isNullOrNaN } from './candidates.js';
import type { Evaluated, Trail } from './trail.js';

const isNotANumber = (value: Datum) =>
  Number.isNaN(isObject(value) && value.kind === 'date' ? value.detail : value);

/** Whether `operand` is the NaN or undefined that shows in `result`. */
function propagatedTo(operand: Datum, result: Datum): boolean {
  if (isNotANumber(result)) return operand === undefined || isNotANumber(operand);
  if (typeof result !== 'string') return false;
  const text = isNullOrNaN(operand) ? String(operand) : operand;
  return typeof text === 'string' && /undefined|NaN/.test(text) && result.includes(text);
}

export function followOperand(
  trail: Trail,
  { at, value }: Evaluated,
  nodes: AnyNode[],
): Evaluated | undefined {
  const operands = nodes.map((node): Evaluated => ({ at, node, value: at.valueOf(node) }));
  const badOperand = operands.find((operand) => propagatedTo(operand.value, value));
  if (badOperand || !trail.explains || typeof value !== 'boolean') return badOperand;

  // A check that failed says less than the value that it tested.
  const tested = operands.filter(({ node, value }) => {
    const isBuiltIn = isObject(value) && (value.id < 0 || isCallable(value));
    return unwrapped(node).type !== 'Literal' && !isBuiltIn && !isUnknown(value);
  });
  return tested.find((operand) => isNullOrNaN(operand.value)) ?? tested[0];
}
