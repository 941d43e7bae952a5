// Chooses the value to follow when the user names none.

import type { AnyNode } from 'acorn';
import type { Cursor } from '../../replay/types.js';
import {
  evaluatedNodes,
  isCallSyntax,
  isLiteral,
  pathsRead,
  unwrapped,
} from '../../syntax/nodes.js';
import { guardsOf } from '../../syntax/source-tree.js';
import { ABSENT, type Datum, isObject, isUnknown, sameDatum } from '../../values/datum.js';
import { isCallable } from '../expression/coerce.js';
import { isBuiltInName } from '../scope.js';
import { actualOf } from './assertions.js';
import type { Execution } from './execution.js';

export const isNullOrNaN = (value: Datum) => value == null || Number.isNaN(value);

/** What had to be an object, a function or an iterable for this node not to throw. */
function operandOf(node: AnyNode): AnyNode | null | undefined {
  switch (node.type) {
    case 'MemberExpression':
      return node.optional ? undefined : node.object;
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? undefined : node.init;
    case 'AssignmentExpression':
      return node.left.type.endsWith('Pattern') ? node.right : undefined;
    case 'SpreadElement':
      return node.argument;
    default:
      return undefined;
  }
}

/** The part of the statement that one of the engine's own messages is about. */
function namedByError(at: Execution, message: string): AnyNode | undefined {
  const nodes = at.nodes();
  const named = /^(.+?) is not (?:a function|a constructor|(?:async )?iterable)/.exec(message)?.[1];
  if (named) {
    const node = nodes.find((part) => at.textOf(part).replace(/\s/g, '') === named);
    // In `price.toFixed is not a function`, the fault is in `price`.
    const isMethod = node?.type === 'MemberExpression' && message.includes('not a function');
    return isMethod && at.valueOf(node) === undefined ? node.object : node;
  }
  if (!/^Cannot (read|set|destructure)|is not iterable/.test(message)) return undefined;
  const key = /\((?:reading|setting) '(.*)'\)$/s.exec(message)?.[1];
  const operands = nodes
    .filter(
      (node) => node.type !== 'MemberExpression' || key === undefined || at.keyOf(node) === key,
    )
    .flatMap((node) => operandOf(node) ?? []);
  return (
    operands.find((node) => at.valueOf(node) == null) ??
    operands.find((node) => isUnknown(at.valueOf(node)))
  );
}

/** Such as `5` or `{ total: 7 }`: there is nothing behind it. */
const isConstant = (node: AnyNode) =>
  node.type === 'Literal' ||
  (isLiteral(node) && pathsRead([node]).length === 0 && !evaluatedNodes([node]).some(isCallSyntax));

/** What a failed assertion was given, as in `equal(HERE, 5)` or `expect(HERE).to.equal(5)`. */
export function assertedAt(at: Execution, error: Datum): AnyNode | undefined {
  const actual = actualOf(error);
  if (actual === ABSENT || at.syntax()[0]?.type === 'ThrowStatement') return undefined;
  const given = at
    .nodes()
    .filter(isCallSyntax)
    .reverse()
    .flatMap((call) => call.arguments.slice(0, 1))
    .filter((node) => !isConstant(node));
  return (
    given.find((node) => sameDatum(at.valueOf(node), actual)) ??
    given.find((node) => isObject(actual) && isLiteral(node))
  );
}

/** Parts of the statement that are worth following, the likeliest cause first. */
export function candidatesAt(at: Execution, cursor: Cursor): AnyNode[] {
  const syntax = at.syntax();
  const isThrow = cursor.kind === 'throw';
  const isExplicit = syntax[0]?.type === 'ThrowStatement';
  const roots = isExplicit ? [...guardsOf(at.site), ...syntax] : syntax;
  // An error from untraced code, such as a failed assertion, is about what was passed to it.
  const passed =
    isThrow && !isExplicit ? (evaluatedNodes(syntax).findLast(isCallSyntax)?.arguments ?? []) : [];
  const candidates = [...passed, ...pathsRead(roots)].filter((node) => {
    const [root] = /^[\w$]*/.exec(at.textOf(node)) ?? [''];
    const value = at.valueOf(node);
    const isBuiltIn =
      node.type !== 'CallExpression' && isBuiltInName(root) && !at.cursor.binding(root);
    return !isConstant(node) && !isBuiltIn && !(isObject(value) && isCallable(value));
  });
  const message = isThrow && isObject(cursor.value) ? cursor.value.get('message') : undefined;
  const named =
    (typeof message === 'string' && !isExplicit ? namedByError(at, message) : undefined) ??
    (isThrow ? assertedAt(at, cursor.value) : undefined);
  return [
    ...(named ? [named.type.startsWith('TS') ? unwrapped(named) : named] : []),
    ...candidates.filter((node) => isNullOrNaN(at.valueOf(node))),
    ...candidates,
  ];
}
