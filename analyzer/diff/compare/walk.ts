// Goes through the bad run once, with the good run beside it, and compares each pair of segments.

import type { Task } from '../../base/task.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { CommonStart, UnverifiedRange } from '../align/common-start.js';
import { both, SIDES } from '../both.js';
import {
  type Finding,
  findingAt,
  guessed,
  merge,
  NO_ROOTS,
  RootKind,
  type Roots,
} from '../cause/roots.js';
import type { DiffContext } from '../context.js';
import type { Both, Side } from '../types.js';
import { DivergenceExplainer } from './divergences.js';
import { Effects } from './effects.js';
import { type Segment, SegmentReader } from './segment-reader.js';
import { StepValues } from './step-values.js';
import { Tally } from './tally.js';
import { topLeaf } from './values.js';

/** Where tasks are reordered, this many good segments are kept for later. Others are read again. */
const MAX_WAITING = 300_000;
const PROGRESS_SEGMENTS = 256;
const WHOLE_VALUE = { reopen: 'all', budget: 1_000_000 } as const;

export class Walk {
  readonly readers: Both<SegmentReader>;
  readonly #context: DiffContext;
  readonly #stepValues: StepValues;
  readonly #effects: Effects;
  readonly #divergences: DivergenceExplainer;
  readonly #rereader: SegmentReader;
  readonly #waiting = new Map<number, Segment>();
  /** Steps of the bad run that end it or a selected call, with the roots of what differs there. */
  readonly #endings: Map<number, Roots>;
  /** The roots of the previous segment's divergences, which the next step inherits. */
  #carried = NO_ROOTS;
  #lastEdited: Both<Segment> | undefined;

  constructor(context: DiffContext, tallies: Both<Tally>, endings: number[]) {
    this.readers = both((side) => new SegmentReader(context, side, tallies[side]));
    this.#rereader = new SegmentReader(context, 'good', new Tally(context.stores.good.program));
    this.#context = context;
    this.#endings = new Map(endings.map((step) => [step, NO_ROOTS]));
    this.#stepValues = new StepValues(context);
    this.#divergences = new DivergenceExplainer(context);
    this.#effects = new Effects(context, (segments) => (side, id) => {
      const { cursor } = this.readers[side];
      return cursor.step === segments[side].end ? cursor.object(id) : undefined;
    });
    context.judge.lastEdited = () => this.#editedFinding();
  }

  *run(start: CommonStart | undefined): Task<void> {
    const { good, bad } = this.readers;
    const { alignment } = this.#context;
    const { end } = alignment.trees.bad;
    let count = 0;
    if (start && start.length > 0) {
      for (const range of start.unverified) {
        this.#skipTo(range);
        while (bad.cursor.step < range.to && !bad.done) {
          this.#compare(good.read(), bad.read());
          if (++count % PROGRESS_SEGMENTS === 0) yield bad.cursor.step / end;
        }
      }
      this.#skipTo({ from: start.length, newest: start.newest });
    } else this.#compare(good.readOpening(), bad.readOpening());
    while (!bad.done) {
      const segment = bad.read();
      const partner = alignment.partner('bad', segment.step);
      const isNext = !good.done && good.cursor.step === partner;
      this.#compare(isNext ? good.read() : this.#readOutOfOrder(partner, segment), segment);
      if (++count % PROGRESS_SEGMENTS === 0) yield segment.step / end;
    }
  }

  /** Why a step that was named as an ending differs or is taken by one run only, if it is. */
  rootsOf(side: Side, step: number): Roots {
    const partner = side === 'bad' ? step : this.#context.alignment.partner(side, step);
    return this.#divergences.rootsOf(side, step) ?? this.#endings.get(partner) ?? NO_ROOTS;
  }

  findingOf(side: Side, step: number): Finding | undefined {
    return this.#divergences.findingOf(side, step);
  }

  #skipTo({ from, newest }: Pick<UnverifiedRange, 'from' | 'newest'>): void {
    const { cursor } = this.readers.bad;
    const left = cursor.step;
    if (left >= from) return;
    for (const side of SIDES) this.readers[side].seek(from, newest[side]);
    const { results } = this.#context;
    for (const { depth, step } of cursor.stack()) if (step >= left) results[depth] = undefined;
  }

  #readOutOfOrder(step: number, bad: Segment): Segment {
    const { good } = this.readers;
    if (good.done || step < good.cursor.step) {
      const waiting = this.#waiting.get(step);
      this.#waiting.delete(step);
      if (waiting) return waiting;
      if (this.#rereader.cursor.step !== step) this.#rereader.seek(step);
      return this.#rereader.read();
    }
    const steps = { good: good.cursor.step, bad: bad.step };
    const place = this.#context.place('bad', bad.code);
    const finding = findingAt('order', place, steps, { type: 'order' });
    const { judge, places } = this.#context;
    const { rescheduling } = this.#divergences;
    // A bundler can reorder modules, and a compiled generator can start at another moment.
    const mayMove = ({ kind, generator }: TracedFunction) => kind === 'module' || generator;
    if (places.acrossBuilds && (mayMove(good.cursor.fn) || mayMove((place.bad as Site).fn)))
      judge.setAside(finding, 'build');
    else judge.record(finding, merge(rescheduling, judge.root(finding, RootKind.Order)));
    while (good.cursor.step < step) {
      const passed = good.read();
      if (this.#waiting.size < MAX_WAITING) this.#waiting.set(passed.step, passed);
    }
    return good.read();
  }

  #compare(good: Segment, bad: Segment): void {
    const context = this.#context;
    const { kind, depth } = bad;
    if (this.#carried.length > 0) {
      context.addResult(kind === 'call' ? depth - 1 : depth, this.#carried);
      this.#carried = NO_ROOTS;
    }
    if (kind === 'line' || kind === 'call' || kind === 'resume') context.results[depth] = undefined;
    if (kind === 'line' && bad.step >= 0 && context.place('bad', bad.code).edited) {
      this.#lastEdited = { good, bad };
    }
    if (bad.values.length > 0) {
      this.#stepValues.compare(good, bad);
      if (kind !== 'call' && this.#endings.has(bad.step)) this.#compareEnding(good, bad);
    }
    if (good.unpaired || bad.unpaired) {
      this.#carried = this.#divergences.explain({ good, bad });
      context.addResult(bad.leaves ? depth - 1 : depth, this.#carried);
    }
    if (good.changes.length + bad.changes.length > 0) this.#effects.compareChanges(good, bad);
    if (good.outputs.length + bad.outputs.length > 0) this.#effects.compareOutputs(good, bad);
  }

  /** A result may hold differences that were made long before it is returned. */
  #compareEnding(good: Segment, bad: Segment): void {
    const { values, rootMap, log, results } = this.#context;
    const fresh = results[bad.leaves ? bad.depth - 1 : bad.depth]?.at(-1)?.roots ?? NO_ROOTS;
    let roots = NO_ROOTS;
    for (const leaf of values.differences(topLeaf(good.values[0], bad.values[0]), WHOLE_VALUE)) {
      const known = [rootMap.ofLeaf(leaf), fresh, rootMap.ofValues(leaf), guessed(log.recent)];
      roots = merge(roots, known.find(({ length }) => length > 0) ?? NO_ROOTS);
    }
    this.#endings.set(bad.step, roots);
  }

  #editedFinding(): Finding | undefined {
    const segments = this.#lastEdited;
    if (!segments) return undefined;
    const steps = both((side) => segments[side].step);
    const place = this.#context.place('bad', segments.bad.code);
    return findingAt('value', place, steps, { type: 'last-edit' });
  }
}
