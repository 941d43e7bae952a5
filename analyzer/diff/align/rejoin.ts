// Where code was rewritten, the runs may still call the same functions: from another statement, or
// through a wrapper that one source lacks. This pairs those calls, whatever their depth.

import { ensure } from '../../base/ensure.js';
import type { TracedFunction } from '../../program/types.js';
import { both, SIDES } from '../both.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { Alignment, Divergence } from './alignment.js';
import type { FrameAligner } from './frames.js';
import { Key } from './step-tree.js';

/** A wrapper is short, so calls further than this into a gap are left alone. */
const SEARCHED_STEPS = 2000;

/** The steps from `from` on that only one run takes. */
interface Gap {
  /** The calls of functions that both sources have. */
  calls: number[];
  isRewritten: boolean;
  divergences: Set<Divergence>;
}

function gapAt(alignment: Alignment, places: Places, side: Side, from: number): Gap {
  const tree = alignment.trees[side];
  const gap: Gap = { calls: [], isRewritten: false, divergences: new Set() };
  for (let step = from; step < Math.min(tree.end, from + SEARCHED_STEPS); step++) {
    const divergence = alignment.divergence(alignment.partner(side, step));
    if (!divergence || divergence.type === 'cut') break;
    gap.divergences.add(divergence);
    const key = tree.key(step);
    if (key > Key.Call && (key < 0 || key === Key.EndingThrow)) continue;
    const { good, bad } = places.get(key > 0 ? key : Key.Call - key);
    // A decision that both sources have sends the runs to different work, whatever they call.
    if (divergence.type === 'branch' && !gap.isRewritten && step === from && good && bad) break;
    if (!good || !bad) gap.isRewritten = true;
    else if (key < 0) gap.calls.push(step);
  }
  return gap;
}

/** The first calls that go together: those with the same arguments, or else of the same function. */
function firstPair({ trees }: Alignment, gaps: Both<Gap>): Both<number> | undefined {
  const byKey = new Map<number, number[]>();
  for (const step of gaps.good.calls) ensure(byKey, trees.good.key(step), () => []).push(step);
  const bad = gaps.bad.calls.find((step) => byKey.has(trees.bad.key(step)));
  if (bad === undefined) return undefined;
  const key = trees.bad.key(bad);
  const goods = byKey.get(key) as number[];
  for (const each of gaps.bad.calls.filter((step) => trees.bad.key(step) === key)) {
    const good = goods.find((step) => trees.good.hash(step) === trees.bad.hash(each));
    if (good !== undefined) return { good, bad: each };
  }
  return { good: goods[0], bad };
}

export function rejoinCalls(alignment: Alignment, aligner: FrameAligner, places: Places): void {
  const { from, end } = alignment.trees.bad;
  /** Where one call has been paired, the next ones are too. */
  const rejoined = new Set<Divergence>();
  for (let bad = from; bad + 1 < end; bad++) {
    const good = alignment.partner('bad', bad);
    if (good < 0 || alignment.partner('bad', bad + 1) >= 0) continue;
    if (alignment.partner('good', good + 1) >= 0) continue;
    const gaps = both((side) => gapAt(alignment, places, side, { good, bad }[side] + 1));
    const divergences = SIDES.flatMap((side) => [...gaps[side].divergences]);
    const isRewritten =
      SIDES.some((side) => gaps[side].isRewritten) || divergences.some((d) => rejoined.has(d));
    const pair = isRewritten && firstPair(alignment, gaps);
    if (!pair) continue;
    aligner.alignCalls(pair.good, pair.bad);
    for (const divergence of divergences) rejoined.add(divergence);
  }
}

/** The functions that each run calls from rewritten code, in calls that were not paired after all. */
export function unpairedFunctions(alignment: Alignment, places: Places): TracedFunction[] {
  const keys = both((side) => {
    const tree = alignment.trees[side];
    const found = new Set<number>();
    for (let step = tree.from; places.hasEdits && step < tree.end; step++) {
      if (tree.key(step) > Key.Call) continue;
      const type = alignment.divergence(alignment.partner(side, step))?.type;
      if (type === 'edit' || type === 'parts') found.add(tree.key(step));
    }
    return found;
  });
  return [...keys.bad]
    .flatMap((key) => (keys.good.has(key) && places.get(Key.Call - key).bad?.fn) || [])
    .filter(({ kind }) => kind !== 'module');
}
