// Follows a value back through assignments, arguments, returns and property writes to where it
// arose. The trace says which write came last; the source says what that write was given.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import { runToEnd, type Task } from '../../base/task.js';
import { plural, shorten } from '../../base/text.js';
import { usageError } from '../../base/user-error.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { receiverOf, unwrapped } from '../../syntax/nodes.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { isRecorded } from '../expression/certainty.js';
import { truthy } from '../expression/coerce.js';
import { compileExpression } from '../expression/compile.js';
import { evaluateOrRefuse, lastStepWith, requireValues } from '../scope.js';
import { parametersOf } from '../step-details.js';
import { differingPart } from './assertions.js';
import { followThrow, followWrite } from './assignments.js';
import { followCall, followReturn } from './calls.js';
import { assertedAt, candidatesAt, isSuspect } from './culprit.js';
import { Execution } from './execution.js';
import { followOperand } from './operands.js';
import { followYield } from './promises.js';
import { followSlot, nameOf } from './properties.js';
import { type Read, statementReads } from './reads.js';
import { arose, type Ending, type Lead, type Link, lost, type Next, Trail } from './trail.js';

export interface Origin {
  expression: string;
  value: Datum;
  /** From where it was asked for, back to where it arose. */
  links: Link[];
  /** A sentence on the last link. */
  conclusion: string;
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

const quoted = (at: Execution, node: AnyNode) => shorten(at.textOf(node).replace(/\s+/g, ' '), 60);

function followName(trail: Trail, lead: Lead, name: string): Next {
  const { at, node, value } = lead;
  const { cursor, level } = at;
  const write = at.lastWrite(name, node, value);
  if (write) return followWrite(trail, write, lead, name);
  const binding = cursor.binding(name, level);
  if (binding?.variable.kind === 'var' && value === undefined)
    return arose(`${name} had not been assigned yet.`);
  if (binding) return lost(`No write of ${name} is recorded.`);
  if (name === '$return') return followReturn(trail, lead, trail.store.cursor(cursor.step));
  if (name === '$error') return followThrow(trail, cursor.step, value);
  return isSuspect(value) || value === Infinity
    ? arose(`It is the literal ${name}.`)
    : lost(`${name} is not a variable of traced code.`);
}

/** The one of two operands that gave the result. `verdict` is the choice, where the test is known. */
function followBranch(
  trail: Trail,
  lead: Lead,
  nodes: AnyNode[],
  verdict: boolean | undefined,
): Next {
  if (verdict !== undefined) return { ...lead, node: nodes[verdict ? 0 : 1] };
  const values = nodes.map((node) => lead.at.valueOf(node));
  const fits = (value: Datum) => sameDatum(value, lead.value);
  const possible = values.flatMap((value, i) =>
    fits(value) || isUnknown(value) || (isObject(value) && value.id < 0) ? [i] : [],
  );
  trail.infer(possible.length !== 1);
  return { ...lead, node: nodes[possible.find((i) => fits(values[i])) ?? possible.at(-1) ?? 1] };
}

const truthOf = (value: Datum) => (isRecorded(value) ? truthy(value) : undefined);

function follow(trail: Trail, lead: Lead): Next {
  const { at } = lead;
  const node = unwrapped(lead.node);
  const computed = () => arose(`It was computed there, by ${quoted(at, node)}.`);
  switch (node.type) {
    case 'Identifier':
      return followName(trail, lead, node.name);
    case 'ThisExpression':
      return followName(trail, lead, 'this');
    case 'MemberExpression': {
      const object = at.valueOf(node.object);
      const holder = quoted(at, node.object);
      if (object == null)
        return arose(`${holder} is ${object}, so ${quoted(at, node)} gave undefined.`);
      if (!isRecorded(object)) {
        return followYield(trail, lead) ?? lost(`The value of ${holder} is not recorded.`);
      }
      if (!isObject(object)) {
        if (lead.value !== undefined) return computed();
        return arose(
          `${holder} is ${formatValue(object, { width: 40 })}, which has no such property.`,
        );
      }
      const key = at.keyOf(node);
      // A property of what a promise gives, read from the promise itself.
      if (
        object.className === 'Promise' &&
        isUnknown(lead.value) &&
        !(String(key) in Promise.prototype)
      )
        return { at, node: node.object, value: object };
      if (typeof key === 'string' && sameDatum(object.get(key), { type: 'accessor' })) {
        const end = at.getterResult(key);
        if (end) return followReturn(trail, lead, end);
        return lost(`${quoted(at, node)} is a getter, and no call of it is recorded there.`);
      }
      if ((key === 'length' || key === 'size') && object.size !== undefined)
        return arose(`It is the ${key} of ${holder}.`);
      return followSlot(trail, lead, { object, key, holder });
    }
    case 'CallExpression':
    case 'NewExpression':
      return (
        followCall(trail, lead, node) ??
        followOperand(trail, lead, [...node.arguments, ...[receiverOf(node) ?? []].flat()]) ??
        (lead.awaited
          ? lost(`It is what the promise from ${quoted(at, node)} gave.`)
          : arose(`It was made there, by ${quoted(at, node)}.`))
      );
    case 'AwaitExpression':
      return {
        ...lead,
        node: node.argument,
        awaited: !sameDatum(at.valueOf(node.argument), lead.value),
      };
    case 'ConditionalExpression':
      return followBranch(
        trail,
        lead,
        [node.consequent, node.alternate],
        truthOf(at.valueOf(node.test)),
      );
    case 'LogicalExpression': {
      const left = at.valueOf(node.left);
      const truth = truthOf(left);
      const keepsLeft = node.operator === '??' ? left != null : truth === (node.operator === '||');
      return followBranch(
        trail,
        lead,
        [node.left, node.right],
        truth === undefined ? undefined : keepsLeft,
      );
    }
    case 'SequenceExpression':
      return { ...lead, node: node.expressions.at(-1) as AnyNode };
    case 'AssignmentExpression':
      if (node.operator === '=') return { ...lead, node: node.right };
      return followOperand(trail, lead, [node.left, node.right]) ?? computed();
    case 'BinaryExpression':
      return followOperand(trail, lead, [node.left, node.right]) ?? computed();
    case 'UnaryExpression':
    case 'UpdateExpression':
      if (node.argument.type === 'Literal') return arose(`It is the literal ${quoted(at, node)}.`);
      return followOperand(trail, lead, [node.argument]) ?? computed();
    case 'TemplateLiteral':
      return followOperand(trail, lead, node.expressions) ?? computed();
    case 'Literal':
      return arose(`It is the literal ${quoted(at, node)}.`);
    case 'YieldExpression':
      return lost('It was sent in by the code that resumed the generator.');
    default:
      return arose(`It was made there, by ${quoted(at, node)}.`);
  }
}

/** In a statement of several lines, or after a default value, the last link is not yet the line. */
function pinpoint(trail: Trail, { at, node, value }: Lead): void {
  const last = trail.links[trail.links.length - 1].step;
  if (at.source !== at.site.file.text) return;
  const place = at.placeOf(unwrapped(node));
  if (place.line === last.line && place.file.path === last.file) return;
  trail.add('creation', at.cursor, quoted(at, node), value, place);
}

/** An object has an identity, so even a lost trail can end where it was first seen. */
function firstSight(trail: Trail, value: Datum, ending: Ending): Ending {
  const [first] = isObject(value) && value.id >= 0 ? trail.store.changes(value.id) : [];
  if (!first || first.frameId === -1 || first.step === trail.links.at(-1)?.step.step) return ending;
  trail.add(
    'sighting',
    new Execution(trail.store, first.step, first.after).cursor,
    'the object',
    value,
  );
  return arose('The object was first seen there; some links on the way are missing.');
}

/** Whether the cursor is at the run's failure only for want of a step that threw it. */
export function isUnplaced({ failure }: TraceStore, { step, kind }: Cursor): boolean {
  return failure?.step === step && (kind === 'return' || kind === 'suspend');
}

/** What a step that is no statement is about. */
function valueOfStep(cursor: Cursor): string | undefined {
  if (cursor.kind === 'return') return '$return';
  const parameters = cursor.kind === 'call' ? parametersOf(cursor) : [];
  return (parameters.find(({ value }) => isSuspect(value)) ?? parameters[0])?.name;
}

function firstLead(
  store: TraceStore,
  { step, level = 0, expression }: OriginOptions,
): [Lead, string[]] {
  const cursor = store.cursor(step);
  if (expression === undefined && isUnplaced(store, cursor)) {
    throw usageError(
      `No traced statement threw the error; step ${step} is only the last before it. Name a value to follow.`,
    );
  }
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
    return firstLead(store, { step, expression: '$error' });
  const names = cursor.variables(level).filter(({ name }) => name !== 'this');
  const example = names.length > 0 ? `, such as ${names[0].name}` : '';
  throw usageError(
    `Step ${step} reads nothing to follow. Name a variable or a property${example}.`,
  );
}

/** Throws a `UserError` when the expression has no value at that step. */
export function* findOrigin(store: TraceStore, options: OriginOptions): Task<Origin> {
  requireValues(store);
  const { step, level = 0, limit = DEFAULT_LINK_LIMIT } = options;
  const [whole, alternatives] = firstLead(store, options);
  const { kind, value: error } = store.cursor(step);
  const isAsserted =
    kind === 'throw' &&
    options.expression === undefined &&
    assertedAt(whole.at, error) === whole.node;
  const { lead: first, slot } = isAsserted ? differingPart(whole, error) : { lead: whole };
  const expression = slot ? nameOf(slot) : first.at.textOf(first.node);
  const { value } = first;
  const trail = new Trail(store, options.expression === undefined);
  trail.add('read', store.cursor(step), expression, value, undefined, level);

  const visited = new Set<string>();
  let lead = first;
  let ending = lost(
    `The trail goes on past ${plural(limit, 'link')}. Ask again at the last one, or raise --limit.`,
  );
  while (trail.links.length < limit) {
    yield 1 - lead.at.step / (step + 1);
    const place = [lead.at.step, lead.at.until, lead.node.start, lead.node.end].join();
    if (visited.has(place)) {
      ending = lost('The source leads in a circle from there.');
      break;
    }
    visited.add(place);
    const known = trail.links.length;
    const next = slot && lead === first ? followSlot(trail, lead, slot) : follow(trail, lead);
    if (!('found' in next)) lead = next;
    else {
      ending = next;
      if (next.found && trail.links.length === known) pinpoint(trail, lead);
      break;
    }
  }
  if (!ending.found) ending = firstSight(trail, lead.value, ending);
  trail.finish();
  const last = trail.links.at(-1) as Link;
  const statement = new Execution(store, last.step.step, last.step.step);
  // The end of a function is no statement.
  const hasInputs =
    (trail.links.length > 1 || options.expression === undefined) &&
    store.cursor(last.step.step).site.kind !== SiteKind.Return;
  const inputs = (hasInputs && statementReads(statement.cursor)) || [];
  return {
    expression,
    value,
    links: trail.links,
    conclusion: ending.text,
    found: ending.found,
    inputs,
    alternatives: alternatives.filter((other) => other !== expression),
  };
}

/** For a question that names no step: the failure, or the last that has the value in scope. */
export function stepToAskAt(trace: TraceStore, expression: string | undefined): number {
  const last = trace.resolveStep(trace.failure ? 'error' : 'end');
  if (expression !== undefined) return lastStepWith(trace, compileExpression(expression), last);
  if (trace.failure) return last;
  throw usageError('No exception ended this run. Name a value, as in `rtrace why total --at 120`.');
}

/** `findOrigin`, run to its end. */
export const why = (store: TraceStore, options: OriginOptions): Origin =>
  runToEnd(findOrigin(store, options));
