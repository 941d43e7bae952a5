// A trace's exceptions, by where they were raised and what became of them.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Task } from '../base/task.js';
import type { Site } from '../program/types.js';
import { isExpected } from '../replay/failure.js';
import { markedTests } from '../replay/test-marks.js';
import type { TraceStore } from '../replay/types.js';
import { partOf, withEscape } from '../run/narrow.js';
import type { Run } from '../run/run.js';
import { failureOfTest, recordedTests } from '../run/tests.js';
import { type Datum, isObject, isUnknown } from '../values/datum.js';
import { handedOver, handOverSites, isLeftToLibrary } from './escapes.js';

/** The worst first. `escaped`: it left traced code, for a library, Node or a promise's handler. */
export const FATES = ['ended', 'failed', 'escaped', 'caught'] as const;
export type Fate = (typeof FATES)[number];

/** Exceptions that may still be caught, or thrown again, as one is after an `await`. */
const IN_FLIGHT = 1000;
const STEPS_KEPT = 10_000;
/** Later exceptions that took the same way are taken to have had the same end as the last of these. */
const JUDGED = 50;

export interface ExceptionGroup {
  site: Site;
  fate: Fate;
  /** That of the first. All are of one class. */
  error: Datum;
  count: number;
  /** Where the first several thousand were raised, in order. */
  steps: number[];
}

interface Exception {
  site: Site;
  step: number;
  error: Datum;
  /** The frame whose `catch` has taken it, unless it was thrown on from there. */
  catcher?: number;
  /** The last frame that it ended, unless a library then threw another error in its place. */
  exit?: { step: number; frameId: number; depth: number; site: Site };
  isHandedOver?: boolean;
}

const keyOf = (error: Datum) => (isObject(error) ? error.id : `${typeof error} ${error}`);

/** Each once, however often it was thrown again, in the order in which they were raised. */
function* exceptionsOf(store: TraceStore): Generator<Exception | number> {
  const { program } = store;
  const cursor = store.cursor();
  const catches = program.files.flatMap((file) => file.sitesOfKind(SiteKind.Catch));
  const filter = { throws: true, sites: [...catches, ...handOverSites(program)] };
  const flying = new Set<Exception>();
  const byError = new Map<number | string, Exception>();
  let latest: Exception | undefined;
  while (cursor.findNext(filter)) {
    yield cursor.step / store.steps;
    const { step, site, value: error, kind, frameId, depth } = cursor;
    if (kind === 'line') {
      const value = handedOver(cursor);
      const handed = isObject(value) && byError.get(value.id);
      if (handed) Object.assign(handed, { isHandedOver: true, catcher: undefined });
      continue;
    }
    const known = isUnknown(error) ? latest : byError.get(keyOf(error));
    const isThrownOn = known?.catcher === frameId && isObject(error);
    const goesOn = kind === 'catch' || !cursor.raised ? known?.catcher === undefined : false;
    if (latest?.exit?.step === step - 1 && latest.exit.depth > depth) latest.exit = undefined;
    latest = known && (goesOn || isThrownOn) ? known : { site, step, error };
    latest.catcher = kind === 'catch' ? frameId : undefined;
    latest.exit = cursor.leaves ? { step, frameId, depth, site } : undefined;
    if (!isUnknown(error)) byError.set(keyOf(error), latest);
    if (flying.add(latest).size <= IN_FLIGHT) continue;
    const [oldest] = flying;
    flying.delete(oldest);
    if (byError.get(keyOf(oldest.error)) === oldest) byError.delete(keyOf(oldest.error));
    yield oldest;
  }
  yield* flying;
}

/** `fateOf` gives none for an exception that is to be left out. */
function* grouped(
  store: TraceStore,
  fateOf: (exception: Exception) => Fate | undefined,
): Task<ExceptionGroup[]> {
  const groups = new Map<string, ExceptionGroup>();
  for (const exception of exceptionsOf(store)) {
    if (typeof exception === 'number') {
      yield exception;
      continue;
    }
    const fate = fateOf(exception);
    if (!fate) continue;
    const { site, step, error } = exception;
    const key = `${site.code} ${fate} ${isObject(error) ? error.className : typeof error}`;
    const group = groups.get(key) ?? { site, fate, error, count: 0, steps: [] };
    groups.set(key, group);
    if (++group.count <= STEPS_KEPT) group.steps.push(step);
  }
  return [...groups.values()];
}

export function* exceptionGroups(store: TraceStore): Task<ExceptionGroup[]> {
  const hasFailed = ({ outcome }: { outcome: string }) => outcome === 'failed';
  const failed = markedTests(store).some(hasFailed) ? recordedTests(store).filter(hasFailed) : [];
  const placed = failed
    .filter(({ ranges }) => ranges.length > 0)
    .map((test) => failureOfTest(store, test));
  const failures = [store.failure ?? [], placed].flat();
  return yield* grouped(store, (exception) => {
    const { step, catcher } = exception;
    const failure = failures.find((other) => other.step === step);
    // An error that went straight to a test runner is known only from the runner.
    if (failure && isUnknown(exception.error)) exception.error = failure.error;
    if (failure?.uncaught) return 'ended';
    if (placed.some((other) => other.step === step)) return 'failed';
    return catcher === undefined ? 'escaped' : 'caught';
  });
}

/** The errors that were left to a library, earliest first, other than a test's or the run's own. */
export function escapedErrors(store: TraceStore): Task<ExceptionGroup[]> {
  const verdicts = new Map<string, { judged: number; isLeft: boolean }>();
  const { failure } = store;
  const isPart = partOf(store) !== undefined;
  const tests = new Set(markedTests(store).map(({ error }) => keyOf(error)));
  return grouped(store, ({ site, step, error, catcher, exit, isHandedOver }) => {
    if (catcher !== undefined || (step === failure?.step && (isPart || failure.uncaught)))
      return undefined;
    if (!isHandedOver) {
      if (!exit || (isObject(error) && tests.has(error.id))) return undefined;
      const way = `${site.code} ${exit.site.code}`;
      const verdict = verdicts.get(way) ?? { judged: 0, isLeft: false };
      verdicts.set(way, verdict);
      if (verdict.judged++ < JUDGED) verdict.isLeft = isLeftToLibrary(store, exit.frameId);
      if (!verdict.isLeft) return undefined;
    }
    return isPart || !isExpected(store, step) ? 'escaped' : undefined;
  });
}

/** What stopped it came from outside, so its last error is no more to blame than any other. */
const wasStopped = ({ ending: { kind, code = 0 } }: TraceStore) =>
  kind === 'interrupted' || kind === 'limit' || code === 130 || code === 143;

/** `store`, with the first error that escaped into a library as its failure, unless it has one. */
export function* withFirstEscape(store: TraceStore): Task<TraceStore> {
  const hasOwn =
    store.failure &&
    (store.failure.uncaught || !wasStopped(store) || markedTests(store).length > 0);
  const [first] = hasOwn || partOf(store) ? [] : yield* escapedErrors(store);
  return first ? withEscape(store, first.steps[0], first.error) : store;
}

/** The store in which the step `error` is: that of the run's failure, or else of its first escape. */
export function* storeWithError(run: Run): Task<TraceStore> {
  const named = yield* withFirstEscape(yield* run.atFailure());
  if (named.failure || named.path !== run.store.path) return named;
  // A passing test expected whatever was thrown in it, and a suite can leave thousands of traces.
  for (const { trace } of run.others.filter(({ tests }) => !tests?.length)) {
    const store = yield* run.storeOf(trace);
    const other = store.failure ? undefined : yield* withFirstEscape(store);
    if (other?.failure) return other;
  }
  return named;
}
