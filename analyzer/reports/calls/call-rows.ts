// Calls in the order in which they start or end, each with its place in the tree.

import { usageError } from '../../base/user-error.js';
import type { Cursor, Step, TraceStore } from '../../replay/types.js';
import type { Datum } from '../../values/datum.js';
import { Ancestry, type Call } from '../ancestry.js';
import { type CallEnd, type CallEntry, endAt, entryAt } from '../call.js';
import { Lookahead } from '../lookahead.js';
import { compilePattern } from './pattern.js';

export interface CallsOptions {
  pattern?: string;
  /** Levels of the tree to list. */
  depth?: number;
  postOrder?: boolean;
}

/**
 * A call, or a generator's run from a resume: each lasts to its next yield or its end. A resume
 * after `await` is a row under its call, with no end of its own.
 */
export interface CallRow extends CallEntry {
  type: 'call' | 'generator-resume' | 'await-resume';
  at: Step;
  /** 0 for a root. */
  level: number;
  /** The step of the row above it. */
  parent: number | undefined;
  /** What a resume brought. */
  received: Datum;
  end: CallEnd | undefined;
  /** A reader sets this when it wants no rows from under this one, which saves making them. */
  pruned?: true;
}

interface Placed {
  entry: CallEntry | undefined;
  /** -1 outside the selected calls. */
  level: number;
  /** Undefined below the depth that is listed. */
  row: CallRow | undefined;
  /** Its last suspend ended its row. */
  yielded: boolean;
}

class RowMaker {
  readonly ancestry: Ancestry<Placed>;
  readonly #selects: ((cursor: Cursor) => boolean) | undefined;
  readonly #depth: number;

  constructor(store: TraceStore, { pattern, depth }: CallsOptions) {
    if (pattern?.includes('(') && !store.run.values) {
      throw usageError('This trace has no values to match. Give only the name of the function.');
    }
    this.#selects = pattern === undefined ? undefined : compilePattern(store.program, pattern);
    this.#depth = depth ?? Number.POSITIVE_INFINITY;
    this.ancestry = new Ancestry(store);
  }

  /** The row that starts at the present step, if one does. */
  rowFor(call: Call<Placed>): CallRow | undefined {
    const { cursor } = this.ancestry;
    const { kind } = cursor;
    if (kind === 'call') {
      const level = this.#levelUnder(call.parent, () => this.#selects?.(cursor) ?? true);
      const listed = this.#isListed(level, call.parent);
      if (level < 0 && !call.fn.generator) return undefined;
      const entry = listed || call.fn.generator ? entryAt(cursor) : undefined;
      call.note = {
        entry,
        level,
        yielded: false,
        row: this.#row('call', entry, level, call.parent),
      };
      return call.note.row;
    }
    const placed = call.note;
    if (placed && kind === 'suspend') placed.yielded = endAt(cursor) !== undefined;
    if (!placed || kind !== 'resume') return undefined;
    if (!placed.yielded) {
      // `yield*` and `for await` resume a frame whenever their generator runs, which its rows show.
      const awaited = cursor.site.text.startsWith('await');
      return awaited && placed.row
        ? this.#row('await-resume', placed.entry, placed.level + 1, call)
        : undefined;
    }
    const { below } = this.ancestry;
    placed.level = this.#levelUnder(below, () => placed.level >= 0);
    placed.row = this.#row('generator-resume', placed.entry, placed.level, below);
    return placed.row;
  }

  #isListed(level: number, parent: Call<Placed> | undefined): boolean {
    if (level <= 0) return level === 0;
    const above = parent?.note?.row;
    return level < this.#depth && above !== undefined && !above.pruned;
  }

  #levelUnder(parent: Call<Placed> | undefined, isRoot: () => boolean): number {
    const above = parent?.note?.level ?? -1;
    return above >= 0 || isRoot() ? above + 1 : -1;
  }

  #row(type: CallRow['type'], entry: CallEntry | undefined, level: number, parent?: Call<Placed>) {
    if (!entry || !this.#isListed(level, parent)) return undefined;
    const { cursor } = this.ancestry;
    const row: CallRow = {
      fn: entry.fn,
      args: entry.args,
      type,
      at: cursor.describe(),
      level,
      parent: level > 0 ? parent?.note?.row?.at.step : undefined,
      received: cursor.value,
      end: undefined,
    };
    return row;
  }
}

function* asTheyStart(store: TraceStore, maker: RowMaker): Generator<CallRow> {
  const { ancestry } = maker;
  const { cursor } = ancestry;
  const waiting = new Lookahead<CallRow>(store, { endsAtYield: true });
  for (let call = ancestry.next(); call; call = ancestry.next()) {
    if (cursor.leaves) waiting.noteLeaving(cursor);
    const row = maker.rowFor(call);
    if (!row) continue;
    waiting.add(row, row.type === 'await-resume' ? undefined : call.id);
    if (waiting.isFull) yield* waiting.take(cursor.step);
  }
  yield* waiting.take();
}

function* asTheyEnd(maker: RowMaker): Generator<CallRow> {
  const { ancestry } = maker;
  const open = new Set<CallRow>();
  for (let call = ancestry.next(); call; call = ancestry.next()) {
    const started = maker.rowFor(call);
    if (started && started.type !== 'await-resume') open.add(started);
    const row = call.note?.row;
    const end = row && endAt(ancestry.cursor);
    if (!end || !open.delete(row)) continue;
    row.end = end;
    yield row;
  }
  yield* [...open].reverse();
}

/** Throws a `UserError` at once for a bad pattern; the rows are found as they are asked for. */
export function callRows(store: TraceStore, options: CallsOptions = {}): Generator<CallRow> {
  const maker = new RowMaker(store, options);
  return options.postOrder ? asTheyEnd(maker) : asTheyStart(store, maker);
}
