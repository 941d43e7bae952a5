// Aligns the steps of two calls of one function, and of the calls that they make.
//
// Control moves forward through a function's outline, except at a loop's next test. So where two
// frames diverge, the one that is further back runs on until it catches up: this finds where they meet
// again in one pass, with no search.

import type { Site } from '../../program/types.js';
import { contains } from '../../syntax/nodes.js';
import { isJump } from '../../syntax/sites.js';
import { both, SIDES, sided } from '../both.js';
import { equalPairs, fillGaps } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { Alignment, Divergence } from './alignment.js';
import { Key, NONE, type StepTree } from './step-tree.js';

const NO_DIVERGENCE = 0;

/** The statements that only one source has, as they are being passed over. */
interface Edit {
  site: Site;
  /** They can change what runs after them. */
  steers: boolean;
}

export class FrameAligner {
  readonly #alignment: Alignment;
  readonly #places: Places;
  readonly #trees: Both<StepTree>;
  readonly #isCut: Both<boolean>;
  /** Pairs of first items still to align. A list, because the stack can be deeper than ours. */
  readonly #pending: number[] = [];
  /** The next item of each frame. */
  readonly #at = { good: NONE, bad: NONE };

  constructor(alignment: Alignment, places: Places, isCut: Both<boolean>) {
    this.#alignment = alignment;
    this.#places = places;
    this.#trees = alignment.trees;
    this.#isCut = isCut;
  }

  alignCalls(good: number, bad: number): void {
    this.#match(good, bad);
    this.#drain();
  }

  /** Aligns what is left of a frame, from these items on. */
  alignRest(good: number, bad: number): void {
    this.#pending.push(good, bad);
    this.#drain();
  }

  /** Marks a step as unpaired because of a divergence, with all of the call that it starts. */
  passOver(side: Side, step: number, divergence: number): void {
    const tree = this.#trees[side];
    tree.partners[step - tree.from] = divergence;
    if (tree.key(step) > Key.Call) return;
    for (const calls = [step]; calls.length > 0; ) {
      for (let item = tree.firstItem(calls.pop() as number); item >= 0; item = tree.next(item)) {
        tree.partners[item - tree.from] = divergence;
        if (tree.key(item) <= Key.Call) calls.push(item);
      }
    }
  }

  #drain(): void {
    while (this.#pending.length > 0) {
      this.#at.bad = this.#pending.pop() as number;
      this.#at.good = this.#pending.pop() as number;
      this.#alignFrame();
    }
  }

  #match(g: number, b: number): void {
    const { good, bad } = this.#trees;
    good.partners[g - good.from] = b;
    bad.partners[b - bad.from] = g;
    if (bad.key(b) <= Key.Call) this.#pending.push(good.firstItem(g), bad.firstItem(b));
  }

  #alignFrame(): void {
    const { good, bad } = this.#trees;
    const at = this.#at;
    for (;;) {
      const open = this.#partsAgree() ? this.#matchParts() : this.#alignParts();
      if (!this.#met()) this.#catchUp(open);
      if (at.good === NONE) return;
      this.#match(at.good, at.bad);
      at.good = good.next(at.good);
      at.bad = bad.next(at.bad);
    }
  }

  #met(): boolean {
    const { good, bad } = this.#at;
    if (good === NONE || bad === NONE) return good === bad;
    return this.#trees.good.key(good) === this.#trees.bad.key(bad);
  }

  #partsAgree(): boolean {
    const { good, bad } = this.#trees;
    for (let { good: g, bad: b } = this.#at; ; g = good.next(g), b = bad.next(b)) {
      const goodKey = g === NONE ? 0 : good.key(g);
      const badKey = b === NONE ? 0 : bad.key(b);
      if (goodKey >= 0 && badKey >= 0) return true;
      if (goodKey !== badKey) return false;
    }
  }

  #matchParts(): number {
    const { good, bad } = this.#trees;
    const at = this.#at;
    while (at.good !== NONE && good.key(at.good) < 0) {
      this.#match(at.good, at.bad);
      at.good = good.next(at.good);
      at.bad = bad.next(at.bad);
    }
    return NO_DIVERGENCE;
  }

  #takeParts(side: Side): number[] {
    const tree = this.#trees[side];
    const at = this.#at;
    const parts: number[] = [];
    for (; at[side] !== NONE && tree.key(at[side]) < 0; at[side] = tree.next(at[side])) {
      parts.push(at[side]);
    }
    return parts;
  }

  /** Pairs calls by their arguments, then by their function. Returns a divergence that is still open. */
  #alignParts(): number {
    const { good, bad } = this.#trees;
    const parts = both((side) => this.#takeParts(side));
    const keys = (tree: StepTree, steps: number[]) => steps.map((step) => tree.key(step));
    const exact = (tree: StepTree, steps: number[]) =>
      steps.map((step) => tree.key(step) * 2 ** 16 - tree.hash(step));
    const pairs = fillGaps(
      parts.good,
      parts.bad,
      equalPairs(exact(good, parts.good), exact(bad, parts.bad)),
      (goodGap, badGap) => equalPairs(keys(good, goodGap), keys(bad, badGap)),
    );
    let divergence = NO_DIVERGENCE;
    let [g, b] = [0, 0];
    for (const [nextGood, nextBad] of [...pairs, [parts.good.length, parts.bad.length]]) {
      const lone = { good: parts.good.slice(g, nextGood), bad: parts.bad.slice(b, nextBad) };
      const isLast = nextGood === parts.good.length;
      divergence = NO_DIVERGENCE;
      if (lone.good.length + lone.bad.length > 0) {
        divergence = this.#alignment.addDivergence(this.#divergenceOfParts(lone, parts, isLast));
        for (const side of SIDES)
          for (const step of lone[side]) this.passOver(side, step, divergence);
      }
      if (!isLast) this.#match(parts.good[nextGood], parts.bad[nextBad]);
      [g, b] = [nextGood + 1, nextBad + 1];
    }
    return divergence;
  }

  #divergenceOfParts(lone: Both<number[]>, parts: Both<number[]>, isLast: boolean): Divergence {
    const next = both((side) => lone[side][0] ?? NONE);
    const stopped = SIDES.find((side) => isLast && next[side] === NONE && this.#at[side] === NONE);
    if (stopped) return { type: this.#isCut[stopped] ? 'cut' : 'task', next };
    const keys = new Set(SIDES.flatMap((side) => lone[side].map((s) => this.#trees[side].key(s))));
    if (keys.has(Key.Throw) || (isLast && this.#throwing())) return { type: 'exception', next };
    const [key] = keys;
    if (keys.size > 1 || key > Key.Call) return { type: 'parts', next };
    const calls = both(
      (side) => parts[side].filter((s) => this.#trees[side].key(s) === key).length,
    );
    return { type: 'parts', next, calls };
  }

  #throwing(): boolean {
    const at = this.#at;
    return SIDES.some((s) => at[s] !== NONE && this.#trees[s].key(at[s]) === Key.EndingThrow);
  }

  #newDivergence(): number {
    const next = { ...this.#at };
    const stopped = SIDES.find((side) => next[side] === NONE);
    if (stopped) {
      return this.#alignment.addDivergence({ type: this.#isCut[stopped] ? 'cut' : 'task', next });
    }
    return this.#alignment.addDivergence({ type: this.#throwing() ? 'exception' : 'branch', next });
  }

  /** Passes over statements until the frames meet. `open` is a divergence that began in the parts. */
  #catchUp(open: number): void {
    const at = this.#at;
    const rank = (side: Side) => (at[side] === NONE ? Infinity : this.#trees[side].key(at[side]));
    let divergence = this.#alignment.divergence(open)?.type === 'parts' ? NO_DIVERGENCE : open;
    let edit: Edit | undefined;
    while (!this.#met()) {
      const side = rank('good') < rank('bad') ? 'good' : 'bad';
      const step = at[side];
      if (divergence === NO_DIVERGENCE || (edit && !edit.steers)) {
        const place = rank(side) === Key.EndingThrow ? undefined : this.#places.get(rank(side));
        const site = place?.[side];
        const isLone = place !== undefined && !(place.good && place.bad);
        const isInside = edit && site && site.file === edit.site.file && contains(edit.site, site);
        const hasStopped = at.good === NONE || at.bad === NONE;
        if (edit && (isInside || this.#throwing())) {
          edit.steers = !site || !isLone || isJump(site) || this.#throwing();
        } else if (isLone && site && !hasStopped && !this.#throwing()) {
          const next = sided(side, step, NONE);
          divergence = this.#alignment.addDivergence({ type: 'edit', next });
          edit = { site, steers: isJump(site) };
        } else {
          divergence = this.#newDivergence();
          edit = undefined;
        }
      }
      this.passOver(side, step, divergence);
      at[side] = this.#trees[side].next(step);
      for (const part of this.#takeParts(side)) {
        if (edit && this.#trees[side].key(part) === Key.Throw) edit.steers = true;
        this.passOver(side, part, divergence);
      }
    }
  }
}
