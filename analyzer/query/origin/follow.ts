// One move of `why`: from a piece of syntax to what gave it its value.

import type { AnyNode, ConditionalExpression, LogicalExpression, MemberExpression } from 'acorn';
import { isConstant, isLiteral, pathsRead, unwrapped } from '../../syntax/nodes.js';
import { isObject, sameDatum, unknown } from '../../values/datum.js';
import { isCut, isRecorded } from '../expression/certainty.js';
import { awaiting, innermost, mayBeSame, type Path, property, valueAt } from './access.js';
import { followThrow, followWrite, lastWriteOf } from './assignments.js';
import { followCall, followInvocation, followReturn } from './calls.js';
import { Execution } from './execution.js';
import { followHiddenWrite } from './handed.js';
import { followKey, followOperands, isBad, isMissing } from './operands.js';
import { ifKnown, memberOf, operand, type Part, partOfLiteral } from './parts.js';
import { followSlots } from './slots.js';
import { arose, type Evaluated, lost, type Next, Trail } from './trail.js';

/** Moves to make in learning whether an operand's value came from another statement. */
const MOVES_AHEAD = 20;

/** Adds the link at which the value was put into the object that `expr` is following. */
export function addStored(trail: Trail, { at, node, path, value }: Evaluated, source = node): void {
  const place = at.placeOf(source);
  const last = trail.links.at(-1)?.step;
  if (last?.step === at.step && last.line === place.line) return;
  trail.add('property', at.cursor, innermost(path)?.name ?? at.quote(node), value, place);
}

/** Goes on to where `path` leads in a part. Undefined if that was made here, from nothing bad. */
export function followPart(trail: Trail, expr: Evaluated, whole: Part, path: Path): Next {
  const { source, conclusion, inputs = [] } = path.reduce(memberOf, whole);
  const holder = innermost(expr.path);
  if (holder && source && holder !== innermost(source.path))
    addStored(trail, expr, 'node' in source && source.at === expr.at ? source.node : expr.node);
  if (!source) return conclusion ?? followOperands(trail, expr, inputs, 'created');
  const { value } = expr;
  if ('node' in source) return { ...source, value };
  return followInvocation(trail, { ...expr, path: source.path }, source.call.step);
}

function followName(trail: Trail, expr: Evaluated, name: string): Next {
  const { at, path, value } = expr;
  const { cursor, level } = at;
  const write = lastWriteOf(trail, expr, name);
  if (write) return followWrite(trail, write, expr, name);
  const binding = cursor.binding(name, level);
  if (binding?.variable.kind === 'var' && value === undefined) return arose('unassigned', name);
  if (binding) return lost('no-write', name);
  if (name === '$return') return followReturn(trail, expr, trail.store.cursor(cursor.step));
  if (name === '$error') return followThrow(trail, expr, cursor.step, cursor.value);
  if (name === '$resume') {
    const statement = new Execution(trail.store, cursor.step, cursor.step);
    const node = statement
      .nodes()
      .find(({ type, end }) => /^(Await|Yield)/.test(type) && end === cursor.site.end);
    if (node) return { ...expr, at: statement, node };
  }
  if (name === 'process' && /^(env|argv)$/.test(String(path[0]?.key)))
    return arose('process-input', path.at(-1)?.name ?? name);
  const isGlobalConstant = /^(undefined|NaN|Infinity)$/.test(name) || /^(Number|Math)$/.test(name);
  return isGlobalConstant
    ? arose('literal', path.at(-1)?.name ?? name)
    : lost('untraced-variable', name);
}

/** Whether the value came into the statement, rather than arising in it. */
export function cameIn({ store, start }: Trail, from: Evaluated): boolean {
  const trail = new Trail(store, start, false);
  let next: Next = from;
  for (let moves = 0; moves < MOVES_AHEAD && !('found' in next) && !trail.absence; moves++) {
    next = follow(trail, next);
    if (trail.links.some(({ step }) => step.step !== from.at.step)) return true;
  }
  return !trail.absence && !('found' in next);
}

/** Whether the first moves from there agree with the trace. */
export function isPlausible({ store, start }: Trail, from: Evaluated): boolean {
  const trail = new Trail(store, start, false);
  let next: Next = from;
  for (let moves = 0; moves < MOVES_AHEAD && !('found' in next); moves++)
    next = follow(trail, next);
  return !('found' in next) || (next.found && trail.links.length > 0);
}

/** Goes to the operand that gave the result: by the test if that is known, or else by value. */
function followBranch(
  trail: Trail,
  expr: Evaluated,
  node: ConditionalExpression | LogicalExpression,
): Next {
  const { at, path, value } = expr;
  const isLogical = node.type === 'LogicalExpression';
  const [first, second] = isLogical ? [node.left, node.right] : [node.consequent, node.alternate];
  const tested = isLogical ? node.left : node.test;
  const takesFirst = at.takesFirst(node);
  if (takesFirst === undefined) {
    const values = [first, second].map((part) => valueAt(at.valueOf(part), path));
    const fitting = values.flatMap((given, i) => (mayBeSame(given, value) ? [i] : []));
    const equal = fitting.find((i) => sameDatum(values[i], value));
    trail.infer(fitting.length !== 1);
    return { ...expr, node: (equal ?? fitting[0]) === 0 ? first : second };
  }
  const taken = { ...expr, node: takesFirst ? first : second };
  if (innermost(path) || (isLogical && takesFirst)) return taken;

  // A fallback that was no better, as in `user ? user.name : null`, leaves two values to blame.
  const causes = (isLogical ? [tested] : pathsRead([tested])).map(
    (part): Evaluated => ({ at, node: part, path: [], value: at.valueOf(part) }),
  );
  const cause = causes.find(({ node, value }) => isMissing(value) && !isConstant(node));
  if (!cause) return taken;
  const isBlamed =
    isBad(value) &&
    !cameIn(trail, taken) &&
    (cameIn(trail, cause) || (isLogical && isConstant(second)));
  if (isBlamed || cameIn(trail, cause)) trail.offer(isBlamed ? taken : cause);
  return isBlamed ? cause : taken;
}

function followMember(trail: Trail, expr: Evaluated, node: MemberExpression): Next {
  const { at } = expr;
  const object = at.valueOf(node.object);
  // An optional chain stopped here.
  if (object == null) return { at, node: node.object, path: [], value: object };
  const key = at.keyOf(node);
  if (!isRecorded(key) || isObject(key)) return lost('unknown-key');
  const byKey = node.computed ? followKey(expr, node.property) : undefined;
  const outer = { ...expr, node: node.object, path: [property(key), ...expr.path] };
  // The trace lacks what a library's function holds, so `app.locals.db` is known by its two names.
  const holder = unwrapped(node.object);
  const isHidden = holder.type === 'MemberExpression' && !isRecorded(object);
  const isAlike = (writer: Execution, other: AnyNode) =>
    isHidden &&
    other.type === 'MemberExpression' &&
    sameDatum(writer.keyOf(other), at.keyOf(holder));
  return byKey ?? (isHidden ? followHiddenWrite(trail, outer, 0, isAlike) : undefined) ?? outer;
}

/** The next move. It leaves in `expr.path` what it has learned of the objects on the path. */
export const follow = (trail: Trail, expr: Evaluated): Next =>
  ifKnown(() => move(trail, expr)) ?? lost('unknown-operand', expr.at.quote(expr.node));

function move(trail: Trail, expr: Evaluated): Next {
  const written = followSlots(trail, expr);
  if (written) return written;
  const { at, path } = expr;
  const node = unwrapped(expr.node);
  const computedFrom = (nodes: AnyNode[]) => {
    const operands = nodes.map((part) => operand(at, part));
    return followOperands(trail, expr, operands, 'computed');
  };
  // A library changed the value on the way, while its object was not watched.
  const isFixed = path.length === 0 && isConstant(node) && !isCut(expr.value);
  if (isFixed && !mayBeSame(at.valueOf(node), expr.value))
    return lost('contradicted', at.quote(node));
  if (isLiteral(node) && innermost(path)) {
    const [access, ...rest] = path;
    const part = ifKnown(() => partOfLiteral(at, node, access));
    return part ? followPart(trail, expr, part, rest) : lost('unknown-holder', at.quote(node));
  }
  switch (node.type) {
    case 'Identifier':
      return followName(trail, expr, node.name);
    case 'ThisExpression':
    case 'Super':
      return followName(trail, expr, 'this');
    case 'MemberExpression':
      return followMember(trail, expr, node);
    case 'CallExpression':
    case 'NewExpression':
      return followCall(trail, expr, node);
    case 'AwaitExpression':
      return { ...expr, node: node.argument, path: awaiting(path) };
    case 'ConditionalExpression':
    case 'LogicalExpression':
      return followBranch(trail, expr, node);
    case 'SequenceExpression':
      return { ...expr, node: node.expressions.at(-1) as AnyNode };
    case 'AssignmentExpression':
    case 'BinaryExpression':
      if (node.operator === '=') return { ...expr, node: node.right };
      if (!/^(&&|\|\||\?\?)=$/.test(node.operator)) return computedFrom([node.left, node.right]);
      return { ...expr, node: at.valueOf(node.left) ? node.left : node.right };
    case 'UnaryExpression':
    case 'UpdateExpression':
      if (node.argument.type === 'Literal') return arose('literal', at.quote(node));
      return computedFrom([node.argument]);
    case 'TemplateLiteral':
      return computedFrom(node.expressions);
    case 'TaggedTemplateExpression':
      return lost('untraced-result', at.quote(node.tag));
    case 'Literal':
      return arose('literal', at.quote(node));
    case 'ArrowFunctionExpression':
    case 'FunctionExpression': {
      // An assertion that is given a function, as `toThrow` is, is about what that did.
      const isSubject = trail.explains && trail.links.length === 1;
      const call = isSubject && at.calls().find(({ fn }) => fn === at.functionOf(node));
      if (!call) return arose('created', at.quote(node));
      const result = { ...expr, path: call.fn.async ? awaiting([]) : [], value: call.result };
      if (call.fn.async) result.value = unknown('it is inside a promise');
      return followInvocation(trail, result, call.step);
    }
    case 'YieldExpression':
      return lost('sent-to-generator');
    default:
      return innermost(path)
        ? lost('unknown-holder', at.quote(node))
        : arose('created', at.quote(node));
  }
}
