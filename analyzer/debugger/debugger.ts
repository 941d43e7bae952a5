// The debugger's state: a position, a chosen frame, breakpoints, displays, skips and bookmarks.
// A movement is a task that changes nothing until it ends, so it can be dropped at any yield.

import type { Task } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import { withFirstEscape } from '../query/exceptions.js';
import { compileExpression, type Expression } from '../query/expression/compile.js';
import { Unevaluated } from '../query/notes.js';
import { findOrigin, type Origin } from '../query/origin/why.js';
import { parseQuery } from '../query/parse-query.js';
import { checkNames, evaluateAt, evaluateOrRefuse } from '../query/scope.js';
import { Search } from '../query/search.js';
import { type Named, parametersOf, stepDetails } from '../query/step-details.js';
import { type ValueChange, Watch } from '../query/watch/watch.js';
import type { Cursor, NamedValue, TraceStore } from '../replay/types.js';
import { type Datum, isUnknown } from '../values/datum.js';
import { formatValue } from '../values/format.js';
import { Breakpoint, Breakpoints } from './breakpoints.js';
import type { FrameValues } from './contrast.js';
import { type FramePosition, Movement } from './movement.js';
import { recentWrites } from './recent-writes.js';
import { statementResults } from './results.js';
import type { Direction } from './scan.js';
import type { FrameState, StackEntry, Stop } from './types.js';

export type Motion = 'step' | 'next' | 'finish' | 'until' | 'continue';

export interface Display {
  readonly number: number;
  readonly expression: Expression;
}

/** A movement that has not been applied yet. */
interface PendingMove {
  step: number;
  reason: Stop['reason'];
  /** The breakpoints that stop it at `step`. */
  stoppers: Breakpoint[];
  /** How often it hit each breakpoint. */
  passed: Map<Breakpoint, number>;
  unevaluated: Unevaluated;
}

const UNDO_LIMIT = 1000;
/** The number of the hidden breakpoint that `runTo` runs to. */
const GOAL = -1;

function resultName({ kind, fn }: Cursor): string | undefined {
  if (kind === 'throw' || kind === 'catch') return '$error';
  return kind === 'return' && fn.kind !== 'module' ? '$return' : undefined;
}

export class Debugger {
  /** At the present step. Read it freely, but move only through the debugger. */
  readonly cursor: Cursor;
  readonly breakpoints: Breakpoints;
  readonly bookmarks = new Map<string, number>();
  displays: readonly Display[] = [];
  private readonly movement: Movement;
  private readonly earlierStacks: Cursor;
  private readonly writesCursor: Cursor;
  private lastState: FrameState | undefined;
  private readonly shown = new WeakMap<Display, string>();
  private readonly visited: number[] = [];
  private selectedIndex = 0;
  private lastDisplay = 0;

  /** By default it starts at the first step. */
  constructor(
    readonly store: TraceStore,
    at: number | string = store.firstStep,
  ) {
    this.cursor = store.cursor(store.resolveStep(at));
    this.earlierStacks = store.cursor();
    this.writesCursor = store.cursor();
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
  private scope({ step, level }: FramePosition = this.selected): { cursor: Cursor; level: number } {
    if (step === this.step) return { cursor: this.cursor, level };
    if (this.earlierStacks.step !== step) this.earlierStacks.seek(step);
    return { cursor: this.earlierStacks, level };
  }

  parameters(position: FramePosition = this.selected): Named[] {
    const { cursor, level } = this.scope(position);
    return parametersOf(cursor, level);
  }

  /** Every name in scope, innermost first. An undefined `this` is left out. */
  variables(position: FramePosition = this.selected): NamedValue[] {
    const { cursor, level } = this.scope(position);
    const variables = cursor.variables(level);
    return variables.filter(({ name, value }) => name !== 'this' || value !== undefined);
  }

  get state(): FrameState {
    const { step, cursor, lastState, selected: entry } = this;
    if (lastState?.step === step && lastState.entry.index === entry.index) return lastState;
    const { values } = this.store.run;
    const variables = values ? this.variables(entry) : [];
    const writes = values ? recentWrites(this.writesCursor, entry.frame) : [];
    const name = values && entry.index === 0 ? resultName(cursor) : undefined;
    // An error that went straight to a test runner is known only from the runner.
    const { failure } = this.store;
    const value = failure?.step === step && isUnknown(cursor.value) ? failure.error : cursor.value;
    const result = name ? { name, value } : undefined;
    this.lastState = { step, entry, variables, writes, result };
    return this.lastState;
  }

  /** What the calls and getters of the statement that has just run gave, if the top frame is chosen. */
  results(): ReturnType<typeof statementResults> {
    const { index, frame } = this.selected;
    const hasAny = index === 0 && this.store.run.values;
    return hasAny ? statementResults(this.writesCursor, frame) : { results: [], cut: false };
  }

  /** The state with the values of the displays, for comparing with another time or run. */
  frameValues(): FrameValues {
    const { state } = this;
    const { cursor, level } = this.scope();
    const named = new Map<string, Datum>();
    for (const { expression } of this.displays)
      named.set(expression.text, evaluateAt(cursor, expression, level));
    if (state.result) named.set(state.result.name, state.result.value);
    return { state, named };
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
    return this.movement.skips;
  }

  set skips(patterns: readonly string[]) {
    this.movement.skip(patterns);
  }

  /** The present step. */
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

  /** Goes to the failure, or else to the first error that escaped into a library. */
  *gotoError(): Task<Stop> {
    return this.goto((yield* withFirstEscape(this.store)).resolveStep('error'));
  }

  get canUndo(): boolean {
    return this.visited.length > 0;
  }

  /** Goes back to where it was before the last movement. */
  undo(): Stop {
    const step = this.visited.pop();
    if (step === undefined) throw new UserError('nothing-to-undo', {});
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
    const move = this.startMove();
    const { selected, cursor } = this;
    // A frame of an earlier stack is suspended, or else has ended: then step in the outermost live one.
    const isEarlier = selected.step !== this.step;
    const waiting =
      isEarlier && motion !== 'step' ? this.movement.suspendOf(selected, this.step) : undefined;
    let level = isEarlier ? cursor.depth - 1 : selected.level;
    // `step` covers its whole count in one search, which is far quicker for a large count.
    const [rounds, stride] = motion === 'step' ? [1, count] : [count, 1];
    for (let done = 0; done < rounds; done++, level = 0) {
      const { step } = move;
      const from =
        done === 0 && waiting !== undefined ? { step: waiting, level: 0 } : { step, level };
      const destination = yield* this.destination(motion, from, direction, {
        line,
        stride,
      });
      yield* this.travel(move, direction, destination);
      if (motion === 'continue' && move.reason === 'arrived') move.reason = 'error';
      const goesOn = motion === 'continue' ? 'breakpoint' : 'arrived';
      if (move.reason !== goesOn) break;
      if (rounds > 1) yield done / rounds;
    }
    return this.arrive(move);
  }

  /** Runs to the nearest hit of a query, such as a line. With no hit that way, it stays. */
  *runTo(
    query: string,
    direction: Direction = 'forward',
    file = this.selected.frame.site.file,
    { breakpoints = true } = {},
  ): Task<Stop> {
    const goal = new Breakpoint(this.store, GOAL, parseQuery(query), true, { file });
    const move = this.startMove();
    const others = breakpoints ? this.breakpoints.enabled() : [];
    yield* this.travel(move, direction, undefined, [...others, goal]);
    if (move.reason === 'breakpoint' || move.reason === 'arrived') return this.arrive(move);
    const notes = [...move.unevaluated.notes(), ...goal.notes];
    throw new UserError('not-reached', { place: goal.place, direction, step: this.step, notes });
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
    if (!nearest) throw new UserError('no-change', { expression, direction, step: this.step });
    return { ...this.goto(nearest.step.step), change: nearest };
  }

  /** A query over the whole run, where a bare line number is in the chosen frame's file. */
  search(query: string): Search {
    return new Search(this.store, query, { file: this.selected.frame.site.file });
  }

  /** Throws a `UserError` where JavaScript would throw. */
  evaluate(expression: string, at: FramePosition = this.selected): Datum {
    const { cursor, level } = this.scope(at);
    return evaluateOrRefuse(this.store, cursor, compileExpression(expression), level);
  }

  /** Where a value in the chosen frame came from. */
  why(expression?: string, { step, level }: FramePosition = this.selected): Task<Origin> {
    return findOrigin(this.store, { step, level, expression });
  }

  private startMove(): PendingMove {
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

  /** Extends the move to `destination`, or else the run's edge, or to a breakpoint before it. */
  private *travel(
    move: PendingMove,
    direction: Direction,
    destination: number | undefined,
    active = this.breakpoints.enabled(),
  ): Task<void> {
    const [edge, atEdge] =
      direction === 'forward'
        ? [this.store.steps - 1, 'end' as const]
        : [this.store.firstStep, 'start' as const];
    const to = destination ?? edge;
    const hits = (breakpoint: Breakpoint) => move.passed.get(breakpoint) ?? 0;
    move.stoppers = [];
    for (const met of this.breakpoints.encounters(direction, move.step, to, active)) {
      if (typeof met === 'number') {
        yield met;
        continue;
      }
      for (const { step, breakpoint, unevaluated } of met) {
        if (unevaluated !== undefined) move.unevaluated.add(step, unevaluated);
        else if (!breakpoint.temporary || hits(breakpoint) <= breakpoint.ignore) {
          move.passed.set(breakpoint, hits(breakpoint) + 1);
          if (hits(breakpoint) > breakpoint.ignore) move.stoppers.push(breakpoint);
        }
      }
      if (move.stoppers.length === 0) continue;
      move.step = met[0].step;
      move.stoppers = move.stoppers.filter(({ number }) => number !== GOAL);
      move.reason = move.stoppers.length > 0 ? 'breakpoint' : 'arrived';
      return;
    }
    move.step = to;
    move.reason = destination === undefined ? atEdge : 'arrived';
  }

  /** Applies a move: the position, the hit counts, and the end of temporary breakpoints. */
  private arrive({ step, reason, stoppers, passed, unevaluated }: PendingMove): Stop {
    const notes = unevaluated.notes();
    for (const breakpoint of this.breakpoints.list()) {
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
