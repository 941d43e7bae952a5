// A test of node:test that passes in one run and fails in the other.

import type { TraceStore } from '../../replay/types.js';
import { failureIn, recordedTests } from '../../run/tests.js';
import { both, otherSide, sided } from '../both.js';
import type { Both } from '../types.js';
import type { Outcome } from './types.js';

export interface ChangedTest {
  outcome: Outcome;
  /** Where it failed, in the run in which it did. */
  steps: Both<number | undefined>;
}

/** The first that broke, or else the first that was mended. */
export function findChangedTest(stores: Both<TraceStore>): ChangedTest | undefined {
  const tests = both((side) => recordedTests(stores[side]));
  for (const failing of ['bad', 'good'] as const) {
    const passed = tests[otherSide(failing)].filter(({ outcome }) => outcome === 'passed');
    const names = new Set(passed.map(({ name }) => name));
    const test = tests[failing].find(
      ({ name, outcome, ranges }) => outcome === 'failed' && ranges.length > 0 && names.has(name),
    );
    if (!test) continue;
    const { step } = failureIn(stores[failing], test.ranges, test.error);
    return {
      outcome: { what: 'test', name: test.name, failsIn: failing },
      steps: sided(failing, step, undefined),
    };
  }
  return undefined;
}
