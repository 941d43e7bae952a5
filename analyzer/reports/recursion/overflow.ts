// What filled the stack, and how its arguments moved on the way down.

import type { TracedFunction } from '../../program/types.js';
import type { Cursor, Frame, TraceStore } from '../../replay/types.js';
import { isThrowStatement } from '../../syntax/sites.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../../values/datum.js';
import { type CallEntry, entryAt } from '../call.js';

const CALLS_SHOWN = 3;
const LONGEST_PERIOD = 64;
/** A RangeError under fewer frames than this overflowed in untraced code, so the trace cannot explain it. */
const LEAST_DEPTH = 20;
/** An error that was not recorded is taken for an overflow only at the bottom of such a stack. */
const LEAST_INFERRED_DEPTH = 1000;

export type Trend =
  /** From the call numbered `since` on. Objects compare by identity. */
  | { kind: 'unchanged'; since: number }
  | { kind: 'repeats'; since: number; period: number }
  | { kind: 'steps'; by: number }
  | { kind: 'rises' | 'falls' | 'varies' | 'fresh' | 'unknown' };

export interface Movement {
  parameter: string;
  first: Datum;
  last: Datum;
  trend: Trend;
}

export interface Overflow {
  step: number;
  /** The error was not recorded, and only the depth speaks for an overflow. */
  inferred: boolean;
  stackDepth: number;
  /** One turn of the cycle, from its outermost function. */
  cycle: TracedFunction[];
  /** Frames of `cycle[0]` on the stack. */
  turns: number;
  /** The first and the last calls of `cycle[0]`. */
  firstCalls: (CallEntry & { step: number })[];
  lastCalls: (CallEntry & { step: number })[];
  movements: Movement[];
}

/** Whether the throw at the cursor is the engine's own RangeError for a full stack. */
export function isStackOverflow(store: TraceStore, cursor: Cursor): boolean {
  if (!cursor.raised || cursor.depth < LEAST_DEPTH) return false;
  const { value, depth } = cursor;
  if (isUnknown(value)) {
    const isDeepest = depth >= LEAST_INFERRED_DEPTH && depth >= store.maxDepth - LEAST_DEPTH;
    return isDeepest && !isThrowStatement(cursor.site);
  }
  return isObject(value) && value.get('message') === 'Maximum call stack size exceeded';
}

/** The index from which each value equals the one `period` places after it. */
function periodicSince(values: Datum[], period: number): number {
  let since = values.length - period;
  while (since > 0 && sameDatum(values[since - 1], values[since - 1 + period])) since--;
  return since;
}

function trendOf(values: Datum[]): Trend {
  const last = values.at(-1);
  if (typeof last === 'object' && last && last.type !== 'object' && last.type !== 'symbol') {
    return { kind: isUnknown(last) || last.type === 'redacted' ? 'unknown' : 'varies' };
  }
  for (let period = 1; period <= Math.min(LONGEST_PERIOD, values.length / 4); period++) {
    const since = periodicSince(values, period);
    if (since > values.length / 2) continue;
    return period === 1 ? { kind: 'unchanged', since } : { kind: 'repeats', since, period };
  }
  if (values.every(isObject)) {
    return {
      kind: new Set(values.map(({ id }) => id)).size === values.length ? 'fresh' : 'varies',
    };
  }
  if (!values.every((value) => typeof value === 'number')) return { kind: 'varies' };
  const moves = values.slice(1).map((value, i) => value - values[i]);
  const by = Number(moves[0].toPrecision(9));
  if (moves.every((move) => Math.abs(move - by) <= Math.abs(by) * 1e-8))
    return { kind: 'steps', by };
  if (moves.every((move) => move >= 0)) return { kind: 'rises' };
  return { kind: moves.every((move) => move <= 0) ? 'falls' : 'varies' };
}

/** The outermost of the functions that fill the stack. */
function outermostRepeated(frames: Frame[]): TracedFunction {
  const counts = new Map<TracedFunction, number>();
  for (const { fn } of frames) counts.set(fn, (counts.get(fn) ?? 0) + 1);
  const most = [...counts.values()].reduce((a, b) => Math.max(a, b));
  return [...counts].filter(([, count]) => count >= most / 2)[0][0];
}

export function describeOverflow(store: TraceStore, step: number): Overflow | undefined {
  const cursor = store.cursor(step);
  const inferred = isUnknown(cursor.value);
  const frames = cursor.stack().reverse();
  const repeated = outermostRepeated(frames);
  const turns = frames.filter(({ fn }) => fn === repeated);
  if (turns.length < 2 * CALLS_SHOWN) return undefined;

  const [previous, last] = turns.slice(-2);
  const calls = turns.map(({ id }) => {
    cursor.seek(id);
    return { ...entryAt(cursor), step: id };
  });
  return {
    step,
    inferred,
    stackDepth: frames.length,
    cycle: frames.slice(previous.depth - 1, last.depth - 1).map(({ fn }) => fn),
    turns: turns.length,
    firstCalls: calls.slice(0, CALLS_SHOWN),
    lastCalls: calls.slice(-CALLS_SHOWN),
    movements: repeated.parameters.map(({ name }, place) => {
      const values = calls.map(({ args }) => args[place]);
      return { parameter: name, first: values[0], last: values.at(-1), trend: trendOf(values) };
    }),
  };
}
