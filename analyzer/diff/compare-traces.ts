// Compares two runs: source/ matches their code, align/ their steps, compare/ their values, cause/
// follows each difference back to its root, and report/ puts the result into words.

import { escapeControl } from '../base/text.js';
import { usageError } from '../base/user-error.js';
import { Store } from '../replay/store.js';
import type { TraceStore } from '../replay/types.js';
import { align } from './align/align.js';
import { CommonStartFinder } from './align/common-start.js';
import { both, SIDES } from './both.js';
import { Ignored } from './cause/ignore.js';
import { DiffContext } from './context.js';
import type { Rules } from './cause/judge.js';
import { NoiseFilter } from './cause/noise.js';
import { ObjectPairs } from './compare/object-pairs.js';
import { Tally } from './compare/tally.js';
import { Walk } from './compare/walk.js';
import { findChangedTest } from './result/changed-test.js';
import { endingSteps } from './result/outcome.js';
import { emptySummary } from './result/summary.js';
import { conclude } from './result/conclude.js';
import { select } from './selection.js';
import { Places } from './source/places.js';
import type { Both, Comparison, DiffOptions, TraceDiff } from './types.js';

export interface CompareOptions extends DiffOptions {
  /** A second good run: what differs between the two good runs is noise. */
  baseline?: TraceStore;
}

function placesOf(stores: Both<TraceStore>): Places {
  for (const side of SIDES) {
    if (stores[side].steps > 0) continue;
    throw usageError(
      `${stores[side].path} holds no steps. \`rtrace info\` says what was recorded.`,
    );
  }
  return new Places(both((side) => stores[side].program));
}

function runPasses(
  stores: Both<TraceStore>,
  places: Places,
  options: DiffOptions,
  rules: Omit<Rules, 'noise'>,
) {
  const selections = select(stores, places, options);
  const noise = options.strict ? undefined : new NoiseFilter(stores);
  const pairs = new ObjectPairs();
  const tallies = both((side) => new Tally(stores[side].program));
  const { good, bad } = both((side) => Store.readingOf(stores[side]));
  const start =
    good && bad && !selections
      ? new CommonStartFinder({ good, bad }, places, pairs, tallies, noise).run()
      : undefined;
  const alignment = align(stores, places, start?.length ?? 0, selections);
  const context = new DiffContext(stores, places, alignment, pairs, { ...rules, noise });
  const test = selections ? undefined : findChangedTest(stores);
  const walk = new Walk(context, tallies, endingSteps(context, test));
  walk.run(start);
  return { context, walk, scope: { isNarrowed: selections !== undefined, test } };
}

function learnFrom(good: TraceStore, baseline: TraceStore, ignored: Ignored): Set<string> {
  const stores = { good, bad: baseline };
  const places = placesOf(stores);
  if (!places.related) {
    throw usageError(
      `${baseline.path} is a run of another program. Give a second good run as the baseline.`,
    );
  }
  const learning = new Set<string>();
  runPasses(stores, places, {}, { ignored, learned: undefined, learning });
  return learning;
}

function unrelated(stores: Both<TraceStore>): Comparison {
  const firsts = both((side) => {
    const cursor = stores[side].cursor();
    cursor.next();
    return cursor.describe();
  });
  const [good, bad] = SIDES.map((side) => escapeControl(firsts[side].file));
  const summary = `different programs: ${good} and ${bad} have no code in common`;
  const at = both((side) => firsts[side].step);
  return {
    diff: {
      traces: both((side) => stores[side].path),
      identical: false,
      complete: false,
      cause: null,
      differences: [{ kind: 'branch', ...firsts, summary, count: 1, at }],
      outcome: [],
      noise: [],
      notCompared: [],
      summary: emptySummary(),
    },
    counterpart: (side) => ({ step: side === 'good' ? at.bad : at.good, exact: false }),
  };
}

/** The differences between two runs, with a map between their steps. */
export function compareTraces(
  good: TraceStore,
  bad: TraceStore,
  options: CompareOptions = {},
): Comparison {
  const stores = { good, bad };
  const places = placesOf(stores);
  if (!places.related) return unrelated(stores);
  const ignored = new Ignored(
    options.ignore ?? [],
    both((side) => stores[side].program),
  );
  const learned = options.baseline && learnFrom(good, options.baseline, ignored);
  const { context, walk, scope } = runPasses(stores, places, options, {
    ignored,
    learned,
    learning: undefined,
  });
  const { alignment } = context;
  return {
    diff: conclude(context, walk, scope),
    counterpart: (side, step) => alignment.counterpart(side, step),
  };
}

export function diffTraces(good: TraceStore, bad: TraceStore, options?: CompareOptions): TraceDiff {
  return compareTraces(good, bad, options).diff;
}
