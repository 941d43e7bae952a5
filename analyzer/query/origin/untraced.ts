// Where the trace and the source do not say how a value moved: through a library, or a built-in
// that has no rule. Links here are inferred, and only from more than a common value.

import type { TracedFunction } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  isConstant,
  isLiteral,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { fieldSyntax } from '../../syntax/source-tree.js';
import { ABSENT, type Datum, isObject, type ObjectView, sameDatum } from '../../values/datum.js';
import { isFailure, isRecorded } from '../expression/certainty.js';
import { prototypeChain } from '../expression/coerce.js';
import { Callable } from '../expression/temporaries.js';
import {
  type Access,
  AWAITED,
  contentOf,
  innermost,
  isPromise,
  mayBeSame,
  type Path,
} from './access.js';
import { globalName } from './built-ins.js';
import { Execution, goToEnd, type Invocation } from './execution.js';
import { addStored, followPart } from './follow.js';
import { followHiddenWrite } from './handed.js';
import { followOperands, offerParts } from './operands.js';
import {
  entriesOf,
  ifKnown,
  itemsOf,
  kindOf,
  operand,
  type Part,
  partsWithin,
  resultOf,
  spreadOut,
} from './parts.js';
import { followYield } from './promises.js';
import { arose, type Conclusion, type Evaluated, lost, type Next, type Trail } from './trail.js';

const SEARCHED_PARTS = 5000;
const SEARCHED_CALLS = 200;

/** The calls in a statement that neither went to traced code nor have a rule. */
export const untracedCalls = (at: Execution) =>
  at
    .nodes()
    .filter(isCallSyntax)
    .filter((call) => !at.invocationOf(call) && !at.replayed(call));

/** The receivers and arguments of calls, other than what one of them gave to another. */
export const inputsOf = (at: Execution, calls: CallSyntax[]): Part[] =>
  calls.flatMap((call) => {
    const receiver = globalName(at, call) ? undefined : receiverOf(call);
    const args = call.arguments.flatMap(
      (node) =>
        ifKnown(() => spreadOut(at, [node])) ??
        operand(at, node.type === 'SpreadElement' ? node.argument : node),
    );
    const isOutside = ({ source }: Part) =>
      !(source && 'node' in source && calls.some((other) => other === unwrapped(source.node)));
    return (receiver ? [operand(at, receiver), ...args] : args).filter(isOutside);
  });

function resultOfCallback(store: TraceStore, at: Execution, call: Invocation): Part | Part[] {
  if (!call.fn.async) return resultOf(at, call);
  const end = store.cursor(call.step);
  const hasEnded = goToEnd(end) && end.kind === 'return';
  return hasEnded ? { value: end.value, source: { at, call, path: [AWAITED] } } : [];
}

/** What the statement's last calls of traced code returned, other than those written in it. */
function callbackResults({ store }: Trail, at: Execution): Part[] {
  const written = new Set(
    at
      .nodes()
      .filter(isCallSyntax)
      .flatMap((node) => at.invocationOf(node)?.match ?? at.replayed(node)?.calls ?? []),
  );
  return at
    .calls()
    .filter((call) => !written.has(call))
    .slice(-SEARCHED_CALLS)
    .flatMap((call) => resultOfCallback(store, at, call));
}

const functionsGiven = (at: Execution, calls: CallSyntax[]) =>
  calls.flatMap((call) => call.arguments.flatMap((argument) => at.functionOf(argument) ?? []));

/** The traced functions that a library made `callee` out of, as `memoize` or `retry` does. */
function wrappedBy(store: TraceStore, callee: Datum): TracedFunction[] {
  const [first] = isObject(callee) && callee.id >= 0 ? store.changes(callee.id) : [];
  if (!first || first.frameId === -1) return [];
  const at = new Execution(store, first.step, first.after);
  return functionsGiven(at, untracedCalls(at));
}

/**
 * The result of the last call of each function that the statement did not run itself: one from the
 * event loop while it waited, or one with the same first argument whose result a library kept.
 */
function* resultsElsewhere({ store, start }: Trail, at: Execution, call: CallSyntax) {
  const wrapped = wrappedBy(store, at.valueOf(call.callee));
  const first = call.arguments[0] && at.valueOf(call.arguments[0]);
  for (const fn of [...wrapped, ...functionsGiven(at, [call])]) {
    if (at.calls().some((own) => own.fn === fn)) continue;
    const isWrapped = wrapped.includes(fn);
    const cursor = store.cursor(Math.min(Math.max(at.until, at.step), start));
    const filter = { sites: [fn.site] };
    for (let seen = 0; seen < SEARCHED_CALLS; seen++) {
      if (!cursor.findPrevious(filter, isWrapped ? 0 : at.step)) break;
      if (isWrapped && !mayBeSame(cursor.parameters()[0], first)) continue;
      const { step } = cursor;
      const leftAt = cursor.leaveStep();
      const end = leftAt === undefined ? undefined : store.cursor(leftAt);
      if (fn.async || end?.kind === 'return')
        yield resultOfCallback(store, at, { step, fn, leftAt, result: end?.value });
      break;
    }
  }
}

/** So many things are 0, `true` or empty that two such values need have nothing in common. */
export const isCommon = (value: Datum) =>
  typeof value === 'boolean' || value === '' || (typeof value === 'number' && !Number.isNaN(value));

function placesOf(value: Datum, inputs: Part[]): [Part, key?: Datum][] {
  const places = isRecorded(value)
    ? inputs.flatMap((input) => [...partsWithin(input, SEARCHED_PARTS)])
    : [];
  return places.filter(([part]) => sameDatum(part.value, value));
}

/**
 * Goes to the one place among `inputs` that the value can have come from: under the same key, or
 * else alone of its kind. With `takesItems`, any item will do, as a library's `map` passes each.
 */
export function followEqual(
  trail: Trail,
  expr: Evaluated,
  inputs: Part[],
  takesItems = false,
): Next | undefined {
  const { at, node, path, value } = expr;
  const places = placesOf(value, inputs);
  const key = innermost(path)?.key;
  const text = takesItems ? '' : at.textOf(node);
  const isNamed = (other: Datum) =>
    typeof other === 'string' && (other === key || text.split(/[^\w$]+/).includes(other));
  const named = places.filter(([, other]) => isNamed(other));
  // Objects are full of null and undefined, so one deep inside an argument says nothing.
  const loose = places.filter(([, other]) => value != null || typeof other !== 'string');
  // Any function gives undefined by just ending, and one that takes a callback answers through that.
  const isTelling = ([{ source }]: [Part, Datum?]) =>
    value !== undefined ||
    !(source && 'call' in source) ||
    (key === undefined && (path[0] !== AWAITED || source.call.fn.async));
  const likely = named.length > 0 ? named : isCommon(value) ? [] : loose.filter(isTelling);
  if (likely.length === 0 || (likely.length > 1 && !isObject(value))) return undefined;
  trail.infer();
  return followPart(trail, expr, likely[0][0], []);
}

export function followUntraced(trail: Trail, expr: Evaluated, call: CallSyntax): Next {
  const { at, path, value } = expr;
  const code = at.quote(call);
  const inputs = inputsOf(at, [call]);
  const callee = at.valueOf(call.callee);
  const isBuiltIn =
    callee instanceof Callable || isFailure(callee) || globalName(at, call) !== undefined;
  const holder = innermost(path);
  const isOfText =
    typeof inputs[0]?.value === 'string' || (inputs[0] && kindOf(inputs[0]) === 'regexp');
  // Such a built-in only hands on what it holds, though we could not tell which.
  const [self] = inputs;
  const isWeak = isObject(self?.value) && /^Weak/.test(self.value.className) && value !== undefined;
  const handsOn = isWeak || at.replayed(call) !== undefined;
  if (
    isBuiltIn &&
    !handsOn &&
    (path.length === 0 || (isOfText && receiverOf(call) && !globalName(at, call)))
  ) {
    const passed = isObject(value) && inputs.find((input) => sameDatum(input.value, value));
    if (passed) return followPart(trail, expr, passed, []);
    // `join` and `JSON.stringify` work on what is inside their operands.
    const inner =
      typeof value === 'string'
        ? inputs.flatMap((input) =>
            kindOf(input) === 'array' ? (ifKnown(() => itemsOf(input)) ?? []) : [],
          )
        : [];
    return followOperands(trail, expr, [...inputs, ...inner], 'created');
  }
  if (holder?.holder !== undefined) return lost('untraced-result', code);
  const results = [...callbackResults(trail, at), ...resultsElsewhere(trail, at, call)].flat();
  const sources = [...inputs, ...results];
  const next = followEqual(trail, expr, sources);
  if (next) return next;
  const holders = sources.filter((source) => placesOf(value, [source]).length > 0);
  // Whatever the key was, as when it is a secret, the map held nothing under it.
  const isLookUp = self && kindOf(self) === 'map' && calleeName(call) === 'get';
  if (isLookUp && value === undefined && !holder && holders.length === 0)
    return arose('no-item', at.quote(receiverOf(call) ?? call), 'get', value);
  offerParts(trail, holders);
  const [first] = isObject(value) && value.id >= 0 ? trail.store.changes(value.id) : [];
  const isOlder = first !== undefined && first.after < at.step;
  // A promise may be settled from anywhere, unless a library made it out of plain data alone.
  const isPlain = ({ value }: Part) => !isObject(value) || /^(Object|Array)$/.test(value.className);
  const isOwnPromise =
    !isBuiltIn && !isPromise(self?.value) && inputs.slice(receiverOf(call) ? 1 : 0).every(isPlain);
  const isSettled =
    !handsOn && !isOlder && holders.length === 0 && !holder && (path.length === 0 || isOwnPromise);
  if (isSettled) return followOperands(trail, expr, inputs, 'created', true);
  return lost(path[0] === AWAITED && !holder ? 'untraced-promise' : 'untraced-result', code);
}

/** A class's fields are set before the recorder sees the instance, so the source must say where. */
function followField(trail: Trail, expr: Evaluated, object: ObjectView): Next | undefined {
  const { at, path, value } = expr;
  const [{ key, name = '' }] = path;
  for (const link of prototypeChain(object)) {
    const className = link.kind === 'class' ? String(link.detail) : link.className;
    for (const file of className === 'Object' ? [] : trail.store.program.files) {
      const field = fieldSyntax(file, className, key);
      if (!field) continue;
      trail.infer();
      trail.add('property', at.cursor, name, value, { file, ...file.locate(field.start) });
      if (!field.value || isConstant(field.value))
        return arose('initial-field', String(key), className);
      return file === at.site.file
        ? { at, node: field.value, path: [], value }
        : lost('computed-field', String(key), className);
    }
  }
  return undefined;
}

/** How many of the first members of what we worked out are as the object has them; -1 if one is not. */
function likeness(made: Datum, object: ObjectView, access: Access): number {
  if (!isObject(made) || made.id >= 0 || made.kind !== object.kind || made.size !== object.size)
    return -1;
  const content = contentOf(made, access);
  const members = (of: ObjectView) => ifKnown(() => entriesOf({ value: of }).slice(0, 32)) ?? [];
  const [own, other] = [members(made), members(object)];
  const isAlike = own.every(([, { value }], i) => other[i] && mayBeSame(value, other[i][1].value));
  return content !== ABSENT && isAlike
    ? own.filter(([, { value }], i) => sameDatum(value, other[i][1].value)).length
    : -1;
}

/**
 * The object that holds the value could not be followed to its making. It has an identity, though,
 * so look in the statement where it was first seen.
 */
export function followFirstSeen(trail: Trail, outer: Evaluated, conclusion: Conclusion): Next {
  const { store } = trail;
  const access = innermost(outer.path);
  const id = access?.holder;
  const [first] = id === undefined ? [] : store.changes(id);
  if (!access || id === undefined || !first) {
    addStored(trail, outer);
    return conclusion;
  }
  const next = store.cursor(Math.min(first.after + 1, store.steps - 1));
  // What a frame resumes with is described just before the frame is back on the stack.
  const isAwaited = next.kind === 'resume';
  if (first.frameId === -1 && !isAwaited) return lost('untraced-insertion', access.name ?? '');
  const at = isAwaited
    ? new Execution(store, next.step, next.step)
    : new Execution(store, first.step, first.after);
  const object = next.object(id);
  const path: Path = outer.path.slice(outer.path.indexOf(access));
  const expr = { ...outer, at, node: at.syntax()[0] ?? outer.node, path };
  trail.retract();
  if (!trail.sighted.has(id)) {
    trail.sighted.add(id);
    const makers = at.nodes().filter((node) => isLiteral(node) || isCallSyntax(node));
    const scores = makers.map((node) => likeness(at.valueOf(node), object, access));
    const best = scores.reduce((a, b) => Math.max(a, b), -1);
    trail.infer(scores.indexOf(best) !== scores.lastIndexOf(best));
    if (best >= 0) return { ...expr, node: makers[scores.indexOf(best)] };
    const found =
      followField(trail, expr, object) ??
      followHiddenWrite(trail, expr, at.step + 1) ??
      (at.yields.length > 0 ? followYield(trail, { ...expr, path: path.slice(1) }) : undefined) ??
      followEqual(trail, expr, [...inputsOf(at, untracedCalls(at)), ...callbackResults(trail, at)]);
    if (found) return found;
  }
  trail.retract();
  const [call] = untracedCalls(at);
  addStored(trail, expr, call ?? expr.node);
  return lost('built-in-insertion', (access.name ?? '').replace(/(\.[\w$#]+|\[[^[]*\])$/, ''));
}
