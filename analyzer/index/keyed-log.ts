// Rows of a key, a time and a value. They are written in the order of time, and found by key.

import { NumberList } from '../base/number-list.js';
import type { Blobs, BlobWriter } from './index-blobs.js';
import { Table, type TableData, TableWriter } from './table.js';

/** Small enough to sort between two frames of a progress bar. */
const SEGMENT_ROWS = 2 ** 18;

/** A stretch of the log. Its table's keys are `key * span + time - firstTime`. */
interface Segment<Rows> {
  firstTime: number;
  span: number;
  table: Rows;
}

export type KeyedLogData = Segment<TableData>[];

export class KeyedLogWriter {
  readonly #blobs: BlobWriter;
  readonly #segments: KeyedLogData = [];
  /** Each key with its row number below it, so that a plain sort keeps the order of time. */
  readonly #order = new NumberList();
  readonly #times = new NumberList();
  readonly #values = new NumberList();

  constructor(blobs: BlobWriter) {
    this.#blobs = blobs;
  }

  /** `key` is below 2 ** 31, and `time` below 2 ** 22. */
  add(key: number, time: number, value: number): void {
    this.#order.push(key * SEGMENT_ROWS + this.#order.length);
    this.#times.push(time);
    this.#values.push(value);
    if (this.#order.length === SEGMENT_ROWS) this.#endSegment();
  }

  #endSegment(): void {
    const order = this.#order.view().sort();
    const times = this.#times.view();
    const values = this.#values.view();
    const firstTime = times[0];
    const span = times[times.length - 1] - firstTime + 1;
    const table = new TableWriter(this.#blobs);
    for (let i = 0; i < order.length; i++) {
      const key = Math.floor(order[i] / SEGMENT_ROWS);
      const row = order[i] - key * SEGMENT_ROWS;
      table.add(key * span + times[row] - firstTime, values[row]);
    }
    this.#segments.push({ firstTime, span, table: table.finish() });
    this.#order.length = this.#times.length = this.#values.length = 0;
  }

  finish(): KeyedLogData {
    if (this.#order.length > 0) this.#endSegment();
    return this.#segments;
  }
}

export class KeyedLog {
  readonly #segments: Segment<Table>[];

  constructor(data: KeyedLogData, blobs: Blobs) {
    this.#segments = data.map((segment) => ({
      ...segment,
      table: new Table(segment.table, blobs),
    }));
  }

  /** Shows `visitor` the key's rows from `time` on, for as long as it returns true. */
  visit(key: number, time: number, visitor: (time: number, value: number) => boolean): void {
    for (const { firstTime, span, table } of this.#segments) {
      if (firstTime + span <= time) continue;
      let row = table.rowFrom(key * span + Math.max(0, time - firstTime));
      for (; row < table.rows; row++) {
        const elapsed = table.keyAt(row) - key * span;
        if (elapsed >= span) break;
        if (!visitor(firstTime + elapsed, table.valueAt(row))) return;
      }
    }
  }

  /** The key's last row from `earliest` up to `time`. */
  last(key: number, earliest: number, time: number): { time: number; value: number } | undefined {
    for (let i = this.#segments.length - 1; i >= 0; i--) {
      const { firstTime, span, table } = this.#segments[i];
      if (firstTime + span <= earliest) break;
      if (firstTime > time) continue;
      const row = table.rowFrom(key * span + Math.min(span, time - firstTime + 1)) - 1;
      const elapsed = row < 0 ? -1 : table.keyAt(row) - key * span;
      if (elapsed < 0) continue;
      if (firstTime + elapsed < earliest) break;
      return { time: firstTime + elapsed, value: table.valueAt(row) };
    }
    return undefined;
  }
}
