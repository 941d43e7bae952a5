// `fib`, `fib(3)` or `path(_, "b")`: which calls to list.

import { type AnyNode, type ObjectExpression, parseExpressionAt } from 'acorn';
import { type Problems, UserError } from '../../base/user-error.js';
import type { Program } from '../../program/types.js';
import type { Cursor } from '../../replay/types.js';
import { argumentList, restItems, type Shape, signatureOf } from '../../syntax/signature.js';
import { ABSENT, type Absent, type Datum, isObject } from '../../values/datum.js';

type Matcher = (value: Datum | Absent) => boolean;

const NAMED_VALUES = new Map<string, Datum>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
]);

type PatternFault = Problems['bad-call-pattern']['fault'];

function refuse(pattern: string, fault: PatternFault, name?: string): never {
  throw new UserError('bad-call-pattern', { pattern, fault, name });
}

const equalTo =
  (wanted: Datum): Matcher =>
  (value) =>
    value === wanted || Object.is(value, wanted);

function constantOf(node: AnyNode): Datum | Absent {
  if (node.type === 'Literal' && !(node.value instanceof RegExp)) return node.value;
  if (node.type === 'Identifier' && NAMED_VALUES.has(node.name)) return NAMED_VALUES.get(node.name);
  const negated = node.type === 'UnaryExpression' && node.operator === '-';
  const operand = negated ? constantOf(node.argument) : ABSENT;
  return typeof operand === 'number' || typeof operand === 'bigint' ? -operand : ABSENT;
}

const isRest = (node: AnyNode | null | undefined) => node?.type === 'SpreadElement';

const withoutRest = (nodes: (AnyNode | null)[]) =>
  isRest(nodes.at(-1)) ? nodes.slice(0, -1) : nodes;

const isAny = (node: AnyNode | null) => !node || (node.type === 'Identifier' && node.name === '_');

function fieldsOf({ properties }: ObjectExpression, pattern: string): [string, AnyNode][] {
  return properties.map((field) => {
    if (field.type !== 'Property' || field.computed) refuse(pattern, 'computed-key');
    const key = field.key.type === 'Identifier' ? field.key.name : String(constantOf(field.key));
    return [key, field.value];
  });
}

function matcherOf(node: AnyNode | null, pattern: string): Matcher {
  if (!node || isAny(node)) return () => true;
  const constant = constantOf(node);
  if (constant !== ABSENT) return equalTo(constant);
  if (node.type === 'Literal' && node.value instanceof RegExp) {
    const regexp = node.value;
    return (value) => typeof value === 'string' && value.search(regexp) >= 0;
  }
  if (node.type === 'ArrayExpression') {
    const open = isRest(node.elements.at(-1));
    const items = withoutRest(node.elements).map((item) => matcherOf(item, pattern));
    return (value) =>
      isObject(value) &&
      (value.kind === 'array' || value.kind === 'typed-array') &&
      (value.size === items.length || (open && (value.size ?? 0) > items.length)) &&
      items.every((matches, i) => matches(value.item(i)));
  }
  if (node.type === 'ObjectExpression') {
    const fields = fieldsOf(node, pattern).map(
      ([key, value]) => [key, matcherOf(value, pattern)] as const,
    );
    return (value) => isObject(value) && fields.every(([key, matches]) => matches(value.get(key)));
  }
  return refuse(pattern, 'not-literal', node.type === 'Identifier' ? node.name : undefined);
}

type CallMatcher = (values: Datum[]) => boolean;

/** Matches a parameter as it is written, given the values of the names that a call bound. */
function shapeMatcher(node: AnyNode | null, shape: Shape, pattern: string): CallMatcher {
  if (isAny(node)) return () => true;
  if (shape.type === 'name') {
    const matches = matcherOf(node, pattern);
    return (values) => matches(values[shape.place]);
  }
  if (shape.type === 'array' && node?.type === 'ArrayExpression')
    return listMatcher(withoutRest(node.elements), shape.items, pattern);
  if (shape.type !== 'object' || node?.type !== 'ObjectExpression') return () => false;
  const fields = fieldsOf(node, pattern).map(([key, value]) => {
    const [, field] = shape.fields.find(([name]) => name === key) ?? [];
    if (!field) refuse(pattern, 'unused-key', key);
    return shapeMatcher(value, field, pattern);
  });
  return (values) => fields.every((matches) => matches(values));
}

function listMatcher(nodes: (AnyNode | null)[], shapes: Shape[], pattern: string): CallMatcher {
  const last = shapes.at(-1);
  const matchers = nodes.map((node, index): CallMatcher => {
    if (last?.type !== 'rest' || index < shapes.length - 1)
      return shapeMatcher(node, shapes[index] ?? { type: 'hole' }, pattern);
    const [matches, at] = [matcherOf(node, pattern), index - shapes.length + 1];
    return (values) => {
      const items = last.of.type === 'name' ? restItems(values[last.of.place], at + 1) : undefined;
      return items !== undefined && at < items.length && matches(items[at]);
    };
  });
  return (values) => matchers.every((matches) => matches(values));
}

function writtenArguments(pattern: string, list: string): (AnyNode | null)[] {
  if (!list.endsWith(')')) refuse(pattern, 'unclosed');
  const text = `[${list.slice(0, -1)}]`;
  let node: AnyNode;
  try {
    node = parseExpressionAt(text, 0, { ecmaVersion: 'latest' });
  } catch {
    refuse(pattern, 'syntax');
  }
  if (node.type !== 'ArrayExpression' || node.end !== text.length) {
    refuse(pattern, 'brackets');
  }
  return withoutRest(node.elements);
}

/** Compiles a pattern to a test of the call step at a cursor. Arguments left out match anything. */
export function compilePattern(program: Program, text: string): (cursor: Cursor) => boolean {
  const pattern = text.trim();
  const open = pattern.indexOf('(');
  const name = (open < 0 ? pattern : pattern.slice(0, open)).replace(/^new\s+/, '').trim();
  const nodes = open < 0 ? [] : writtenArguments(pattern, pattern.slice(open + 1));
  const named = program.functionsNamed(name);
  const takes = (shapes: Shape[]) =>
    shapes.length >= nodes.length || shapes.at(-1)?.type === 'rest';
  const matchers = new Map(
    named
      .filter((fn) => nodes.length === 0 || takes(signatureOf(fn)))
      .map((fn) => [
        fn,
        nodes.length > 0 ? listMatcher(nodes, signatureOf(fn), pattern) : undefined,
      ]),
  );
  if (matchers.size === 0) {
    const [fn] = named;
    const names = fn.parameters.map((parameter) => parameter.name);
    const parameters = argumentList(fn, names, String);
    const counts = { takes: signatureOf(fn).length, given: nodes.length };
    throw new UserError('call-pattern-too-long', { name, parameters, ...counts });
  }
  return (cursor) =>
    matchers.has(cursor.fn) && (matchers.get(cursor.fn)?.(cursor.parameters()) ?? true);
}
