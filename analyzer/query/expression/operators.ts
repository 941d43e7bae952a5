// Unary and binary operators. Operands become primitives here, and the host does the arithmetic.

import type { BinaryOperator } from 'acorn';
import {
  ABSENT,
  type Datum,
  isObject,
  type ObjectView,
  sameDatum,
  unknown,
  type ViewKind,
} from '../../values/datum.js';
import { complete, fail, isCut, isSymbol, known, strictlyEqual } from './certainty.js';
import {
  guarded,
  isCallable,
  prototypeChain,
  refuseOverride,
  toPrimitive,
  typeOf,
} from './coerce.js';
import { hasProperty } from './members.js';
import type { Quota } from './quota.js';
import { Callable } from './temporaries.js';

type Binary = (quota: Quota, a: Datum, b: Datum) => Datum;

const BIGINT_BITS_LIMIT = 100_000;

const bitsOf = (value: bigint) => value.toString(16).length * 4;

/** Typed as numbers for the compiler; strings and bigints take the same path. */
function arithmetic(
  apply: (a: number, b: number) => number | boolean,
  bitsInResult?: (a: bigint, b: bigint) => number,
): Binary {
  return (quota, a, b) => {
    if (typeof a === 'number' && typeof b === 'number') return apply(a, b);
    const left = toPrimitive(quota, a, true);
    const right = toPrimitive(quota, b, true);
    if (bitsInResult && typeof left === 'bigint' && typeof right === 'bigint') {
      const bits = bitsInResult(left, right);
      if (bits > BIGINT_BITS_LIMIT) fail(`a bigint would pass ${BIGINT_BITS_LIMIT} bits`);
      quota.spend(bits);
    }
    return guarded(() => apply(left as number, right as number));
  };
}

const add: Binary = (quota, a, b) => {
  if (typeof a === 'number' && typeof b === 'number') return a + b;
  const left = toPrimitive(quota, a) as string;
  const right = toPrimitive(quota, b) as string;
  const sum = guarded(() => left + right);
  if (typeof sum === 'string') quota.spend(sum.length);
  return sum;
};

function looselyEqual(quota: Quota, a: Datum, b: Datum): boolean {
  const [left, right] = [known(a), known(b)];
  if (left == null || right == null) return left == null && right == null;
  const isText = (datum: Datum) => typeof datum === 'string' || isCut(datum);
  const needsNoConversion =
    (isObject(left) && isObject(right)) ||
    (isText(left) && isText(right)) ||
    isSymbol(left) ||
    isSymbol(right);
  if (needsNoConversion) return strictlyEqual(left, right);
  // biome-ignore lint/suspicious/noDoubleEquals: this is the operator being interpreted
  return toPrimitive(quota, left) == toPrimitive(quota, right);
}

const CLASS_OF_KIND: Partial<Record<ViewKind, string>> = {
  array: 'Array',
  map: 'Map',
  set: 'Set',
  date: 'Date',
  regexp: 'RegExp',
  error: 'Error',
  'array-buffer': 'ArrayBuffer',
};

/** Built-in prototypes are not recorded, so this goes by the object's kind and class names. */
export function descendsFromBuiltIn(object: ObjectView, name: string): boolean {
  const chain = prototypeChain(object);
  const base = chain.at(-1) as ObjectView;
  if (base.unknown !== undefined || base.kind === 'proxy') complete(base);
  if (base.prototype === null) return false;
  if (name === 'Object' || name === CLASS_OF_KIND[object.kind]) return true;
  if (name === 'Function') return isCallable(object);
  // A recorded prototype's class is that of its own prototype, so the last one's is built in.
  return name === base.className || (name === 'Uint8Array' && object.className === 'Buffer');
}

function instanceOf(value: Datum, type: Datum): boolean {
  if (typeOf(type) !== 'function') return fail('the right of instanceof is not a class');
  const object = known(value);
  if (!isObject(object)) return false;
  const { tracedFunction, detail } = type as ObjectView;
  if (type instanceof Callable) return descendsFromBuiltIn(object, type.name);
  refuseOverride(type as ObjectView, 'Symbol(Symbol.hasInstance)');
  const prototype = (type as ObjectView).own('prototype');
  const chain = prototypeChain(object);
  for (const link of chain.slice(1)) {
    const maker = link.own('constructor');
    if (prototype === ABSENT ? sameDatum(maker, type) : sameDatum(link, prototype)) return true;
  }
  if (chain.some((link) => link.unknown !== undefined || link.kind === 'proxy')) {
    throw unknown('its prototypes are not known');
  }
  return !tracedFunction && typeof detail === 'string' && object.className === detail;
}

const shiftedBits = (a: bigint, b: bigint) => bitsOf(a) + Math.abs(Number(b));

export const BINARY_OPERATORS: Record<BinaryOperator, Binary> = {
  '===': (_quota, a, b) => strictlyEqual(a, b),
  '!==': (_quota, a, b) => !strictlyEqual(a, b),
  '==': looselyEqual,
  '!=': (quota, a, b) => !looselyEqual(quota, a, b),
  '<': arithmetic((a, b) => a < b),
  '<=': arithmetic((a, b) => a <= b),
  '>': arithmetic((a, b) => a > b),
  '>=': arithmetic((a, b) => a >= b),
  '+': add,
  '-': arithmetic((a, b) => a - b),
  '*': arithmetic(
    (a, b) => a * b,
    (a, b) => bitsOf(a) + bitsOf(b),
  ),
  '/': arithmetic((a, b) => a / b),
  '%': arithmetic((a, b) => a % b),
  '**': arithmetic(
    (a, b) => a ** b,
    (a, b) => bitsOf(a) * Math.abs(Number(b)),
  ),
  '&': arithmetic((a, b) => a & b),
  '|': arithmetic((a, b) => a | b),
  '^': arithmetic((a, b) => a ^ b),
  '<<': arithmetic((a, b) => a << b, shiftedBits),
  '>>': arithmetic((a, b) => a >> b, shiftedBits),
  '>>>': arithmetic((a, b) => a >>> b),
  in: (quota, key, object) => hasProperty(quota, object, key),
  instanceof: (_quota, value, type) => instanceOf(value, type),
};

export const NUMERIC_UNARY_OPERATORS: Record<string, (value: number) => number> = {
  '-': (value) => -value,
  '+': (value) => +value,
  '~': (value) => ~value,
};
