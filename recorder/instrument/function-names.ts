// Qualified names for functions that take theirs from where they stand.

import { type Node, staticKey, unparenthesized } from './ast.js';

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

const CATCHING_CALLEES = new Set([
  ...['test', 'it', 'specify', 'describe', 'suite', 'before', 'after', 'beforeEach', 'afterEach'],
  ...['throws', 'doesNotThrow', 'expect', 'capture', 'then', 'catch', 'finally', 'Promise'],
]);

/** Whether, going by its name, the callee catches what the functions passed to it throw. */
export function catchesForCallbacks(callee: Node): boolean {
  const path = targetName(callee, undefined)?.split('.') ?? [];
  if (path.at(-1) === 'only') path.pop();
  return CATCHING_CALLEES.has(path.at(-1) ?? '');
}
