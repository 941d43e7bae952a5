// Calls that must stay as they are written: `super()`, direct `eval` and `assert.ok`.

import { type Call, contains, type Node, unparenthesized } from './ast.js';
import { rewriteArguments } from './calls.js';
import { rewriteAssigned } from './expressions.js';
import type { ParsedSource } from './parse.js';
import { callPosition } from './quotes.js';
import { $, type Rewriter } from './rewriter.js';
import type { Scope } from './scope.js';

const ASSERTION = /^((\w+\.)?assert(\.strict)?(\.ok)?|strict(\.ok)?|ok)$/;

/** `Object.entries(process.env)` and its like, whose result is the environment in another form. */
export function listsEnvironment(source: ParsedSource, { callee, arguments: args }: Call): boolean {
  if (args.length === 0 || args[0].expression.type !== 'MemberExpression') return false;
  return (
    source.textOf(args[0].expression) === 'process.env' &&
    /^(Object\.(entries|values)|JSON\.stringify)$/.test(source.textOf(callee))
  );
}

export function isEval(callee: Node): boolean {
  const inner = unparenthesized(callee);
  return inner.type === 'Identifier' && inner.value === 'eval';
}

export function rewriteSuperCall(rw: Rewriter, node: Call): void {
  const self = rw.scope.lookup('this');
  const logs = rw.tracks(self);
  if (logs) rw.before(node, `${rw.writeProbe(self, node)}${$}built(`);
  rewriteArguments(rw, node.arguments);
  if (logs) rw.after(node, '))');
}

/** Evaluated code is untraced, and can reach every object in scope. */
export function rewriteEval(rw: Rewriter, node: Call): void {
  const names = new Set<string>();
  for (let scope: Scope | undefined = rw.scope; scope; scope = scope.parent) {
    for (const { name, kind } of scope.variables.values()) if (kind !== 'global') names.add(name);
  }
  const readers = [...names].map((name) => `()=>${name}`);
  if (rw.values) rw.before(node, `${$}evaluated(${$}reach([${readers}]),`);
  rewriteArguments(rw, node.arguments);
  if (rw.values) rw.after(node, ')');
}

/**
 * Node reads a failed `assert.ok(...)` back from the running text, and throws another error if it
 * meets a semicolon there. So an argument that holds a function is evaluated before the call.
 */
export function rewriteAssertion(rw: Rewriter, node: Call): boolean {
  const { source, out } = rw;
  const [argument, message] = node.arguments;
  if (!argument || argument.spread || message) return false;
  const callee =
    source.end(node.callee) - source.start(node.callee) < 40 ? source.textOf(node.callee) : '';
  const holdsCode = ({ type }: Node) => /Function|Class|Method|[GS]etter/.test(type);
  if (!ASSERTION.test(callee) || !contains(argument.expression, holdsCode)) return false;

  const paren = source.nextToken(source.end(node.callee));
  const temp = rw.temp();
  out.replace(source.start(node), callee.length, '');
  rw.before(argument.expression, `${temp}=`);
  rewriteAssigned(rw, argument.expression);
  const next = source.nextToken(source.end(argument.expression));
  if (source.text[next] === ',') out.blank(next);
  out.insert(source.end(node) - 1, `,${callee}(${temp})`, callPosition(source, node.callee, paren));
  return true;
}
