// Aligns two runs: in step for as long as they agree, and frame by frame from there.

import type { Cursor, TraceStore } from '../../store/types.js';
import { both, ensure, otherSide, SIDES } from '../both.js';
import { Matching } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import { Alignment } from './alignment.js';
import { FrameAligner } from './frames.js';
import { hashArguments, Key, keyOf, NONE, type Selector, Tape, UNSET } from './tape.js';

/** Steps aligned in each run after the two first part. Each takes 14 bytes. */
export const MAX_PARTED_STEPS = 30_000_000;

/** Steps that agreed one by one are aligned again this far back, now that their arguments count. */
const SECOND_LOOK = 50_000;

/** The calls to compare in one run, and the steps that they lie in. */
export interface Selection {
  from: number;
  end: number;
  selects: Selector;
}

function sameTask(good: Cursor, bad: Cursor, offset: number): boolean {
  const [g, b] = [good, bad].map((cursor) => cursor.frame().scheduled?.step);
  const sameParent = g === undefined || b === undefined ? g === b : g + offset === b;
  return sameParent && hashArguments(good) === hashArguments(bad);
}

/** Where each run starts, and how many steps they take together. This stores nothing. */
function commonStart(stores: Both<TraceStore>, places: Places) {
  const [good, bad] = [stores.good.cursor(), stores.bad.cursor()];
  let goesOn = [good.next(), bad.next()].every(Boolean);
  const start = { good: Math.max(good.step, 0), bad: Math.max(bad.step, 0) };
  const offset = start.bad - start.good;
  let length = 0;
  for (; goesOn; length++, goesOn = good.next() && bad.next()) {
    const key = keyOf(good, places, 'good');
    if (key !== keyOf(bad, places, 'bad') || good.depth !== bad.depth) break;
    if (key === Key.Resume && good.frameId + offset !== bad.frameId) break;
    if (key <= Key.Call && good.depth === 1 && !sameTask(good, bad, offset)) break;
  }
  const isAll = SIDES.every((side) => start[side] + length === stores[side].steps);
  return { start, length: isAll ? length : Math.max(0, length - SECOND_LOOK) };
}

interface Candidate {
  step: number;
  key: number;
  hash: number;
  parent: number;
}

/** Pairs callbacks by what scheduled them and by their arguments, never by when they ran. */
function alignTasks(alignment: Alignment, aligner: FrameAligner, isCut: Both<boolean>): void {
  const { tapes } = alignment;
  const tasks = both((side) =>
    tapes[side].tasks.map(
      ({ step, parent }): Candidate => ({
        step,
        parent,
        key: tapes[side].key(step),
        hash: tapes[side].hash(step),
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
      const parting = alignment.parting(inherited)
        ? inherited
        : loneCall(alignment, side, step, isCut);
      aligner.passOver(side, step, parting);
    }
  }
}

function loneCall(alignment: Alignment, side: Side, step: number, isCut: Both<boolean>): number {
  return alignment.addParting({
    type: isCut[otherSide(side)] ? 'cut' : 'task',
    next: both((each) => (each === side ? step : NONE)),
  });
}

function alignSelected(alignment: Alignment, aligner: FrameAligner, isCut: Both<boolean>): void {
  const calls = both((side) =>
    alignment.tapes[side].selected.map((step) => ({ step, key: alignment.tapes[side].key(step) })),
  );
  const matching = new Matching(calls.good, calls.bad).byKey(({ key }) => key);
  for (const [good, bad] of matching.pairs) aligner.alignCalls(good.step, bad.step);
  for (const side of SIDES) {
    for (const { step } of matching[side]) {
      aligner.passOver(side, step, loneCall(alignment, side, step, isCut));
    }
  }
}

export function align(
  stores: Both<TraceStore>,
  places: Places,
  selections?: Both<Selection>,
): Alignment {
  const { start, length } = selections
    ? { start: both((side) => selections[side].from), length: 0 }
    : commonStart(stores, places);
  const ends = both((side) => selections?.[side].end ?? stores[side].steps);
  const tapes = both((side) => {
    const from = start[side] + length;
    const tape = new Tape(from, Math.min(ends[side], from + MAX_PARTED_STEPS));
    return tape.read(stores[side], places, side, selections?.[side].selects);
  });
  const isCut = both((side) => !stores[side].complete || tapes[side].end < ends[side]);
  const alignment = new Alignment(start, tapes);
  const aligner = new FrameAligner(alignment, places, isCut);

  const offset = start.bad - start.good;
  for (const [frame, item] of tapes.good.continued) {
    aligner.alignRest(item, tapes.bad.continued.get(frame + offset) ?? NONE);
  }
  for (const [frame, item] of tapes.bad.continued) {
    if (!tapes.good.continued.has(frame - offset)) aligner.alignRest(NONE, item);
  }
  alignSelected(alignment, aligner, isCut);
  alignTasks(alignment, aligner, isCut);
  return alignment;
}
