import { credentialHeader } from '../../secrets/names.js';
import { childrenOf, isAnonymousFunction, type Node, staticKey, unparenthesized } from '../ast.js';
import { takesName } from '../function-names.js';
import { MAX_FRESH_PROPERTIES } from '../generated-code.js';
import { $, type Rewriter } from '../rewriter.js';
import { rewriteAssignment, rewriteUpdate, rewriteValue } from './assignments.js';
import { rewriteChain, rewriteNew, rewriteProperty } from './calls.js';
import { rewriteClass, rewriteMember } from './classes.js';
import { rewriteFunction } from './functions.js';
import { isRewritten, rewriteGuarded } from './guards.js';
import { rewriteDelete } from './property-writes.js';
import { lastPosition } from './quotes.js';
import { isProbedRead } from './results.js';
import { isWrapped, wrapExpression } from './source-steps.js';
import { rewriteTagged } from './special-calls.js';
import { rewriteSuspension } from './suspensions.js';

/** About how many brackets deep an expression's parts stand, once it has its probes. */
const BRACKETS_ADDED = new Map<string, number>([
  ['CallExpression', 4],
  ['OptionalChainingExpression', 4],
  ['TaggedTemplateExpression', 4],
  ['NewExpression', 3],
  ['MemberExpression', 1],
  ['TemplateLiteral', 1],
  ['AssignmentExpression', 2],
  ['AwaitExpression', 3],
  ['YieldExpression', 3],
  ['ParenthesisExpression', 1],
]);

/** `unused` says that nothing reads the expression's value. */
export function rewriteExpression(rw: Rewriter, node: Node, unused = false): void {
  const brackets = BRACKETS_ADDED.get(node.type) ?? 0;
  rw.nest(brackets);
  const closers = wrapExpression(rw, node);
  rewriteByType(rw, node, unused);
  if (closers) rw.after(node, closers);
  rw.nest(-brackets);
}

function rewriteByType(rw: Rewriter, node: Node, unused: boolean): void {
  switch (node.type) {
    case 'Identifier':
      break;
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      rewriteFunction(rw, node);
      break;
    case 'ClassExpression':
      rewriteClass(rw, node);
      break;
    case 'MethodProperty':
    case 'GetterProperty':
    case 'SetterProperty':
      rewriteMember(rw, node);
      break;
    case 'AssignmentExpression':
      rewriteAssignment(rw, node);
      break;
    case 'UpdateExpression':
      rewriteUpdate(rw, node, unused);
      break;
    case 'CallExpression':
    case 'OptionalChainingExpression':
      rewriteChain(rw, node, false, unused);
      break;
    case 'MemberExpression':
      if (isProbedRead(rw, node)) rewriteChain(rw, node);
      else rewriteInPlace(rw, node);
      break;
    case 'TemplateLiteral':
      for (const part of node.expressions) rewriteSubstitution(rw, part);
      break;
    case 'NewExpression':
      rewriteNew(rw, node);
      break;
    case 'AwaitExpression':
    case 'YieldExpression':
      rewriteSuspension(rw, node, node.argument);
      break;
    case 'SequenceExpression':
      for (const part of node.expressions) {
        rewriteExpression(rw, part, unused || part !== node.expressions.at(-1));
      }
      break;
    case 'ArrayExpression':
    case 'ObjectExpression':
      rewriteLiteral(rw, node, false);
      break;
    case 'TaggedTemplateExpression':
      rewriteTagged(rw, node, node.tag, node.template);
      break;
    default:
      if (node.type === 'UnaryExpression' && node.operator === 'delete') rewriteDelete(rw, node);
      else rewriteChildren(rw, node);
  }
}

/** Turning a library's object into text runs the library's code. */
export const isProbedSubstitution = (rw: Rewriter, node: Node) =>
  rw.values &&
  rw.isInFrame &&
  /^(Identifier|(This|Member|Call|OptionalChaining)Expression)$/.test(node.type);

function rewriteSubstitution(rw: Rewriter, node: Node): void {
  const isProbed = isProbedSubstitution(rw, node);
  if (isProbed) rw.out.insert(rw.source.start(node), `${$}text(`, lastPosition(rw.source, node));
  rewriteExpression(rw, node);
  if (isProbed) rw.after(node, ')');
}

/** The probe that logs the literal as it is made, if its properties are plain data and no secret's. */
function literalProbe(node: Node): string | undefined {
  if (node.type === 'ArrayExpression')
    return node.elements.includes(null) || canTakeName(node) ? undefined : 'array';
  if (node.type !== 'ObjectExpression') return undefined;
  let hasPlainNames = node.properties.length <= MAX_FRESH_PROPERTIES;
  for (const property of node.properties) {
    if (/^[GS]etterProperty$/.test(property.type)) return undefined;
    const key = 'key' in property ? property.key : property;
    const name = key.type === 'SpreadElement' ? undefined : staticKey(key);
    if (name === '__proto__' || (name && credentialHeader(name))) return undefined;
    hasPlainNames &&= name !== undefined;
  }
  return hasPlainNames ? 'object' : 'record';
}

/** `isKept` says that the value is about to be logged, so it may as well be logged as it is made. */
function rewriteLiteral(rw: Rewriter, node: Node, isKept: boolean): void {
  const probe = isKept && rw.hasRoomToNest && !takesName(node) ? literalProbe(node) : undefined;
  const logs = probe !== undefined;
  rw.nest(Number(logs));
  if (logs) rw.before(node, `${$}${probe}(`);
  if (node.type === 'ObjectExpression') {
    for (const property of node.properties) {
      if (property.type === 'KeyValueProperty') {
        const name = staticKey(property.key);
        rewriteExpression(rw, property.key);
        rewriteValue(rw, name ?? '', property.value, logs && name !== undefined);
      } else rewriteExpression(rw, property);
    }
  }
  for (const element of node.type === 'ArrayExpression' ? node.elements : []) {
    if (element?.spread) rewriteGuarded(rw, element.expression, 'array spread');
    else if (element && logs) rewriteKept(rw, element.expression);
    else if (element) rewriteExpression(rw, element.expression);
  }
  if (logs) rw.after(node, ')');
  rw.nest(-Number(logs));
}

/** For a value that is assigned, returned or passed, and so will be logged. */
export function rewriteKept(rw: Rewriter, node: Node): void {
  const inner = unparenthesized(node);
  const isLiteral = inner.type === 'ArrayExpression' || inner.type === 'ObjectExpression';
  const logs = rw.values && !rw.options.isRedacted && rw.frame.info.role !== 'helper';
  if (isLiteral && !isWrapped(rw, inner)) rewriteLiteral(rw, inner, logs);
  else rewriteExpression(rw, node);
}

export function rewriteChildren(rw: Rewriter, node: Node): void {
  for (const child of childrenOf(node)) if (child) rewriteExpression(rw, child);
}

/** Leaves a chain of members and calls as the reference that it is, and rewrites what it holds. */
export function rewriteInPlace(rw: Rewriter, node: Node): void {
  const inner = unparenthesized(node);
  if (inner.type === 'MemberExpression') {
    rewriteExpression(rw, inner.object);
    rewriteProperty(rw, inner, isRewritten(rw, inner.object));
    return;
  }
  if (inner.type !== 'OptionalChainingExpression') {
    rewriteExpression(rw, inner);
    return;
  }
  const [first, ...rest] = childrenOf(inner.base);
  if (first) rewriteInPlace(rw, first);
  for (const child of rest) if (child) rewriteExpression(rw, child);
}

/** For an expression that becomes one argument of a probe. */
export function rewriteArgument(rw: Rewriter, node: Node): void {
  const needsParens = node.type === 'SequenceExpression';
  if (needsParens) rw.before(node, '(');
  rewriteKept(rw, node);
  if (needsParens) rw.after(node, ')');
}

/** For an expression that is assigned to a variable of ours, whose name no function may take. */
export function rewriteAssigned(rw: Rewriter, node: Node): void {
  const shields = canTakeName(node);
  if (shields) rw.before(node, `${$}first(`);
  rewriteArgument(rw, node);
  if (shields) rw.after(node, ')');
}

/** Beyond the language's `name`, V8 infers names for stack traces through these operators. */
function canTakeName(node: Node | null | undefined): boolean {
  if (!node) return false;
  if (isAnonymousFunction(node)) return true;
  const passesThrough = /^(Parenthesis|Conditional|Sequence|Array)Expression$/.test(node.type);
  const isLogical = node.type === 'BinaryExpression' && /^(\|\||&&|\?\?)$/.test(node.operator);
  return (passesThrough || isLogical) && childrenOf(node).some(canTakeName);
}
