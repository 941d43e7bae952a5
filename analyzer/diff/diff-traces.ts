import type { TraceStore } from '../store/types.js';
import type { Comparison, Difference, DiffOptions, TraceDiff } from './types.js';

export interface CompareOptions extends DiffOptions {
  /** A second good run: what differs between the two good runs is noise. */
  baseline?: TraceStore;
}

/** The differences between two runs, with a map between their steps. */
export function compareRuns(
  good: TraceStore,
  bad: TraceStore,
  _options: CompareOptions = {},
): Comparison {
  const stores = { good, bad };
  const [left, right] = [good.cursor(), bad.cursor()];
  let shared = 0;
  while (left.next() && right.next() && left.code === right.code) shared++;
  const last = Math.max(0, shared - 1);
  const identical = shared === good.steps && shared === bad.steps;
  const parting = (): Difference => ({
    kind: 'branch',
    good: good.describe(last),
    bad: bad.describe(last),
    summary: 'the runs take different paths',
    count: 1,
    at: { good: last, bad: last },
  });
  const differences = identical ? [] : [parting()];
  const none = { good: [], bad: [] };
  const details = { edited: false, source: none, read: [], gave: [], stack: none };
  return {
    diff: {
      identical,
      cause: identical ? null : { ...differences[0], ...details },
      differences,
      outcome: [],
      noise: [],
      notCompared: ['Values were not compared.'],
      summary: { linesOnlyIn: none, functions: [] },
    },
    counterpart: (side, step) => ({
      step: Math.min(step, last, stores[side].steps),
      exact: step < shared,
    }),
  };
}

export function diffTraces(good: TraceStore, bad: TraceStore, options?: CompareOptions): TraceDiff {
  return compareRuns(good, bad, options).diff;
}
