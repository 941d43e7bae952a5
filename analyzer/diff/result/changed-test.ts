// A test of node:test that passes in one run and fails in the other.

import { escapeControl, shorten } from '../../base/text.js';
import type { TraceStore } from '../../replay/types.js';
import { failureIn, recordedTests } from '../../run/tests.js';
import { both, otherSide } from '../both.js';
import type { Both, OutcomeDifference } from '../types.js';
import { VALUE_WIDTH } from '../../../src/text/diff/values.js';

export interface ChangedTest {
  difference: OutcomeDifference;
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
    const name = shorten(escapeControl(test.name), VALUE_WIDTH);
    const { step } = failureIn(stores[failing], test.ranges, test.error);
    return {
      difference: {
        what: 'test',
        ...both((side) => `${side === failing ? 'failed' : 'passed'}: ${name}`),
      },
      steps: both((side) => (side === failing ? step : undefined)),
    };
  }
  return undefined;
}
