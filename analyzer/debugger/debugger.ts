// The debugger's state: a position, a chosen frame, breakpoints, displays, skips and bookmarks.
// A movement is a task that changes nothing until it ends, so it can be dropped at any yield.

import { didYouMean } from '../base/suggest.js';
import type { Task } from '../base/task.js';
import { usageError } from '../base/user-error.js';
import { compileExpression, type Expression } from '../query/expression/compile.js';
import { findOrigin, type Origin } from '../query/origin/why.js';
import { parseQuery } from '../query/parse-query.js';
import { checkNames, evaluateAt, evaluateOrRefuse } from '../query/scope.js';
import { type Named, parametersOf, stepDetails } from '../query/step-details.js';
import { Unevaluated } from '../query/unevaluated.js';
import { type ValueChange, Watch } from '../query/watch/watch.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import type { Datum } from '../values/datum.js';
import { formatValue } from '../values/format.js';
import { type Breakpoint, Breakpoints, QueryBreakpoint } from './breakpoints.js';
import { type FramePosition, Movement } from './movement.js';
import type { StackEntry, Stop } from './reply.js';
import type { Direction } from './scan.js';

export type Motion = 'step' | 'next' | 'finish' | 'until' | 'continue';

export interface Display {
  readonly number: number;
  readonly expression: Expression;
}

/** A movement so far. */
interface Journey {
  step: number;
  reason: Stop['reason'];
  stoppers: QueryBreakpoint[];
  passed: Map<Breakpoint, number>;
  unevaluated: Unevaluated;
}

const UNDO_LIMIT = 1000;
const GOAL = -1;

export class Debugger {
  /** At the present step. Read it freely, but move only through the debugger. */
  readonly cursor: Cursor;
  readonly breakpoints: Breakpoints;
  readonly bookmarks = new Map<string, number>();
  displays: readonly Display[] = [];
  private readonly movement: Movement;
  private readonly earlierStacks: Cursor;
  private readonly shown = new WeakMap<Display, string>();
  private readonly visited: number[] = [];
  private patterns: readonly string[] = [];
  private selectedIndex = 0;
  private lastDisplay = 0;

  /** By default it starts at the first step. */
  constructor(
    readonly store: TraceStore,
    at: number | string = store.firstStep,
  ) {
    this.cursor = store.cursor(store.resolveStep(at));
    this.earlierStacks = store.cursor();
    this.breakpoints = new Breakpoints(store);
    this.movement = new Movement(store);
  }

  get step(): number {
    return this.cursor.step;
  }

  /** Innermost first, going on into async callers and the code that scheduled a callback. */
  stack(limit = Number.POSITIVE_INFINITY): StackEntry[] {
    const { cursor, step } = this;
    const frames = cursor.stack(Math.min(limit, cursor.depth));
    const entries = frames.map(
      (frame, level): StackEntry => ({ index: level, frame, step, level }),
    );
    for (const segment of entries.length < limit ? cursor.asyncStack() : []) {
      const { link, inferred, firstLevel } = segment;
      segment.frames.forEach((frame, i) => {
        const entry = { index: entries.length, frame, step: segment.step, level: firstLevel + i };
        entries.push(i === 0 ? { ...entry, link, inferred } : entry);
      });
    }
    return entries.slice(0, limit);
  }

  /** The frame that expressions, `next` and `finish` refer to. Any movement chooses the top. */
  get selected(): StackEntry {
    const { cursor, step, selectedIndex: index } = this;
    if (index < cursor.depth) return { index, frame: cursor.frame(index), step, level: index };
    return this.stack(index + 1)[index];
  }

  /** Chooses a frame by its index, or the nearest one that there is. */
  select(index: number): StackEntry {
    const wanted = Math.max(index, 0);
    this.selectedIndex = wanted < this.cursor.depth ? wanted : this.stack(wanted + 1).length - 1;
    return this.selected;
  }

  /** A cursor and a level that read a frame's variables. Good until the next call. */
  scope({ step, level }: FramePosition = this.selected): { cursor: Cursor; level: number } {
    if (step === this.step) return { cursor: this.cursor, level };
    if (this.earlierStacks.step !== step) this.earlierStacks.seek(step);
    return { cursor: this.earlierStacks, level };
  }

  parameters(position: FramePosition = this.selected): Named[] {
    const { cursor, level } = this.scope(position);
    return parametersOf(cursor, level);
  }

  addDisplay(text: string): Display {
    const expression = compileExpression(text);
    checkNames(this.store, expression);
    const display = { number: ++this.lastDisplay, expression };
    this.displays = [...this.displays, display];
    return display;
  }

  removeDisplay(number: number): void {
    this.displays = this.displays.filter((display) => display.number !== number);
  }

  /** Each display's value in the chosen frame, and whether it differs from when last asked. */
  displayValues(): Stop['displays'] {
    return this.displays.map((display) => {
      const { cursor, level } = this.scope();
      const value = evaluateAt(cursor, display.expression, level);
      const text = formatValue(value, { depth: 4, width: 2000 });
      const changed = (this.shown.get(display) ?? text) !== text;
      this.shown.set(display, text);
      return { number: display.number, name: display.expression.text, value, changed };
    });
  }

  /** Globs for the files that `step` and `next` never stop in. Breakpoints there still stop. */
  get skips(): readonly string[] {
    return this.patterns;
  }

  set skips(patterns: readonly string[]) {
    const idle = patterns.find((pattern) => this.movement.filesMatching(pattern).length === 0);
    if (idle !== undefined) {
      const paths = this.store.program.files.map(({ path }) => path);
      const remedy = didYouMean(idle, paths, '`info files` lists them.');
      throw usageError(`No traced file matches ${idle}. ${remedy}`);
    }
    this.movement.skip(patterns);
    this.patterns = patterns;
  }

  /** Where the debugger stands. */
  here(reason: Stop['reason'] = 'arrived'): Stop {
    const { cursor, store } = this;
    return {
      ...stepDetails(cursor),
      reason,
      lastStep: store.steps - 1,
      isWhole: store.complete,
      breakpoints: [],
      displays: this.displayValues(),
      notes: [],
    };
  }

  /** Goes straight to a step number, `start`, `end`, `error` or a bookmark. */
  goto(place: number | string): Stop {
    const named = place === 'start' ? this.store.firstStep : this.bookmarks.get(String(place));
    this.moveTo(named ?? this.store.resolveStep(place));
    return this.here();
  }

  get canUndo(): boolean {
    return this.visited.length > 0;
  }

  /** Goes back to where it stood before the last movement. */
  undo(): Stop {
    const step = this.visited.pop();
    if (step === undefined) throw usageError('There is no movement to undo.');
    this.cursor.seek(step);
    this.selectedIndex = 0;
    return this.here();
  }

  private moveTo(step: number): void {
    this.selectedIndex = 0;
    if (step === this.step) return;
    if (this.visited.push(this.step) > UNDO_LIMIT) this.visited.shift();
    this.cursor.seek(step);
  }

  /** `line` is for `until`. Breakpoints on the way stop it. */
  *move(
    motion: Motion,
    direction: Direction = 'forward',
    { count = 1, line }: { count?: number; line?: number } = {},
  ): Task<Stop> {
    const journey = this.newJourney();
    const { selected, cursor } = this;
    // A frame of an earlier stack is not there to step in.
    let level = selected.step === this.step ? selected.level : cursor.depth - 1;
    // Steps are counted first and travelled once, which is far quicker for a large count.
    const [legs, stride] = motion === 'step' ? [1, count] : [count, 1];
    for (let done = 0; done < legs; done++, level = 0) {
      const { step } = journey;
      const destination = yield* this.destination(motion, { step, level }, direction, {
        line,
        stride,
      });
      yield* this.travel(journey, direction, destination);
      if (motion === 'continue' && journey.reason === 'arrived') journey.reason = 'error';
      const goesOn = motion === 'continue' ? 'breakpoint' : 'arrived';
      if (journey.reason !== goesOn) break;
      if (legs > 1) yield done / legs;
    }
    return this.arrive(journey);
  }

  /** Runs to the nearest hit of a query, such as a line. With no hit that way, it stays. */
  *runTo(
    query: string,
    direction: Direction = 'forward',
    file = this.selected.frame.site.file,
    { breakpoints = true } = {},
  ): Task<Stop> {
    const goal = new QueryBreakpoint(this.store, GOAL, parseQuery(query), true, file);
    const journey = this.newJourney();
    const others = breakpoints ? this.breakpoints.enabled() : [];
    yield* this.travel(journey, direction, undefined, [...others, goal]);
    if (journey.reason === 'breakpoint' || journey.reason === 'arrived')
      return this.arrive(journey);
    const where = direction === 'forward' ? 'after' : 'before';
    const notes = [journey.unevaluated.describe(), ...goal.notes].filter(Boolean);
    throw usageError(
      [`${goal.place} is not reached ${where} step ${this.step}.`, ...notes].join(' '),
    );
  }

  /** Each change of an expression, in the variables that its names mean in the chosen frame. */
  history(expression: string, at: FramePosition = this.selected): Watch {
    return new Watch(this.store, compileExpression(expression), { at });
  }

  /** Goes to the statement that next changes an expression, or that last did. `at` says whose variables it names. */
  *runToChange(
    expression: string,
    direction: Direction = 'forward',
    at?: FramePosition,
  ): Task<Stop> {
    const sign = direction === 'forward' ? 1 : -1;
    let nearest: ValueChange | undefined;
    for (const change of this.history(expression, at).changes()) {
      if (typeof change === 'number') {
        yield change;
        continue;
      }
      const { step } = change.step;
      if (sign * step > sign * this.step) nearest = change;
      if (sign > 0 ? nearest : change.shownAt > this.step) break;
    }
    if (!nearest) {
      const where = sign > 0 ? 'does not change after' : 'did not change before';
      throw usageError(`${expression} ${where} step ${this.step}.`);
    }
    return { ...this.goto(nearest.step.step), change: nearest };
  }

  /** Its value in the chosen frame. Throws a `UserError` where JavaScript would throw. */
  evaluate(expression: string): Datum {
    const { cursor, level } = this.scope();
    return evaluateOrRefuse(this.store, cursor, compileExpression(expression), level);
  }

  /** Where a value in the chosen frame came from. */
  why(expression?: string): Task<Origin> {
    const { step, level } = this.selected;
    return findOrigin(this.store, { step, level, expression });
  }

  private newJourney(): Journey {
    const unevaluated = new Unevaluated();
    return { step: this.step, reason: 'arrived', stoppers: [], passed: new Map(), unevaluated };
  }

  private *destination(
    motion: Motion,
    position: FramePosition,
    direction: Direction,
    { line, stride }: { line?: number; stride: number },
  ): Task<number | undefined> {
    const { movement } = this;
    if (motion === 'step') return yield* movement.step(position.step, direction, stride);
    if (motion === 'until') return yield* movement.until(position, direction, line);
    if (motion !== 'continue') return yield* movement[motion](position, direction);
    const { failure } = this.store;
    if (!failure?.uncaught || failure.step === position.step) return undefined;
    return failure.step > position.step === (direction === 'forward') ? failure.step : undefined;
  }

  /** Takes the journey to `destination`, or to the edge of the run, or to a breakpoint before it. */
  private *travel(
    journey: Journey,
    direction: Direction,
    destination: number | undefined,
    active = this.breakpoints.enabled(),
  ): Task<void> {
    const [edge, atEdge] =
      direction === 'forward'
        ? [this.store.steps - 1, 'end' as const]
        : [this.store.firstStep, 'start' as const];
    const to = destination ?? edge;
    const spent = (breakpoint: Breakpoint) => journey.passed.get(breakpoint) ?? 0;
    journey.stoppers = [];
    for (const met of this.breakpoints.encounters(direction, journey.step, to, active)) {
      if (typeof met === 'number') {
        yield met;
        continue;
      }
      for (const { step, breakpoint, unevaluated } of met) {
        if (unevaluated !== undefined) journey.unevaluated.add(step, unevaluated);
        else if (!breakpoint.temporary || spent(breakpoint) <= breakpoint.ignore) {
          journey.passed.set(breakpoint, spent(breakpoint) + 1);
          if (spent(breakpoint) > breakpoint.ignore)
            journey.stoppers.push(breakpoint as QueryBreakpoint);
        }
      }
      if (journey.stoppers.length === 0) continue;
      journey.step = met[0].step;
      journey.stoppers = journey.stoppers.filter(({ number }) => number !== GOAL);
      journey.reason = journey.stoppers.length > 0 ? 'breakpoint' : 'arrived';
      return;
    }
    journey.step = to;
    journey.reason = destination === undefined ? atEdge : 'arrived';
  }

  private arrive({ step, reason, stoppers, passed, unevaluated }: Journey): Stop {
    const notes = [unevaluated.describe() ?? []].flat();
    for (const breakpoint of this.breakpoints.list() as QueryBreakpoint[]) {
      notes.push(...breakpoint.notes.splice(0));
      const hits = passed.get(breakpoint) ?? 0;
      if (breakpoint.temporary && hits > breakpoint.ignore)
        this.breakpoints.remove(breakpoint.number);
      breakpoint.hits += hits;
      breakpoint.ignore = Math.max(breakpoint.ignore - hits, 0);
    }
    this.moveTo(step);
    const breakpoints = stoppers.map((breakpoint) => ({
      breakpoint,
      findings: breakpoint.findingsAt(step),
    }));
    return { ...this.here(reason), breakpoints, notes };
  }
}
