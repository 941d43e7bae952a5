// Who called whom, followed across awaits and yields, where the stack no longer says.

import type { TracedFunction } from '../program/types.js';
import type { Cursor, TraceStore } from '../replay/types.js';

/** Answers are remembered at every so many generations, which bounds a walk up a long chain. */
const CACHE_SPACING = 16;
const SLICE_BITS = 14;

export class Call<Note> {
  readonly id: number;
  readonly fn: TracedFunction;
  /** The caller, or else the call that scheduled this callback. */
  readonly parent: Call<Note> | undefined;
  /** Calls above it, itself included. */
  readonly generation: number;
  /** The nearest call of the same function above it. */
  readonly outer: Call<Note> | undefined;
  /** 1 when there is no `outer`. */
  readonly recursionDepth: number;
  /** For the report that follows the calls. */
  note: Note | undefined = undefined;
  /** The nearest call of a function from here up, for those that have been looked for. */
  nearest: Map<TracedFunction, Call<Note> | undefined> | undefined = undefined;

  constructor(id: number, fn: TracedFunction, parent?: Call<Note>, outer?: Call<Note>) {
    this.id = id;
    this.fn = fn;
    this.parent = parent;
    this.generation = (parent?.generation ?? 0) + 1;
    this.outer = outer;
    this.recursionDepth = (outer?.recursionDepth ?? 0) + 1;
  }
}

function nearestCall<Note>(start: Call<Note> | undefined, fn: TracedFunction) {
  let at = start;
  while (at && at.fn !== fn && !at.nearest?.has(fn)) at = at.parent;
  const found = at && at.fn !== fn ? at.nearest?.get(fn) : at;
  for (let passed = start; passed && passed !== at; passed = passed.parent) {
    if (passed.generation % CACHE_SPACING !== 0) continue;
    passed.nearest ??= new Map();
    passed.nearest.set(fn, found);
  }
  return found;
}

/** Follows a cursor, which it moves. It holds only the calls that can still have children. */
export class Ancestry<Note = never> {
  readonly cursor: Cursor;
  readonly #stack: Call<Note>[] = [];
  /** For each place in the stack, where the run of plain calls that holds it begins. */
  readonly #bases: number[] = [];
  /** For each function, its highest place in the stack, or -1. */
  readonly #highest: Int32Array;
  /** For each place in the stack, what `#highest` held for its function before. */
  readonly #shadowed: number[] = [];
  readonly #suspended = new Map<number, Call<Note>>();
  /** By the step that scheduled a callback. */
  readonly #schedulers = new Map<number, Call<Note>>();
  readonly #visitsLines: boolean;
  #leaving = false;
  #step = -1;
  /** Line steps that the last move passed over. */
  passed = 0;

  /**
   * With `callbacks`, a timer or promise callback descends from the call that scheduled it. Without
   * `lines`, line steps may be passed over.
   */
  constructor(store: TraceStore, { callbacks = false, lines = false } = {}) {
    this.cursor = store.cursor();
    this.#visitsLines = lines;
    this.#highest = new Int32Array(store.program.functions.length).fill(-1);
    if (!callbacks) return;
    this.cursor.observer = {
      schedule: (_ticket, { step }) => {
        const top = this.#stack.at(this.#leaving ? -2 : -1);
        if (top) this.#schedulers.set(step, top);
      },
    };
  }

  /** Moves to the next step, and returns the call that takes it. */
  next(): Call<Note> | undefined {
    const { cursor } = this;
    const taken = this.#visitsLines ? Number(cursor.next()) : cursor.hop();
    if (taken === 0) return undefined;
    const stack = this.#stack;
    const { kind, step } = cursor;
    const hasJumped = step !== this.#step + taken;
    this.#step = step;
    this.passed = taken - 1;
    if (this.#leaving) this.#pop();
    const enters = kind === 'call' || kind === 'resume';
    if (
      enters ||
      stack.length === 0 ||
      (hasJumped && stack[stack.length - 1].id !== cursor.frameId)
    ) {
      if (stack.length !== cursor.depth - 1 || !enters) this.#adoptStack(enters ? 1 : 0);
      if (kind === 'call') this.#call(step, cursor.fn);
      else if (enters) this.#resume(cursor.frameId, cursor.fn);
    }
    const top = stack[stack.length - 1];
    this.#leaving = cursor.leaves;
    if (kind === 'suspend') this.#suspended.set(top.id, top);
    return top;
  }

  /** Whether it is time to report progress. */
  get isDue(): boolean {
    return this.#step >>> SLICE_BITS !== (this.#step - this.passed - 1) >>> SLICE_BITS;
  }

  /** The call under the one on top: its caller, or the call that resumed it. */
  get below(): Call<Note> | undefined {
    return this.#stack.at(-2);
  }

  #call(id: number, fn: TracedFunction): void {
    const place = this.#stack.length;
    if (place === 0) {
      const scheduled = this.#schedulers.size > 0 ? this.cursor.frame().scheduled : undefined;
      const parent = scheduled && this.#schedulers.get(scheduled.step);
      this.#push(new Call(id, fn, parent, nearestCall(parent, fn)), 0);
      return;
    }
    const base = this.#bases[place - 1];
    const highest = this.#highest[fn.index];
    const outer =
      highest >= base ? this.#stack[highest] : nearestCall(this.#stack[base].parent, fn);
    this.#push(new Call(id, fn, this.#stack[place - 1], outer), base);
  }

  #resume(id: number, fn: TracedFunction): void {
    this.#push(this.#suspended.get(id) ?? new Call(id, fn), this.#stack.length);
    this.#suspended.delete(id);
  }

  /** A part of a trace can begin or go on under frames whose calls it does not hold. */
  #adoptStack(fromLevel: number): void {
    const known = new Map(this.#stack.map((call) => [call.id, call]));
    while (this.#stack.length > 0) this.#pop();
    for (const { id, fn } of this.cursor.stack().slice(fromLevel).reverse()) {
      this.#push(known.get(id) ?? new Call(id, fn), this.#stack.length);
    }
  }

  #push(call: Call<Note>, base: number): void {
    const place = this.#stack.push(call) - 1;
    this.#bases[place] = base;
    this.#shadowed[place] = this.#highest[call.fn.index];
    this.#highest[call.fn.index] = place;
  }

  #pop(): void {
    const call = this.#stack.pop();
    if (call) this.#highest[call.fn.index] = this.#shadowed[this.#stack.length];
  }
}
