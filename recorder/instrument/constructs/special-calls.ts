// Calls that must stay as they are written: `super()`, template tags, direct `eval` and `assert.ok`.

import { type Call, childrenOf, contains, type Node, unparenthesized } from '../ast.js';
import { stringLiteral } from '../output.js';
import type { ParsedSource } from '../parse.js';
import { $, type Rewriter } from '../rewriter.js';
import type { Scope } from '../scope.js';
import { callEnds, rewriteArguments, rewriteProperty } from './calls.js';
import { hasComputedField } from './classes.js';
import {
  rewriteAssigned,
  rewriteChildren,
  rewriteExpression,
  rewriteInPlace,
} from './expressions.js';
import { isRewritten } from './guards.js';
import { callPosition, quote } from './quotes.js';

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
  const subclass = hasComputedField(rw) ? 'void 0' : 'new.target';
  if (logs) rw.before(node, `${rw.writeProbe(self, node)}${$}built(${subclass},`);
  const token = rw.values ? callEnds(rw, node, node.callee, node.arguments, true).token : undefined;
  if (rw.values) rw.before(node, `${$}done(${token},(${$}inheriting(${token},new.target),`);
  rewriteArguments(rw, node.arguments, token, rw.source.start(node));
  if (rw.values) rw.after(node, '))');
  if (logs) rw.after(node, '))');
}

/** `a,["b","c"]` for the tag `a.b.c`. Empty where reading the tag twice could run code. */
function tagPath(rw: Rewriter, tag: Node): string {
  const names: string[] = [];
  let root = unparenthesized(tag);
  while (root.type === 'MemberExpression' && root.property.type === 'Identifier') {
    names.unshift(stringLiteral(root.property.value));
    root = root.object;
  }
  const variable = root.type === 'Identifier' ? rw.scope.lookup(root.value) : undefined;
  const isPlain = root.type === 'ThisExpression' || (variable && variable.kind !== 'global');
  return isPlain ? `${rw.source.textOf(root)},[${names}]` : '';
}

export function isProbedTag(rw: Rewriter, tag: Node): boolean {
  const isRaw = tag.type === 'MemberExpression' && rw.source.textOf(tag) === 'String.raw';
  return rw.values && !isRaw;
}

export function rewriteTagged(rw: Rewriter, node: Node, tag: Node, template: Node): void {
  if (!isProbedTag(rw, tag)) {
    rewriteTag(rw, tag);
    rewriteChildren(rw, template);
    return;
  }
  const args = childrenOf(template).flatMap((expression) =>
    expression ? [{ spread: null, expression }] : [],
  );
  const { token, done } = callEnds(rw, node, tag, args);
  // After a comma, V8 would place a failure in the tag at the template.
  rw.before(node, `${done}(${token},${$}tagging(${token},${tagPath(rw, tag)})??`);
  rewriteTag(rw, tag);
  rewriteArguments(rw, args, token);
  rw.after(node, ')');
}

/** `(a?.b)(c)` stays as it is, so its callee is taken for a library's, as an unknown tag is. */
export function rewriteKeptChainCall(rw: Rewriter, node: Call): void {
  const { token, done } = callEnds(rw, node, node.callee, node.arguments);
  rw.before(node, `${done}(${token},${$}tagging(${token})??`);
  rewriteInPlace(rw, node.callee);
  rewriteArguments(rw, node.arguments, token);
  rw.after(node, ')');
}

/** V8 would quote the probes in a tag that is not a function. */
function rewriteTag(rw: Rewriter, tag: Node): void {
  const inner = unparenthesized(tag);
  const keepsReceiver = /^(OptionalChaining|SuperProp)Expression$/.test(inner.type);
  if (keepsReceiver || !isRewritten(rw, inner)) {
    rewriteInPlace(rw, tag);
    return;
  }
  rw.releasingTemps(() => {
    const receiver = inner.type === 'MemberExpression' ? rw.holdTemp() : '';
    rw.before(tag, `${$}asTag(`);
    if (inner.type === 'MemberExpression') {
      rw.before(inner.object, `(${receiver}=`);
      rewriteAssigned(rw, inner.object);
      rw.after(inner.object, ')');
      rewriteProperty(rw, inner, true);
    } else rewriteExpression(rw, inner);
    rw.after(tag, `,${stringLiteral(quote(tag))},${receiver})`);
  });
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
