// Which of a run's exceptions is the one that made it fail.

import { MarkName } from '../../recorder/format/marks.js';
import { lowWord } from '../file/position.js';
import { Flag, type Flights } from '../index/exceptions.js';
import { idOf } from '../program/code-table.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../values/datum.js';
import type { TraceContext } from './trace-context.js';
import type { Failure, TraceStore } from './types.js';

/** Exceptions, from the last back, that are looked at for one that ended a task. */
const MAX_EXITS = 1000;

/** The rows of the exceptions that no traced `catch` took, the last first. */
function* escaped({ flags, errors }: Flights): Generator<number> {
  const caughtIds = new Set<number>();
  let caughtLater = false;
  for (let row = flags.length - 1; row >= 0; row--) {
    const id = idOf(lowWord(errors[row]));
    const caught: boolean =
      (flags[row] & Flag.Caught) !== 0 || (id ? caughtIds.has(id) : caughtLater);
    if (!caught) yield row;
    if (caught && id) caughtIds.add(id);
    // A rejection that an `await` throws again continues the flight before it.
    caughtLater = caught && !(flags[row] & Flag.Raised);
  }
}

function lastEscaped(flights: Flights): number {
  for (const row of escaped(flights)) if (flights.flags[row] & Flag.Raised) return row;
  return -1;
}

function firstFlightOf(reading: TraceContext, error: Datum): number {
  const { flights } = reading;
  if (isObject(error)) return flights.errors.findIndex((cell) => idOf(lowWord(cell)) === error.id);
  if (isUnknown(error)) return lastEscaped(flights);
  return flights.flags.findLastIndex(
    (flags, row) => flags & Flag.Raised && sameDatum(reading.errorOf(row), error),
  );
}

/** The error of the first test of node:test that failed with one that traced code threw. */
function ofFailedTest(reading: TraceContext, store: TraceStore): number {
  for (const { name, values } of store.marks()) {
    const [, outcome, error] = values;
    const hasError = name === MarkName.TestEnd && outcome === 'failed' && isObject(error);
    const row = hasError ? firstFlightOf(reading, error) : -1;
    if (row >= 0) return row;
  }
  return -1;
}

/**
 * The last exception to end a function that no traced code had called, as a test's body is. One
 * that `assert.throws` or `assert.rejects` expects ends only a function that the test passed in.
 */
function ofFailedTask(reading: TraceContext, store: TraceStore): number {
  const { exits, flags } = reading.flights;
  let left = MAX_EXITS;
  for (const row of escaped(reading.flights)) {
    if (exits[row] < 0) continue;
    if (left-- === 0) break;
    if (store.describe(store.cursor(exits[row]).frameId).depth > 1) continue;
    const error = reading.errorOf(row);
    if (isObject(error)) return firstFlightOf(reading, error);
    return flags.findLastIndex((flag, earlier) => earlier <= row && flag & Flag.Raised);
  }
  return -1;
}

export function findFailure(reading: TraceContext, store: TraceStore): Failure | undefined {
  const { kind, code = 0 } = store.ending;
  const { uncaught } = reading.index.flights;
  if (reading.steps === 0 || !(uncaught || kind === 'error' || code !== 0)) return undefined;
  const { flights } = reading;
  if (!uncaught) {
    let row = ofFailedTest(reading, store);
    if (row < 0) row = ofFailedTask(reading, store);
    if (row < 0) row = lastEscaped(flights);
    if (row < 0) return undefined;
    return { step: flights.steps[row], error: reading.errorOf(row), uncaught: false };
  }
  const error = reading.valueOfCell(uncaught.error, uncaught.seenAt);
  let row = firstFlightOf(reading, error);
  if (row < 0) {
    const last = lastEscaped(flights);
    if (last >= 0 && isUnknown(reading.errorOf(last))) row = last;
  }
  const [firstSeen] = row < 0 && isObject(error) ? store.changes(error.id) : [];
  const step = row >= 0 ? flights.steps[row] : firstSeen?.step;
  return { step: step ?? Math.max(0, uncaught.step), error, uncaught: true };
}
