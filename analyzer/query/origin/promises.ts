// Follows a value through promises and generators, where no assignment or return carries it.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  isCallSyntax,
  isFunction,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { isLineSite } from '../../syntax/sites.js';
import { isUnknown, sameDatum } from '../../values/datum.js';
import { Execution } from './execution.js';
import { followEqualPart } from './properties.js';
import type { Evaluated, Next, Trail } from './trail.js';

const SEARCHED_STEPS = 1000;

/** For `new Promise((resolve) => ...)`: the latest `resolve(value)` before step `before`. */
export function followResolve(
  trail: Trail,
  expr: Evaluated,
  call: CallSyntax,
  before: number,
): Next | undefined {
  const { at, value } = expr;
  const executor = call.arguments[0] && unwrapped(call.arguments[0]);
  const [resolve] = executor && isFunction(executor) && 'params' in executor ? executor.params : [];
  if (calleeName(call) !== 'Promise' || resolve?.type !== 'Identifier') return undefined;
  const sites = at.site.file.sites.filter(
    (site) =>
      isLineSite(site) && contains(executor, site) && site.text.includes(`${resolve.name}(`),
  );
  const filter = { sites };
  const cursor = trail.store.cursor(before);
  for (let seen = 0; seen < SEARCHED_STEPS && cursor.findPrevious(filter, at.step); seen++) {
    const resolver = new Execution(trail.store, cursor.step, before);
    for (const node of resolver.nodes()) {
      const argument = isCallSyntax(node) && calleeName(node) === resolve.name && node.arguments[0];
      const given = argument ? resolver.valueOf(argument) : undefined;
      if (!argument || !(sameDatum(given, value) || isUnknown(given))) continue;
      trail.infer();
      trail.add('argument', resolver.cursor, resolve.name, value, resolver.placeOf(argument));
      return { at: resolver, node: argument, value };
    }
  }
  return undefined;
}

/** The value that a generator yielded while the statement ran. */
export function followYield(trail: Trail, { at, value }: Evaluated): Next | undefined {
  const { store } = trail;
  const sites = store.program.functions
    .filter(({ generator }) => generator)
    .flatMap((fn) =>
      fn.sites.filter(({ kind, pause }) => kind === SiteKind.Suspend && pause === 'yield'),
    );
  const filter = { sites };
  const cursor = store.cursor(Math.min(at.until + 1, store.steps - 1));
  for (let seen = 0; seen < SEARCHED_STEPS && cursor.findPrevious(filter, at.step); seen++) {
    if (!sameDatum(cursor.value, value)) continue;
    const { site } = cursor;
    const generator = new Execution(store, cursor.step, cursor.step - 1);
    const yields = generator
      .nodes()
      .flatMap((node) => (node.type === 'YieldExpression' ? [node] : []));
    const node = yields.find((candidate) => contains(candidate, site)) ?? yields[0];
    if (!node?.argument || node.delegate) continue;
    trail.add('yield', cursor, cursor.fn.name, value);
    return { at: generator, node: node.argument, value };
  }
  return undefined;
}

/** A parameter of a callback that the statement at `step` handed to a promise or a timer. */
export function followScheduled(
  trail: Trail,
  outer: Evaluated,
  step: number,
  callStep: number,
): Next | undefined {
  const { fn } = trail.store.cursor(callStep);
  const at = new Execution(trail.store, step, callStep - 1);
  const thens = at
    .nodes()
    .filter((node): node is CallSyntax => isCallSyntax(node) && calleeName(node) === 'then');
  const isCallback = (node?: AnyNode) =>
    node && (unwrapped(node).end === fn.site.end || fn.name.endsWith(at.textOf(node)));
  const then = thens.find((call) => isCallback(call.arguments[0]));
  const promise = then && receiverOf(then);
  const isChained = promise && isCallSyntax(promise) && thens.includes(promise);
  trail.infer();
  const expr = { ...outer, at, awaited: promise !== undefined };
  const next = promise && !isChained ? { ...expr, node: promise } : followEqualPart(trail, expr);
  if (next && 'at' in next && next.at === at)
    trail.add('argument', at.cursor, fn.name, outer.value);
  return next;
}

/** For `promise.then(callback)`: the latest result of the callback that has the value. */
export function followThen(trail: Trail, expr: Evaluated, call: CallSyntax, before: number) {
  const { at, value } = expr;
  const handlers = /^(then|catch)$/.test(calleeName(call) ?? '') ? call.arguments : [];
  const sites = at.site.file.sites.filter(
    (site) =>
      site.kind === SiteKind.Return &&
      handlers.some((handler) => unwrapped(handler).end === site.fn.site.end),
  );
  const filter = { sites };
  const cursor = trail.store.cursor(before);
  for (let seen = 0; seen < SEARCHED_STEPS && cursor.findPrevious(filter, at.step); seen++) {
    if (sameDatum(cursor.value, value)) return cursor;
  }
  return undefined;
}
