// Rows of a key, a time and a value. They are written in the order of time, and found by key.

import type { Annex, MemoryAnnex } from './annex.js';
import { NumberList } from './number-list.js';
import { Table, type TableData, TableWriter } from './table.js';

/** Small enough to sort between two frames of a progress bar. */
const SEGMENT_ROWS = 2 ** 19;

/** A stretch of the log. Its table's keys are `key * span + time - firstTime`. */
interface Segment<Rows> {
  firstTime: number;
  span: number;
  table: Rows;
}

export type KeyedLogData = Segment<TableData>[];

export class KeyedLogWriter {
  readonly #annex: MemoryAnnex;
  readonly #segments: KeyedLogData = [];
  /** Each key with its row number below it, so that a plain sort keeps the order of time. */
  readonly #order = new NumberList();
  readonly #times = new NumberList();
  readonly #values = new NumberList();

  constructor(annex: MemoryAnnex) {
    this.#annex = annex;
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
    const table = new TableWriter(this.#annex);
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
  /** Of the row that was found last. */
  time = 0;
  value = 0;
  readonly #segments: Segment<Table>[];

  constructor(data: KeyedLogData, annex: Annex) {
    this.#segments = data.map((segment) => ({
      ...segment,
      table: new Table(segment.table, annex),
    }));
  }

  /** Finds the key's first row from `time` on. */
  findFrom(key: number, time: number): boolean {
    for (const segment of this.#segments) {
      const { firstTime, span, table } = segment;
      if (firstTime + span <= time) continue;
      const row = table.rowFrom(key * span + Math.max(0, time - firstTime));
      if (this.#take(segment, row, key)) return true;
    }
    return false;
  }

  /** Finds the key's last row up to `time`, unless that comes before `earliest`. */
  findUpTo(key: number, time: number, earliest: number): boolean {
    for (let i = this.#segments.length - 1; i >= 0; i--) {
      const segment = this.#segments[i];
      const { firstTime, span, table } = segment;
      if (firstTime + span <= earliest) break;
      if (firstTime > time) continue;
      const row = table.rowFrom(key * span + Math.min(span, time - firstTime + 1)) - 1;
      if (this.#take(segment, row, key)) return this.time >= earliest;
    }
    return false;
  }

  /** Visits the key's rows in the order of time. */
  each(key: number, visit: (time: number, value: number) => void): void {
    for (const segment of this.#segments) {
      for (
        let row = segment.table.rowFrom(key * segment.span);
        this.#take(segment, row, key);
        row++
      ) {
        visit(this.time, this.value);
      }
    }
  }

  #take({ firstTime, span, table }: Segment<Table>, row: number, key: number): boolean {
    const time = row >= 0 && row < table.rows ? table.keyAt(row) - key * span : -1;
    if (time < 0 || time >= span) return false;
    this.time = firstTime + time;
    this.value = table.valueAt(row);
    return true;
  }
}
