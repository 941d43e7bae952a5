// Operands that V8 quotes when they cannot be iterated or destructured. If probes are in the
// operand, `check` throws V8's message for the original first. The operand is also put in a
// conditional, which V8 never quotes, for the failures that `check` cannot foresee.

import { childrenOf, type Node, staticKey, unparenthesized } from '../ast.js';
import { Requirement } from '../generated-code.js';
import { stringLiteral } from '../output.js';
import { $, type Rewriter } from '../rewriter.js';
import { callsKeptChain, isLoggedMath, isProbed } from './calls.js';
import { isProbedSubstitution, rewriteExpression } from './expressions.js';
import { lastPosition, quote } from './quotes.js';
import { isProbedRead } from './results.js';
import { isEval, isProbedTag } from './special-calls.js';

export type IterationContext =
  | 'for-of'
  | 'for-await'
  | 'array spread'
  | 'last spread'
  | 'inner spread'
  | 'yield*'
  | 'array declaration'
  | 'array assignment';

/** Where a library's iterator is followed, and the operands that can be one. */
const FOLLOWED = /^(for-of|array spread|array declaration)$/;
const NAMED = /^(Identifier|MemberExpression|CallExpression)$/;

interface Check {
  requirement: number;
  /** `%s` stands for the value, when that is null or undefined. Empty for V8's plain one. */
  message: string;
  position: number;
}

/** Whether V8's quotation of the expression would show a probe. */
export function isRewritten(rw: Rewriter, node: Node | null | undefined): boolean {
  switch (node?.type) {
    case undefined:
    case 'ObjectExpression':
    case 'ConditionalExpression':
      return false;
    case 'AwaitExpression':
    case 'YieldExpression':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return true;
    case 'AssignmentExpression':
    case 'UpdateExpression':
      return rw.values;
    case 'CallExpression':
    case 'NewExpression':
      return (
        isProbed(rw, node) ||
        isLoggedMath(rw, node) ||
        (rw.values && (node.callee.type === 'Super' || isEval(node.callee) || callsKeptChain(node)))
      );
    case 'MemberExpression':
      return isProbedRead(rw, node) || childrenOf(node).some((child) => isRewritten(rw, child));
    case 'TemplateLiteral':
      return node.expressions.some(
        (part) => isProbedSubstitution(rw, part) || isRewritten(rw, part),
      );
    case 'TaggedTemplateExpression':
      return isProbedTag(rw, node.tag) || isRewritten(rw, node.tag);
    case 'UnaryExpression':
      return node.operator === 'delete' || isRewritten(rw, node.argument);
    default:
      return childrenOf(node as Node).some((child) => isRewritten(rw, child));
  }
}

/**
 * `given` is the start of a call that takes the operand last and returns it. `position`
 * is where V8 reports the failure, if not in the operand.
 */
export function rewriteGuarded(
  rw: Rewriter,
  operand: Node,
  context: IterationContext,
  given = '',
  position?: number,
): void {
  const inner = unparenthesized(operand);
  const mayBeLibrarys =
    rw.values && rw.isInFrame && FOLLOWED.test(context) && NAMED.test(inner.type);
  const probe = given || (mayBeLibrarys ? `${$}iterable(` : '');
  if (!probe && (inner.type === 'ArrayExpression' || !isRewritten(rw, inner))) {
    rewriteExpression(rw, operand);
    return;
  }
  if (context === 'for-of' || context.startsWith('array')) rw.iteratedCalls.add(inner);
  const check = iterationCheck(rw, inner, context);
  guard(rw, operand, check && { ...check, position: position ?? check.position }, probe);
}

export function rewriteDestructured(
  rw: Rewriter,
  pattern: Node,
  source: Node,
  form: 'declaration' | 'assignment',
): void {
  if (pattern.type !== 'ObjectPattern') rewriteGuarded(rw, source, `array ${form}`);
  else if (isRewritten(rw, source))
    guard(rw, source, objectCheck(rw, pattern, pattern.properties[0], source), '');
  else rewriteExpression(rw, source);
}

function guard(rw: Rewriter, operand: Node, check: Check | undefined, probe: string): void {
  const start = rw.source.start(operand);
  rw.out.insert(start, `(1?${probe}${check ? `${$}check(` : ''}`, check?.position);
  rewriteExpression(rw, operand);
  const checked = check ? `,${check.requirement},${stringLiteral(check.message)})` : '';
  rw.after(operand, `${checked}${probe && ')'}:0)`);
}

function objectCheck(
  rw: Rewriter,
  pattern: Node,
  first: Node | undefined,
  source: Node,
): Check | undefined {
  const key = first && 'key' in first ? first.key : undefined;
  const name = key && staticKey(key);
  // With a default or a member as target, V8 reports a plain failed read.
  const target = first && 'value' in first ? (first.value as Node | null) : null;
  const isPlainTarget =
    first?.type === 'KeyValuePatternProperty'
      ? /^(Identifier|ObjectPattern)$/.test(target?.type ?? '')
      : !target;
  if (name !== undefined && !isPlainTarget) return undefined;
  const subject = name === undefined ? '' : `property '${name}' of `;
  return {
    requirement: Requirement.Present,
    message: `Cannot destructure ${subject}'${quote(source)}' as it is %s.`,
    position: rw.source.start(
      first?.type === 'RestElement'
        ? first.argument
        : name === undefined
          ? pattern
          : (target ?? key ?? pattern),
    ),
  };
}

/** Undefined where V8's message does not quote the operand. */
function iterationCheck(rw: Rewriter, operand: Node, context: IterationContext): Check | undefined {
  const { source } = rw;
  const callee = 'callee' in operand ? operand.callee : 'tag' in operand ? operand.tag : undefined;
  const isNamed = /^(Identifier|MemberExpression|AwaitExpression|YieldExpression)$/.test(
    operand.type,
  );
  const position = lastPosition(source, operand);
  const notIterable = callee
    ? `${quote(callee, '')} is not a function or its return value is not iterable`
    : `${quote(operand, '')} is not iterable`;

  switch (context) {
    case 'for-of':
    case 'array spread':
      return callee || isNamed
        ? { requirement: Requirement.Iterable, message: notIterable, position }
        : undefined;
    case 'array declaration': {
      const atStart = position === source.start(operand) && (callee || isNamed);
      return atStart
        ? { requirement: Requirement.Iterable, message: notIterable, position }
        : undefined;
    }
    case 'for-await': {
      const subject = callee
        ? `${quote(operand)} is not a function or its return value`
        : quote(operand);
      return {
        requirement: Requirement.AsyncIterable,
        message: `${subject} is not async iterable`,
        position,
      };
    }
    case 'last spread':
      return {
        requirement: Requirement.Present,
        message: `${quote(operand)} is not iterable (cannot read property %s)`,
        position,
      };
    case 'yield*': {
      const message = callee ? 'yield* (intermediate value) is not iterable' : '';
      return rw.frame.info.async
        ? undefined
        : { requirement: Requirement.Iterable, message, position };
    }
    default:
      return undefined;
  }
}
