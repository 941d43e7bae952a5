// Aligns the steps of two calls of one function, and of the calls that they make.
//
// Control moves forward through a function's outline, except at a loop's next test. So where two
// frames part, the one that is further back runs on until it catches up: this finds where they meet
// again in one pass, with no search.

import type { Site } from '../../program/types.js';
import { contains } from '../../syntax/nodes.js';
import { both, SIDES } from '../both.js';
import { equalPairs, fillGaps } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { Alignment, Parting } from './alignment.js';
import { Key, NONE, type Tape } from './tape.js';

const JUMP = /^(return|break|continue|throw)\b/;
const NO_PARTING = 0;

/** The statements that only one source has, as they are being passed over. */
interface Edit {
  site: Site;
  /** They can change what runs after them. */
  steers: boolean;
}

export class FrameAligner {
  readonly #alignment: Alignment;
  readonly #places: Places;
  readonly #tapes: Both<Tape>;
  readonly #isCut: Both<boolean>;
  /** Pairs of first items still to align. A list, because the stack can be deeper than ours. */
  readonly #pending: number[] = [];
  /** The next item of each frame. */
  readonly #at = { good: NONE, bad: NONE };

  constructor(alignment: Alignment, places: Places, isCut: Both<boolean>) {
    this.#alignment = alignment;
    this.#places = places;
    this.#tapes = alignment.tapes;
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

  /** Gives a step to a parting, with all of the call that it starts. */
  passOver(side: Side, step: number, parting: number): void {
    const tape = this.#tapes[side];
    tape.partners[step - tape.from] = parting;
    if (tape.key(step) > Key.Call) return;
    for (const calls = [step]; calls.length > 0; ) {
      for (let item = tape.firstItem(calls.pop() as number); item >= 0; item = tape.next(item)) {
        tape.partners[item - tape.from] = parting;
        if (tape.key(item) <= Key.Call) calls.push(item);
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
    const { good, bad } = this.#tapes;
    good.partners[g - good.from] = b;
    bad.partners[b - bad.from] = g;
    if (bad.key(b) <= Key.Call) this.#pending.push(good.firstItem(g), bad.firstItem(b));
  }

  #alignFrame(): void {
    const { good, bad } = this.#tapes;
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
    return this.#tapes.good.key(good) === this.#tapes.bad.key(bad);
  }

  #partsAgree(): boolean {
    const { good, bad } = this.#tapes;
    for (let { good: g, bad: b } = this.#at; ; g = good.next(g), b = bad.next(b)) {
      const goodKey = g === NONE ? 0 : good.key(g);
      const badKey = b === NONE ? 0 : bad.key(b);
      if (goodKey >= 0 && badKey >= 0) return true;
      if (goodKey !== badKey) return false;
    }
  }

  #matchParts(): number {
    const { good, bad } = this.#tapes;
    const at = this.#at;
    while (at.good !== NONE && good.key(at.good) < 0) {
      this.#match(at.good, at.bad);
      at.good = good.next(at.good);
      at.bad = bad.next(at.bad);
    }
    return NO_PARTING;
  }

  #takeParts(side: Side): number[] {
    const tape = this.#tapes[side];
    const at = this.#at;
    const parts: number[] = [];
    for (; at[side] !== NONE && tape.key(at[side]) < 0; at[side] = tape.next(at[side])) {
      parts.push(at[side]);
    }
    return parts;
  }

  /** Pairs calls by their arguments, then by their function. Returns a parting that is still open. */
  #alignParts(): number {
    const { good, bad } = this.#tapes;
    const parts = both((side) => this.#takeParts(side));
    const keys = (tape: Tape, steps: number[]) => steps.map((step) => tape.key(step));
    const exact = (tape: Tape, steps: number[]) =>
      steps.map((step) => tape.key(step) * 2 ** 16 - tape.hash(step));
    const pairs = fillGaps(
      parts.good,
      parts.bad,
      equalPairs(exact(good, parts.good), exact(bad, parts.bad)),
      (goodGap, badGap) => equalPairs(keys(good, goodGap), keys(bad, badGap)),
    );
    let parting = NO_PARTING;
    let [g, b] = [0, 0];
    for (const [nextGood, nextBad] of [...pairs, [parts.good.length, parts.bad.length]]) {
      const lone = { good: parts.good.slice(g, nextGood), bad: parts.bad.slice(b, nextBad) };
      const isLast = nextGood === parts.good.length;
      parting = NO_PARTING;
      if (lone.good.length + lone.bad.length > 0) {
        parting = this.#alignment.addParting(this.#partingOfParts(lone, parts, isLast));
        for (const side of SIDES) for (const step of lone[side]) this.passOver(side, step, parting);
      }
      if (!isLast) this.#match(parts.good[nextGood], parts.bad[nextBad]);
      [g, b] = [nextGood + 1, nextBad + 1];
    }
    return parting;
  }

  #partingOfParts(lone: Both<number[]>, parts: Both<number[]>, isLast: boolean): Parting {
    const next = both((side) => lone[side][0] ?? NONE);
    const stopped = SIDES.find((side) => isLast && next[side] === NONE && this.#at[side] === NONE);
    if (stopped) return { type: this.#isCut[stopped] ? 'cut' : 'task', next };
    const keys = new Set(SIDES.flatMap((side) => lone[side].map((s) => this.#tapes[side].key(s))));
    if (keys.has(Key.Throw) || (isLast && this.#throwing())) return { type: 'exception', next };
    const [key] = keys;
    if (keys.size > 1 || key > Key.Call) return { type: 'parts', next };
    const calls = both(
      (side) => parts[side].filter((s) => this.#tapes[side].key(s) === key).length,
    );
    return { type: 'parts', next, calls };
  }

  #throwing(): boolean {
    const at = this.#at;
    return SIDES.some((s) => at[s] !== NONE && this.#tapes[s].key(at[s]) === Key.EndingThrow);
  }

  #newParting(): number {
    const next = { ...this.#at };
    const stopped = SIDES.find((side) => next[side] === NONE);
    if (stopped) {
      return this.#alignment.addParting({ type: this.#isCut[stopped] ? 'cut' : 'task', next });
    }
    return this.#alignment.addParting({ type: this.#throwing() ? 'exception' : 'branch', next });
  }

  /** Passes over statements until the frames meet. `open` is a parting that began in the parts. */
  #catchUp(open: number): void {
    const at = this.#at;
    const rank = (side: Side) => (at[side] === NONE ? Infinity : this.#tapes[side].key(at[side]));
    let parting = this.#alignment.parting(open)?.type === 'parts' ? NO_PARTING : open;
    let edit: Edit | undefined;
    while (!this.#met()) {
      const side = rank('good') < rank('bad') ? 'good' : 'bad';
      const step = at[side];
      if (parting === NO_PARTING || (edit && !edit.steers)) {
        const place = rank(side) === Key.EndingThrow ? undefined : this.#places.get(rank(side));
        const site = place?.[side];
        const isLone = place !== undefined && !(place.good && place.bad);
        const isInside = edit && site && site.file === edit.site.file && contains(edit.site, site);
        const hasStopped = at.good === NONE || at.bad === NONE;
        if (edit && (isInside || this.#throwing())) {
          edit.steers = !site || !isLone || JUMP.test(site.text) || this.#throwing();
        } else if (isLone && site && !hasStopped && !this.#throwing()) {
          const next = both((each) => (each === side ? step : NONE));
          parting = this.#alignment.addParting({ type: 'edit', next });
          edit = { site, steers: JUMP.test(site.text) };
        } else {
          parting = this.#newParting();
          edit = undefined;
        }
      }
      this.passOver(side, step, parting);
      at[side] = this.#tapes[side].next(step);
      for (const part of this.#takeParts(side)) {
        if (edit && this.#tapes[side].key(part) === Key.Throw) edit.steers = true;
        this.passOver(side, part, parting);
      }
    }
  }
}
