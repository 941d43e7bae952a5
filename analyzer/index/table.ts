// Pairs of whole numbers sorted by key, kept in pages among the index's blobs.

import { lowerBound, NumberList } from '../base/number-list.js';
import { RecentCache } from '../base/recent-cache.js';
import type { Blobs, BlobWriter } from './index-blobs.js';

const PAGE_BITS = 10;
const PAGE_ROWS = 1 << PAGE_BITS;
const CACHED_PAGES = 1024;
/** Each number is stored as its distance from the least in its page, in the first type that fits. */
const TYPES = [Uint8Array, Uint16Array, Uint32Array, Float64Array];

export interface TableData {
  rows: number;
  /** For each page: its first key, and the descriptions of its keys and of its values. */
  firstKeys: Float64Array;
  columns: Float64Array;
}

/** The numbers that describe a column of a page: its least number, its type and its offset. */
const DESCRIPTION = 3;

function addColumn(blobs: BlobWriter, numbers: Float64Array): number[] {
  let least = numbers[0];
  let most = least;
  for (let row = 1; row < numbers.length; row++) {
    if (numbers[row] < least) least = numbers[row];
    if (numbers[row] > most) most = numbers[row];
  }
  for (let row = 0; row < numbers.length; row++) numbers[row] -= least;
  const type = TYPES.findIndex((Type) => most - least < 256 ** Type.BYTES_PER_ELEMENT);
  return [least, type, blobs.add(new TYPES[type](numbers))];
}

export class TableWriter {
  readonly #blobs: BlobWriter;
  readonly #keys = new NumberList();
  readonly #values = new NumberList();
  readonly #firstKeys = new NumberList();
  readonly #columns = new NumberList();
  #rows = 0;

  constructor(blobs: BlobWriter) {
    this.#blobs = blobs;
  }

  /** Keys must not fall. */
  add(key: number, value: number): void {
    if (this.#keys.length === 0) this.#firstKeys.push(key);
    this.#keys.push(key);
    this.#values.push(value);
    if (++this.#rows % PAGE_ROWS === 0) this.#endPage();
  }

  #endPage(): void {
    for (const list of [this.#keys, this.#values]) {
      for (const number of addColumn(this.#blobs, list.view())) this.#columns.push(number);
    }
    this.#keys.length = this.#values.length = 0;
  }

  finish(): TableData {
    if (this.#keys.length > 0) this.#endPage();
    return {
      rows: this.#rows,
      firstKeys: this.#firstKeys.toArray(),
      columns: this.#columns.toArray(),
    };
  }
}

interface Column {
  least: number;
  distances: Uint32Array | Float64Array;
}

interface Page {
  keys: Column;
  values: Column;
}

const numberAt = ({ least, distances }: Column, row: number) =>
  least + distances[row & (PAGE_ROWS - 1)];

export class Table {
  readonly rows: number;
  readonly #data: TableData;
  readonly #blobs: Blobs;
  readonly #pages = new RecentCache<Page>(CACHED_PAGES);

  constructor(data: TableData, blobs: Blobs) {
    this.rows = data.rows;
    this.#data = data;
    this.#blobs = blobs;
  }

  /** The first row whose key is at least `key`, or else `rows`. */
  rowFrom(key: number): number {
    const page = lowerBound(this.#data.firstKeys, key) - 1;
    if (page < 0) return 0;
    const { least, distances } = this.#page(page).keys;
    return page * PAGE_ROWS + lowerBound(distances, key - least);
  }

  keyAt(row: number): number {
    return numberAt(this.#page(row >>> PAGE_BITS).keys, row);
  }

  valueAt(row: number): number {
    return numberAt(this.#page(row >>> PAGE_BITS).values, row);
  }

  get(key: number): number | undefined {
    const row = this.rowFrom(key);
    return row < this.rows && this.keyAt(row) === key ? this.valueAt(row) : undefined;
  }

  #page(number: number): Page {
    let page = this.#pages.get(number);
    if (page) return page;
    const rows = Math.min(PAGE_ROWS, this.rows - number * PAGE_ROWS);
    page = { keys: this.#column(2 * number, rows), values: this.#column(2 * number + 1, rows) };
    this.#pages.set(number, page);
    return page;
  }

  #column(index: number, rows: number): Column {
    const [least, type, offset] = this.#data.columns.subarray(index * DESCRIPTION);
    const Type = TYPES[type];
    const { buffer, byteOffset } = this.#blobs.read(offset, rows * Type.BYTES_PER_ELEMENT);
    const stored = new Type(buffer as ArrayBuffer, byteOffset, rows);
    // With two types and not four, the code that reads them stays quick.
    const isWide = stored instanceof Uint32Array || stored instanceof Float64Array;
    return { least, distances: isWide ? stored : new Uint32Array(stored) };
  }
}

/** For keys that nearly always rise, as object and task ids do. The first value of a key is kept. */
export class RisingTableWriter {
  readonly #rising: TableWriter;
  readonly #outOfOrder: TableWriter;
  readonly #lateKeys = new NumberList();
  readonly #lateValues = new NumberList();
  #highest = Number.NEGATIVE_INFINITY;

  constructor(blobs: BlobWriter) {
    this.#rising = new TableWriter(blobs);
    this.#outOfOrder = new TableWriter(blobs);
  }

  add(key: number, value: number): void {
    if (key > this.#highest) {
      this.#highest = key;
      this.#rising.add(key, value);
    } else if (key < this.#highest) {
      this.#lateKeys.push(key);
      this.#lateValues.push(value);
    }
  }

  /** Tables to look in, in order. */
  finish(): TableData[] {
    const keys = this.#lateKeys.view();
    const values = this.#lateValues.view();
    const order = new Uint32Array(keys.length).map((_, row) => row);
    for (const row of order.sort((a, b) => keys[a] - keys[b] || a - b)) {
      this.#outOfOrder.add(keys[row], values[row]);
    }
    return [this.#rising.finish(), this.#outOfOrder.finish()];
  }
}

export function lookUpIn(data: TableData[], blobs: Blobs): (key: number) => number | undefined {
  const [rising, outOfOrder] = data.map((table) => new Table(table, blobs));
  return (key) => rising.get(key) ?? outOfOrder.get(key);
}
