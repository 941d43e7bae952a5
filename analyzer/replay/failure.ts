// Which of a run's exceptions is the one that made it fail.

import { lowWord } from '../file/position.js';
import { type ExceptionPaths, PathFlag } from '../index/exceptions.js';
import { idOf } from '../program/code-table.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../values/datum.js';
import { type MarkedTest, markedTests } from './test-marks.js';
import type { TraceContext } from './trace-context.js';
import type { Failure, StepFilter, TraceStore } from './types.js';

/** Exceptions, from the last back, that are looked at for one that ended a task. */
const MAX_EXITS = 1000;
const THROWS: StepFilter = { throws: true };
/** Throws looked at, from the end of a test back, for the one that failed it. */
const THROWS_SEARCHED = 100_000;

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

/** The steps of a test or captured call: those from `from` to `to` that it `owns`. */
export interface Extent {
  from: number;
  to: number;
  owns(step: number): boolean;
}

/** The assertion that failed, or where `error` was first thrown, or else the last step. */
export function placeFailure(
  store: TraceStore,
  { from, to, owns }: Extent,
  { error, reported }: Pick<MarkedTest, 'error'> & Partial<MarkedTest>,
): Failure {
  if (reported?.asserted && reported.step >= from && owns(reported.step))
    return { step: reported.step, after: reported.after, error, uncaught: false };
  // Hooks run on after a failure.
  const last =
    reported && reported.after >= from && owns(reported.after) ? Math.min(to, reported.after) : to;
  const failure = { step: last, error, uncaught: false };
  const cursor = store.cursor(last);
  let found = cursor.kind === 'throw' || cursor.findPrevious(THROWS, from);
  // An error that went straight to the runner was never seen by the recorder.
  let unseen = found && cursor.step === last && (isUnknown(cursor.value) || isUnknown(error));
  for (let searched = 0; found && searched < THROWS_SEARCHED; searched++) {
    const same = !isUnknown(error) && sameDatum(cursor.value, error);
    if (owns(cursor.step) && (same || unseen)) {
      failure.step = cursor.step;
      if (cursor.raised) unseen = false;
      if (cursor.raised && typeof error !== 'object') break;
    }
    found = cursor.findPrevious(THROWS, from);
  }
  const isThrown = failure.step !== last || store.cursor(last).kind === 'throw';
  return reported && !isThrown ? { ...failure, ...madeAt(store, error, owns) } : failure;
}

/** The statement that made an error which was passed on, as to `reject` or `done`. */
function madeAt(store: TraceStore, error: Datum, owns: Extent['owns']) {
  const [seen] = isObject(error) ? store.changes(error.id) : [];
  return seen && seen.frameId !== -1 && owns(seen.step) ? { step: seen.step } : undefined;
}

/** That of the first test that failed at a statement, or else of the first that failed at all. */
function ofFailedTest(store: TraceStore): Failure | undefined {
  let unplaced: Failure | undefined;
  for (const test of markedTests(store)) {
    const { outcome, to } = test;
    // An error that reaches no test, such as an unhandled rejection, can come from anywhere.
    const from = test.isOutside && !test.hook ? 0 : test.from;
    if (outcome !== 'failed' || from > to) continue;
    const failure = placeFailure(store, { from, to, owns: (step) => step <= to }, test);
    const { kind, value } = store.cursor(failure.step);
    const isThrown = kind === 'throw' && (isUnknown(value) || sameDatum(value, test.error));
    if (isThrown || failure.after !== undefined) return failure;
    unplaced ??= failure;
  }
  return unplaced;
}

/** A test that did not fail expected whatever was thrown in it. */
export function isExpected(store: TraceStore, step: number): boolean {
  return markedTests(store).some(
    ({ outcome, from, to }) =>
      outcome !== 'failed' && outcome !== 'unfinished' && from <= step && step <= to,
  );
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

function escapedFailure(
  context: TraceContext,
  store: TraceStore,
  row: number,
): Failure | undefined {
  const step = context.exceptions.steps[row];
  if (row < 0 || isExpected(store, step)) return undefined;
  return { step, error: context.errorOf(row), uncaught: false };
}

/** For a process that ended well in a run that failed. */
export function failureOfTask(context: TraceContext, store: TraceStore): Failure | undefined {
  return escapedFailure(context, store, ofFailedTask(context, store));
}

export function findFailure(context: TraceContext, store: TraceStore): Failure | undefined {
  const { kind, code = 0 } = store.ending;
  const { uncaught } = context.index.exceptions;
  if (context.steps === 0) return undefined;
  const { exceptions } = context;
  if (!uncaught) {
    const ofTest = ofFailedTest(store);
    if (ofTest || (kind !== 'error' && code === 0)) return ofTest;
    return failureOfTask(context, store) ?? escapedFailure(context, store, lastEscaped(exceptions));
  }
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
