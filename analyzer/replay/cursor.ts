import { SiteKind } from '../../recorder/format/unit.js';
import { UserError } from '../base/user-error.js';
import { onward } from '../events/decode-ahead.js';
import { Field, type Machine, THROW_CLASS } from '../events/machine.js';
import { NOT_RECORDED } from '../events/stored.js';
import { blockOf } from '../file/position.js';
import type { Site, TracedFunction } from '../program/types.js';
import { ABSENT, type Absent, type Datum, type ObjectView } from '../values/datum.js';
import { Skimmer } from './filtered-replay.js';
import { describeFrame, frameAt, frameId, frameSite, stepKind } from './frames.js';
import { Reporter } from './observing.js';
import { leavingMatcher, matcherFor, type StepMatcher } from './step-matcher.js';
import type { TraceContext } from './trace-context.js';
import type {
  AsyncSegment,
  Binding,
  Cursor,
  Frame,
  Interest,
  NamedValue,
  Observer,
  Step,
  StepFilter,
  StepKind,
} from './types.js';
import { VariableReader } from './variables.js';

const MAX_SEGMENTS = 32;

export function checkStep({ steps, file }: TraceContext, step: number): void {
  if (steps === 0) throw new UserError('no-steps', { path: file.reader.path });
  if (!(Number.isInteger(step) && step >= 0 && step < steps)) {
    throw new UserError('no-such-step', { step, steps });
  }
}

export class TraceCursor implements Cursor {
  readonly #reading: TraceContext;
  readonly #machine: Machine;
  readonly #variables: VariableReader;
  #reporter: Reporter | undefined;
  #skimmer: Skimmer | undefined;
  /** By code, 1 for the steps that are not line steps. */
  #turns: Uint8Array | undefined;
  /** What follows the last step has been reported. */
  #drained = false;
  /** For looking elsewhere without moving. */
  #scout: TraceCursor | undefined;
  #lastSearch: { filter: StepFilter; matcher: StepMatcher } | undefined;

  constructor(reading: TraceContext) {
    this.#reading = reading;
    this.#machine = reading.newMachine();
    this.#variables = new VariableReader(reading, this.#machine);
  }

  get step(): number {
    return this.#machine.step;
  }

  get kind(): StepKind {
    return stepKind(this.#machine.eventClass);
  }

  get depth(): number {
    return this.#machine.depth;
  }

  get site(): Site {
    return frameSite(this.#reading, this.#machine, this.#machine.depth);
  }

  get code(): number {
    return this.#machine.code;
  }

  get fn(): TracedFunction {
    return this.#functionAt(this.#machine.depth);
  }

  get frameId(): number {
    return frameId(this.#reading, this.#machine, this.#machine.depth);
  }

  get leaves(): boolean {
    return this.#machine.leaves;
  }

  get raised(): boolean {
    return this.#machine.eventClass === THROW_CLASS && this.#reading.isRaised(this.#machine);
  }

  get value(): Datum {
    const machine = this.#machine;
    const { eventClass } = machine;
    if (eventClass === THROW_CLASS) return this.#reading.thrownValue(machine);
    if (eventClass < SiteKind.Return) return undefined;
    const operand = eventClass === SiteKind.Resume ? 2 : 0;
    return this.#reading.valueOfCell(machine.operandCell(operand), machine.position);
  }

  get time(): number {
    return this.#reading.file.clock.timeMs(this.#machine.block.number, this.#machine.at);
  }

  get observer(): Observer | undefined {
    return this.#reporter?.observer;
  }

  set observer(observer: Observer | undefined) {
    this.#reporter = observer && new Reporter(this.#reading, this.#machine, observer);
    this.#skimmer = undefined;
  }

  next(): boolean {
    const machine = this.#machine;
    const { blocks, steps } = this.#reading;
    if (machine.step === steps - 1 && (this.#drained || !this.#reporter)) return false;
    machine.listener = this.#reporter;
    while (!machine.advance()) {
      if (machine.block.number + 1 >= blocks.count) {
        machine.listener = undefined;
        if (steps > 0) this.#replayTo(steps - 1);
        this.#drained = true;
        return false;
      }
      machine.enter(blocks.get(machine.block.number + 1));
    }
    return true;
  }

  hop(): number {
    const machine = this.#machine;
    const { step } = machine;
    const last = this.#reading.steps - 1;
    if (step < 0 || step === last) return Number(this.next());
    machine.listener = this.#reporter;
    this.#turns ??= this.#reading.program.codes.classes.map((kind) =>
      Number(stepKind(kind) !== 'line'),
    );
    // The line steps between two others are too few, as a rule, to sprint over.
    while (!machine.runTo(last, this.#turns, 0, false)) {
      this.#reading.startBlock(machine, machine.block.number + 1, onward);
    }
    return machine.step - step;
  }

  skim(interest: Interest): boolean {
    const machine = this.#machine;
    const reading = this.#reading;
    if (machine.step < 0 || machine.step === reading.steps - 1) return this.next();
    if (this.#skimmer?.interest !== interest) {
      this.#skimmer = new Skimmer(reading, machine, this.observer ?? {}, interest);
    }
    const skimmer = this.#skimmer;
    skimmer.hasReported = false;
    machine.listener = skimmer;
    if (machine.runTo(reading.steps - 1, skimmer.stops, 0)) return true;
    machine.listener = undefined;
    const here = machine.block.number;
    const block = skimmer.hasReported ? here + 1 : skimmer.route(here);
    reading.startBlock(machine, block, skimmer.route);
    return this.next();
  }

  seek(step: number): void {
    const machine = this.#machine;
    checkStep(this.#reading, step);
    this.#drained = false;
    machine.listener = undefined;
    if (step >= machine.step && step < this.#reading.index.firstSteps[machine.block.number + 1]) {
      machine.skipTo(step);
    } else this.#replayTo(step);
  }

  #replayTo(step: number): void {
    const machine = this.#machine;
    this.#reading.startBlock(machine, this.#reading.blockOfStep(step));
    machine.skipTo(step);
  }

  findNext(filter: StepFilter, last = Number.POSITIVE_INFINITY): boolean {
    const origin = this.step;
    if (this.#search(this.#matcherFor(filter), last)) return true;
    this.#returnTo(origin);
    return false;
  }

  #matcherFor(filter: StepFilter): StepMatcher {
    if (this.#lastSearch?.filter !== filter) {
      this.#lastSearch = { filter, matcher: matcherFor(this.#reading, filter) };
    }
    return this.#lastSearch.matcher;
  }

  /** On failure the machine is anywhere. */
  #search(matcher: StepMatcher, bound: number): boolean {
    const machine = this.#machine;
    const reading = this.#reading;
    const { firstSteps } = reading.index;
    const last = Math.min(bound, reading.steps - 1);
    machine.listener = undefined;
    this.#drained = false;
    const here = machine.block.number;
    if (here >= 0 && matcher.runToMatch(machine, Math.min(last, firstSteps[here + 1] - 1))) {
      return true;
    }
    return this.#searchBlocksAfter(here, matcher, last);
  }

  #searchBlocksAfter(here: number, matcher: StepMatcher, last: number): boolean {
    const { firstSteps } = this.#reading.index;
    const route = (from: number) => {
      for (let block = from + 1; firstSteps[block] <= last; block++) {
        if (firstSteps[block] < firstSteps[block + 1] && matcher.mayMatch(block)) return block;
      }
      return -1;
    };
    for (let block = route(here); block >= 0; block = route(block)) {
      this.#reading.startBlock(this.#machine, block, route);
      if (matcher.runToMatch(this.#machine, Math.min(last, firstSteps[block + 1] - 1))) return true;
    }
    return false;
  }

  #returnTo(step: number): void {
    if (step >= 0) this.seek(step);
    else if (this.step >= 0) this.#reading.startBlock(this.#machine, 0);
  }

  findPrevious(filter: StepFilter, first = 0): boolean {
    const machine = this.#machine;
    const reading = this.#reading;
    const { firstSteps } = reading.index;
    const matcher = this.#matcherFor(filter);
    const origin = machine.step;
    let found = -1;
    machine.listener = undefined;
    for (
      let block = machine.block.number;
      found < 0 && block >= 0 && firstSteps[block + 1] > first;
      block--
    ) {
      const end = Math.min(origin, firstSteps[block + 1]) - 1;
      if (end < firstSteps[block] || !matcher.mayMatch(block)) continue;
      reading.startBlock(machine, block);
      while (matcher.runToMatch(machine, end)) if (machine.step >= first) found = machine.step;
    }
    this.#returnTo(found < 0 ? origin : found);
    return found >= 0;
  }

  #depthAt(level: number): number {
    const { depth } = this.#machine;
    if (level >= 0 && level < depth) return depth - level;
    throw new UserError('no-such-frame', { level, depth });
  }

  #functionAt(depth: number): TracedFunction {
    return this.#reading.program.site(this.#machine.field(depth, Field.Entry)).fn;
  }

  describe(level = 0): Step {
    return describeFrame(this.frame(level));
  }

  frame(level = 0): Frame {
    return frameAt(this.#reading, this.#machine, this.#depthAt(level));
  }

  stack(limit = Number.POSITIVE_INFINITY): Frame[] {
    return Array.from({ length: Math.min(limit, this.depth) }, (_, level) => this.frame(level));
  }

  #scoutAt(step: number): TraceCursor {
    this.#scout ??= new TraceCursor(this.#reading);
    this.#scout.seek(step);
    return this.#scout;
  }

  asyncStack(maxSegments = MAX_SEGMENTS): AsyncSegment[] {
    const segments: AsyncSegment[] = [];
    let root = this.frame(this.depth - 1);
    while (segments.length < maxSegments) {
      const resumed = root.id !== root.enteredAt;
      const step = resumed ? root.id : root.scheduled?.step;
      if (step === undefined || step >= root.enteredAt) break;
      const stack = this.#scoutAt(step).stack();
      const firstLevel = resumed ? 1 : 0;
      if (stack.length > firstLevel) {
        const inferred = !resumed && root.scheduled?.inferred === true;
        const link = resumed ? 'async' : 'scheduled';
        segments.push({ link, inferred, step, firstLevel, frames: stack.slice(firstLevel) });
      }
      root = stack[stack.length - 1];
    }
    return segments;
  }

  leaveStep(level = 0): number | undefined {
    const depth = this.#depthAt(level);
    if (level === 0 && this.leaves) return this.step;
    return this.#scoutAt(this.step).#runUntilLeaving(depth);
  }

  #runUntilLeaving(depth: number): number | undefined {
    const found = this.#search(leavingMatcher(this.#reading, depth), Number.POSITIVE_INFINITY);
    return found ? this.step : undefined;
  }

  /** The positions at which the frame with this scope was put on the stack, within a block. */
  #entriesIn(scope: number, block: number): number[] {
    const { heap, program } = this.#reading;
    return heap
      .eventsIn(scope, block)
      .filter(({ code }) => program.codes.classes[code] <= SiteKind.Resume)
      .map(({ at }) => at);
  }

  /** Moves the scout to the step whose event starts at a position. */
  #scoutAtEvent(at: number): TraceCursor {
    const scout = this.#scoutAt(this.#reading.index.firstSteps[blockOf(at)]);
    while (scout.#machine.position <= at && scout.#machine.advance());
    return scout;
  }

  nextResume(level = 0): number | undefined {
    const { touches, blocks } = this.#reading;
    const { position, block } = this.#machine;
    const scope = this.#machine.field(this.#depthAt(level), Field.OwnScope);
    if (scope === 0) return undefined;
    for (
      let at = touches.next(scope, block.number);
      at < blocks.count;
      at = touches.next(scope, at + 1)
    ) {
      const resume = this.#entriesIn(scope, at).find((entry) => entry >= position);
      if (resume !== undefined) return this.#scoutAtEvent(resume).step;
    }
    return undefined;
  }

  previousSuspend(level = 0): number | undefined {
    const { position, block } = this.#machine;
    const { id, enteredAt, depth } = this.frame(level);
    if (id === enteredAt) return undefined;
    const scope = this.#machine.field(depth, Field.OwnScope);
    let entries: number[] = [];
    for (const at of this.#reading.touches.blocks(scope, 0, block.number).reverse()) {
      entries = this.#entriesIn(scope, at)
        .filter((entry) => entry < position)
        .concat(entries);
      if (entries.length < 2) continue;
      const scout = this.#scoutAtEvent(entries[entries.length - 2]);
      return scout.#runUntilLeaving(scout.depth);
    }
    return undefined;
  }

  variables(level = 0): NamedValue[] {
    return this.#variables.all(this.#depthAt(level));
  }

  lookup(name: string, level = 0): Datum | Absent {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#reading, this.#machine, depth);
    const variable = this.#reading.program.resolve(site, name);
    return variable ? this.#variables.valueAt(site, variable, depth) : ABSENT;
  }

  binding(name: string, level = 0): Binding | undefined {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#reading, this.#machine, depth);
    const variable = this.#reading.program.resolve(site, name);
    return variable && { variable, owner: this.#variables.ownerOf(variable, depth) };
  }

  read(binding: Binding): Datum | Absent {
    return this.#variables.read(binding);
  }

  parameters(level = 0): Datum[] {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#reading, this.#machine, depth);
    return this.#functionAt(depth).parameters.map((variable) => {
      const value = this.#variables.valueAt(site, variable, depth);
      return value === ABSENT ? NOT_RECORDED : value;
    });
  }

  object(id: number): ObjectView {
    return this.#reading.heap.view(id, this.#machine.position);
  }
}
