// Reads a run one stretch at a time: a step that both runs take, and all that follows it up to the
// next such step. Two stretches that start at partner steps hold what is to be compared.

import { Op } from '../../../recorder/format/events.js';
import type { Change, Cursor, Moment, Output, StepKind, TraceStore } from '../../replay/types.js';
import { ABSENT, type Datum } from '../../values/datum.js';
import type { Alignment, Parting } from '../align/alignment.js';
import type { Side } from '../types.js';
import type { ObjectPairs } from './object-pairs.js';
import type { Tally } from './tally.js';

/** What only this run did in a stretch. */
export interface Detour {
  /** In the order met, each with whether it paused a frame or scheduled a callback. */
  partings: Map<Parting, { reschedules: boolean }>;
  /** The last change of each place that outlives the detour. */
  changes: Map<unknown, { change: Change; parting: Parting }>;
  outputs: { output: Output; code: number; parting: Parting }[];
  /** Exceptions that start here, with the site of the statement. */
  throws: { step: number; code: number; parting: Parting }[];
}

export interface Stretch {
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
  detour: Detour | undefined;
  /** Objects with a higher id are first seen in this stretch. */
  newestBefore: number;
  /** The step at which the next stretch starts. */
  end: number;
}

/** Until a snapshot shows how far the ids have got, no object counts as new. */
const UNKNOWN_ID = 2 ** 29;
const NOTHING: readonly never[] = [];
/** Of a detour's outputs and exceptions, these many are enough to tell the story. */
const MAX_DETOUR_EVENTS = 1000;

export class RunReader {
  readonly cursor: Cursor;
  readonly tally: Tally;
  /** Written with no traced frame on the stack, as by a test runner. */
  readonly strayOutputs: Output[] = [];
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
  #detour: Detour | undefined;
  #newest = 0;

  constructor(
    store: TraceStore,
    side: Side,
    alignment: Alignment,
    pairs: ObjectPairs,
    hasValues: boolean,
    tally: Tally,
  ) {
    this.#side = side;
    this.#alignment = alignment;
    this.#pairs = pairs;
    this.#hasValues = hasValues;
    this.#end = alignment.tapes[side].end;
    this.tally = tally;
    this.cursor = store.cursor();
    const change = hasValues ? (heard: Change) => this.#hear(heard) : undefined;
    this.cursor.observer = {
      variable: change,
      property: change,
      object: change,
      output: (output) => this.#hearOutput(output),
      schedule: (_, moment) => this.#noteRescheduling(this.#partingOf(moment)),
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

  /** The stretch before the first step that the runs share. */
  readOpening(): Stretch {
    const start = this.#alignment.tapes[this.#side].from;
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
      detour: undefined,
      newestBefore: 0,
      end: 0,
    });
  }

  read(): Stretch {
    const { cursor } = this;
    const { step, kind, depth, leaves } = cursor;
    const source = kind === 'call' ? depth - 1 : depth;
    const sourceStep = kind === 'resume' ? -1 : this.#steps[source];
    const sourceCode = this.#codes[source];
    this.#note(kind);
    const running = leaves ? depth - 1 : depth;
    const stretch: Stretch = {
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
      detour: undefined,
      newestBefore: this.#newest,
      end: 0,
    };
    this.#readOn();
    return this.#finish(stretch);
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
    const parting = this.#alignment.parting(partner);
    if (parting) {
      const { kind, step, depth } = this.cursor;
      const { partings, throws } = this.#currentDetour();
      if (kind === 'throw' && this.cursor.raised && throws.length < MAX_DETOUR_EVENTS) {
        throws.push({ step, code: this.#codes[depth], parting });
      }
      if (!partings.has(parting)) partings.set(parting, { reschedules: false });
      if (kind === 'suspend') this.#noteRescheduling(parting);
      this.#note(kind);
    }
    return false;
  }

  #finish(stretch: Stretch): Stretch {
    stretch.changes = this.#changes ?? NOTHING;
    stretch.outputs = this.#outputs ?? NOTHING;
    stretch.detour = this.#detour;
    stretch.end = this.cursor.step;
    this.#changes = undefined;
    this.#outputs = undefined;
    this.#detour = undefined;
    return stretch;
  }

  #currentDetour(): Detour {
    this.#detour ??= { partings: new Map(), changes: new Map(), outputs: [], throws: [] };
    return this.#detour;
  }

  #partingOf({ step }: Moment): Parting | undefined {
    return this.#alignment.parting(this.#alignment.partner(this.#side, step));
  }

  #noteRescheduling(parting: Parting | undefined): void {
    const met = parting && this.#detour?.partings.get(parting);
    if (met) met.reschedules = true;
  }

  #hear(change: Change): void {
    if (change.type === 'object' && change.op === Op.Object) {
      const { id } = change.object;
      if (id > this.#newest || this.#newest === UNKNOWN_ID) this.#newest = id;
    }
    if (change.frameId < 0) return;
    if (this.#alignment.partner(this.#side, change.step) >= 0) {
      if (this.#changes) this.#changes.push(change);
      else this.#changes = [change];
      return;
    }
    const parting = this.#partingOf(change);
    const place = parting && this.#lastingPlace(change);
    if (parting && place) this.#currentDetour().changes.set(place, { change, parting });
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

  #hearOutput(output: Output): void {
    const isShared = this.#alignment.partner(this.#side, output.step) >= 0;
    const parting = this.#partingOf(output);
    if (!isShared && !parting) return;
    this.tally.countOutput(output);
    if (this.cursor.depth === 0) this.strayOutputs.push(output);
    else if (isShared) {
      this.#outputs ??= [];
      this.#outputs.push(output);
    } else if (parting && this.#currentDetour().outputs.length < MAX_DETOUR_EVENTS) {
      this.#currentDetour().outputs.push({ output, code: this.#codes[this.cursor.depth], parting });
    }
  }
}
