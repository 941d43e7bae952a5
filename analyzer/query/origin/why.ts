// Follows a value back through assignments, arguments, returns and property writes to where it
// arose. The trace says which write came last; the source says what that write was given.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import { runToEnd, type Task } from '../../base/task.js';
import { UserError } from '../../base/user-error.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { partOf } from '../../run/narrow.js';
import { contains, isCallSyntax, isLiteral, pathsRead } from '../../syntax/nodes.js';
import { guardsOf } from '../../syntax/source-tree.js';
import { type Datum, isObject, isUnknown } from '../../values/datum.js';
import { isRecorded } from '../expression/certainty.js';
import { compileExpression } from '../expression/compile.js';
import { evaluateOrRefuse, lastStepWith, requireValues } from '../scope.js';
import { parametersOf } from '../step-details.js';
import { innermost, nameIn } from './access.js';
import { candidatesAt } from './candidates.js';
import { Execution } from './execution.js';
import { follow } from './follow.js';
import { isBad, isMissing } from './operands.js';
import { ifKnown } from './parts.js';
import { type Read, statementReads } from './reads.js';
import {
  arose,
  type Conclusion,
  type Evaluated,
  type Lead,
  type Link,
  lost,
  type Next,
  Trail,
} from './trail.js';
import { followFirstSeen } from './untraced.js';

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
  /** What the calls gave that it computed with. A traced one's is `$return` at `returnedAt`. */
  results: (Read & { returnedAt: number | undefined })[];
  /** When no expression was given: the others that the statement reads. */
  alternatives: string[];
  /** What to follow next: bad operands that the trail passed by, or what went in where it was lost. */
  leads: Lead[];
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

/** Moves without a link, as when an object is handed down a deep recursion, before a shorter way is tried. */
const MOST_SILENT_MOVES = 300;
const MOST_LEADS = 5;

/** Adds a link when the value arose on another line than the last link's, as in a long literal. */
function pinpoint(trail: Trail, { at, node, path, value }: Evaluated): void {
  const last = trail.links[trail.links.length - 1].step;
  const place = at.placeOf(node);
  if (at.isAsked || (place.line === last.line && place.file.path === last.file)) return;
  trail.add('creation', at.cursor, path.at(-1)?.name ?? at.quote(node), value, place);
}

/** An object has an identity, so even a lost trail can end where it was first seen. */
function endAtFirstSeen(trail: Trail, value: Datum, conclusion: Conclusion): Conclusion {
  const [first] = isObject(value) && value.id >= 0 ? trail.store.changes(value.id) : [];
  if (!first || first.frameId === -1 || first.step === trail.links.at(-1)?.step.step)
    return conclusion;
  const at = new Execution(trail.store, first.step, first.after);
  trail.retract();
  trail.add('sighting', at.cursor, 'the object', value);
  const isMade = at.nodes().some((node) => isLiteral(node) || node.type === 'NewExpression');
  return (isMade ? arose : lost)('first-seen');
}

/** Adds links until the value's origin, the end of what is known, or the limit. */
function* walk(trail: Trail, first: Evaluated, limit: number): Task<Conclusion> {
  const visited = new Set<string>();
  let expr = first;
  /** The last member read, which is the place to show for what is concluded about its holder. */
  let read = first;
  for (let silent = 0; trail.links.length < limit; silent++) {
    const { at, node, path } = expr;
    yield 1 - at.step / (trail.start + 1);
    const place = [
      at.step,
      at.until,
      node.start,
      node.end,
      node.type,
      trail.sighted.size,
      ...path.map(({ key }) => String(key)),
    ].join();
    const known = trail.links.length;
    if (read.at !== at || node.start !== read.node.start || path.length === 0) read = expr;
    const hadAbsence = trail.absence !== undefined;
    const isCircling = visited.has(place) || silent > MOST_SILENT_MOVES;
    let next: Next = isCircling ? lost('cycle') : follow(trail, expr);
    visited.add(place);
    const { absence } = trail;
    if (absence && !hadAbsence) absence.read = read;
    if (absence && ('found' in next || !innermost(next.path))) {
      trail.absence = undefined;
      trail.retract();
      pinpoint(trail, absence.read);
      return absence.conclusion;
    }
    if ('found' in next && !next.found && trail.links.length === known && innermost(expr.path)) {
      const ending: Conclusion = next;
      next = ifKnown(() => followFirstSeen(trail, expr, ending)) ?? ending;
      silent = 0;
    }
    if (trail.links.length > known) silent = 0;
    if (!('found' in next)) {
      expr = next;
      continue;
    }
    if (trail.links.length === known) pinpoint(trail, next.found ? read : expr);
    return next.found ? next : endAtFirstSeen(trail, expr.value, next);
  }
  return lost('link-limit', limit);
}

function leadsOf(trail: Trail, conclusion: Conclusion, inputs: Read[]): Lead[] {
  const { step } = trail.links[trail.links.length - 1];
  const at = new Execution(trail.store, step.step, step.step);
  // As for `if (!user) return null`.
  for (const node of conclusion.found ? pathsRead(guardsOf(at.site)) : [])
    if (isMissing(at.valueOf(node))) trail.offer({ at, node });
  const reads = inputs.toSorted((a, b) => Number(isBad(b.value)) - Number(isBad(a.value)));
  // Other links are named after a function, or after what is assigned only by their step's end.
  const held = trail.links.findLast(({ kind }) => /^(read|parameter)$/.test(kind)) as Link;
  const candidates =
    conclusion.kind === 'link-limit' || reads.length === 0
      ? [{ expression: held.name, step: held.step.step }]
      : reads.map(({ text }) => ({ expression: text, step: step.step }));
  const others = conclusion.found || trail.leads.length > 0 ? [] : candidates;
  const leads = new Map(
    [...trail.leads.toReversed(), ...others].map((lead) => [
      `${lead.step} ${lead.expression}`,
      lead,
    ]),
  );
  const [asked] = trail.links;
  leads.delete(`${asked.step.step} ${asked.name}`);
  return [...leads.values()].slice(0, MOST_LEADS);
}

/** The results of the calls that a statement computed with, as in `net * rate(country)`. */
function resultsUsed(store: TraceStore, step: number): Origin['results'] {
  const at = Execution.whole(store, step);
  const computations = at.nodes().filter(({ type }) => /^(Binary|Template)/.test(type));
  const isUsed = (call: AnyNode) => computations.some((node) => contains(node, call));
  const calls = computations.length > 0 ? at.ran().filter(isCallSyntax).filter(isUsed) : [];
  return calls
    .map((call) => ({
      text: at.quote(call),
      value: at.valueOf(call),
      returnedAt: at.invocationOf(call)?.match.leftAt,
    }))
    .filter(({ value }) => isRecorded(value));
}

/** Whether the run failed in untraced code, so that its failure step is merely the last before. */
export function isUnplaced({ failure }: TraceStore, { step, kind }: Cursor): boolean {
  return failure?.step === step && (kind === 'return' || kind === 'suspend');
}

/** The value to follow by default at a return or call step. */
function valueOfStep(cursor: Cursor): string | undefined {
  if (cursor.kind === 'return') return '$return';
  const parameters = cursor.kind === 'call' ? parametersOf(cursor) : [];
  return (parameters.find(({ value }) => isMissing(value)) ?? parameters[0])?.name;
}

/** A value in a test may have arisen before it, as when a file was loaded. */
const wholeOf = (view: TraceStore) => partOf(view)?.whole ?? view;

const textOf = ({ at, node, path }: Evaluated) => path.reduce(nameIn, at.textOf(node));

function startingPoint(
  view: TraceStore,
  { step, level = 0, expression }: OriginOptions,
): [Evaluated, string[]] {
  const store = wholeOf(view);
  const cursor = store.cursor(step);
  if (expression === undefined && isUnplaced(view, cursor))
    throw new UserError('error-not-thrown', { step });
  const text = expression ?? (level === 0 ? valueOfStep(cursor) : undefined);
  if (text !== undefined) {
    const compiled = compileExpression(text);
    const value = evaluateOrRefuse(store, cursor, compiled, level);
    const at = new Execution(store, step, step - 1, { asked: { source: text, level } });
    return [{ at, node: compiled.node, path: [], value }, []];
  }
  // An assertion that does not throw fails at its statement's own step, before the calls in it.
  const failure = level === 0 && view.failure?.step === step ? view.failure : undefined;
  const at = new Execution(
    store,
    level === 0 ? step : cursor.frame(level).step,
    failure?.after ?? step - 1,
  );
  const error = failure?.error ?? (cursor.kind === 'throw' ? cursor.value : undefined);
  const [first, ...others] = candidatesAt(
    at,
    error,
    failure !== undefined || cursor.kind === 'throw',
  );
  if (first) {
    const known = others.filter(({ node, value }) => !isUnknown(value) && !isLiteral(node));
    return [first, [...new Set(known.map(textOf))]];
  }
  if (cursor.kind === 'throw' || cursor.kind === 'catch')
    return startingPoint(view, { step, expression: '$error' });
  const example = cursor.variables(level).find(({ name }) => name !== 'this')?.name;
  throw new UserError('nothing-to-follow', { step, example });
}

/** Throws a `UserError` when the expression has no value at that step. */
export function* findOrigin(view: TraceStore, options: OriginOptions): Task<Origin> {
  const store = wholeOf(view);
  requireValues(store);
  const { step, level = 0, limit = DEFAULT_LINK_LIMIT } = options;
  const [first, alternatives] = startingPoint(view, options);
  const expression = textOf(first);
  const { value } = first;
  const trail = new Trail(store, Math.max(step, first.at.until), options.expression === undefined);
  trail.add('read', store.cursor(step), expression, value, undefined, level);
  const conclusion = yield* walk(trail, first, limit);
  trail.finish();
  const last = trail.links.at(-1) as Link;
  const statement = new Execution(store, last.step.step, last.step.step);
  // The end of a function is no statement.
  const hasInputs =
    (trail.links.length > 1 || options.expression === undefined) &&
    store.cursor(last.step.step).site.kind !== SiteKind.Return;
  const inputs = (hasInputs && statementReads(statement.cursor)) || [];
  const results = hasInputs ? resultsUsed(store, last.step.step) : [];
  const others = alternatives.filter((other) => other !== expression);
  const { links } = trail;
  const { found } = conclusion;
  const leads = leadsOf(trail, conclusion, inputs);
  return {
    expression,
    value,
    links,
    conclusion,
    found,
    inputs,
    results,
    alternatives: others,
    leads,
  };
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
