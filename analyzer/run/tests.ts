// The tests of node:test in a trace, read from the recorder's marks.

import { MarkName, TEST_OUTCOMES, type TestOutcome } from '../../recorder/format/marks.js';
import type { Cursor, Failure, Mark, StepFilter, TraceStore } from '../replay/types.js';
import { type Datum, isUnknown, sameDatum, unknown } from '../values/datum.js';
import { ownedSteps } from './owned-steps.js';
import { covers, type StepRange } from './ranges.js';

export const NAME_SEPARATOR = ' > ';
const THROWS: StepFilter = { throws: true };
/** Throws looked at, from the end of a test back, for the one that failed it. */
const THROWS_SEARCHED = 100_000;

export interface RecordedTest {
  /** With its suites and parent tests, as in `cart > adds an item`. */
  name: string;
  outcome: TestOutcome | 'unfinished';
  /** What it failed with. */
  error: Datum;
  /** Its steps, with those of its subtests and its `beforeEach` hooks. */
  ranges: StepRange[];
}

interface Marked extends StepRange, Omit<RecordedTest, 'ranges'> {
  parent: Marked | undefined;
  site: number;
  /** The call step of its function. */
  body: number | undefined;
  /** Tests that ran at the same time, its parents and subtests among them. */
  overlapping: Marked[];
}

function nameOf(values: Datum[]): string {
  const text = (value: Datum) =>
    typeof value === 'object' ? (value?.type === 'string' ? value.text : '?') : String(value);
  return values.map(text).join(NAME_SEPARATOR);
}

function readMarks(marks: Iterable<Mark>, lastStep: number): Marked[] {
  const bySerial = new Map<Datum, Marked>();
  const running = new Set<Marked>();
  const uses = new Map<string, number>();
  for (const { name, values, after } of marks) {
    if (name === MarkName.TestStart) {
      const [serial, parent, site, ...names] = values;
      const given = nameOf(names);
      const use = (uses.get(given) ?? 0) + 1;
      uses.set(given, use);
      const test: Marked = {
        name: use === 1 ? given : `${given} (${use})`,
        outcome: 'unfinished',
        error: undefined,
        from: after + 1,
        to: lastStep,
        parent: bySerial.get(parent),
        site: typeof site === 'number' ? site : 0,
        body: undefined,
        overlapping: [...running],
      };
      for (const other of running) other.overlapping.push(test);
      running.add(test);
      bySerial.set(serial, test);
    }
    const test = name === MarkName.TestEnd ? bySerial.get(values[0]) : undefined;
    if (!test) continue;
    // A later mark is an `afterEach` hook or a subtest that failed it.
    if (running.delete(test)) test.to = after;
    test.outcome = TEST_OUTCOMES.find((outcome) => outcome === values[1]) ?? 'unfinished';
    test.error = values.length > 2 ? values[2] : unknown('not recorded');
  }
  return [...bySerial.values()];
}

/** Tests made in a loop share a function, and call it in the order in which they started. */
function findBodies(store: TraceStore, cursor: Cursor, tests: Marked[]): void {
  const filters = new Map<number, StepFilter>();
  const callSites = new Map(store.program.functions.map(({ site }) => [site.code, site]));
  const taken = new Set<number>();
  for (const test of tests) {
    const site = callSites.get(test.site);
    if (!site || test.from > test.to) continue;
    const filter = filters.get(test.site) ?? { sites: [site] };
    filters.set(test.site, filter);
    cursor.seek(Math.max(test.from - 1, 0));
    while (test.body === undefined && cursor.findNext(filter, test.to)) {
      if (!taken.has(cursor.step)) test.body = cursor.step;
    }
    if (test.body !== undefined) taken.add(test.body);
  }
}

function isWithin(test: Marked | undefined, outer: Marked): boolean {
  let at = test;
  while (at && at !== outer) at = at.parent;
  return at !== undefined;
}

export function recordedTests(store: TraceStore): RecordedTest[] {
  const tests = readMarks(store.marks(), store.steps - 1);
  if (tests.length === 0) return [];
  const cursor = store.cursor();
  findBodies(store, cursor, tests);
  return tests.map((test) => {
    const { name, outcome, error, from, to } = test;
    const known = new Map<number, boolean>();
    for (const other of [test, ...test.overlapping]) {
      if (other.body !== undefined) known.set(other.body, isWithin(other, test));
    }
    const alone = test.overlapping.every((other) => isWithin(other, test) || isWithin(test, other));
    const launchEnd = alone ? to : -1;
    const ranges = ownedSteps(store, cursor, { from, to, launchEnd, known, alone });
    return { name, outcome, error: outcome === 'passed' ? undefined : error, ranges };
  });
}

/** Where `error` was first thrown in these steps, or else their last step. */
export function failureIn(store: TraceStore, ranges: StepRange[], error: Datum): Failure {
  const last = ranges[ranges.length - 1].to;
  const failure = { step: last, error, uncaught: false };
  const cursor = store.cursor(last);
  let found = cursor.kind === 'throw' || cursor.findPrevious(THROWS, ranges[0].from);
  // An error that went straight to the runner was never seen by the recorder.
  let unseen = found && cursor.step === last && (isUnknown(cursor.value) || isUnknown(error));
  for (let searched = 0; found && searched < THROWS_SEARCHED; searched++) {
    const same = !isUnknown(error) && sameDatum(cursor.value, error);
    if (covers(ranges, cursor.step) && (same || unseen)) {
      failure.step = cursor.step;
      if (cursor.raised) unseen = false;
      if (cursor.raised && typeof error !== 'object') break;
    }
    found = cursor.findPrevious(THROWS, ranges[0].from);
  }
  return failure;
}
