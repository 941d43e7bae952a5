// Who called whom, followed across awaits and yields, where the stack no longer says.

import type { TracedFunction } from '../program/types.js';
import type { Cursor, TraceStore } from '../replay/types.js';

/** `Call.nearest` is kept on one call in this many, which bounds a walk up a long chain. */
const CACHE_SPACING = 16;
const SLICE_BITS = 14;

export class Call<Data> {
  readonly id: number;
  readonly fn: TracedFunction;
  /** The caller, or else the call that scheduled this callback. */
  readonly parent: Call<Data> | undefined;
  /** Calls above it, itself included. */
  readonly depth: number;
  /** The nearest call of the same function above it. */
  readonly outer: Call<Data> | undefined;
  /** 1 when there is no `outer`. */
  readonly recursionDepth: number;
  /** Whatever the report that is being made keeps about this call. */
  data: Data | undefined = undefined;
  /** A cache: by function, its nearest call from here up. */
  nearest: Map<TracedFunction, Call<Data> | undefined> | undefined = undefined;

  constructor(id: number, fn: TracedFunction, parent?: Call<Data>, outer?: Call<Data>) {
    this.id = id;
    this.fn = fn;
    this.parent = parent;
    this.depth = (parent?.depth ?? 0) + 1;
    this.outer = outer;
    this.recursionDepth = (outer?.recursionDepth ?? 0) + 1;
  }
}

function nearestCall<Data>(start: Call<Data> | undefined, fn: TracedFunction) {
  let at = start;
  while (at && at.fn !== fn && !at.nearest?.has(fn)) at = at.parent;
  const found = at && at.fn !== fn ? at.nearest?.get(fn) : at;
  for (let passed = start; passed && passed !== at; passed = passed.parent) {
    if (passed.depth % CACHE_SPACING !== 0) continue;
    passed.nearest ??= new Map();
    passed.nearest.set(fn, found);
  }
  return found;
}

/** Follows a cursor, which it moves. It holds only the calls that can still have children. */
export class CallTracker<Data = never> {
  readonly cursor: Cursor;
  readonly #stack: Call<Data>[] = [];
  /** For each place in the stack, the nearest place at or below it that was not entered by a call. */
  readonly #bases: number[] = [];
  /** For each function, its highest place in the stack, or -1. */
  readonly #highest: Int32Array;
  /** For each place in the stack, what `#highest` held for its function before. */
  readonly #shadowed: number[] = [];
  readonly #suspended = new Map<number, Call<Data>>();
  /** By the step that scheduled a callback. */
  readonly #schedulers = new Map<number, Call<Data>>();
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
  next(): Call<Data> | undefined {
    const { cursor } = this;
    const taken = this.#visitsLines ? Number(cursor.next()) : cursor.skipLines();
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
      if (stack.length !== cursor.depth - 1 || !enters) this.#rebuildStack(enters ? 1 : 0);
      if (kind === 'call') this.#call(step, cursor.fn);
      else if (enters) this.#resume(cursor.frameId, cursor.fn);
    }
    const top = stack[stack.length - 1];
    this.#leaving = cursor.leaves;
    if (kind === 'suspend') this.#suspended.set(top.id, top);
    return top;
  }

  /** Whether the last move ended a slice of steps, so that it is time to report progress. */
  get isDue(): boolean {
    return this.#step >>> SLICE_BITS !== (this.#step - this.passed - 1) >>> SLICE_BITS;
  }

  /** The call under the one on top: its caller, or the call that resumed it. */
  get below(): Call<Data> | undefined {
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

  /** A view of one test can begin or go on under frames whose call steps are outside it. */
  #rebuildStack(fromLevel: number): void {
    const known = new Map(this.#stack.map((call) => [call.id, call]));
    while (this.#stack.length > 0) this.#pop();
    for (const { id, fn } of this.cursor.stack().slice(fromLevel).reverse()) {
      this.#push(known.get(id) ?? new Call(id, fn), this.#stack.length);
    }
  }

  #push(call: Call<Data>, base: number): void {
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
