// Which of a run's exceptions is the one that made it fail.

import { MarkName } from '../../recorder/format/marks.js';
import { lowWord } from '../file/position.js';
import { type ExceptionPaths, PathFlag } from '../index/exceptions.js';
import { idOf } from '../program/code-table.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../values/datum.js';
import type { TraceContext } from './trace-context.js';
import type { Failure, TraceStore } from './types.js';

/** Exceptions, from the last back, that are looked at for one that ended a task. */
const MAX_EXITS = 1000;

/** The rows of the exceptions that no traced `catch` took, the last first. */
function* escaped({ flags, errors }: ExceptionPaths): Generator<number> {
  const caughtIds = new Set<number>();
  let caughtLater = false;
  for (let row = flags.length - 1; row >= 0; row--) {
    const id = idOf(lowWord(errors[row]));
    const caught: boolean =
      (flags[row] & PathFlag.Caught) !== 0 || (id ? caughtIds.has(id) : caughtLater);
    if (!caught) yield row;
    if (caught && id) caughtIds.add(id);
    // A rejection that an `await` throws again continues the exception path before it.
    caughtLater = caught && !(flags[row] & PathFlag.Raised);
  }
}

function lastEscaped(exceptions: ExceptionPaths): number {
  for (const row of escaped(exceptions)) if (exceptions.flags[row] & PathFlag.Raised) return row;
  return -1;
}

function firstPathOf(context: TraceContext, error: Datum): number {
  const { exceptions } = context;
  if (isObject(error))
    return exceptions.errors.findIndex((cell) => idOf(lowWord(cell)) === error.id);
  if (isUnknown(error)) return lastEscaped(exceptions);
  return exceptions.flags.findLastIndex(
    (flags, row) => flags & PathFlag.Raised && sameDatum(context.errorOf(row), error),
  );
}

/** The error of the first test of node:test that failed with one that traced code threw. */
function ofFailedTest(context: TraceContext, store: TraceStore): number {
  for (const { name, values } of store.marks()) {
    const [, outcome, error] = values;
    const hasError = name === MarkName.TestEnd && outcome === 'failed' && isObject(error);
    const row = hasError ? firstPathOf(context, error) : -1;
    if (row >= 0) return row;
  }
  return -1;
}

/**
 * The last exception to end a function that no traced code had called, as a test's body is. One
 * that `assert.throws` or `assert.rejects` expects ends only a function that the test passed in.
 */
function ofFailedTask(context: TraceContext, store: TraceStore): number {
  const { exits, flags } = context.exceptions;
  let left = MAX_EXITS;
  for (const row of escaped(context.exceptions)) {
    if (exits[row] < 0) continue;
    if (left-- === 0) break;
    if (store.describe(store.cursor(exits[row]).frameId).depth > 1) continue;
    const error = context.errorOf(row);
    if (isObject(error)) return firstPathOf(context, error);
    return flags.findLastIndex((flag, earlier) => earlier <= row && flag & PathFlag.Raised);
  }
  return -1;
}

function escapedFailure(context: TraceContext, row: number): Failure | undefined {
  if (row < 0) return undefined;
  return { step: context.exceptions.steps[row], error: context.errorOf(row), uncaught: false };
}

/** For a process that ended well in a run that failed. */
export function failureOfTask(context: TraceContext, store: TraceStore): Failure | undefined {
  const row = ofFailedTest(context, store);
  return escapedFailure(context, row < 0 ? ofFailedTask(context, store) : row);
}

export function findFailure(context: TraceContext, store: TraceStore): Failure | undefined {
  const { kind, code = 0 } = store.ending;
  const { uncaught } = context.index.exceptions;
  if (context.steps === 0 || !(uncaught || kind === 'error' || code !== 0)) return undefined;
  const { exceptions } = context;
  if (!uncaught)
    return failureOfTask(context, store) ?? escapedFailure(context, lastEscaped(exceptions));
  const error = context.valueOfCell(uncaught.error, uncaught.seenAt);
  let row = firstPathOf(context, error);
  if (row < 0) {
    const last = lastEscaped(exceptions);
    if (last >= 0 && isUnknown(context.errorOf(last))) row = last;
  }
  const [firstSeen] = row < 0 && isObject(error) ? store.changes(error.id) : [];
  const step = row >= 0 ? exceptions.steps[row] : firstSeen?.step;
  return { step: step ?? Math.max(0, uncaught.step), error, uncaught: true };
}
