// A call is listed where it starts, with a result that comes later. Rows wait here in batches,
// and a second cursor runs ahead for the results that a batch still lacks.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Stream, Task } from '../base/task.js';
import type { TracedFunction } from '../program/types.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import { type CallEnd, endAt } from './call.js';

const FIRST_BATCH = 512;
const LARGEST_BATCH = 2 ** 16;
const ENDS_A_SLICE = 4096;

interface Row {
  fn: TracedFunction;
  end: CallEnd | undefined;
}

export class Lookahead<Waiting extends Row> {
  readonly #store: TraceStore;
  readonly #ahead: Cursor;
  readonly #endsAtYield: boolean;
  /** By frame id. */
  readonly #open = new Map<number, Waiting>();
  #rows: Waiting[] = [];
  #batch = FIRST_BATCH;

  constructor(store: TraceStore, { endsAtYield }: { endsAtYield: boolean }) {
    this.#store = store;
    this.#ahead = store.cursor();
    this.#endsAtYield = endsAtYield;
  }

  /** With `frameId`, the row waits for that frame's end. */
  add(row: Waiting, frameId?: number): void {
    this.#rows.push(row);
    if (frameId !== undefined) this.#open.set(frameId, row);
  }

  /** To be told of each step at which a frame leaves the stack. */
  noteLeaving(cursor: Cursor): void {
    const row = this.#open.get(cursor.frameId);
    const end = row && endAt(cursor);
    if (!end || (end.kind === 'yield' && !this.#endsAtYield)) return;
    row.end = end;
    this.#open.delete(cursor.frameId);
  }

  get isFull(): boolean {
    return this.#rows.length >= this.#batch;
  }

  /** Hands over the rows so far. `step` is how far the caller has read, unless it has read all. */
  *take(step?: number): Stream<Waiting> {
    if (step !== undefined) {
      this.#followStack(step);
      yield* this.#followSuspended(step);
    }
    yield* this.#rows;
    this.#rows = [];
    this.#open.clear();
    this.#batch = Math.min(this.#batch * 4, LARGEST_BATCH);
  }

  #followStack(step: number): void {
    const ahead = this.#ahead;
    ahead.seek(step);
    for (const { id, depth } of ahead.stack()) {
      if (!this.#open.has(id)) continue;
      const leave = ahead.leaveStep(ahead.depth - depth);
      if (leave === undefined || leave >= this.#store.steps) return;
      ahead.seek(leave);
      this.noteLeaving(ahead);
    }
  }

  *#followSuspended(step: number): Task<void> {
    const functions = new Set([...this.#open.values()].map(({ fn }) => fn));
    const ends = [...functions]
      .filter(({ sites }) => sites.some(({ kind }) => kind === SiteKind.Suspend))
      .flatMap(({ sites }) => sites)
      .filter(
        ({ kind, pause }) =>
          kind === SiteKind.Return || (kind === SiteKind.Suspend && pause === 'yield'),
      );
    if (ends.length === 0) return;
    const filter = { sites: ends, throws: true };
    this.#ahead.seek(step);
    for (let found = 1; this.#open.size > 0 && this.#ahead.findNext(filter); found++) {
      this.noteLeaving(this.#ahead);
      if (found % ENDS_A_SLICE === 0) yield step / this.#store.steps;
    }
  }
}
