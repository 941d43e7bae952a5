// Reads a run one segment at a time: a step that both runs take, and all that follows it up to the
// next such step. Two segments that start at partner steps hold what is to be compared.

import { Op } from '../../../recorder/format/events.js';
import type { Change, Cursor, Moment, Output, StepKind } from '../../replay/types.js';
import { ABSENT, type Datum } from '../../values/datum.js';
import type { Alignment, Divergence } from '../align/alignment.js';
import type { DiffContext } from '../context.js';
import type { Side } from '../types.js';
import type { ObjectPairs } from './object-pairs.js';
import type { Tally } from './tally.js';

export interface UnpairedEvent {
  step: number;
  /** The site of the statement. */
  code: number;
  divergence: Divergence;
}

/** What only this run did in a segment. */
export interface UnpairedSteps {
  /** In the order met, each with whether it paused a frame or scheduled a callback. */
  divergences: Map<Divergence, { reschedules: boolean }>;
  /** The last change of each place that outlives these steps. */
  changes: Map<unknown, { change: Change; divergence: Divergence }>;
  outputs: (Output & UnpairedEvent)[];
  /** Exceptions that start here. */
  throws: UnpairedEvent[];
}

export interface Segment {
  /** -1 for what comes before the first step that the runs share. */
  step: number;
  kind: StepKind;
  depth: number;
  leaves: boolean;
  /** The site of the step, or of its statement for a return or throw. */
  code: number;
  /** At a call, `this` and the arguments. At another step, its value if it has one. */
  values: readonly Datum[];
  /** The statement that made this call, or that this return, throw or pause ends. Step -1 if none. */
  sourceStep: number;
  sourceCode: number;
  /** The statement that goes on after the step. */
  runningStep: number;
  runningCode: number;
  /** Made by statements that both runs execute. */
  changes: readonly Change[];
  outputs: readonly Output[];
  unpaired: UnpairedSteps | undefined;
  /** Objects with a higher id are first seen in this segment. */
  newestBefore: number;
  /** The step at which the next segment starts. */
  end: number;
}

/** Until a snapshot shows how far the ids have got, no object counts as new. */
const UNKNOWN_ID = 2 ** 29;
const NOTHING: readonly never[] = [];
/** The most outputs, and the most exceptions, that are kept of one segment's unpaired steps. */
const MAX_UNPAIRED_EVENTS = 1000;

/** An event about what the recorder knows of an object, and not about what the program did to it. */
export const isBookkeeping = (change: Change) =>
  change.type === 'object' && (change.op === Op.Stale || change.op >= Op.Settle);

export class SegmentReader {
  readonly cursor: Cursor;
  readonly tally: Tally;
  /** Written with no traced frame on the stack, as by a test runner. */
  readonly untracedOutputs: Output[] = [];
  done = false;
  readonly #side: Side;
  readonly #alignment: Alignment;
  readonly #pairs: ObjectPairs;
  readonly #hasValues: boolean;
  readonly #end: number;
  /** By depth. */
  readonly #steps: number[] = [-1];
  readonly #codes: number[] = [0];
  #changes: Change[] | undefined;
  #outputs: Output[] | undefined;
  #unpaired: UnpairedSteps | undefined;
  #newest = 0;

  constructor({ stores, alignment, pairs }: DiffContext, side: Side, tally: Tally) {
    this.#side = side;
    this.#alignment = alignment;
    this.#pairs = pairs;
    this.#hasValues = stores.good.run.values && stores.bad.run.values;
    this.#end = alignment.trees[side].end;
    this.tally = tally;
    this.cursor = stores[side].cursor();
    const change = this.#hasValues ? (made: Change) => this.#onChange(made) : undefined;
    this.cursor.observer = {
      variable: change,
      property: change,
      object: change,
      output: (output) => this.#onOutput(output),
      schedule: (_, moment) => this.#noteRescheduling(this.#divergenceOf(moment)),
    };
  }

  /** Moves to a step, from which `read` goes on. `newest` is the highest object id so far. */
  seek(step: number, newest = UNKNOWN_ID): void {
    this.cursor.seek(step);
    this.#newest = newest;
    this.done = false;
    for (const frame of this.cursor.stack().reverse()) {
      this.#steps[frame.depth] = frame.step;
      this.#codes[frame.depth] = frame.site.code;
    }
  }

  /** The segment before the first step that the runs share. */
  readOpening(): Segment {
    const start = this.#alignment.trees[this.#side].from;
    this.done = start >= this.#end;
    if (!this.done) {
      this.seek(start, start === 0 ? 0 : UNKNOWN_ID);
      if (!this.#passOver()) this.#readOn();
    }
    return this.#finish({
      step: -1,
      kind: 'line',
      depth: 0,
      leaves: false,
      code: 0,
      values: NOTHING,
      sourceStep: -1,
      sourceCode: 0,
      runningStep: -1,
      runningCode: 0,
      changes: NOTHING,
      outputs: NOTHING,
      unpaired: undefined,
      newestBefore: 0,
      end: 0,
    });
  }

  read(): Segment {
    const { cursor } = this;
    const { step, kind, depth, leaves } = cursor;
    const source = kind === 'call' ? depth - 1 : depth;
    const sourceStep = kind === 'resume' ? -1 : this.#steps[source];
    const sourceCode = this.#codes[source];
    this.#note(kind);
    const running = leaves ? depth - 1 : depth;
    const segment: Segment = {
      step,
      kind,
      depth,
      leaves,
      code: this.#codes[depth],
      values: kind === 'line' || !this.#hasValues ? NOTHING : this.#values(kind),
      sourceStep,
      sourceCode,
      runningStep: this.#steps[running],
      runningCode: this.#codes[running],
      changes: NOTHING,
      outputs: NOTHING,
      unpaired: undefined,
      newestBefore: this.#newest,
      end: 0,
    };
    this.#readOn();
    return this.#finish(segment);
  }

  #values(kind: StepKind): Datum[] {
    const { cursor } = this;
    if (kind !== 'call') return [cursor.value];
    const values = cursor.parameters();
    const { fn } = cursor;
    const self = fn.scope.variables[0]?.kind === 'this' ? cursor.lookup('this') : undefined;
    values.push(self === ABSENT ? undefined : self);
    return values;
  }

  #note(kind: StepKind): void {
    const { cursor } = this;
    this.tally.count(cursor, kind);
    if (kind === 'return' || kind === 'throw') return;
    this.#steps[cursor.depth] = cursor.step;
    this.#codes[cursor.depth] = cursor.code;
  }

  #readOn(): void {
    const { cursor } = this;
    do this.done = !cursor.next() || cursor.step >= this.#end;
    while (!this.done && !this.#passOver());
  }

  /** Takes in a step that only this run has. Returns true, doing nothing, at any other. */
  #passOver(): boolean {
    const partner = this.#alignment.partner(this.#side, this.cursor.step);
    if (partner >= 0) return true;
    const divergence = this.#alignment.divergence(partner);
    if (divergence) {
      const { kind, step, depth } = this.cursor;
      const { divergences, throws } = this.#currentUnpaired();
      if (kind === 'throw' && this.cursor.raised && throws.length < MAX_UNPAIRED_EVENTS) {
        throws.push({ step, code: this.#codes[depth], divergence });
      }
      if (!divergences.has(divergence)) divergences.set(divergence, { reschedules: false });
      if (kind === 'suspend') this.#noteRescheduling(divergence);
      this.#note(kind);
    }
    return false;
  }

  #finish(segment: Segment): Segment {
    segment.changes = this.#changes ?? NOTHING;
    segment.outputs = this.#outputs ?? NOTHING;
    segment.unpaired = this.#unpaired;
    segment.end = this.cursor.step;
    this.#changes = undefined;
    this.#outputs = undefined;
    this.#unpaired = undefined;
    return segment;
  }

  #currentUnpaired(): UnpairedSteps {
    this.#unpaired ??= { divergences: new Map(), changes: new Map(), outputs: [], throws: [] };
    return this.#unpaired;
  }

  #divergenceOf({ step }: Moment): Divergence | undefined {
    return this.#alignment.divergence(this.#alignment.partner(this.#side, step));
  }

  #noteRescheduling(divergence: Divergence | undefined): void {
    const met = divergence && this.#unpaired?.divergences.get(divergence);
    if (met) met.reschedules = true;
  }

  #onChange(change: Change): void {
    if (change.type === 'object' && change.op === Op.Object) {
      const { id } = change.object;
      if (id > this.#newest || this.#newest === UNKNOWN_ID) this.#newest = id;
    }
    if (change.frameId < 0 || isBookkeeping(change)) return;
    if (this.#alignment.partner(this.#side, change.step) >= 0) {
      if (this.#changes) this.#changes.push(change);
      else this.#changes = [change];
      return;
    }
    const divergence = this.#divergenceOf(change);
    const place = divergence && this.#lastingPlace(change);
    if (divergence && place) this.#currentUnpaired().changes.set(place, { change, divergence });
  }

  /** A key for what a change alters, if the other run has it too. */
  #lastingPlace(change: Change): unknown {
    if (change.type === 'variable') {
      const isLocal = change.variable.scope.fn === change.site?.fn;
      const isGone = isLocal && this.#alignment.partner(this.#side, change.frameId) < 0;
      return isGone ? undefined : change.variable;
    }
    const { id } = change.object;
    if (this.#pairs.partner(this.#side, id) === 0) return undefined;
    return change.type === 'property' && typeof change.key === 'string'
      ? `${id} ${change.key}`
      : id;
  }

  #onOutput(output: Output): void {
    const isShared = this.#alignment.partner(this.#side, output.step) >= 0;
    const divergence = this.#divergenceOf(output);
    if (!isShared && !divergence) return;
    this.tally.countOutput(output);
    if (this.cursor.depth === 0) this.untracedOutputs.push(output);
    else if (isShared) {
      this.#outputs ??= [];
      this.#outputs.push(output);
    } else if (divergence && this.#currentUnpaired().outputs.length < MAX_UNPAIRED_EVENTS) {
      const code = this.#codes[this.cursor.depth];
      this.#currentUnpaired().outputs.push({ ...output, code, divergence });
    }
  }
}
