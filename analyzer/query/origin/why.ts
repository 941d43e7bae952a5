// Follows a value back through assignments, arguments, returns and property writes to where it
// arose. The trace says which write came last; the source says what that write was given.

import type { AnyNode, ConditionalExpression, LogicalExpression, MemberExpression } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import { runToEnd, type Task } from '../../base/task.js';
import { UserError } from '../../base/user-error.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { receiverOf, unwrapped } from '../../syntax/nodes.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../../values/datum.js';
import { isRecorded } from '../expression/certainty.js';
import { truthy } from '../expression/coerce.js';
import { compileExpression } from '../expression/compile.js';
import { evaluateOrRefuse, lastStepWith, requireValues } from '../scope.js';
import { parametersOf } from '../step-details.js';
import { differingPart } from './assertions.js';
import { followThrow, followWrite } from './assignments.js';
import { followCall, followReturn } from './calls.js';
import { assertedAt, candidatesAt, isNullOrNaN } from './candidates.js';
import { Execution } from './execution.js';
import { followOperand } from './operands.js';
import { followYield } from './promises.js';
import { followSlot, nameOf } from './properties.js';
import { type Read, statementReads } from './reads.js';
import {
  arose,
  type Conclusion,
  type Evaluated,
  type Link,
  lost,
  type Next,
  Trail,
} from './trail.js';

export interface Origin {
  expression: string;
  value: Datum;
  /** From where it was asked for, back to where it arose. */
  links: Link[];
  /** What happened at the last link. */
  conclusion: Conclusion;
  /** False when the trail was lost, or cut, before the place where the value arose. */
  found: boolean;
  /** What the last link's statement read. */
  inputs: Read[];
  /** When no expression was given: the others that the statement reads. */
  alternatives: string[];
}

export interface OriginOptions {
  step: number;
  /** The frame: 0 is the top of the stack. */
  level?: number;
  /** By default, the value that the step's error is about, or that the statement reads first. */
  expression?: string;
  /** The most links to give. */
  limit?: number;
}

export const DEFAULT_LINK_LIMIT = 200;

type Branching = ConditionalExpression | LogicalExpression;

function followName(trail: Trail, expr: Evaluated, name: string): Next {
  const { at, node, value } = expr;
  const { cursor, level } = at;
  const write = at.lastWrite(name, node, value);
  if (write) return followWrite(trail, write, expr, name);
  const binding = cursor.binding(name, level);
  if (binding?.variable.kind === 'var' && value === undefined) return arose('unassigned', name);
  if (binding) return lost('no-write', name);
  if (name === '$return') return followReturn(trail, expr, trail.store.cursor(cursor.step));
  if (name === '$error') return followThrow(trail, cursor.step, value);
  return isNullOrNaN(value) || value === Infinity
    ? arose('literal', name)
    : lost('untraced-variable', name);
}

/** Goes to the operand that gave the result: by the test if that is known, or else by value. */
function followBranch(trail: Trail, expr: Evaluated, node: Branching): Next {
  const isLogical = node.type === 'LogicalExpression';
  const nodes = isLogical ? [node.left, node.right] : [node.consequent, node.alternate];
  const test = expr.at.valueOf(isLogical ? node.left : node.test);
  if (isRecorded(test)) {
    const operator = isLogical && node.operator;
    const takesFirst = operator === '??' ? test != null : truthy(test) !== (operator === '&&');
    return { ...expr, node: nodes[takesFirst ? 0 : 1] };
  }
  const values = nodes.map((node) => expr.at.valueOf(node));
  const fits = (value: Datum) => sameDatum(value, expr.value);
  const possible = values.flatMap((value, i) =>
    fits(value) || isUnknown(value) || (isObject(value) && value.id < 0) ? [i] : [],
  );
  trail.infer(possible.length !== 1);
  return { ...expr, node: nodes[possible.find((i) => fits(values[i])) ?? possible.at(-1) ?? 1] };
}

function followMember(trail: Trail, expr: Evaluated, node: MemberExpression): Next {
  const { at } = expr;
  const object = at.valueOf(node.object);
  const holder = at.quote(node.object);
  if (object == null) return arose('optional-chain', holder, object, at.quote(node));
  if (!isRecorded(object)) return followYield(trail, expr) ?? lost('unknown-holder', holder);
  if (!isObject(object)) {
    if (expr.value !== undefined) return arose('computed', at.quote(node));
    return arose('primitive-holder', holder, object);
  }
  const key = at.keyOf(node);
  // A property of what a promise gives, read from the promise itself.
  const isOfResult = object.className === 'Promise' && !(String(key) in Promise.prototype);
  if (isOfResult && isUnknown(expr.value)) return { at, node: node.object, value: object };
  if (typeof key === 'string' && sameDatum(object.get(key), { type: 'accessor' })) {
    const end = at.getterResult(key);
    return end ? followReturn(trail, expr, end) : lost('untraced-getter', at.quote(node));
  }
  if ((key === 'length' || key === 'size') && object.size !== undefined)
    return arose('size', key, holder);
  return followSlot(trail, expr, { object, key, holder });
}

function follow(trail: Trail, expr: Evaluated): Next {
  const { at } = expr;
  const node = unwrapped(expr.node);
  const computed = () => arose('computed', at.quote(node));
  switch (node.type) {
    case 'Identifier':
      return followName(trail, expr, node.name);
    case 'ThisExpression':
      return followName(trail, expr, 'this');
    case 'MemberExpression':
      return followMember(trail, expr, node);
    case 'CallExpression':
    case 'NewExpression':
      return (
        followCall(trail, expr, node) ??
        followOperand(trail, expr, [...node.arguments, ...[receiverOf(node) ?? []].flat()]) ??
        (expr.awaited ? lost('untraced-promise', at.quote(node)) : arose('created', at.quote(node)))
      );
    case 'AwaitExpression':
      return {
        ...expr,
        node: node.argument,
        awaited: !sameDatum(at.valueOf(node.argument), expr.value),
      };
    case 'ConditionalExpression':
    case 'LogicalExpression':
      return followBranch(trail, expr, node);
    case 'SequenceExpression':
      return { ...expr, node: node.expressions.at(-1) as AnyNode };
    case 'AssignmentExpression':
    case 'BinaryExpression':
      if (node.operator === '=') return { ...expr, node: node.right };
      return followOperand(trail, expr, [node.left, node.right]) ?? computed();
    case 'UnaryExpression':
    case 'UpdateExpression':
      if (node.argument.type === 'Literal') return arose('literal', at.quote(node));
      return followOperand(trail, expr, [node.argument]) ?? computed();
    case 'TemplateLiteral':
      return followOperand(trail, expr, node.expressions) ?? computed();
    case 'Literal':
      return arose('literal', at.quote(node));
    case 'YieldExpression':
      return lost('sent-to-generator');
    default:
      return arose('created', at.quote(node));
  }
}

/** Adds a link when the value arose on another line than the last link's, as in a long literal. */
function pinpoint(trail: Trail, { at, node, value }: Evaluated): void {
  const last = trail.links[trail.links.length - 1].step;
  if (at.source !== at.site.file.text) return;
  const place = at.placeOf(unwrapped(node));
  if (place.line === last.line && place.file.path === last.file) return;
  trail.add('creation', at.cursor, at.quote(node), value, place);
}

/** An object has an identity, so even a lost trail can end where it was first seen. */
function endAtFirstSeen(trail: Trail, value: Datum, conclusion: Conclusion): Conclusion {
  const [first] = isObject(value) && value.id >= 0 ? trail.store.changes(value.id) : [];
  if (!first || first.frameId === -1 || first.step === trail.links.at(-1)?.step.step)
    return conclusion;
  const { cursor } = new Execution(trail.store, first.step, first.after);
  trail.add('sighting', cursor, 'the object', value);
  return arose('first-seen');
}

/** Whether the run failed in untraced code, so that its failure step is merely the last before. */
export function isUnplaced({ failure }: TraceStore, { step, kind }: Cursor): boolean {
  return failure?.step === step && (kind === 'return' || kind === 'suspend');
}

/** The value to follow by default at a return or call step. */
function valueOfStep(cursor: Cursor): string | undefined {
  if (cursor.kind === 'return') return '$return';
  const parameters = cursor.kind === 'call' ? parametersOf(cursor) : [];
  return (parameters.find(({ value }) => isNullOrNaN(value)) ?? parameters[0])?.name;
}

function startingPoint(
  store: TraceStore,
  { step, level = 0, expression }: OriginOptions,
): [Evaluated, string[]] {
  const cursor = store.cursor(step);
  if (expression === undefined && isUnplaced(store, cursor))
    throw new UserError('error-not-thrown', { step });
  const text = expression ?? (level === 0 ? valueOfStep(cursor) : undefined);
  if (text !== undefined) {
    const compiled = compileExpression(text);
    const value = evaluateOrRefuse(store, cursor, compiled, level);
    const at = new Execution(store, step, step - 1, { asked: { source: text, level } });
    return [{ at, node: compiled.node, value }, []];
  }
  const at = new Execution(store, level === 0 ? step : cursor.frame(level).step, step - 1);
  const [node, ...others] = candidatesAt(at, cursor);
  if (node) {
    const alternatives = new Set(
      others.filter((other) => !isUnknown(at.valueOf(other))).map((other) => at.textOf(other)),
    );
    alternatives.delete(at.textOf(node));
    return [{ at, node, value: at.valueOf(node) }, [...alternatives]];
  }
  if (cursor.kind === 'throw' || cursor.kind === 'catch')
    return startingPoint(store, { step, expression: '$error' });
  const example = cursor.variables(level).find(({ name }) => name !== 'this')?.name;
  throw new UserError('nothing-to-follow', { step, example });
}

/** Throws a `UserError` when the expression has no value at that step. */
export function* findOrigin(store: TraceStore, options: OriginOptions): Task<Origin> {
  requireValues(store);
  const { step, level = 0, limit = DEFAULT_LINK_LIMIT } = options;
  const [whole, alternatives] = startingPoint(store, options);
  const { kind, value: error } = store.cursor(step);
  const isAsserted =
    kind === 'throw' &&
    options.expression === undefined &&
    assertedAt(whole.at, error) === whole.node;
  const { expr: first, slot } = isAsserted ? differingPart(whole, error) : { expr: whole };
  const expression = slot ? nameOf(slot) : first.at.textOf(first.node);
  const { value } = first;
  const trail = new Trail(store, options.expression === undefined);
  trail.add('read', store.cursor(step), expression, value, undefined, level);

  const visited = new Set<string>();
  let expr = first;
  let conclusion = lost('link-limit', limit);
  while (trail.links.length < limit) {
    yield 1 - expr.at.step / (step + 1);
    const place = [expr.at.step, expr.at.until, expr.node.start, expr.node.end].join();
    if (visited.has(place)) {
      conclusion = lost('cycle');
      break;
    }
    visited.add(place);
    const known = trail.links.length;
    const next = slot && expr === first ? followSlot(trail, expr, slot) : follow(trail, expr);
    if (!('found' in next)) expr = next;
    else {
      conclusion = next;
      if (next.found && trail.links.length === known) pinpoint(trail, expr);
      break;
    }
  }
  if (!conclusion.found) conclusion = endAtFirstSeen(trail, expr.value, conclusion);
  trail.finish();
  const last = trail.links.at(-1) as Link;
  const statement = new Execution(store, last.step.step, last.step.step);
  // The end of a function is no statement.
  const hasInputs =
    (trail.links.length > 1 || options.expression === undefined) &&
    store.cursor(last.step.step).site.kind !== SiteKind.Return;
  const inputs = (hasInputs && statementReads(statement.cursor)) || [];
  const others = alternatives.filter((other) => other !== expression);
  const { links } = trail;
  const { found } = conclusion;
  return { expression, value, links, conclusion, found, inputs, alternatives: others };
}

/** For a question that names no step: the failure, or the last that has the value in scope. */
export function stepToAskAt(trace: TraceStore, expression: string | undefined): number {
  const last = trace.resolveStep(trace.failure ? 'error' : 'end');
  if (expression !== undefined) return lastStepWith(trace, compileExpression(expression), last);
  if (trace.failure) return last;
  throw new UserError('no-failure-to-follow', {});
}

/** `findOrigin`, run to its end. */
export const why = (store: TraceStore, options: OriginOptions): Origin =>
  runToEnd(findOrigin(store, options));
