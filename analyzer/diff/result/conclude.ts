// Turns what a comparison found into its result.

import type { Task } from '../../base/task.js';
import { NOT_RECORDED } from '../../events/stored.js';
import type { Site } from '../../program/types.js';
import { MAX_ALIGNED_STEPS } from '../align/align.js';
import { unpairedFunctions } from '../align/rejoin.js';
import { both, SIDES } from '../both.js';
import { entryKey, type LogEntry } from '../cause/difference-log.js';
import type { NoiseReason } from '../cause/noise.js';
import { type Finding, findingAt, guessed, type Root, RootKind } from '../cause/roots.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
import { detailCause } from './cause.js';
import { chooseCause } from './choose.js';
import { Describer } from './describe.js';
import { findOutcomes, type OutcomeScope, type RootedOutcome } from './outcome.js';
import { emptySummary, summarize } from './summary.js';
import type { DiffResult, FoundDifference, Gap, Noise } from './types.js';

/** A difference for an outcome that no traced statement accounts for. */
function atTheEnd({ stores, places, judge }: DiffContext, { outcome }: RootedOutcome): Root {
  const steps = both((side) => stores[side].failure?.step ?? stores[side].steps - 1);
  const kind = 'texts' in outcome ? 'output' : 'exception';
  const place = places.of('bad', stores.bad.cursor(steps.bad).site);
  const finding = findingAt(kind, place, steps, { type: 'outcome', outcome });
  return guessed(judge.root(finding, RootKind.Input))[0];
}

function noiseOf({ finding, roots, count }: LogEntry): Noise {
  const { file, line } = (finding.place.bad ?? finding.place.good) as Site;
  return { reason: roots[0].reason as NoiseReason, file: file.path, line, count };
}

function gapsIn({ stores, alignment }: DiffContext): Gap[] {
  const gaps: Gap[] = [];
  for (const side of SIDES) {
    const { complete, steps, run } = stores[side];
    const { from, end } = alignment.trees[side];
    if (!complete) gaps.push({ type: 'cut', side, steps });
    if (end - from === MAX_ALIGNED_STEPS && end < steps)
      gaps.push({ type: 'too-long', side, lastStep: end - 1, limit: MAX_ALIGNED_STEPS });
    if (!run.values) gaps.push({ type: 'no-values', side });
  }
  return gaps;
}

function unknownsIn({ values: { unknowns } }: DiffContext): Gap[] {
  // That reason stands for what is never recorded, such as the insides of a promise.
  const reasons = [...unknowns].filter((reason) => reason !== NOT_RECORDED.reason);
  return reasons.length > 0 ? [{ type: 'unknown-values', reasons }] : [];
}

function unpairedIn({ alignment, places }: DiffContext): Gap[] {
  const names = unpairedFunctions(alignment, places).map(({ label, name }) => label ?? name);
  return names.length > 0 ? [{ type: 'unpaired-calls', names: [...new Set(names)] }] : [];
}

export function* conclude(context: DiffContext, walk: Walk, scope: OutcomeScope): Task<DiffResult> {
  const { log, stores } = context;
  const gaps = gapsIn(context);
  const notCompared = [...gaps, ...unknownsIn(context), ...unpairedIn(context)];
  const outcomes = findOutcomes(context, walk, scope);
  if (outcomes.length > 0 && log.rootPlaces.size === 0) context.judge.suspect();
  // While the outcome is the same, what follows from a change of order is part of that change.
  const entries = new Map(
    [...log.differences].filter(
      ([, { finding, roots }]) =>
        outcomes.length > 0 || finding.kind === 'order' || roots[0].kind !== RootKind.Order,
    ),
  );
  const choice = yield* chooseCause(context, walk, outcomes, [...entries.values()]);
  const root = choice?.root ?? (outcomes[0] && atTheEnd(context, outcomes[0]));
  if (root) {
    // Of the times that it happened, the one that led to the outcome is shown.
    const key = entryKey(root.finding);
    entries.set(key, {
      finding: root.finding,
      roots: [root],
      count: entries.get(key)?.count ?? 1,
    });
  }

  if (root?.kind === RootKind.Noise) {
    const { finding } = atTheEnd(context, outcomes[0]);
    entries.set(entryKey(finding), { finding, roots: [root], count: 1 });
  }

  const describer = new Describer(context);
  const differences = new Map<Finding, FoundDifference>();
  for (const { finding, count } of entries.values()) {
    const { kind, steps, at } = finding;
    const described = both((side) =>
      steps[side] === undefined ? null : describer.at(side, steps[side]).describe(),
    );
    const description = describer.describe(finding);
    differences.set(finding, { kind, ...described, description, count, at });
  }
  const cause = root && differences.get(root.finding);
  const tallies = both((side) => walk.readers[side].tally);
  const hasSummary = cause && SIDES.every((side) => stores[side].complete);
  return {
    traces: both((side) => stores[side].path),
    identical: differences.size === 0,
    complete: gaps.length === 0,
    cause: cause ? detailCause(context, describer, { root, race: choice?.race }, cause) : null,
    differences: [...differences.values()],
    outcome: outcomes.map(({ outcome }) => outcome),
    noise: [...log.noise.values()].map(noiseOf),
    notCompared,
    summary: hasSummary ? summarize(context, tallies) : emptySummary(),
  };
}
