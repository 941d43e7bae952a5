// Goes through the bad run once, with the good run beside it, and compares each pair of stretches.

import type { CommonStart, Doubt } from '../align/common-start.js';
import { both, SIDES } from '../both.js';
import type { Inquiry } from '../cause/inquiry.js';
import { type Finding, merge, NO_ORIGIN, type Origin, RootKind } from '../cause/origin.js';
import type { Both, Side } from '../types.js';
import { Detours } from './detours.js';
import { Effects } from './effects.js';
import { RunReader, type Stretch } from './run-reader.js';
import { StepValues } from './step-values.js';
import { Tally } from './tally.js';
import { topLeaf } from './values.js';

/** Stretches of the good run that wait for the bad run to get to them. Others are read again. */
const MAX_WAITING = 300_000;
const WHOLE_VALUE = { reopen: 'all', budget: 1_000_000 } as const;

export class Walk {
  readonly readers: Both<RunReader>;
  readonly #inquiry: Inquiry;
  readonly #stepValues: StepValues;
  readonly #effects: Effects;
  readonly #detours: Detours;
  readonly #rereader: RunReader;
  readonly #waiting = new Map<number, Stretch>();
  /** Steps of the bad run that end it or a selected call, with the origin of what differs there. */
  readonly #endings: Map<number, Origin>;
  #carried = NO_ORIGIN;
  #lastEdited: Both<Stretch> | undefined;

  constructor(inquiry: Inquiry, tallies: Both<Tally>, endings: number[]) {
    const { stores, alignment, pairs, judge } = inquiry;
    const hasValues = stores.good.run.values && stores.bad.run.values;
    const reader = (side: Side, tally: Tally) =>
      new RunReader(stores[side], side, alignment, pairs, hasValues, tally);
    this.readers = both((side) => reader(side, tallies[side]));
    this.#rereader = reader('good', new Tally(stores.good.program));
    this.#inquiry = inquiry;
    this.#endings = new Map(endings.map((step) => [step, NO_ORIGIN]));
    this.#stepValues = new StepValues(inquiry);
    this.#detours = new Detours(inquiry);
    this.#effects = new Effects(inquiry, (stretches) => (side, id) => {
      const { cursor } = this.readers[side];
      return cursor.step === stretches[side].end ? cursor.object(id) : undefined;
    });
    judge.lastEdited = () => this.#editedFinding();
  }

  run(start: CommonStart | undefined): void {
    const { good, bad } = this.readers;
    const { alignment } = this.#inquiry;
    if (start && start.length > 0) {
      for (const doubt of start.doubts) {
        this.#skipTo(doubt);
        while (bad.cursor.step < doubt.to && !bad.done) this.#compare(good.read(), bad.read());
      }
      this.#skipTo({ from: start.length, newest: start.newest });
    } else this.#compare(good.readOpening(), bad.readOpening());
    while (!bad.done) {
      const stretch = bad.read();
      const partner = alignment.partner('bad', stretch.step);
      const isNext = !good.done && good.cursor.step === partner;
      this.#compare(isNext ? good.read() : this.#readOutOfOrder(partner, stretch), stretch);
    }
  }

  /** Why a step that was named as an ending differs or is taken by one run only, if it is. */
  originOf(side: Side, step: number): Origin {
    const partner = side === 'bad' ? step : this.#inquiry.alignment.partner(side, step);
    return this.#detours.originOf(side, step) ?? this.#endings.get(partner) ?? NO_ORIGIN;
  }

  #skipTo({ from, newest }: Pick<Doubt, 'from' | 'newest'>): void {
    const { cursor } = this.readers.bad;
    const left = cursor.step;
    if (left >= from) return;
    for (const side of SIDES) this.readers[side].seek(from, newest[side]);
    const { results } = this.#inquiry;
    for (const { depth, step } of cursor.stack()) if (step >= left) results[depth] = undefined;
  }

  #readOutOfOrder(step: number, bad: Stretch): Stretch {
    const { good } = this.readers;
    if (good.done || step < good.cursor.step) {
      const waiting = this.#waiting.get(step);
      this.#waiting.delete(step);
      if (waiting) return waiting;
      if (this.#rereader.cursor.step !== step) this.#rereader.seek(step);
      return this.#rereader.read();
    }
    const steps = { good: good.cursor.step, bad: bad.step };
    const place = this.#inquiry.place('bad', bad.code);
    const finding: Finding = { kind: 'order', place, steps, at: steps, detail: { type: 'order' } };
    const { judge } = this.#inquiry;
    const own = judge.root(finding, RootKind.Order);
    judge.record(finding, merge(this.#detours.rescheduling, own));
    while (good.cursor.step < step) {
      const passed = good.read();
      if (this.#waiting.size < MAX_WAITING) this.#waiting.set(passed.step, passed);
    }
    return good.read();
  }

  #compare(good: Stretch, bad: Stretch): void {
    const inquiry = this.#inquiry;
    const { kind, depth } = bad;
    if (this.#carried.length > 0) {
      inquiry.addResult(kind === 'call' ? depth - 1 : depth, this.#carried);
      this.#carried = NO_ORIGIN;
    }
    if (kind === 'line' || kind === 'call' || kind === 'resume') inquiry.results[depth] = undefined;
    if (kind === 'line' && bad.step >= 0 && inquiry.place('bad', bad.code).edited) {
      this.#lastEdited = { good, bad };
    }
    if (bad.values.length > 0) {
      this.#stepValues.compare(good, bad);
      if (kind !== 'call' && this.#endings.has(bad.step)) this.#compareEnding(good, bad);
    }
    if (good.detour || bad.detour) {
      this.#carried = this.#detours.explain({ good, bad });
      inquiry.addResult(bad.leaves ? depth - 1 : depth, this.#carried);
    }
    if (good.changes.length + bad.changes.length > 0) this.#effects.compareChanges(good, bad);
    if (good.outputs.length + bad.outputs.length > 0) this.#effects.compareOutputs(good, bad);
  }

  /** A result may hold differences that were made long before it is returned. */
  #compareEnding(good: Stretch, bad: Stretch): void {
    const { values, taints, ledger, results } = this.#inquiry;
    const fresh = results[bad.leaves ? bad.depth - 1 : bad.depth]?.at(-1)?.origin ?? NO_ORIGIN;
    let origin = NO_ORIGIN;
    for (const leaf of values.differences(topLeaf(good.values[0], bad.values[0]), WHOLE_VALUE)) {
      const known = [taints.ofLeaf(leaf), fresh, taints.ofValues(leaf), ledger.recent];
      origin = merge(origin, known.find(({ length }) => length > 0) ?? NO_ORIGIN);
    }
    this.#endings.set(bad.step, origin);
  }

  #editedFinding(): Finding | undefined {
    const stretches = this.#lastEdited;
    if (!stretches) return undefined;
    const steps = both((side) => stretches[side].step);
    const text =
      'no recorded value differs here, but it is the last edit to run before the runs differ';
    const place = this.#inquiry.place('bad', stretches.bad.code);
    return { kind: 'value', place, steps, at: steps, detail: { type: 'note', text } };
  }
}
