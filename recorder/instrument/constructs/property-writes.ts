// Assignments, updates and deletions of properties. The write itself stays in the program's code,
// with its strictness and its errors; the probe gets the object, the key and the result.

import { SiteKind } from '../../format/unit.js';
import { credentialHeader } from '../../secrets/names.js';
import {
  type Assignment,
  isAnonymousFunction,
  type Member,
  type Node,
  staticKey,
  type Unary,
  type Update,
  unparenthesized,
} from '../ast.js';
import { takesName } from '../function-names.js';
import { siteLiteral, stringLiteral } from '../output.js';
import { $, type Rewriter } from '../rewriter.js';
import { rewriteValue } from './assignments.js';
import { blankParentheses, rewriteChain } from './calls.js';
import { privateKind } from './classes.js';
import {
  rewriteAssigned,
  rewriteChildren,
  rewriteExpression,
  rewriteInPlace,
} from './expressions.js';
import { lastPosition } from './quotes.js';

/** A helper's write is logged as a built-in's is, since the author wrote no such assignment. */
const hasNoSite = (rw: Rewriter, node: Node) =>
  rw.frame.info.role === 'helper' && !rw.plan?.places.of(node);

function keyedSite(rw: Rewriter, node: Node): string {
  return hasNoSite(rw, node) ? '0' : siteLiteral(rw.site(SiteKind.KeyedWrite, node), 3);
}

function namedSite(rw: Rewriter, node: Node, name: string, isPrivate: boolean): string {
  if (!isPrivate && hasNoSite(rw, node)) return '0';
  const kind = isPrivate ? SiteKind.PrivateWrite : SiteKind.PropWrite;
  return siteLiteral(rw.site(kind, node, rw.table.nameIndex(name)), 2);
}

/** A private accessor stores nothing itself; its setter's own writes are logged. */
function isLoggable(rw: Rewriter, target: Node): target is Member {
  if (!rw.values || target.type !== 'MemberExpression' || rw.plan?.unprobed.has(target))
    return false;
  return (
    target.property.type !== 'PrivateName' ||
    privateKind(rw, `#${target.property.value}`) === 'field'
  );
}

export function rewritePropertyWrite(rw: Rewriter, node: Assignment | Update, target: Node): void {
  const exported = rw.logExport(target, node);
  if (exported) rw.before(node, `${$}first(`);
  rewriteWrite(rw, node, target);
  if (exported) rw.after(node, `,${exported})`);
}

function rewriteWrite(rw: Rewriter, node: Assignment | Update, target: Node): void {
  const value = node.type === 'AssignmentExpression' ? node.right : undefined;
  if (!isLoggable(rw, target)) {
    const refreshes = rw.values && target.type === 'SuperPropExpression';
    if (refreshes) rw.before(node, `${$}first(`);
    rewriteChildren(rw, target);
    if (value) rewriteExpression(rw, value);
    if (refreshes) rw.after(node, `,${$}refresh(this))`);
    return;
  }
  if (value && rewriteMethodDefinition(rw, node, target, value)) return;

  const { property } = target;
  const name = staticKey(property);
  const isPrivate = property.type === 'PrivateName';
  const site = name === undefined ? keyedSite(rw, node) : namedSite(rw, node, name, isPrivate);
  const probe = isPrivate ? 'putPrivate' : name === undefined ? 'putKey' : 'put';
  // A logical assignment may not write, and sloppy code may fail silently: the probe checks.
  const isLogical = /^(\|\||&&|\?\?)=$/.test(node.operator);
  const isSpecial =
    name === 'length' || name === '__proto__' || site === '0' || credentialHeader(name ?? '');
  const variant = isPrivate ? '' : isLogical || isSpecial ? 'Checked' : rw.strict ? '' : 'Sloppy';
  const isPostfix = node.type === 'UpdateExpression' && !node.prefix;
  const step = node.operator === '++' ? 1 : -1;

  // A postfix update gives the old value, so the probe works out the new one.
  rw.before(
    node,
    isPostfix
      ? `${$}putStep(${$}${probe}${variant},${step},${site},`
      : `${$}${probe}${variant}(${site},`,
  );
  const prefix = node.type === 'UpdateExpression' && node.prefix ? node.operator : '';
  if (prefix) rw.out.replace(rw.source.start(node), prefix.length, '');
  blankParentheses(rw, node.type === 'UpdateExpression' ? node.argument : node.left);
  splitMember(rw, target, prefix, lastPosition(rw.source, target.object));
  if (value) rewriteValue(rw, name ?? '', value);
  rw.after(node, ')');
}

/** Turns `object.key` into the three arguments `t=object, "key", operator t.key`. */
function splitMember(
  rw: Rewriter,
  { object, property }: Member,
  operator: string,
  origin: number,
): void {
  rw.releasingTemps(() => {
    const holder = object.type === 'ThisExpression' ? 'this' : rw.temp();
    if (holder !== 'this') {
      rw.before(object, `${holder}=`);
      rewriteAssigned(rw, object);
      rw.frame.tempsHeld++;
    }
    rw.after(object, ',');
    splitKey(rw, holder, object, property, operator, origin);
  });
}

/** Writes `"key", operator holder.key` over the property that follows `object`. */
export function splitKey(
  rw: Rewriter,
  holder: string,
  object: Node,
  property: Member['property'],
  operator: string,
  origin = rw.source.start(object),
): void {
  const { source, out } = rw;
  if (property.type !== 'Computed') {
    const at = source.nextToken(source.end(object));
    const dot = source.text[at] === '?' ? at + 1 : at;
    out.insert(dot, `${stringLiteral(staticKey(property) ?? '')},${operator}${holder}`, origin);
    return;
  }
  const key = rw.temp();
  const bracket = source.start(property);
  out.replace(bracket, 1, `${key}=`);
  rewriteAssigned(rw, property.expression);
  out.insert(source.end(property) - 1, `,${operator}${holder}`, origin);
  out.replace(source.end(property) - 1, 1, '[', bracket);
  out.insert(source.end(property), `${key}]`, source.start(property.expression));
}

/**
 * V8 names the function in `Tree.prototype.insert = function () {}` after the target's text, so
 * that text stays, and the probe follows the path again without running a getter.
 */
function rewriteMethodDefinition(rw: Rewriter, node: Node, target: Member, value: Node): boolean {
  const isPlain = node.type === 'AssignmentExpression' && node.operator === '=';
  if (!(isPlain ? takesName(value) : isAnonymousFunction(value))) return false;
  if (!isAnonymousFunction(value) && rw.isRedacted(staticKey(target.property) ?? '')) return false;
  const members: Member[] = [];
  let root: Node = target;
  for (; root.type === 'MemberExpression'; root = root.object) members.unshift(root);
  if (root.type !== 'Identifier' && root.type !== 'ThisExpression') return false;
  if (members.some(({ property }) => property.type === 'PrivateName')) return false;

  rw.before(node, `${$}putPath(${keyedSite(rw, node)},${rw.source.textOf(root)},`);
  rw.releasingTemps(() => {
    const path = members.map(({ property }) => captureKey(rw, property));
    rewriteExpression(rw, value);
    rw.after(node, `,[${path}])`);
  });
  return true;
}

/** An expression for the key, to be evaluated after the member has been. */
function captureKey(rw: Rewriter, property: Member['property']): string {
  const key = property.type === 'Computed' ? property.expression : property;
  if (key === property || key.type === 'StringLiteral') return stringLiteral(staticKey(key) ?? '');
  const temp = rw.holdTemp();
  rw.before(key, `${temp}=`);
  rewriteAssigned(rw, key);
  return temp;
}

/** For a member in a pattern: keeps its object and key, and returns the probe that reads it. */
export function captureTarget(rw: Rewriter, target: Node, site: Node): string {
  if (!isLoggable(rw, target)) {
    rewriteChildren(rw, target);
    return rw.values && target.type === 'SuperPropExpression' ? `${$}refresh(this)` : '';
  }
  const { object, property } = target;
  const holder = rw.holdTemp();
  rw.before(object, `(${holder}=`);
  rewriteAssigned(rw, object);
  rw.after(object, ')');
  const key = captureKey(rw, property);
  if (property.type !== 'PrivateName') return `${$}reread(${keyedSite(rw, site)},${holder},${key})`;
  const name = `#${property.value}`;
  return `${$}putPrivate(${namedSite(rw, site, name, true)},${holder},${key},${holder}.${name})`;
}

export function rewriteDelete(rw: Rewriter, node: Unary): void {
  const target = unparenthesized(node.argument);
  const isOptional =
    target.type === 'OptionalChainingExpression' && target.base.type === 'MemberExpression';
  if (!isOptional && !isLoggable(rw, target)) {
    rewriteInPlace(rw, node.argument);
    return;
  }
  rw.out.replace(rw.source.start(node), 'delete'.length, isOptional ? '(' : `${$}remove(`);
  blankParentheses(rw, node.argument);
  if (target.type === 'MemberExpression') splitMember(rw, target, 'delete ', rw.source.start(node));
  else rewriteChain(rw, target, true);
  rw.after(node, ')');
}
