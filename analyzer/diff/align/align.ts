// Aligns two runs frame by frame, from the end of their common start.

import { ensure } from '../../base/ensure.js';
import { scaled, type Task } from '../../base/task.js';
import type { TraceStore } from '../../replay/types.js';
import { both, otherSide, SIDES, sided } from '../both.js';
import { Matching } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import { Alignment } from './alignment.js';
import { FrameAligner } from './frames.js';
import { rejoinCalls } from './rejoin.js';
import { NONE, type Selector, StepTree, UNSET } from './step-tree.js';

/** Steps aligned in each run after the common start. Each takes 14 bytes. */
export const MAX_ALIGNED_STEPS = 30_000_000;

/** The calls to compare in one run, and the steps that they lie in. */
export interface Selection {
  from: number;
  end: number;
  selects: Selector;
}

interface Candidate {
  step: number;
  key: number;
  hash: number;
  parent: number;
}

/** Pairs callbacks by what scheduled them and by their arguments, never by when they ran. */
function alignTasks(alignment: Alignment, aligner: FrameAligner, isCut: Both<boolean>): void {
  const { trees } = alignment;
  const tasks = both((side) =>
    trees[side].tasks.map(
      ({ step, parent }): Candidate => ({
        step,
        parent,
        key: trees[side].key(step),
        hash: trees[side].hash(step),
      }),
    ),
  );
  const children = both((side) => {
    const byParent = new Map<number, Candidate[]>();
    for (const task of tasks[side]) ensure(byParent, task.parent, () => []).push(task);
    return byParent;
  });
  const isOpen = (side: Side) => (task: Candidate) => alignment.partner(side, task.step) === UNSET;
  const alignAll = (good: Candidate[], bad: Candidate[]) => {
    const isPlain = good.length === 1 && bad.length === 1 && good[0].key === bad[0].key;
    const pairs = isPlain
      ? [[good[0], bad[0]]]
      : new Matching(good, bad)
          .byKey(({ key, hash }) => key * 2 ** 16 - hash)
          .byKey(({ key }) => key).pairs;
    for (const [g, b] of pairs) aligner.alignCalls(g.step, b.step);
  };
  // A task runs after its parent, so one pass in order reaches the descendants of each new pair.
  const alignByParent = () => {
    for (const [parent, siblings] of children.bad) {
      const partner = parent === NONE ? NONE : alignment.partner('bad', parent);
      if (parent !== NONE && partner < 0) continue;
      const others = children.good.get(partner) ?? [];
      alignAll(others.filter(isOpen('good')), siblings.filter(isOpen('bad')));
    }
  };
  alignByParent();
  // Left over are tasks whose parents differ, as when whichever worker is free takes the next job.
  const orphans = both((side) =>
    tasks[side].filter(
      (task) =>
        isOpen(side)(task) &&
        (task.parent === NONE || alignment.partner(side, task.parent) !== UNSET),
    ),
  );
  alignAll(orphans.good, orphans.bad);
  alignByParent();
  alignAll(tasks.good.filter(isOpen('good')), tasks.bad.filter(isOpen('bad')));

  for (const side of SIDES) {
    for (const { step, parent } of tasks[side].filter(isOpen(side))) {
      const inherited = parent === NONE ? NONE : alignment.partner(side, parent);
      const divergence = alignment.divergence(inherited)
        ? inherited
        : loneCall(alignment, side, step, isCut);
      aligner.passOver(side, step, divergence);
    }
  }
}

function loneCall(alignment: Alignment, side: Side, step: number, isCut: Both<boolean>): number {
  return alignment.addDivergence({
    type: isCut[otherSide(side)] ? 'cut' : 'task',
    next: sided(side, step, NONE),
  });
}

function alignSelected(alignment: Alignment, aligner: FrameAligner, isCut: Both<boolean>): void {
  const calls = both((side) =>
    alignment.trees[side].selected.map((step) => ({ step, key: alignment.trees[side].key(step) })),
  );
  const matching = new Matching(calls.good, calls.bad).byKey(({ key }) => key);
  for (const [good, bad] of matching.pairs) aligner.alignCalls(good.step, bad.step);
  for (const side of SIDES) {
    for (const { step } of matching[side]) {
      aligner.passOver(side, step, loneCall(alignment, side, step, isCut));
    }
  }
}

/** The first `common` steps of the runs are each other's partners. */
export function* align(
  stores: Both<TraceStore>,
  places: Places,
  common: number,
  selections?: Both<Selection>,
): Task<Alignment> {
  const ends = both((side) => selections?.[side].end ?? stores[side].steps);
  const trees = both((side) => {
    const from = selections?.[side].from ?? common;
    return new StepTree(from, Math.min(ends[side], from + MAX_ALIGNED_STEPS));
  });
  for (const [index, side] of SIDES.entries()) {
    const reading = trees[side].read(stores[side], places, side, selections?.[side].selects);
    yield* scaled(reading, index / 2, (index + 1) / 2);
  }
  const isCut = both((side) => !stores[side].complete || trees[side].end < ends[side]);
  const alignment = new Alignment(common, trees);
  const aligner = new FrameAligner(alignment, places, isCut);

  for (const [frame, item] of trees.good.continued) {
    aligner.alignRest(item, trees.bad.continued.get(frame) ?? NONE);
  }
  for (const [frame, item] of trees.bad.continued) {
    if (!trees.good.continued.has(frame)) aligner.alignRest(NONE, item);
  }
  alignSelected(alignment, aligner, isCut);
  alignTasks(alignment, aligner, isCut);
  if (places.hasEdits || places.acrossBuilds) rejoinCalls(alignment, aligner, places);
  return alignment;
}
