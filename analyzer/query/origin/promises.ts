// Follows a value through promises and generators, where no assignment or return carries it.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { TracedFunction } from '../../program/types.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  isCallSyntax,
  receiverOf,
} from '../../syntax/nodes.js';
import { isLineSite, leadingText } from '../../syntax/sites.js';
import { isObject, sameDatum } from '../../values/datum.js';
import { AWAITED, mayBeSame, PARSED, valueAt } from './access.js';
import { followInvocation } from './calls.js';
import { Execution } from './execution.js';
import { isPlausible } from './follow.js';
import { ifKnown, itemsOf, operand } from './parts.js';
import { arose, type Evaluated, type Next, type Trail } from './trail.js';

const SEARCHED_STEPS = 10_000;
const MOST_ENTRANTS = 20;

/**
 * For `new Promise((resolve) => ...)`: the first call of that very `resolve`, under any name. A
 * function that was promisified has a callback instead, which comes last and takes an error first.
 */
function followResolve(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const { store } = trail;
  const isExecutor = calleeName(call) === 'Promise';
  const written = isExecutor && call.arguments[0] && expr.at.functionOf(call.arguments[0]);
  const executor = expr.at
    .calls()
    .find(({ fn }) =>
      isExecutor ? fn === written : fn.parameters.length === call.arguments.length + 1,
    );
  const index = isExecutor ? 0 : call.arguments.length;
  const name = executor?.fn.parameters[index]?.name;
  if (!executor || name === undefined) return undefined;
  const { fn } = executor;
  const cursor = store.cursor(executor.step);
  const resolve = cursor.parameters()[index];
  if (!isObject(resolve) || resolve.kind !== 'function' || resolve.tracedFunction) return undefined;
  const sites = fn.site.file.sites.filter(
    (site) =>
      isLineSite(site) && [name, 'resolve'].some((word) => leadingText(site, 2000).includes(word)),
  );
  const filter = { sites };
  for (let seen = 0; seen < SEARCHED_STEPS && cursor.findNext(filter, trail.start); seen++) {
    const at = Execution.whole(store, cursor.step);
    for (const node of at.nodes().filter(isCallSyntax)) {
      const [first, second, delayed] = node.arguments;
      const isGiven = first !== undefined && sameDatum(at.valueOf(first), resolve);
      const promise = isGiven && calleeName(node) === 'then' && receiverOf(node);
      if (promise) return { ...expr, at, node: promise };
      const isTimer = isGiven && calleeName(node) === 'setTimeout';
      if (!isTimer && !sameDatum(at.valueOf(node.callee), resolve)) continue;
      const argument = isTimer ? delayed : isExecutor ? first : second;
      if (!mayBeSame(valueAt(argument && at.valueOf(argument), expr.path), expr.value)) continue;
      trail.infer(!isExecutor);
      trail.pass(expr.path, 'argument', at.cursor, name, expr.value, at.placeOf(argument ?? node));
      return argument ? { ...expr, at, node: argument } : arose('no-argument', name);
    }
  }
  return undefined;
}

/** The steps of the calls of a function that a statement handed to promises or timers. */
function* callsScheduledBy(store: TraceStore, at: Execution, fn: TracedFunction, last: number) {
  const cursor = store.cursor(at.step);
  for (const filter = { sites: [fn.site] }; cursor.findNext(filter, last); ) {
    const { scheduled } = cursor.frame();
    if (scheduled && cursor.kind === 'call' && at.hasStep(scheduled.step)) yield cursor.step;
  }
}

/** The calls in a statement that are given this function. */
export const callsTaking = (at: Execution, fn: TracedFunction) =>
  at
    .nodes()
    .filter(isCallSyntax)
    .filter((call) => call.arguments.some((argument) => at.functionOf(argument) === fn));

/** Of the promises in a race, the one that can have given the value, if only one can. */
function followWinner(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const entrants = ifKnown(() => itemsOf(operand(expr.at, call.arguments[0]))) ?? [];
  const possible = entrants.slice(0, MOST_ENTRANTS).flatMap(({ source }): Evaluated[] => {
    const entrant = source &&
      'node' in source && { ...expr, ...source, path: [...source.path, ...expr.path] };
    return entrant && isPlausible(trail, entrant) ? [entrant] : [];
  });
  if (possible.length !== 1 || entrants.length > MOST_ENTRANTS) return undefined;
  trail.infer();
  return possible[0];
}

/** What a promise gave: the result of the handler that ran, or else of the promise before it. */
export function followPromise(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const { at } = expr;
  const name = calleeName(call) ?? '';
  if (/^Promise\.(race|any)$/.test(at.textOf(call.callee))) return followWinner(trail, expr, call);
  const node = receiverOf(call);
  if (!node || !/^(then|catch|finally)$/.test(name)) return followResolve(trail, expr, call);
  for (const handler of name === 'finally' ? [] : call.arguments) {
    if (at.textOf(handler) === 'JSON.parse')
      return { ...expr, node, path: [AWAITED, PARSED, ...expr.path.slice(1)] };
    const fn = at.functionOf(handler);
    if (!fn && name === 'then' && at.valueOf(handler) != null) return undefined;
    let earlier = fn ? callsTaking(at, fn).indexOf(call) : 0;
    for (const step of fn ? callsScheduledBy(trail.store, at, fn, trail.start) : [])
      if (earlier-- === 0) return followInvocation(trail, expr, step);
  }
  return { ...expr, node };
}

/** For the call step of a callback: the statement, and the call in it, that handed it over. */
export function schedulerOf(store: TraceStore, callback: Cursor) {
  const { fn, step } = callback;
  const { scheduled } = callback.frame();
  if (!scheduled) return undefined;
  const at = Execution.whole(store, scheduled.step, step - 1);
  const calls = callsTaking(at, fn);
  const earlier = calls.length > 1 ? [...callsScheduledBy(store, at, fn, step - 1)].length : 0;
  const node: CallSyntax | undefined = calls[earlier];
  if (!node) return undefined;
  const name = calleeName(node);
  const isRejection =
    name === 'catch' || (name === 'then' && at.functionOf(node.arguments[0]) !== fn);
  return { at, node, isRejection };
}

/** The latest value that a generator yielded while the statement ran, if it fits. */
export function followYield(trail: Trail, expr: Evaluated): Next | undefined {
  const { store } = trail;
  const { at, path, value } = expr;
  const sites = store.program.functions
    .filter(({ generator }) => generator)
    .flatMap((fn) =>
      fn.sites.filter(({ kind, pause }) => kind === SiteKind.Suspend && pause === 'yield'),
    );
  const filter = { sites };
  const cursor = store.cursor(Math.min(at.until + 1, store.steps - 1));
  for (let seen = 0; seen < SEARCHED_STEPS && cursor.findPrevious(filter, at.step); seen++) {
    if (!mayBeSame(valueAt(cursor.value, path), value)) continue;
    const { site, fn } = cursor;
    const generator = new Execution(store, cursor.step, cursor.step - 1);
    const yields = generator.nodes().filter((node) => node.type === 'YieldExpression');
    const node = yields.find((candidate) => contains(candidate, site)) ?? yields[0];
    if (!node?.argument || node.delegate) continue;
    trail.pass(path, 'yield', cursor, fn.label ?? fn.name, cursor.value);
    return { ...expr, at: generator, node: node.argument };
  }
  return undefined;
}
