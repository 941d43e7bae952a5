// Ranks the statements behind a failed test by how much more the failed tests ran them than those
// that passed.

import { scaled, type Task } from '../../base/task.js';
import type { Site } from '../../program/types.js';
import type { Step, TraceStore } from '../../replay/types.js';
import { covers } from '../../run/ranges.js';
import type { Run } from '../../run/run.js';
import type { ListedTest } from '../../run/select-test.js';
import { failureOfTest, type RecordedTest, recordedTests } from '../../run/tests.js';
import { comparisonOf } from '../../values/contents.js';
import { type Dependency, dependenciesOf } from './slice.js';

const MOST_SUSPECTS = 15;
const MOST_TRACES = 20;
/** A test's later steps are not read, nor later tests once the total is spent. */
const STEPS_OF_A_TEST = 1_000_000;
const STEPS_IN_ALL = 20_000_000;

export interface Suspect {
  at: Step;
  site: Site;
  /** How many tests of each outcome ran it. */
  failed: number;
  passed: number;
  /** It ran before the test did, as when its file was loaded. */
  isSetUp: boolean;
}

export interface Suspects {
  /** The likeliest first, one for a line. */
  ranked: Suspect[];
  /** The tests that ran any of the statements. */
  failed: number;
  passed: number;
}

const placeOf = ({ file, start, kind }: Site) => `${file.absolutePath} ${start} ${kind}`;

class Spectrum {
  readonly totals = { failed: 0, passed: 0 };
  readonly counts: { failed: number; passed: number }[];
  readonly #indexes: Map<string, number>;
  readonly #paths: Set<string>;
  #stepsLeft = STEPS_IN_ALL;

  constructor(sites: Site[]) {
    this.#indexes = new Map(sites.map((site, i) => [placeOf(site), i]));
    this.#paths = new Set(sites.map(({ file }) => file.absolutePath));
    this.counts = sites.map(() => ({ failed: 0, passed: 0 }));
  }

  *read(store: TraceStore): Generator<number> {
    const files = store.program.files.filter(({ absolutePath }) => this.#paths.has(absolutePath));
    // By site code: one more than its index.
    const indexes = new Uint32Array(store.program.siteLimit);
    for (const site of files.flatMap(({ sites }) => sites))
      indexes[site.code] = (this.#indexes.get(placeOf(site)) ?? -1) + 1;
    const tests = files.length > 0 ? recordedTests(store) : [];
    const cursor = store.cursor();
    for (const [i, { outcome, ranges }] of tests.entries()) {
      if ((outcome !== 'failed' && outcome !== 'passed') || this.#stepsLeft <= 0) continue;
      const ran = new Set<number>();
      let left = STEPS_OF_A_TEST;
      for (const { from, to } of ranges) {
        cursor.seek(from);
        do if (indexes[cursor.code] > 0) ran.add(indexes[cursor.code] - 1);
        while (cursor.step < to && left-- > 0 && cursor.next());
      }
      this.#stepsLeft -= STEPS_OF_A_TEST - left;
      if (ran.size > 0) this.totals[outcome]++;
      for (const index of ran) this.counts[index][outcome]++;
      yield i / tests.length;
    }
  }
}

function ranked(
  store: TraceStore,
  test: RecordedTest,
  dependencies: Dependency[],
  { counts, totals }: Spectrum,
): Suspect[] {
  const all = dependencies.map(({ site, step }, i) => ({
    at: store.describe(step),
    site,
    ...counts[i],
    isSetUp: !covers(test.ranges, step),
  }));
  // What ran before the test served the passing tests as well, for all that is known.
  const scoreOf = ({ failed, passed, isSetUp }: Suspect) =>
    isSetUp ? 0 : failed / (totals.failed || 1) - passed / (totals.passed || 1);
  const lines = new Set<string>();
  // The sort is stable, so among equals the nearest to the failure comes first.
  return all
    .sort((a, b) => scoreOf(b) - scoreOf(a))
    .filter(({ at }) => !lines.has(`${at.file}:${at.line}`) && lines.add(`${at.file}:${at.line}`))
    .slice(0, MOST_SUSPECTS);
}

/** `run` must not be narrowed to a test. Undefined if the test's failure is in its own file alone. */
export function* suspectsOf(run: Run, failed: ListedTest): Task<Suspects | undefined> {
  const store = yield* run.storeOf(failed.trace);
  const isIt = ({ name, file }: RecordedTest) => name === failed.name && file === failed.file;
  const test = recordedTests(store).find(isIt);
  if (!test || test.ranges.length === 0 || !store.run.values) return undefined;
  const { step, after: last = step, error } = failureOfTest(store, test);
  const compared = [comparisonOf(error)?.actual];
  const all = yield* scaled(dependenciesOf(store, { step, last, compared }), 0, 0.5);
  // Only the test itself runs its own lines, which says nothing against them.
  const body = store.cursor(test.ranges[0].from).site.file;
  const dependencies = all.filter(({ site }) => site.file !== body && site.file.path !== test.file);
  if (dependencies.length === 0) return undefined;

  const spectrum = new Spectrum(dependencies.map(({ site }) => site));
  const paths = new Set(dependencies.map(({ site }) => site.file.absolutePath));
  const others = run.processes
    .filter(
      ({ trace, loaded }) =>
        trace !== store.path && (!loaded || loaded.some((path) => paths.has(path))),
    )
    .slice(0, MOST_TRACES);
  yield* spectrum.read(store);
  for (const share of run.each((other) => spectrum.read(other), others))
    if (typeof share === 'number') yield 0.5 + share / 2;
  return { ranked: ranked(store, test, dependencies, spectrum), ...spectrum.totals };
}
