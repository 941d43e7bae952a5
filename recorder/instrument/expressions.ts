import { rewriteAssignment, rewriteUpdate } from './assignments.js';
import { childrenOf, isAnonymousFunction, type Node, unparenthesized } from './ast.js';
import { rewriteChain, rewriteNew } from './calls.js';
import { rewriteClass, rewriteMember } from './classes.js';
import { rewriteFunction } from './functions.js';
import { rewriteGuarded } from './guards.js';
import { rewriteDelete } from './property-writes.js';
import { $, type Rewriter } from './rewriter.js';
import { rewriteSuspension } from './suspensions.js';

/** `unused` says that nothing reads the expression's value. */
export function rewriteExpression(rw: Rewriter, node: Node, unused = false): void {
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
      rewriteChain(rw, node);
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
      for (const element of node.elements) {
        if (element?.spread) rewriteGuarded(rw, element.expression, 'array spread');
        else if (element) rewriteExpression(rw, element.expression);
      }
      break;
    case 'TaggedTemplateExpression':
      rewriteInPlace(rw, node.tag);
      rewriteChildren(rw, node.template);
      break;
    default:
      if (node.type === 'UnaryExpression' && node.operator === 'delete') rewriteDelete(rw, node);
      else rewriteChildren(rw, node);
  }
}

export function rewriteChildren(rw: Rewriter, node: Node): void {
  for (const child of childrenOf(node)) if (child) rewriteExpression(rw, child);
}

/** Leaves a chain of members and calls as the reference that it is, and rewrites what it holds. */
export function rewriteInPlace(rw: Rewriter, node: Node): void {
  const inner = unparenthesized(node);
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
  rewriteExpression(rw, node);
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
