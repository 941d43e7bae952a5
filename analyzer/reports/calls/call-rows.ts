// Calls in the order in which they start or end, each with its place in the tree.

import type { Stream } from '../../base/task.js';
import { UserError } from '../../base/user-error.js';
import type { Cursor, Step, TraceStore } from '../../replay/types.js';
import { isAwait } from '../../syntax/sites.js';
import type { Datum } from '../../values/datum.js';
import { type CallEnd, type CallEntry, endAt, entryAt } from '../call.js';
import { type Call, CallTracker } from '../call-tracker.js';
import { Lookahead } from '../lookahead.js';
import { compilePattern } from './pattern.js';

export interface CallSelection {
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

interface TreePlace {
  entry: CallEntry | undefined;
  /** -1 outside the selected calls. */
  level: number;
  /** Undefined below the depth that is listed. */
  row: CallRow | undefined;
  /** Its last suspend ended its row. */
  yielded: boolean;
}

class RowMaker {
  readonly tracker: CallTracker<TreePlace>;
  readonly #selects: ((cursor: Cursor) => boolean) | undefined;
  readonly #depth: number;

  constructor(store: TraceStore, { pattern, depth }: CallSelection) {
    if (pattern?.includes('(') && !store.run.values) throw new UserError('no-values-to-match', {});
    this.#selects = pattern === undefined ? undefined : compilePattern(store.program, pattern);
    this.#depth = depth ?? Number.POSITIVE_INFINITY;
    this.tracker = new CallTracker(store);
  }

  /** The row that starts at the present step, if one does. */
  rowFor(call: Call<TreePlace>): CallRow | undefined {
    const { cursor } = this.tracker;
    const { kind } = cursor;
    if (kind === 'call') {
      const level = this.#levelUnder(call.parent, () => this.#selects?.(cursor) ?? true);
      const listed = this.#isListed(level, call.parent);
      if (level < 0 && !call.fn.generator) return undefined;
      const entry = listed || call.fn.generator ? entryAt(cursor) : undefined;
      call.data = {
        entry,
        level,
        yielded: false,
        row: this.#row('call', entry, level, call.parent),
      };
      return call.data.row;
    }
    const place = call.data;
    if (place && kind === 'suspend') place.yielded = endAt(cursor) !== undefined;
    if (!place || kind !== 'resume') return undefined;
    if (!place.yielded) {
      // `yield*` and `for await` resume a frame whenever their generator runs, which its rows show.
      return isAwait(cursor.site) && place.row
        ? this.#row('await-resume', place.entry, place.level + 1, call)
        : undefined;
    }
    const { below } = this.tracker;
    place.level = this.#levelUnder(below, () => place.level >= 0);
    place.row = this.#row('generator-resume', place.entry, place.level, below);
    return place.row;
  }

  #isListed(level: number, parent: Call<TreePlace> | undefined): boolean {
    if (level <= 0) return level === 0;
    const above = parent?.data?.row;
    return level < this.#depth && above !== undefined && !above.pruned;
  }

  #levelUnder(parent: Call<TreePlace> | undefined, isRoot: () => boolean): number {
    const above = parent?.data?.level ?? -1;
    return above >= 0 || isRoot() ? above + 1 : -1;
  }

  #row(
    type: CallRow['type'],
    entry: CallEntry | undefined,
    level: number,
    parent?: Call<TreePlace>,
  ) {
    if (!entry || !this.#isListed(level, parent)) return undefined;
    const { cursor } = this.tracker;
    return {
      fn: entry.fn,
      args: entry.args,
      self: entry.self,
      type,
      at: cursor.describe(),
      level,
      parent: level > 0 ? parent?.data?.row?.at.step : undefined,
      received: cursor.value,
      end: undefined,
    };
  }
}

function* asTheyStart(store: TraceStore, maker: RowMaker): Stream<CallRow> {
  const { tracker } = maker;
  const { cursor } = tracker;
  const waiting = new Lookahead<CallRow>(store, { endsAtYield: true });
  for (let call = tracker.next(); call; call = tracker.next()) {
    if (tracker.isDue) yield cursor.step / store.steps;
    if (cursor.leaves) waiting.noteLeaving(cursor);
    const row = maker.rowFor(call);
    if (!row) continue;
    waiting.add(row, row.type === 'await-resume' ? undefined : call.id);
    if (waiting.isFull) yield* waiting.take(cursor.step);
  }
  yield* waiting.take();
}

function* asTheyEnd(store: TraceStore, maker: RowMaker): Stream<CallRow> {
  const { tracker } = maker;
  const open = new Set<CallRow>();
  for (let call = tracker.next(); call; call = tracker.next()) {
    if (tracker.isDue) yield tracker.cursor.step / store.steps;
    const started = maker.rowFor(call);
    if (started && started.type !== 'await-resume') open.add(started);
    const row = call.data?.row;
    const end = row && endAt(tracker.cursor);
    if (!end || !open.delete(row)) continue;
    row.end = end;
    yield row;
  }
  yield* [...open].reverse();
}

/** Throws a `UserError` at once for a bad pattern; the rows are found as they are asked for. */
export function callRows(store: TraceStore, options: CallSelection = {}): Stream<CallRow> {
  const maker = new RowMaker(store, options);
  return options.postOrder ? asTheyEnd(store, maker) : asTheyStart(store, maker);
}
