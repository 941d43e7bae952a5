// V8 quotes expressions in messages such as "a.b is not a function". Where a probe stands in the
// quoted place, the probe throws instead, with the words that V8 has for the original.

import { type Member, type Node, unparenthesized } from '../ast.js';
import type { ParsedSource } from '../parse.js';

const OTHER = '(intermediate value)';
/** Longer chains are cut, so that the text added to a chain is not quadratic in its length. */
const MAX_DEPTH = 48;

/** `calls` is what stands for each argument list. */
export function quote(node: Node, calls = '(...)', depth = 0): string {
  if (depth > MAX_DEPTH) return OTHER;
  const part = (inner: Node) => quote(inner, calls, depth + 1);
  switch (node.type) {
    case 'Identifier':
      return node.value;
    case 'ThisExpression':
      return 'this';
    case 'ParenthesisExpression':
      return unparenthesized(node).type === 'OptionalChainingExpression'
        ? OTHER
        : part(node.expression);
    case 'OptionalChainingExpression':
      if (!node.optional || node.base.type === 'CallExpression') return part(node.base);
      return part(node.base.object) + quoteProperty(node.base.property, '?.', part);
    case 'MemberExpression':
      return part(node.object) + quoteProperty(node.property, '', part);
    case 'SuperPropExpression':
      return OTHER + quoteProperty(node.property, '', part);
    case 'CallExpression':
      return part(node.callee) + calls;
    case 'TaggedTemplateExpression':
      return part(node.tag) + calls;
    case 'AssignmentExpression':
      return part(node.left);
    case 'ConditionalExpression':
      return OTHER.repeat(3);
    case 'ObjectExpression':
      return `{${OTHER.repeat(node.properties.length)}}`;
    case 'ArrayExpression':
      return `[${node.elements.map((item) => (!item ? OTHER : item.spread ? `(...${part(item.expression)})` : part(item.expression)))}]`;
    case 'SequenceExpression':
      return `(${node.expressions.map(part).join(' , ')})`;
    case 'TemplateLiteral':
      return node.expressions.map(part).join('') || OTHER;
    case 'UnaryExpression':
      return `(${node.operator}${node.operator.length > 1 ? ' ' : ''}${part(node.argument)})`;
    case 'UpdateExpression':
      return node.prefix
        ? `(${node.operator}${part(node.argument)})`
        : `(${part(node.argument)}${node.operator})`;
    case 'BinaryExpression':
      return quoteBinary(node.operator, node.left, part(node.left), part(node.right));
    default:
      return quoteLiteral(node);
  }
}

function quoteLiteral(node: Node): string {
  switch (node.type) {
    case 'StringLiteral':
      return `"${node.value}"`;
    case 'NumericLiteral':
      return String(node.value ?? Infinity);
    case 'BooleanLiteral':
      return String(node.value);
    case 'NullLiteral':
      return 'null';
    case 'RegExpLiteral':
      return `/${node.pattern}/${[...node.flags].sort().join('')}`;
    default:
      return OTHER;
  }
}

function quoteProperty(property: Node, optional: string, part: (node: Node) => string): string {
  if (property.type === 'PrivateName') return `${optional}[#${property.value}]`;
  const key = property.type === 'Computed' ? property.expression : property;
  const isName = key.type === (property === key ? 'Identifier' : 'StringLiteral');
  return isName && 'value' in key ? `${optional || '.'}${key.value}` : `${optional}[${part(key)}]`;
}

function quoteBinary(operator: string, leftNode: Node, left: string, right: string): string {
  if (operator.startsWith('!')) return `(!(${left} =${operator.slice(1)} ${right}))`;
  const continues = leftNode.type === 'BinaryExpression' && leftNode.operator === operator;
  const flattens =
    continues && left.startsWith('(') && !/^([<>=]=*|in|instanceof|\*\*)$/.test(operator);
  return `(${flattens ? left.slice(1, -1) : left} ${operator} ${right})`;
}

const RESERVED_WORDS = new Set(
  `break case catch class const continue debugger default delete do else enum export extends false
  finally for function if import in instanceof new null return super switch this throw true try
  typeof var void while with`.split(/\s+/),
);

/** Where a stack trace puts a call: at the name before the parenthesis, or else at that. */
export function callPosition(source: ParsedSource, callee: Node, paren: number): number {
  const member = callee.type === 'OptionalChainingExpression' ? callee.base : callee;
  const name = 'property' in member ? member.property : member;
  const isPlainName = name.type === 'Identifier' && !RESERVED_WORDS.has(name.value);
  return isPlainName ? source.start(name) : paren;
}

/** Where a stack trace puts `.name`: at the name, or at the dot once the chain has had a call. */
export function memberPosition(
  source: ParsedSource,
  { object, property }: Member,
  optional: boolean,
): number {
  let head = object;
  while (head.type === 'MemberExpression' || head.type === 'TaggedTemplateExpression') {
    head = head.type === 'MemberExpression' ? head.object : head.tag;
  }
  const followsCall =
    optional || head.type === 'CallExpression' || head.type === 'OptionalChainingExpression';
  return followsCall ? source.nextToken(source.end(object)) : source.start(property);
}

/** Where a stack trace puts the last thing that evaluating `outer` does. */
export function lastPosition(source: ParsedSource, outer: Node): number {
  const node = unparenthesized(outer);
  switch (node.type) {
    case 'MemberExpression':
      return node.property.type === 'Computed'
        ? source.start(node.property)
        : memberPosition(source, node, false);
    case 'CallExpression':
      return callPosition(source, node.callee, source.nextToken(source.end(node.callee)));
    case 'TaggedTemplateExpression':
      return source.start(node.template);
    case 'AssignmentExpression':
      return source.nextToken(source.end(node.left));
    default:
      return source.start(node);
  }
}
