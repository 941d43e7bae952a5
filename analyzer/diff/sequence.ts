// Pairs the items of two lists.

import { diffArrays } from 'diff';
import { firstIndexWhere } from '../../recorder/format/search.js';
import { ensure } from '../base/ensure.js';

/** An index in the good list and one in the bad list. */
export type Pair = [good: number, bad: number];

/** Myers' algorithm is quadratic in the edits, so past this many it is not worth its time. */
const MAX_EDITS = 400;
const MAX_SCORED_PAIRS = 40_000;

/** Items that occur once in each list, as far as they keep their order. */
function anchors<T>(good: T[], bad: T[]): Pair[] {
  const once = (list: T[]) => {
    const places = new Map<T, number>();
    for (const [index, item] of list.entries()) places.set(item, places.has(item) ? -1 : index);
    return places;
  };
  const inBad = once(bad);
  const pairs: Pair[] = [];
  const tails: number[] = [];
  const before: number[] = [];
  for (const [item, g] of once(good)) {
    const b = inBad.get(item) ?? -1;
    if (g < 0 || b < 0) continue;
    const low = firstIndexWhere(tails.length, (at) => pairs[tails[at]][1] >= b);
    before.push(low > 0 ? tails[low - 1] : -1);
    tails[low] = pairs.push([g, b]) - 1;
  }
  const rising: Pair[] = [];
  for (let at = tails.at(-1) ?? -1; at >= 0; at = before[at]) rising.push(pairs[at]);
  return rising.reverse();
}

function middlePairs<T>(good: T[], bad: T[]): Pair[] {
  if (good.length === 0 || bad.length === 0) return [];
  const changes = diffArrays(good, bad, { maxEditLength: MAX_EDITS });
  if (!changes) return anchors(good, bad);
  const pairs: Pair[] = [];
  let [g, b] = [0, 0];
  for (const { added, removed, count } of changes) {
    if (added) b += count;
    else if (removed) g += count;
    else for (let i = 0; i < count; i++) pairs.push([g++, b++]);
  }
  return pairs;
}

/** Equal items, in rising order. A longest common subsequence, unless the lists differ widely. */
export function equalPairs<T>(good: T[], bad: T[]): Pair[] {
  const shorter = Math.min(good.length, bad.length);
  const pairs: Pair[] = [];
  let head = 0;
  for (; head < shorter && good[head] === bad[head]; head++) pairs.push([head, head]);
  let tail = 0;
  while (head + tail < shorter && good.at(-1 - tail) === bad.at(-1 - tail)) tail++;
  const middle = (list: T[]) => list.slice(head, list.length - tail);
  for (const [g, b] of middlePairs(middle(good), middle(bad))) pairs.push([head + g, head + b]);
  for (; tail > 0; tail--) pairs.push([good.length - tail, bad.length - tail]);
  return pairs;
}

/** Adds what `pairGap` finds in each gap that `pairs` leave open on both sides. */
export function fillGaps<T>(
  good: T[],
  bad: T[],
  pairs: Pair[],
  pairGap: (good: T[], bad: T[]) => Pair[],
): Pair[] {
  const filled: Pair[] = [];
  let [g, b] = [0, 0];
  for (const pair of [...pairs, [good.length, bad.length] as Pair]) {
    if (pair[0] > g && pair[1] > b) {
      for (const [i, j] of pairGap(good.slice(g, pair[0]), bad.slice(b, pair[1]))) {
        filled.push([g + i, b + j]);
      }
    }
    filled.push(pair);
    [g, b] = [pair[0] + 1, pair[1] + 1];
  }
  filled.pop();
  return filled;
}

/** The rising pairs with the greatest total score. Pairs that score 0 are never made. */
export function bestPairs<T>(good: T[], bad: T[], score: (good: T, bad: T) => number): Pair[] {
  if (good.length * bad.length > MAX_SCORED_PAIRS) return [];
  const width = bad.length + 1;
  const best = new Float64Array((good.length + 1) * width);
  for (let g = good.length - 1; g >= 0; g--) {
    for (let b = bad.length - 1; b >= 0; b--) {
      const at = g * width + b;
      const paired = best[at + width + 1] + score(good[g], bad[b]);
      best[at] = Math.max(best[at + 1], best[at + width], paired);
    }
  }
  const pairs: Pair[] = [];
  for (let g = 0, b = 0; g < good.length && b < bad.length; ) {
    const at = g * width + b;
    if (best[at] === best[at + 1]) b++;
    else if (best[at] === best[at + width]) g++;
    else pairs.push([g++, b++]);
  }
  return pairs;
}

/** Two lists whose items are paired off, in any order, by one rule after another. */
export class Matching<T> {
  readonly pairs: [good: T, bad: T][] = [];

  constructor(
    public good: T[],
    public bad: T[],
  ) {}

  take(pairs: Pair[]): this {
    const taken = [new Set<number>(), new Set<number>()];
    for (const [g, b] of pairs) {
      if (taken[0].has(g) || taken[1].has(b)) continue;
      taken[0].add(g);
      taken[1].add(b);
      this.pairs.push([this.good[g], this.bad[b]]);
    }
    this.good = this.good.filter((_, index) => !taken[0].has(index));
    this.bad = this.bad.filter((_, index) => !taken[1].has(index));
    return this;
  }

  /** Pairs items with equal keys, the first with the first. */
  byKey(key: (item: T) => unknown): this {
    if (this.good.length === 0 || this.bad.length === 0) return this;
    const waiting = new Map<unknown, number[]>();
    for (let g = this.good.length - 1; g >= 0; g--) {
      ensure(waiting, key(this.good[g]), () => []).push(g);
    }
    return this.take(
      this.bad.flatMap((item, b): Pair[] => {
        const g = waiting.get(key(item))?.pop();
        return g === undefined ? [] : [[g, b]];
      }),
    );
  }

  /** Pairs the items that score highest, down to `least`. */
  byScore(least: number, score: (good: T, bad: T) => number): this {
    if (this.good.length * this.bad.length > MAX_SCORED_PAIRS) return this;
    const scored = this.good
      .flatMap((good, g) => this.bad.map((bad, b) => ({ g, b, score: score(good, bad) })))
      .filter((pair) => pair.score >= least)
      .sort((x, y) => y.score - x.score);
    return this.take(scored.map(({ g, b }) => [g, b]));
  }
}
