// Whether an exception that no traced `catch` kept was left to a library, as the one behind a 500
// is. The others are rejections that the program dealt with, and what an assertion expected.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Program, Site } from '../program/types.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  isCallSyntax,
  isNamed,
  unwrapped,
} from '../syntax/nodes.js';
import { isLineSite, leadingText } from '../syntax/sites.js';
import { ABSENT, type Datum, isObject } from '../values/datum.js';
import { Execution } from './origin/execution.js';
import { callsTaking, schedulerOf } from './origin/promises.js';

/** Functions that return one another's promise. */
const MOST_RETURNS = 20;
/** Express and its like take an error as `next(error)`. */
const NEXT = 'next';
const HAND_OVER = /^(?:return\s+)?next\(\s*([\w$]+)\s*\)/;
/** These are given a function or a promise in order to see it fail. */
const EXPECTS = /^(throws|rejects|expect|allSettled|any)$/;

/** The statements such as `next(error)`. */
export const handOverSites = (program: Program): Site[] =>
  program
    .variablesNamed(NEXT)
    .filter(({ kind }) => kind === 'param')
    .flatMap(({ scope: { fn } }) => fn.site.file.sitesStartingIn(fn.site.start, fn.site.end))
    .filter((site) => isLineSite(site) && HAND_OVER.test(leadingText(site)));

function hasUntracedNext(cursor: Cursor): boolean {
  const next = cursor.lookup(NEXT);
  return next !== ABSENT && isObject(next) && !next.tracedFunction;
}

/** At one of `handOverSites`: what it gives to a library. */
export function handedOver(cursor: Cursor): Datum {
  const value = cursor.lookup(HAND_OVER.exec(leadingText(cursor.site))?.[1] ?? '');
  return value !== ABSENT && hasUntracedNext(cursor) ? value : undefined;
}

function rejectionHandler(call: CallSyntax): AnyNode | undefined {
  const name = calleeName(call);
  return name === 'catch' ? call.arguments[0] : name === 'then' ? call.arguments[1] : undefined;
}

/** The call in the source that ran a function, or that gives its promise. None if a library ran it. */
function callerOf(store: TraceStore, callee: Cursor) {
  const { fn, step, depth } = callee;
  if (depth === 1) {
    const scheduler = schedulerOf(store, callee);
    const name = scheduler && calleeName(scheduler.node);
    return /^(then|catch|finally)$/.test(name ?? '') ? scheduler : undefined;
  }
  const at = new Execution(store, callee.frame(1).step, step);
  const isOwn = (call: CallSyntax) =>
    at.replayed(call) || calleeName(call) === 'Promise' || EXPECTS.test(calleeName(call) ?? '');
  const node = at.syntaxOf(step, () => true)?.match ?? callsTaking(at, fn).find(isOwn);
  return node && { at, node };
}

/** For an exception that ended the frame `frameId`, and that no traced code met afterwards. */
export function isLeftToLibrary(store: TraceStore, frameId: number): boolean {
  const callee = store.cursor(frameId);
  for (let returns = 0; returns < MOST_RETURNS && callee.fn.kind !== 'module'; returns++) {
    const caller = callerOf(store, callee);
    if (!caller) return true;
    const { at, node } = caller;
    for (const call of at.nodes().filter(isCallSyntax)) {
      if (contains(call, node) && EXPECTS.test(calleeName(call) ?? '')) return false;
      const handler = contains(call.callee, node) && rejectionHandler(call);
      if (handler) return isNamed(NEXT)(unwrapped(handler)) && hasUntracedNext(at.cursor);
    }
    if (at.site.kind !== SiteKind.ReturnStatement) return false;
    callee.seek(at.cursor.frameId);
  }
  return false;
}
