// `fib`, `fib(3)` or `path(_, "b")`: which calls to list.

import { type AnyNode, parseExpressionAt } from 'acorn';
import type { Program } from '../../store/program-types.js';
import type { Cursor } from '../../store/types.js';
import { UserError } from '../../user-error.js';
import { ABSENT, type Absent, type Datum, isObject } from '../../values/datum.js';
import { plural } from '../../values/text.js';

type Matcher = (value: Datum | Absent) => boolean;

const NAMED_VALUES = new Map<string, Datum>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
]);

function refuse(pattern: string, cause: string): never {
  throw new UserError(
    `Cannot read the pattern ${pattern}: ${cause}. Give literals, or _ for any value, as in path(_, "b").`,
  );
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

function matcherOf(node: AnyNode | null, pattern: string): Matcher {
  if (!node || (node.type === 'Identifier' && node.name === '_')) return () => true;
  const constant = constantOf(node);
  if (constant !== ABSENT) return equalTo(constant);
  if (node.type === 'Literal' && node.value instanceof RegExp) {
    const regexp = node.value;
    return (value) => typeof value === 'string' && value.search(regexp) >= 0;
  }
  if (node.type === 'ArrayExpression') {
    const open = isRest(node.elements.at(-1));
    const items = node.elements
      .slice(0, open ? -1 : undefined)
      .map((item) => matcherOf(item, pattern));
    return (value) =>
      isObject(value) &&
      (value.kind === 'array' || value.kind === 'typed-array') &&
      (value.size === items.length || (open && (value.size ?? 0) > items.length)) &&
      items.every((matches, i) => matches(value.item(i)));
  }
  if (node.type === 'ObjectExpression') {
    const fields = node.properties.map((field): [string, Matcher] => {
      if (field.type !== 'Property' || field.computed) refuse(pattern, 'a key must be a name');
      const key = field.key.type === 'Identifier' ? field.key.name : String(constantOf(field.key));
      return [key, matcherOf(field.value, pattern)];
    });
    return (value) => isObject(value) && fields.every(([key, matches]) => matches(value.get(key)));
  }
  return refuse(
    pattern,
    `${node.type === 'Identifier' ? node.name : 'an argument'} is not a literal`,
  );
}

function argumentMatchers(pattern: string, list: string): Matcher[] {
  if (!list.endsWith(')')) refuse(pattern, 'it does not end with )');
  const text = `[${list.slice(0, -1)}]`;
  let node: AnyNode;
  try {
    node = parseExpressionAt(text, 0, { ecmaVersion: 'latest' });
  } catch {
    refuse(pattern, 'its arguments are not JavaScript');
  }
  if (node.type !== 'ArrayExpression' || node.end !== text.length) {
    refuse(pattern, 'its brackets do not match');
  }
  const given = isRest(node.elements.at(-1)) ? node.elements.slice(0, -1) : node.elements;
  return given.map((argument) => matcherOf(argument, pattern));
}

/** Compiles a pattern to a test of the call step at a cursor. Arguments left out match anything. */
export function compilePattern(program: Program, text: string): (cursor: Cursor) => boolean {
  const pattern = text.trim();
  const open = pattern.indexOf('(');
  const name = (open < 0 ? pattern : pattern.slice(0, open)).replace(/^new\s+/, '').trim();
  const matchers = open < 0 ? [] : argumentMatchers(pattern, pattern.slice(open + 1));
  const named = program.functionsNamed(name);
  const functions = new Set(named.filter(({ parameters }) => parameters.length >= matchers.length));
  if (functions.size === 0) {
    const names = named[0].parameters.map((parameter) => parameter.name);
    throw new UserError(
      `${name}(${names.join(', ')}) has ${plural(names.length, 'parameter')}, and the pattern has ${matchers.length}. Leave some out.`,
    );
  }
  return (cursor) => {
    if (!functions.has(cursor.fn)) return false;
    const args = matchers.length > 0 ? cursor.parameters() : [];
    return matchers.every((matches, i) => matches(args[i]));
  };
}
