// Chooses the value to follow when the user names none.

import type { AnyNode, AssignmentExpression } from 'acorn';
import type { Site } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  evaluatedNodes,
  isCallSyntax,
  isConstant,
  isLiteral,
  pathsRead,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { guardsOf, nodesAround } from '../../syntax/source-tree.js';
import { type Datum, isObject, isUnknown, type ObjectView } from '../../values/datum.js';
import { isFailure, isRecorded, type Lookup } from '../expression/certainty.js';
import { isCallable } from '../expression/coerce.js';
import { isBuiltInName } from '../scope.js';
import { isPromise, property, valueAt } from './access.js';
import { assertedAt } from './assertions.js';
import { Execution } from './execution.js';
import { isBad, isMissing } from './operands.js';
import {
  ifKnown,
  itemsOf,
  kindOf,
  operand,
  type Part,
  partOfLiteral,
  partsWithin,
} from './parts.js';
import type { Evaluated } from './trail.js';
import { inputsOf } from './untraced.js';

const SEARCHED_PARTS = 2000;
const VALIDATES = /parse|valid|assert|attempt/i;

/** What had to be an object, a function or an iterable for this node not to throw. */
function operandOf(node: AnyNode): AnyNode | null | undefined {
  switch (node.type) {
    case 'MemberExpression':
      return node.optional ? undefined : node.object;
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? undefined : node.init;
    case 'AssignmentExpression':
      return node.left.type.endsWith('Pattern') ? node.right : undefined;
    case 'BinaryExpression':
      return /^in/.test(node.operator) ? node.right : undefined;
    case 'SpreadElement':
      return node.argument;
    default:
      return undefined;
  }
}

/** The part of the statement that one of the engine's own messages is about. */
function namedByError(at: Execution, message: string): AnyNode | undefined {
  if (message === '') return unusable(at)?.operand;
  const nodes = at.ran();
  const named = /^(.+?) is not (?:a function|a constructor|(?:async )?iterable)/.exec(message)?.[1];
  if (named) {
    // The engine writes `rows.filter(...).sum`, and a compiler may have changed the start.
    const [last] = /[\w$]*$/.exec(named) ?? [''];
    const callees = nodes.filter(isCallSyntax).map(({ callee }) => unwrapped(callee));
    const node =
      nodes.find((part) => at.textOf(part).replace(/\s/g, '') === named) ??
      callees.find(
        (callee) => last && at.textOf(callee).endsWith(last) && !isObject(at.valueOf(callee)),
      );
    if (node && message.includes('or its return value') && isObject(at.valueOf(node)))
      return nodes.find((call) => isCallSyntax(call) && call.callee === node);
    // In `price.toFixed is not a function`, the fault is in `price`.
    const isMethod = node?.type === 'MemberExpression' && message.includes('not a function');
    const isOfHolder =
      isMethod &&
      !node.computed &&
      (at.valueOf(node) === undefined || isPromise(at.valueOf(node.object)));
    if (node) return isOfHolder ? node.object : node;
  }
  if (!/^Cannot (read|set|destructure|use 'in')|is not iterable/.test(message)) return undefined;
  const key = /\((?:reading|setting) '(.*)'\)$/s.exec(message)?.[1];
  const operands = nodes
    .filter((node) =>
      node.type === 'MemberExpression' ? key === undefined || at.keyOf(node) === key : true,
    )
    .flatMap((node) => operandOf(node) ?? []);
  return (
    operands.find((node) => at.valueOf(node) == null) ??
    operands.find((node) => !isRecorded(at.valueOf(node)) && !isFailure(at.valueOf(node))) ??
    operands.find((node) => !isRecorded(at.valueOf(node)))
  );
}

/**
 * For an error that is not recorded: the first operand that the engine cannot have used, and what
 * it says of that. There is no message if something before it may have thrown instead.
 */
function unusable(at: Execution): { operand: AnyNode; message?: string } | undefined {
  let isFirst = true;
  for (const node of at.ran()) {
    const found = (operand: AnyNode, message?: string) => ({
      operand,
      message: isFirst && message ? `TypeError: ${message}` : undefined,
    });
    const needed = node.type !== 'SpreadElement' && operandOf(node);
    if (needed && at.valueOf(needed) == null && !isCutShort(at, needed)) {
      const key = node.type === 'MemberExpression' ? at.keyOf(node) : undefined;
      const isSet = at.nodes().some((set) => isAssignment(set) && set.left === node);
      const [verb, doing] = isSet ? ['set', 'setting'] : ['read', 'reading'];
      const message = `Cannot ${verb} properties of ${at.valueOf(needed)} (${doing} '${key}')`;
      return found(needed, typeof key === 'string' ? message : undefined);
    }
    if (!isCallSyntax(node)) continue;
    const callee = unwrapped(node.callee);
    const isOptional = (node.type === 'CallExpression' && node.optional) || isCutShort(at, callee);
    if (!isOptional && at.valueOf(callee) === undefined) {
      const isMethod = callee.type === 'MemberExpression' && !callee.computed;
      const lacks = node.type === 'NewExpression' ? 'constructor' : 'function';
      return found(isMethod ? callee.object : callee, `${at.quote(callee)} is not a ${lacks}`);
    }
    isFirst &&= isRecorded(at.valueOf(node));
  }
  return undefined;
}

const isAssignment = (node: AnyNode): node is AssignmentExpression =>
  node.type === 'AssignmentExpression' && node.operator === '=';

/** Whether an optional chain stopped at or before this link. */
function isCutShort(at: Execution, node: AnyNode): boolean {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return false;
  const before = node.type === 'MemberExpression' ? node.object : node.callee;
  return (node.optional && at.valueOf(before) == null) || isCutShort(at, before);
}

/** What the engine must have thrown at a throw step whose error is not recorded, if that is clear. */
export const engineErrorAt = (store: TraceStore, step: number) =>
  unusable(new Execution(store, step, step - 1))?.message;

/** Whether a message speaks of a value, or of the property that holds it. */
function mentions(message: string, value: Datum, key: Datum): boolean {
  const words = [
    typeof value === 'object' && value !== null ? '' : String(value),
    typeof key === 'string' ? key : '',
  ];
  const escaped = words
    .filter(Boolean)
    .map((word) => word.replace(/[^\w\s]/g, (mark) => (mark < '\x7f' ? `\\${mark}` : mark)));
  return escaped.some((word) => new RegExp(`(?<!\\w)${word}(?!\\w)`, 'i').test(message));
}

/** The calls of untraced code that may have thrown, or whose promise an `await` may have found rejected. */
function unfinishedCalls(at: Execution): CallSyntax[] {
  const nodes = at.ran();
  const calls = nodes.filter(isCallSyntax);
  const awaited = nodes.find(
    (node) => node.type === 'AwaitExpression' && !isRecorded(at.valueOf(node)),
  );
  const promise = awaited?.type === 'AwaitExpression' && unwrapped(awaited.argument);
  // What comes after a rejection has not run.
  if (promise && isCallSyntax(promise) && isRecorded(at.valueOf(promise))) return [promise];
  return calls
    .slice(calls.findLastIndex((call) => at.invocationOf(call)) + 1)
    .filter((call) => !isRecorded(at.valueOf(call)));
}

/** What a validator such as zod or joi lists as wrong with its input. */
function issuesOf(error: Datum): ObjectView | undefined {
  const lists: Lookup[] = isObject(error) ? [error.own('issues'), error.own('details')] : [];
  return lists.find((list): list is ObjectView => isObject(list) && list.kind === 'array');
}

/** The part of a validator's input that its first issue is about. */
function rejectedAt(at: Execution, error: Datum): Evaluated | undefined {
  const keys = valueAt(issuesOf(error), [property(0), property('path')]);
  const calls = unfinishedCalls(at).filter((call) => call.arguments.length > 0);
  const call = calls.find((call) => VALIDATES.test(calleeName(call) ?? '')) ?? calls[0];
  if (!call || !isObject(keys) || keys.kind !== 'array') return undefined;
  const path = (ifKnown(() => itemsOf({ value: keys })) ?? []).map(({ value }) => property(value));
  const [node] = call.arguments;
  return { at, node, path, value: valueAt(at.valueOf(node), path) };
}

/** The operands of the built-in or library call that threw, the likeliest cause first. */
function operandsOfThrower(at: Execution, message: string): Part[] {
  const throws = (node: AnyNode) => {
    const value = at.valueOf(node);
    return isUnknown(value) && /^\w*Error: /.test(value.reason) && value.reason.endsWith(message);
  };
  const thrower = at.nodes().find(throws);
  if (thrower?.type === 'BinaryExpression')
    return [thrower.left, thrower.right].map((node) => operand(at, node));
  const suspects = thrower && isCallSyntax(thrower) ? [thrower] : unfinishedCalls(at);
  const receivers = new Set(suspects.map(receiverOf));
  const ranked = inputsOf(at, suspects).flatMap((input) => {
    const node = input.source && 'node' in input.source ? unwrapped(input.source.node) : undefined;
    const isGathered = kindOf(input) === 'array' || (node !== undefined && isLiteral(node));
    return [...partsWithin(input, SEARCHED_PARTS)].flatMap(([part, key]) => {
      const isInner = part !== input;
      const isNamed = mentions(message, part.value, key);
      const isWrong = isBad(part.value) || isPromise(part.value);
      if (isInner && !(isWrong ? isGathered || isNamed : isNamed && isGathered)) return [];
      // A library's own object, such as a schema or a client, is seldom what it refuses.
      const isTool = isObject(part.value) && (isCallable(part.value) || receivers.has(node));
      const isPlain = isRecorded(part.value) && !isTool;
      return {
        part,
        score: 4 * Number(isWrong) + 3 * Number(isNamed) - 2 * Number(isInner) + Number(isPlain),
      };
    });
  });
  return ranked.sort((a, b) => b.score - a.score).map(({ part }) => part);
}

/** An error that is thrown on, or wrapped in another, is about the one that was caught. */
function caughtError(at: Execution): AnyNode | undefined {
  return at
    .nodes()
    .find(
      (node) =>
        node.type === 'Identifier' && at.cursor.binding(node.name)?.variable.kind === 'catch',
    );
}

/** The tests in the same block, such as `if (isValid) return`, that let the run get this far. */
function exitsBefore(site: Site): AnyNode[] {
  const block = nodesAround(site.file, site).find((node) => node.type === 'BlockStatement');
  const isExit = (node: AnyNode) => /^(Return|Continue|Break)Statement$/.test(node.type);
  return (block?.body ?? [])
    .filter((node) => node.type === 'IfStatement')
    .filter((node) => node.end <= site.start && evaluatedNodes([node.consequent]).some(isExit))
    .map(({ test }) => test)
    .reverse();
}

/** `{ total }` is there only to be passed, so the question is about `total`. */
function withoutLiterals(expr: Evaluated): Evaluated {
  const literal = unwrapped(expr.node);
  const [access, ...rest] = expr.path;
  if (!access || !isLiteral(literal)) return expr;
  const { source } = ifKnown(() => partOfLiteral(expr.at, literal, access)) ?? {};
  if (!source || !('node' in source)) return expr;
  return withoutLiterals({ ...expr, node: source.node, path: [...source.path, ...rest] });
}

/** Where the trace lacks the operand's value, the engine's message may give it. */
function namedOperand(at: Execution, node: AnyNode, message: string): Part {
  const part = operand(at, node.type.startsWith('TS') ? unwrapped(node) : node);
  const said = /^Cannot (?:read|set) properties of (undefined|null)\b/.exec(message)?.[1];
  if (!said || isRecorded(part.value)) return part;
  return { ...part, value: said === 'null' ? null : undefined };
}

/** Values in the statement that are worth following, the likeliest cause first. */
export function candidatesAt(at: Execution, error: Datum, hasFailed: boolean): Evaluated[] {
  const syntax = at.syntax();
  const isExplicit = syntax[0]?.type === 'ThrowStatement';
  const text = isObject(error) ? error.get('message') : undefined;
  const message = typeof text === 'string' ? text : '';
  const isRaised = hasFailed && !isExplicit;
  const named = isRaised ? namedByError(at, message) : isExplicit ? caughtError(at) : undefined;
  const asserted =
    isRaised && !named ? (rejectedAt(at, error) ?? assertedAt(at, error)) : undefined;

  const tests = isExplicit ? [...guardsOf(at.site), ...exitsBefore(at.site)] : [];
  // A test ran as a statement of its own, so here only the paths in it have values.
  const reads = pathsRead([...tests, ...syntax]).map((node) => operand(at, node));
  const parts = [
    ...(named ? [namedOperand(at, named, message)] : []),
    ...((isRaised && !named && !asserted && ifKnown(() => operandsOfThrower(at, message))) || []),
    ...reads.filter(({ value }) => isMissing(value)),
    ...reads,
  ];
  const candidates = parts.flatMap(({ source, value }, i): Evaluated[] => {
    if (!source || !('node' in source)) return [];
    const { node } = source;
    const [root] = /^[\w$]*/.exec(at.textOf(node)) ?? [''];
    const isBuiltIn =
      !isCallSyntax(node) && isBuiltInName(root) && !at.cursor.binding(root) && root !== 'process';
    const isDull = isConstant(node) || isBuiltIn || (isObject(value) && isCallable(value));
    return isDull && !(named && i === 0) ? [] : [{ ...source, value }];
  });
  return (asserted ? [asserted, ...candidates] : candidates).map(withoutLiterals);
}
