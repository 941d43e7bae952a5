// The tests in a trace, each with the steps that are its own.

import type { Runner } from '../../recorder/format/marks.js';
import { shownPath } from '../program/source-file.js';
import { placeFailure } from '../replay/failure.js';
import { type MarkedTest, markedTests, NAME_SEPARATOR } from '../replay/test-marks.js';
import type { Cursor, Failure, StepFilter, TraceStore } from '../replay/types.js';
import { entrySteps, ownedSteps } from './owned-steps.js';
import { covers, type StepRange } from './ranges.js';

export { NAME_SEPARATOR };

export interface NamedTest {
  /** With its suites and parent tests, as in `cart > adds an item`. No other in its file has it. */
  name: string;
  /** As it is shown. */
  file: string;
  runner: Runner;
  outcome: MarkedTest['outcome'];
}

export interface RecordedTest extends NamedTest, Pick<MarkedTest, 'error' | 'hook' | 'reported'> {
  /** Its steps, with those of its subtests and its `beforeEach` hooks. */
  ranges: StepRange[];
}

/** Numbers the tests of a file that share a name, and the tries before a test's last. */
export function withUniqueNames(
  tests: readonly Pick<MarkedTest, 'name' | 'file' | 'runner' | 'outcome'>[],
  { argv, cwd }: TraceStore['run'],
): NamedTest[] {
  const counts = new Map<string, number>();
  return tests.map(({ name, file = argv[1] ?? '', runner, outcome }) => {
    const isTry = outcome === 'retried';
    const key = `${isTry} ${file} ${name}`;
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    const suffix = isTry ? ` (try ${count})` : count > 1 ? ` (${count})` : '';
    return { name: name + suffix, file: shownPath(file, cwd), runner, outcome };
  });
}

/** For each test, the call steps of its function and hooks, as far as they can be told. */
function findBodies(store: TraceStore, cursor: Cursor, tests: MarkedTest[]) {
  const filters = new Map<number, StepFilter>();
  const callSites = new Map(store.program.functions.map(({ site }) => [site.code, site]));
  const taken = new Set<number>();

  function firstCall(filter: StepFilter, from: number, to: number): number[] {
    if (from > to) return [];
    cursor.seek(Math.max(from - 1, 0));
    while (cursor.findNext(filter, to)) {
      if (cursor.kind === 'call' && !taken.has(cursor.step)) {
        taken.add(cursor.step);
        return [cursor.step];
      }
      // What a resumed frame calls belongs to that frame.
      if (cursor.kind === 'resume') cursor.seek(Math.min(cursor.leaveStep() ?? to, to));
    }
    return [];
  }

  function bodiesOf(test: MarkedTest): number[] {
    if (test.calls.length > 0)
      return test.calls.flatMap(({ from, to }) =>
        firstCall(entrySteps(store), from, Math.min(to, test.to)),
      );
    const site = callSites.get(test.site);
    if (!site) return [];
    // Tests made in a loop share a function, and call it in the order in which they started.
    const filter = filters.get(test.site) ?? { sites: [site] };
    filters.set(test.site, filter);
    return firstCall(filter, test.from, test.to);
  }
  return new Map(tests.map((test) => [test, test.overlapping.length > 0 ? bodiesOf(test) : []]));
}

function isWithin(test: MarkedTest | undefined, outer: MarkedTest): boolean {
  let at = test;
  while (at && at !== outer) at = at.parent;
  return at !== undefined;
}

function withSteps(store: TraceStore, tests: MarkedTest[]): RecordedTest[] {
  const cursor = store.cursor();
  const bodies = findBodies(store, cursor, tests);
  const named = withUniqueNames(tests, store.run);
  return tests.map((test, i) => {
    const { outcome, from, to } = test;
    const known = new Map<number, boolean>();
    for (const other of [test, ...test.overlapping]) {
      for (const body of bodies.get(other) ?? []) known.set(body, isWithin(other, test));
    }
    const alone = test.overlapping.every((other) => isWithin(other, test) || isWithin(test, other));
    const launchEnd = alone ? to : -1;
    const ranges = ownedSteps(store, cursor, { from, to, launchEnd, known, alone });
    // A test can pass by failing, as `test.failing` does.
    const { error, hook, reported } =
      outcome === 'passed' || outcome === 'skipped' ? ({} as Partial<MarkedTest>) : test;
    return { ...named[i], error, hook, reported, ranges };
  });
}

const known = new WeakMap<TraceStore, RecordedTest[]>();

/** In the order in which they started. */
export function recordedTests(store: TraceStore): RecordedTest[] {
  const marked = markedTests(store);
  const tests = known.get(store) ?? (marked.length === 0 ? [] : withSteps(store, marked));
  known.set(store, tests);
  return tests;
}

/** Where a test that has steps failed. */
export function failureOfTest(
  store: TraceStore,
  test: Pick<RecordedTest, 'ranges' | 'error'> & Partial<RecordedTest>,
): Failure {
  const { ranges, error, reported } = test;
  const owns = (step: number) => covers(ranges, step);
  const extent = { from: ranges[0].from, to: ranges[ranges.length - 1].to, owns };
  return placeFailure(store, extent, { error, reported });
}
