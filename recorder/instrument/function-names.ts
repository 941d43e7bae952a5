// Qualified names for functions that take theirs from where they stand.

import { childrenOf, isAnonymousFunction, type Node, staticKey, unparenthesized } from './ast.js';

export const ANONYMOUS = '<anonymous>';

export function qualify(owner: string | undefined, name: string): string {
  return owner && owner !== ANONYMOUS ? `${owner}.${name}` : name;
}

/** `Tree.prototype.insert` gives `Tree.insert`; `this.run` in class `Job` gives `Job.run`. */
export function targetName(target: Node, className: string | undefined): string | undefined {
  const node = unparenthesized(target);
  if (node.type === 'Identifier') return node.value;
  if (node.type === 'ThisExpression') return className;
  if (node.type !== 'MemberExpression') return undefined;
  const owner = targetName(node.object, className);
  const { property } = node;
  const key = property.type === 'Computed' ? literalKey(property.expression) : staticKey(property);
  if (key === 'prototype') return owner;
  return key === undefined ? undefined : qualify(owner, key);
}

function literalKey(node: Node): string | undefined {
  return node.type === 'StringLiteral' ? node.value : undefined;
}

/** A function's own name wins, but keeps the owner of a property of the same name. */
export function functionName(own: string | undefined, hint: string | undefined): string {
  if (own === undefined) return hint ?? ANONYMOUS;
  return hint?.endsWith(`.${own}`) ? hint : own;
}

/**
 * Whether V8 names a function in the value, for stack traces, after whatever the value is assigned
 * to. It does so only if the assignment keeps its form, with no probe around the value.
 */
export function takesName(node: Node | null | undefined): boolean {
  if (!node) return false;
  switch (node.type) {
    case 'ObjectExpression':
      return node.properties.some(
        (one) =>
          one.type === 'KeyValueProperty' &&
          !isAnonymousFunction(one.value) &&
          takesName(one.value),
      );
    case 'AssignmentExpression':
      return takesName(node.right);
    case 'BinaryExpression':
      return /^(\|\||&&|\?\?)$/.test(node.operator) && childrenOf(node).some(takesName);
    case 'ParenthesisExpression':
    case 'ConditionalExpression':
    case 'SequenceExpression':
    case 'ArrayExpression':
      return childrenOf(node).some(takesName);
    default:
      return isAnonymousFunction(node);
  }
}

const CATCHING_CALLEES = new Set([
  ...['test', 'it', 'specify', 'describe', 'suite', 'before', 'after', 'beforeEach', 'afterEach'],
  ...['throws', 'doesNotThrow', 'expect', 'capture', 'then', 'catch', 'finally', 'Promise'],
]);

/** As in `app.get('/users', handler)`: a web framework turns the handler's error into a response. */
const ROUTING = /^(get|post|put|patch|delete|head|options|all)$/;

/** Whether, going by its name, the callee catches what the functions passed to it throw. */
export function catchesForCallbacks(callee: Node, [first]: Node[]): boolean {
  const path = targetName(callee, undefined)?.split('.') ?? [];
  if (path.at(-1) === 'only') path.pop();
  const name = path.at(-1) ?? '';
  const isRoute = ROUTING.test(name) && literalKey(first)?.startsWith('/') === true;
  return isRoute || CATCHING_CALLEES.has(name);
}
