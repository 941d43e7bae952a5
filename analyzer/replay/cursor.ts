// A `Cursor` is a `Machine` that the index can move to any step. types.ts describes each member.

import { SiteKind } from '../../recorder/format/unit.js';
import { UserError } from '../base/user-error.js';
import { onward } from '../events/decode-ahead.js';
import { Field, type Machine, THROW_CLASS } from '../events/machine.js';
import { NOT_RECORDED } from '../events/stored.js';
import { blockOf } from '../file/position.js';
import type { Site, TracedFunction } from '../program/types.js';
import { ABSENT, type Absent, type Datum, type ObjectView } from '../values/datum.js';
import { FilteredReplay } from './filtered-replay.js';
import { describeFrame, frameAt, frameId, frameSite, stepKind } from './frames.js';
import { ObserverAdapter } from './observing.js';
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
  readonly #context: TraceContext;
  readonly #machine: Machine;
  readonly #variables: VariableReader;
  #adapter: ObserverAdapter | undefined;
  #filtered: FilteredReplay | undefined;
  /** By code, 1 for the steps that are not line steps. */
  #nonLineSteps: Uint8Array | undefined;
  /** What follows the last step has been reported. */
  #drained = false;
  /** For looking elsewhere without moving. */
  #sideCursor: TraceCursor | undefined;
  #lastSearch: { filter: StepFilter; matcher: StepMatcher } | undefined;

  constructor(context: TraceContext) {
    this.#context = context;
    this.#machine = context.newMachine();
    this.#variables = new VariableReader(context, this.#machine);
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
    return frameSite(this.#context, this.#machine, this.#machine.depth);
  }

  get code(): number {
    return this.#machine.code;
  }

  get fn(): TracedFunction {
    return this.#functionAt(this.#machine.depth);
  }

  get frameId(): number {
    return frameId(this.#context, this.#machine, this.#machine.depth);
  }

  get leaves(): boolean {
    return this.#machine.leaves;
  }

  get raised(): boolean {
    return this.#machine.eventClass === THROW_CLASS && this.#context.isRaised(this.#machine);
  }

  get value(): Datum {
    const machine = this.#machine;
    const { eventClass } = machine;
    if (eventClass === THROW_CLASS) return this.#context.thrownValue(machine);
    if (eventClass < SiteKind.Return) return undefined;
    const operand = eventClass === SiteKind.Resume ? 2 : 0;
    return this.#context.valueOfCell(machine.operandCell(operand), machine.position);
  }

  get time(): number {
    return this.#context.file.clock.timeMs(this.#machine.block.number, this.#machine.at);
  }

  get observer(): Observer | undefined {
    return this.#adapter?.observer;
  }

  set observer(observer: Observer | undefined) {
    this.#adapter = observer && new ObserverAdapter(this.#context, this.#machine, observer);
    this.#filtered = undefined;
  }

  next(): boolean {
    const machine = this.#machine;
    const { blocks, steps } = this.#context;
    if (machine.step === steps - 1 && (this.#drained || !this.#adapter)) return false;
    machine.listener = this.#adapter;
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

  skipLines(): number {
    const machine = this.#machine;
    const { step } = machine;
    const last = this.#context.steps - 1;
    if (step < 0 || step === last) return Number(this.next());
    machine.listener = this.#adapter;
    this.#nonLineSteps ??= this.#context.program.codes.classes.map((kind) =>
      Number(stepKind(kind) !== 'line'),
    );
    // The line steps between two others are too few, as a rule, to fast-forward over.
    while (!machine.runTo(last, this.#nonLineSteps, 0, false)) {
      this.#context.startBlock(machine, machine.block.number + 1, onward);
    }
    return machine.step - step;
  }

  nextOfInterest(interest: Interest): boolean {
    const machine = this.#machine;
    const context = this.#context;
    if (machine.step < 0 || machine.step === context.steps - 1) return this.next();
    if (this.#filtered?.interest !== interest) {
      this.#filtered = new FilteredReplay(context, machine, this.observer ?? {}, interest);
    }
    const filtered = this.#filtered;
    filtered.hasReported = false;
    machine.listener = filtered;
    if (machine.runTo(context.steps - 1, filtered.stops, 0)) return true;
    machine.listener = undefined;
    const here = machine.block.number;
    const block = filtered.hasReported ? here + 1 : filtered.route(here);
    context.startBlock(machine, block, filtered.route);
    return this.next();
  }

  seek(step: number): void {
    const machine = this.#machine;
    checkStep(this.#context, step);
    this.#drained = false;
    machine.listener = undefined;
    if (step >= machine.step && step < this.#context.index.firstSteps[machine.block.number + 1]) {
      machine.skipTo(step);
    } else this.#replayTo(step);
  }

  #replayTo(step: number): void {
    const machine = this.#machine;
    this.#context.startBlock(machine, this.#context.blockOfStep(step));
    machine.skipTo(step);
  }

  findNext(filter: StepFilter, last = Number.POSITIVE_INFINITY): boolean {
    const start = this.step;
    if (this.#search(this.#matcherFor(filter), last)) return true;
    this.#returnTo(start);
    return false;
  }

  #matcherFor(filter: StepFilter): StepMatcher {
    if (this.#lastSearch?.filter !== filter) {
      this.#lastSearch = { filter, matcher: matcherFor(this.#context, filter) };
    }
    return this.#lastSearch.matcher;
  }

  /** On failure the machine is anywhere. */
  #search(matcher: StepMatcher, bound: number): boolean {
    const machine = this.#machine;
    const context = this.#context;
    const { firstSteps } = context.index;
    const last = Math.min(bound, context.steps - 1);
    machine.listener = undefined;
    this.#drained = false;
    const here = machine.block.number;
    if (here >= 0 && matcher.runToMatch(machine, Math.min(last, firstSteps[here + 1] - 1))) {
      return true;
    }
    return this.#searchBlocksAfter(here, matcher, last);
  }

  #searchBlocksAfter(here: number, matcher: StepMatcher, last: number): boolean {
    const { firstSteps } = this.#context.index;
    const route = (from: number) => {
      for (let block = from + 1; firstSteps[block] <= last; block++) {
        if (firstSteps[block] < firstSteps[block + 1] && matcher.mayMatch(block)) return block;
      }
      return -1;
    };
    for (let block = route(here); block >= 0; block = route(block)) {
      this.#context.startBlock(this.#machine, block, route);
      if (matcher.runToMatch(this.#machine, Math.min(last, firstSteps[block + 1] - 1))) return true;
    }
    return false;
  }

  #returnTo(step: number): void {
    if (step >= 0) this.seek(step);
    else if (this.step >= 0) this.#context.startBlock(this.#machine, 0);
  }

  findPrevious(filter: StepFilter, first = 0): boolean {
    const machine = this.#machine;
    const context = this.#context;
    const { firstSteps } = context.index;
    const matcher = this.#matcherFor(filter);
    const start = machine.step;
    let found = -1;
    machine.listener = undefined;
    for (
      let block = machine.block.number;
      found < 0 && block >= 0 && firstSteps[block + 1] > first;
      block--
    ) {
      const end = Math.min(start, firstSteps[block + 1]) - 1;
      if (end < firstSteps[block] || !matcher.mayMatch(block)) continue;
      context.startBlock(machine, block);
      while (matcher.runToMatch(machine, end)) if (machine.step >= first) found = machine.step;
    }
    this.#returnTo(found < 0 ? start : found);
    return found >= 0;
  }

  #depthAt(level: number): number {
    const { depth } = this.#machine;
    if (level >= 0 && level < depth) return depth - level;
    throw new UserError('no-such-frame', { level, depth });
  }

  #functionAt(depth: number): TracedFunction {
    return this.#context.program.site(this.#machine.field(depth, Field.Entry)).fn;
  }

  fork(): Cursor {
    const cursor = new TraceCursor(this.#context);
    cursor.seek(this.step);
    return cursor;
  }

  describe(level = 0): Step {
    return describeFrame(this.frame(level));
  }

  frame(level = 0): Frame {
    return frameAt(this.#context, this.#machine, this.#depthAt(level));
  }

  stack(limit = Number.POSITIVE_INFINITY): Frame[] {
    return Array.from({ length: Math.min(limit, this.depth) }, (_, level) => this.frame(level));
  }

  #sideCursorAt(step: number): TraceCursor {
    this.#sideCursor ??= new TraceCursor(this.#context);
    this.#sideCursor.seek(step);
    return this.#sideCursor;
  }

  asyncStack(maxSegments = MAX_SEGMENTS): AsyncSegment[] {
    const segments: AsyncSegment[] = [];
    let root = this.frame(this.depth - 1);
    while (segments.length < maxSegments) {
      const resumed = root.id !== root.enteredAt;
      const step = resumed ? root.id : root.scheduled?.step;
      if (step === undefined || step >= root.enteredAt) break;
      const stack = this.#sideCursorAt(step).stack();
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
    return this.#sideCursorAt(this.step).#runUntilLeaving(depth);
  }

  #runUntilLeaving(depth: number): number | undefined {
    const found = this.#search(leavingMatcher(this.#context, depth), Number.POSITIVE_INFINITY);
    return found ? this.step : undefined;
  }

  /** The positions at which the frame with this scope was put on the stack, within a block. */
  #entriesIn(scope: number, block: number): number[] {
    const { heap, program } = this.#context;
    return heap
      .eventsIn(scope, block)
      .filter(({ code }) => program.codes.classes[code] <= SiteKind.Resume)
      .map(({ at }) => at);
  }

  /** Moves the side cursor to the step whose event starts at a position. */
  #sideCursorAtEvent(at: number): TraceCursor {
    const side = this.#sideCursorAt(this.#context.index.firstSteps[blockOf(at)]);
    while (side.#machine.position <= at && side.#machine.advance());
    return side;
  }

  nextResume(level = 0): number | undefined {
    const { touches, blocks } = this.#context;
    const { position, block } = this.#machine;
    const scope = this.#machine.field(this.#depthAt(level), Field.OwnScope);
    if (scope === 0) return undefined;
    for (
      let at = touches.next(scope, block.number);
      at < blocks.count;
      at = touches.next(scope, at + 1)
    ) {
      const resume = this.#entriesIn(scope, at).find((entry) => entry >= position);
      if (resume !== undefined) return this.#sideCursorAtEvent(resume).step;
    }
    return undefined;
  }

  previousSuspend(level = 0): number | undefined {
    const { position, block } = this.#machine;
    const { id, enteredAt, depth } = this.frame(level);
    if (id === enteredAt) return undefined;
    const scope = this.#machine.field(depth, Field.OwnScope);
    let entries: number[] = [];
    for (const at of this.#context.touches.blocks(scope, 0, block.number).reverse()) {
      entries = this.#entriesIn(scope, at)
        .filter((entry) => entry < position)
        .concat(entries);
      if (entries.length < 2) continue;
      const side = this.#sideCursorAtEvent(entries[entries.length - 2]);
      return side.#runUntilLeaving(side.depth);
    }
    return undefined;
  }

  variables(level = 0): NamedValue[] {
    return this.#variables.all(this.#depthAt(level));
  }

  lookup(name: string, level = 0): Datum | Absent {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#context, this.#machine, depth);
    const variable = this.#context.program.resolve(site, name);
    return variable ? this.#variables.valueAt(site, variable, depth) : ABSENT;
  }

  binding(name: string, level = 0): Binding | undefined {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#context, this.#machine, depth);
    const variable = this.#context.program.resolve(site, name);
    return variable && { variable, owner: this.#variables.ownerOf(variable, depth) };
  }

  read(binding: Binding): Datum | Absent {
    return this.#variables.read(binding);
  }

  parameters(level = 0): Datum[] {
    const depth = this.#depthAt(level);
    const site = frameSite(this.#context, this.#machine, depth);
    return this.#functionAt(depth).parameters.map((variable) => {
      const value = this.#variables.valueAt(site, variable, depth);
      return value === ABSENT ? NOT_RECORDED : value;
    });
  }

  object(id: number): ObjectView {
    return this.#context.heap.view(id, this.#machine.position);
  }
}
