// Reads two traces side by side for as long as they take the same path. Most events are equal, which
// a comparison of their raw words proves quickly. The rest are listed, to be compared value by value.

import {
  FIRST_LITERAL,
  ObjectKind,
  Op,
  REF_TAG,
  ThrowFlag,
  Unknown,
  Word,
} from '../../../recorder/format/events.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { Task } from '../../base/task.js';
import { THROW_CLASS } from '../../events/machine.js';
import { hasType } from '../../events/stored.js';
import type { TraceContext } from '../../replay/trace-context.js';
import type { NoiseFilter } from '../cause/noise.js';
import { ObjectPairs } from '../compare/object-pairs.js';
import type { Tally } from '../compare/tally.js';
import type { Places } from '../source/places.js';
import type { Both } from '../types.js';
import { EventReader } from './event-reader.js';
import { PROGRESS_STEPS } from './step-tree.js';

/** Steps whose raw words did not prove them equal, from `from` up to before `to`. */
export interface UnverifiedRange {
  from: number;
  to: number;
  /** The highest object id in each run before these steps. */
  newest: Both<number>;
}

/** The steps that both runs begin with. */
export interface CommonStart {
  length: number;
  unverified: UnverifiedRange[];
  /** The highest object ids at `length`. */
  newest: Both<number>;
}

/** The last steps are left to the aligner, which pairs calls better: by their arguments, not their order. */
const REALIGNED_STEPS = 50_000;
/** The steps between two points at which the common start can end. */
const CHECKPOINT_STEPS = 20_000;
/** Closer ranges are joined, as seeking costs about as much as comparing this many steps. */
const NEAR = 24;
/** Past this many, readings of the clock are no longer passed on to be counted as noise. */
const COUNTED_CLOCK_READINGS = 1000;

/** For each `Op`, a bit for each operand that is a number rather than a value. */
const PLAIN = new Int32Array(64);
PLAIN[Op.Object] = 0b10010;
PLAIN[Op.Items] = PLAIN[Op.Length] = 0b10;
PLAIN[Op.Splice] = 0b110;
PLAIN[Op.Schedule] = PLAIN[Op.Task] = PLAIN[Op.Throw] = 0b11;
PLAIN[Op.ThrowResolved] = 0b101;
const OBJECT_SIZE = 4;

export class CommonStartFinder {
  readonly #good: EventReader;
  readonly #bad: EventReader;
  readonly #traces: Both<TraceContext>;
  readonly #places: Places;
  readonly #tallies: Both<Tally>;
  /** Gets the objects that were first seen outside the unverified ranges. */
  readonly #settled: ObjectPairs;
  readonly #pairs = new ObjectPairs();
  /** Good ids that were paired since the last step. */
  readonly #fresh: number[] = [];
  /** By the good run's site code: the bad run's code that is known to mean the same. */
  readonly #sameSites: Int32Array;
  readonly #unverified: UnverifiedRange[] = [];
  /** The highest ids at every `CHECKPOINT_STEPS`th step. */
  readonly #checkpoints: Both<number>[] = [];
  /** Kinds of unknown value met so far. The first of each is compared in full, so that the result names it. */
  readonly #unknowns = new Set<number>();
  readonly #noise: NoiseFilter | undefined;
  #clockReadings = 0;
  #step = -1;
  #depth = 0;
  #isUnverified = true;
  #goodNewest = 0;
  #badNewest = 0;
  /** The highest ids at the last step and at the one before it. */
  readonly #newestAt = new Int32Array(4);

  constructor(
    traces: Both<TraceContext>,
    places: Places,
    settled: ObjectPairs,
    tallies: Both<Tally>,
    noise: NoiseFilter | undefined,
  ) {
    this.#noise = noise;
    this.#good = new EventReader(traces.good);
    this.#bad = new EventReader(traces.bad);
    this.#traces = traces;
    this.#places = places;
    this.#settled = settled;
    this.#tallies = tallies;
    this.#sameSites = new Int32Array(traces.good.program.siteLimit);
  }

  *run(steps: number): Task<CommonStart> {
    while (this.#readTogether(this.#step + PROGRESS_STEPS)) yield this.#step / steps;
    const latest = Math.max(0, this.#step - REALIGNED_STEPS);
    const checkpoint = Math.floor(latest / CHECKPOINT_STEPS);
    const length = checkpoint * CHECKPOINT_STEPS;
    const newest = this.#checkpoints[checkpoint] ?? { good: 0, bad: 0 };
    for (let id = newest.good + 1; id <= this.#goodNewest; id++) this.#settled.unpair(id);
    for (const tally of Object.values(this.#tallies)) tally.counted = this.#step + 1;
    const unverified = this.#unverified.filter(({ from }) => from < length);
    for (const range of unverified) range.to = Math.min(range.to, length);
    return { length, unverified, newest };
  }

  /** Returns true at the step `until`, and false where the paths diverge or a trace ends. */
  #readTogether(until: number): boolean {
    const good = this.#good;
    const bad = this.#bad;
    while (good.next() && bad.next()) {
      if (good.isStep !== bad.isStep) {
        this.#isUnverified = true;
        const behind = good.isStep ? bad : good;
        while (!behind.isStep) if (behind.code === Op.Task || !behind.next()) return false;
      }
      if (good.isStep) {
        if (!this.#takeStep()) return false;
        if (this.#step === until) return true;
      } else if (!this.#sameCode() || !this.#sameOperands() || good.code === Op.Output) {
        // Another callback is next in each run.
        if (good.code === Op.Task || bad.code === Op.Task) return false;
        this.#isUnverified = true;
      }
    }
    return false;
  }

  /** Returns false where the paths diverge. */
  #takeStep(): boolean {
    const good = this.#good;
    const bad = this.#bad;
    const kind = good.eventClass;
    let leaves = kind === SiteKind.Return || kind === SiteKind.Suspend;
    let isPlain = this.#sameSites[good.code] === bad.code;
    if (kind === THROW_CLASS) {
      const ends = good.words[good.operands] & ThrowFlag.EndsFrame;
      if (bad.eventClass !== kind || ends !== (bad.words[bad.operands] & ThrowFlag.EndsFrame))
        return false;
      leaves = ends !== 0;
    } else if (!isPlain) {
      const isPause = (each: number) => each === SiteKind.Suspend || each === SiteKind.Resume;
      if (
        bad.eventClass === THROW_CLASS ||
        ((isPause(kind) || isPause(bad.eventClass)) && kind !== bad.eventClass)
      )
        return false;
      if (this.#places.idOf('good', good.code) !== this.#places.idOf('bad', bad.code)) return false;
      isPlain = this.#sameCode();
    }
    const enters = kind === SiteKind.Call || kind === SiteKind.Resume;
    const wasUnverified = this.#isUnverified;
    this.#isUnverified = false;
    const agrees = (good.count === 0 && bad.count === 0) || this.#sameOperands();
    if (!agrees && kind === SiteKind.Resume) {
      if (!this.#pairs.arePaired(good.words[good.operands] >> 2, bad.words[bad.operands] >> 2))
        return false;
    } else if (!agrees && enters && this.#depth === 0) return false;
    this.#endStep(wasUnverified || this.#isUnverified || !agrees || !isPlain);
    this.#isUnverified = false;

    if (enters) this.#depth++;
    this.#tallies.good.countEvent(good.code, this.#depth, enters, leaves);
    this.#tallies.bad.countEvent(bad.code, this.#depth, enters, leaves);
    if (leaves) this.#depth--;
    return true;
  }

  /** A range includes the step before and the step after, for what led to it and what it passes on. */
  #endStep(isUnverified: boolean): void {
    const newestAt = this.#newestAt;
    const step = this.#step++;
    if (isUnverified) {
      const from = Math.max(0, step - 1);
      const last = this.#unverified.at(-1);
      if (last && from - last.to < NEAR + this.#depth) last.to = step + 2;
      else
        this.#unverified.push({
          from,
          to: step + 2,
          newest: { good: newestAt[2], bad: newestAt[3] },
        });
    }
    if (this.#fresh.length > 0) {
      if (!isUnverified)
        for (const id of this.#fresh) this.#settled.pair(id, this.#pairs.partner('good', id));
      this.#fresh.length = 0;
    }
    if (this.#step % CHECKPOINT_STEPS === 0)
      this.#checkpoints.push({ good: this.#goodNewest, bad: this.#badNewest });
    newestAt[2] = newestAt[0];
    newestAt[3] = newestAt[1];
    newestAt[0] = this.#goodNewest;
    newestAt[1] = this.#badNewest;
  }

  #sameCode(): boolean {
    return this.#sameSite(this.#good.code, this.#bad.code);
  }

  /** Whether two codes are one `Op`, or sites that do the same in a statement that was not edited. */
  #sameSite(good: number, bad: number): boolean {
    if (this.#sameSites[good] === bad) return true;
    const { good: goodTrace, bad: badTrace } = this.#traces;
    const kind = goodTrace.program.codes.classes[good];
    if (kind === undefined || kind !== badTrace.program.codes.classes[bad]) return false;
    if (kind > SiteKind.Read) return good === bad;
    const [g, b] = [goodTrace.program.site(good), badTrace.program.site(bad)];
    const place = this.#places.of('good', g);
    const isSame =
      place === this.#places.of('bad', b) &&
      !place.edited &&
      g.variable?.name === b.variable?.name &&
      g.property === b.property;
    if (isSame) this.#sameSites[good] = bad;
    return isSame;
  }

  /** Goes on after a difference, so that the objects that follow it are still paired. */
  #sameOperands(): boolean {
    const { words: goodWords, operands: goodAt, count, code } = this.#good;
    const { words: badWords, operands: badAt } = this.#bad;
    if (count !== this.#bad.count) return false;
    const plain = code < PLAIN.length ? PLAIN[code] : 0;
    let agree = true;
    for (let index = 0; index < count; index++) {
      const g = goodWords[goodAt + index];
      const b = badWords[badAt + index];
      if (plain !== 0 && index < 8 && (plain >> index) & 1) {
        const kind = code === Op.Object && index === OBJECT_SIZE ? goodWords[goodAt + 1] : -1;
        const isSite = (kind === ObjectKind.Function || kind === ObjectKind.Class) && g !== 0;
        if (isSite ? !this.#sameSite(g, b) : g !== b) agree = false;
      } else if ((g & 1) === 1 ? g !== b : !this.#sameValue(g, b)) agree = false;
    }
    return agree;
  }

  #sameValue(good: number, bad: number): boolean {
    if ((good & 3) !== (bad & 3)) return false;
    if ((good & 3) === REF_TAG) {
      return this.#pairs.arePaired(good >> 2, bad >> 2) || this.#pair(good >> 2, bad >> 2);
    }
    if (good >>> 0 >= FIRST_LITERAL && bad >>> 0 >= FIRST_LITERAL)
      return this.#sameLiteral(good, bad);
    if (good >= Unknown.NotRecorded || good === Word.Redacted) this.#noteUnknown(good);
    return good === bad;
  }

  #pair(good: number, bad: number): boolean {
    const isFree = this.#pairs.areFree(good, bad);
    const areNew = good > this.#newestAt[0] && bad > this.#newestAt[1];
    if (good > this.#goodNewest) this.#goodNewest = good;
    if (bad > this.#badNewest) this.#badNewest = bad;
    if (isFree) this.#pairs.pair(good, bad);
    if (isFree && areNew) this.#fresh.push(good);
    else this.#isUnverified = true;
    return isFree;
  }

  #sameLiteral(good: number, bad: number): boolean {
    const { block: goodBlock, words: goodWords } = this.#good;
    const { block: badBlock, words: badWords } = this.#bad;
    const goodStart = (good - FIRST_LITERAL) >>> 2;
    const badStart = (bad - FIRST_LITERAL) >>> 2;
    const code = goodBlock.codeAt(goodStart);
    if (code > Op.Double) {
      const [g, b] = [goodBlock.literal(good), badBlock.literal(bad)];
      return (
        g === b || (hasType(g, 'symbol') && hasType(b, 'symbol') && g.description === b.description)
      );
    }
    const end = goodBlock.operandsAt(goodStart) + goodBlock.countAt(goodStart);
    if (!(end <= goodWords.length)) return false;
    let at = goodStart;
    while (at < end && goodWords[at] === badWords[at - goodStart + badStart]) at++;
    if (at < end) {
      const [g, b] = [goodBlock.literal(good), badBlock.literal(bad)];
      // The last word of a string may differ in its padding.
      if (typeof g !== 'number' || typeof b !== 'number') return typeof g === 'string' && g === b;
      return this.#noise?.areNow(g, b) === true && ++this.#clockReadings > COUNTED_CLOCK_READINGS;
    }
    const lengths = goodBlock.operandsAt(goodStart);
    if (code !== Op.Double && goodWords[lengths] !== goodWords[lengths + 1]) this.#noteUnknown(0);
    return true;
  }

  #noteUnknown(word: number): void {
    if (this.#unknowns.has(word)) return;
    this.#unknowns.add(word);
    this.#isUnverified = true;
  }
}
