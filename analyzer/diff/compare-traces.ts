// Compares two traces: source/ matches their code, align/ their steps, compare/ their values, cause/
// follows each difference back to its root, and result/ chooses what to report.

import { scaled, type Task } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import { Store } from '../replay/store.js';
import type { TraceStore } from '../replay/types.js';
import { align } from './align/align.js';
import { CommonStartFinder } from './align/common-start.js';
import { both } from './both.js';
import { Ignored } from './cause/ignore.js';
import type { Filters } from './cause/judge.js';
import { NoiseFilter } from './cause/noise.js';
import { ObjectPairs } from './compare/object-pairs.js';
import { Tally } from './compare/tally.js';
import { Walk } from './compare/walk.js';
import { DiffContext } from './context.js';
import { findChangedTest } from './result/changed-test.js';
import { conclude } from './result/conclude.js';
import { endingSteps } from './result/outcome.js';
import { emptySummary } from './result/summary.js';
import type { DiffResult } from './result/types.js';
import { select } from './selection.js';
import { Places } from './source/places.js';
import type { Both, Counterpart, DiffOptions, Side } from './types.js';

interface CompareOptions extends DiffOptions {
  baseline?: TraceStore;
}

export interface TraceComparison {
  result: DiffResult;
  /** The step of the other run that goes with `step` of the run `side`. */
  counterpart(side: Side, step: number): Counterpart;
}

function placesOf(stores: Both<TraceStore>): Places {
  for (const { steps, path } of [stores.good, stores.bad])
    if (steps === 0) throw new UserError('nothing-to-compare', { path });
  return new Places(both((side) => stores[side].program));
}

function* runPasses(
  stores: Both<TraceStore>,
  places: Places,
  options: DiffOptions,
  filters: Omit<Filters, 'noise'>,
) {
  const selections = select(stores, places, options);
  const noise = options.strict ? undefined : new NoiseFilter(stores);
  const pairs = new ObjectPairs();
  const tallies = both((side) => new Tally(stores[side].program));
  const { good, bad } = both((side) => Store.contextOf(stores[side]));
  const finder =
    good && bad && !selections
      ? new CommonStartFinder({ good, bad }, places, pairs, tallies, noise)
      : undefined;
  const start = finder && (yield* scaled(finder.run(stores.bad.steps), 0, 0.1));
  const aligning = align(stores, places, start?.length ?? 0, selections);
  const alignment = yield* scaled(aligning, 0.1, 0.4);
  const context = new DiffContext(stores, places, alignment, pairs, { ...filters, noise });
  const test = selections ? undefined : findChangedTest(stores);
  const walk = new Walk(context, tallies, endingSteps(context, test));
  yield* scaled(walk.run(start), 0.4, 1);
  return { context, walk, scope: { isNarrowed: selections !== undefined, test } };
}

/** The `baselineKey` of each difference between two good runs. */
function* learnFrom(good: TraceStore, baseline: TraceStore, ignored: Ignored): Task<Set<string>> {
  const stores = { good, bad: baseline };
  const places = placesOf(stores);
  if (!places.related) throw new UserError('unrelated-baseline', { path: baseline.path });
  const learning = new Set<string>();
  yield* runPasses(stores, places, {}, { ignored, learned: undefined, learning });
  return learning;
}

function unrelated(stores: Both<TraceStore>): TraceComparison {
  const firsts = both((side) => {
    const cursor = stores[side].cursor();
    cursor.next();
    return cursor.describe();
  });
  const description = { type: 'unrelated', files: both((side) => firsts[side].file) } as const;
  const at = both((side) => firsts[side].step);
  return {
    result: {
      traces: both((side) => stores[side].path),
      identical: false,
      complete: false,
      cause: null,
      differences: [{ kind: 'branch', ...firsts, description, count: 1, at }],
      outcome: [],
      noise: [],
      notCompared: [],
      summary: emptySummary(),
    },
    counterpart: (side) => ({ step: side === 'good' ? at.bad : at.good, exact: false }),
  };
}

/** The differences between two traces, with a map between their steps. */
export function* compareTraces(
  stores: Both<TraceStore>,
  options: CompareOptions = {},
): Task<TraceComparison> {
  const places = placesOf(stores);
  if (!places.related) return unrelated(stores);
  const programs = both((side) => stores[side].program);
  const ignored = new Ignored(options.ignore ?? [], programs);
  const { baseline } = options;
  const learned = baseline && (yield* scaled(learnFrom(stores.good, baseline, ignored), 0, 0.5));
  const passes = runPasses(stores, places, options, { ignored, learned, learning: undefined });
  const { context, walk, scope } = yield* scaled(passes, baseline ? 0.5 : 0, 0.9);
  const { alignment } = context;
  return {
    result: yield* scaled(conclude(context, walk, scope), 0.9, 1),
    counterpart: (side, step) => alignment.counterpart(side, step),
  };
}
