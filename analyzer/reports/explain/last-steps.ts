// The way to a step, walked backward, with finished calls, loops and recursion folded.

import { withoutProgress } from '../../base/task.js';
import type { Loop, TracedFunction } from '../../program/types.js';
import type { Cursor, Step, TraceStore } from '../../replay/types.js';
import { partOf } from '../../run/narrow.js';
import { rangeIndex } from '../../run/ranges.js';
import type { Datum } from '../../values/datum.js';
import { type CallEnd, type CallEntry, endAt, entryAt } from '../call.js';
import { type LogRow, stepLog } from '../step-log.js';

/** Of the calls that one statement made, and of the levels of one recursion. */
const SHOWN_BEFORE_FOLDING = 2;
/** In rows. */
const NEAR_THE_END = 4;

export type LastStep =
  | { type: 'statement'; row: LogRow<Datum> }
  | { type: 'entry'; at: Step; entry: CallEntry }
  /** A call that is over, or with no `end`, suspended. */
  | { type: 'call'; at: Step; entry: CallEntry; end: CallEnd | undefined; steps: number }
  | { type: 'folded-calls'; steps: number }
  | { type: 'folded-iterations'; loop: Loop; iterations: number }
  | { type: 'folded-recursion'; fn: TracedFunction; levels: number };

function rowAt(store: TraceStore, cursor: Cursor): LastStep {
  const { kind, step } = cursor;
  if (kind === 'call') return { type: 'entry', at: cursor.describe(), entry: entryAt(cursor) };
  const [row] = withoutProgress(stepLog(store, { from: step, to: step, show: (value) => value }));
  if (!store.run.values || kind === 'throw') row.changed.clear();
  return { type: 'statement', row };
}

/** The start of the run of `loop` that the cursor is in, and the iterations since. */
function loopSoFar(store: TraceStore, { frameId, step }: Cursor, loop: Loop) {
  const cursor = store.cursor(frameId);
  const filter = { sites: [loop.site, loop.next] };
  let found = { start: frameId, iterations: 0 };
  while (cursor.findNext(filter, step)) {
    if (cursor.frameId !== frameId) continue;
    if (cursor.site === loop.site) found = { start: cursor.step, iterations: 0 };
    else found.iterations++;
  }
  return found;
}

class BackwardWalk {
  readonly #store: TraceStore;
  readonly #cursor: Cursor;
  readonly #loopsSeen = new Set<string>();
  readonly #entered = new Map<TracedFunction, number>();
  /** Steps deeper than this belong to calls that had finished. 0 when nothing is on the stack. */
  #openDepth = 0;
  #callsInARow = 0;
  #rows = 0;

  constructor(store: TraceStore) {
    this.#store = store;
    this.#cursor = store.cursor();
  }

  /** Gives the rows for `step`, and returns the step to look at next. */
  *visit(step: number): Generator<LastStep, number> {
    const cursor = this.#cursor;
    cursor.seek(step);
    const isFinished = this.#openDepth > 0 && cursor.depth > this.#openDepth;
    // The call that finished just before the end often holds the fault, so it is not folded.
    if (isFinished && this.#rows > NEAR_THE_END) return yield* this.#finishedCall();
    this.#rows += isFinished ? NEAR_THE_END : 1;
    this.#callsInARow = 0;

    const { kind, depth, site, frameId } = cursor;
    this.#openDepth = kind === 'call' || kind === 'resume' ? depth - 1 : depth;
    const loop = kind === 'line' && site.loop?.next === site ? site.loop : undefined;
    if (loop && this.#loopsSeen.delete(`${frameId} ${site.code}`)) {
      const { start, iterations } = loopSoFar(this.#store, cursor, loop);
      yield { type: 'folded-iterations', loop, iterations };
      return start;
    }
    if (loop) this.#loopsSeen.add(`${frameId} ${site.code}`);
    yield rowAt(this.#store, cursor);
    return kind === 'call' ? yield* this.#outOfCall() : step - 1;
  }

  *#finishedCall(): Generator<LastStep, number> {
    const cursor = this.#cursor;
    const level = cursor.depth - this.#openDepth - 1;
    const { id, enteredAt } = cursor.frame(level);
    if (this.#callsInARow++ === SHOWN_BEFORE_FOLDING) {
      const statement = cursor.frame(level + 1).step;
      yield { type: 'folded-calls', steps: cursor.step - statement };
      return statement;
    }
    const [at, entry] = [this.#store.describe(enteredAt), entryAt(this.#store.cursor(id))];
    yield { type: 'call', at, entry, end: endAt(cursor), steps: cursor.step - enteredAt + 1 };
    return enteredAt - 1;
  }

  *#outOfCall(): Generator<LastStep, number> {
    const { fn, step } = this.#cursor;
    const levels = (this.#entered.get(fn) ?? 0) + 1;
    this.#entered.set(fn, levels);
    if (levels < SHOWN_BEFORE_FOLDING) return step - 1;
    const outer = this.#cursor.stack().filter((frame, level) => level > 0 && frame.fn === fn);
    if (outer.length < 2) return step - 1;
    const outermost = outer[outer.length - 1];
    yield { type: 'folded-recursion', fn, levels: outer.length - 1 };
    this.#openDepth = outermost.depth;
    return outermost.step;
  }
}

/** Latest first, each found only when asked for. */
export function* lastSteps(store: TraceStore, last: number): Generator<LastStep> {
  const ranges = partOf(store)?.ranges ?? [{ from: 0, to: store.steps - 1 }];
  const walk = new BackwardWalk(store);
  for (let step = last; step >= store.firstStep; ) {
    const index = rangeIndex(ranges, step);
    step = yield* walk.visit(ranges[index].from <= step ? step : ranges[index - 1].to);
  }
}
