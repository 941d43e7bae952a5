// A trace's exceptions, by where they were raised and what became of them.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Task } from '../base/task.js';
import type { Site } from '../program/types.js';
import { markedTests } from '../replay/test-marks.js';
import type { TraceStore } from '../replay/types.js';
import { failureOfTest, recordedTests } from '../run/tests.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../values/datum.js';

/** The worst first. `escaped`: it left traced code, for a library, Node or a promise's handler. */
export const FATES = ['ended', 'failed', 'escaped', 'caught'] as const;
export type Fate = (typeof FATES)[number];

/** Exceptions that may still be caught, or thrown again, as one is after an `await`. */
const IN_FLIGHT = 1000;
const STEPS_KEPT = 10_000;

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
  catcher: number | undefined;
}

export function* exceptionGroups(store: TraceStore): Task<ExceptionGroup[]> {
  const groups = new Map<string, ExceptionGroup>();
  const hasFailed = ({ outcome }: { outcome: string }) => outcome === 'failed';
  const failed = markedTests(store).some(hasFailed) ? recordedTests(store).filter(hasFailed) : [];
  const placed = failed
    .filter(({ ranges }) => ranges.length > 0)
    .map((test) => failureOfTest(store, test));
  const failures = [store.failure ?? [], placed].flat();

  function count({ site, step, catcher, ...exception }: Exception): void {
    const failure = failures.find((other) => other.step === step);
    // An error that went straight to a test runner is known only from the runner.
    const error = failure && isUnknown(exception.error) ? failure.error : exception.error;
    let fate: Fate = catcher === undefined ? 'escaped' : 'caught';
    if (failure?.uncaught) fate = 'ended';
    else if (failure && placed.some((other) => other.step === step)) fate = 'failed';
    const key = `${site.code} ${fate} ${isObject(error) ? error.className : typeof error}`;
    const group = groups.get(key) ?? { site, fate, error, count: 0, steps: [] };
    groups.set(key, group);
    if (++group.count <= STEPS_KEPT) group.steps.push(step);
  }

  const cursor = store.cursor();
  const sites = store.program.files.flatMap((file) => file.sitesOfKind(SiteKind.Catch));
  const filter = { throws: true, sites };
  const flying: Exception[] = [];
  let latest: Exception | undefined;
  while (cursor.findNext(filter)) {
    yield cursor.step / store.steps;
    const { step, site, value: error, kind, frameId } = cursor;
    const known = isUnknown(error)
      ? latest
      : flying.findLast((other) => sameDatum(other.error, error));
    const isThrownOn = known?.catcher === frameId && isObject(error);
    const goesOn = kind === 'catch' || !cursor.raised ? known?.catcher === undefined : false;
    latest = known && (goesOn || isThrownOn) ? known : { site, step, error, catcher: undefined };
    latest.catcher = kind === 'catch' ? frameId : undefined;
    if (latest !== known && flying.push(latest) > IN_FLIGHT) count(flying.shift() as Exception);
  }
  flying.forEach(count);
  return [...groups.values()];
}
