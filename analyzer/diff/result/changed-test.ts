// A test that ends differently in the two runs.

import type { TraceStore } from '../../replay/types.js';
import { failureOfTest, type NamedTest, recordedTests } from '../../run/tests.js';
import { both, mapBoth, SIDES, sided } from '../both.js';
import { Matching } from '../sequence.js';
import type { Both } from '../types.js';
import type { Outcome } from './types.js';

export interface ChangedTest {
  outcome: Outcome;
  /** Where it failed, in the run in which it did. */
  steps: Both<number | undefined>;
}

/** Those that broke come first, and then those that were mended. */
export function changedTests<T extends NamedTest>(tests: Both<readonly T[]>): Both<T>[] {
  const files = mapBoth(tests, (all) => new Set(all.map(({ file }) => file)));
  // A file that one run lacks may be the other's under another name.
  const fileOf = ({ file }: T) => (files.good.has(file) && files.bad.has(file) ? file : '');
  const rank = ({ good, bad }: Both<T>) =>
    bad.outcome === 'failed' ? 0 : good.outcome === 'failed' ? 1 : 2;
  return new Matching([...tests.good], [...tests.bad])
    .byKey((test) => `${fileOf(test)}\0${test.name}`)
    .pairs.map(([good, bad]) => ({ good, bad }))
    .filter(({ good, bad }) => good.outcome !== bad.outcome)
    .sort((a, b) => rank(a) - rank(b));
}

/** A test that only one run has, under a name that the other never uses. */
export function loneTest(tests: Both<readonly NamedTest[]>): Outcome | undefined {
  const matching = new Matching([...tests.good], [...tests.bad]).byKey(({ name }) => name);
  const side = SIDES.find((each) => matching[each].length > 0);
  if (!side) return undefined;
  const [{ name, outcome }] = matching[side];
  return { what: 'test', name, outcomes: sided(side, outcome, 'not run') };
}

export function testOutcome(tests: Both<NamedTest>): Outcome {
  return { what: 'test', name: tests.bad.name, outcomes: mapBoth(tests, ({ outcome }) => outcome) };
}

export function findChangedTest(stores: Both<TraceStore>): ChangedTest | undefined {
  const [tests] = changedTests(mapBoth(stores, recordedTests));
  if (!tests) return undefined;
  const steps = both((side) => {
    const test = tests[side];
    const hasFailure = test.outcome === 'failed' && test.ranges.length > 0;
    return hasFailure ? failureOfTest(stores[side], test).step : undefined;
  });
  return { outcome: testOutcome(tests), steps };
}
