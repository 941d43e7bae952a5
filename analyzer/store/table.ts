// Pairs of whole numbers sorted by key, kept in the annex in pages.

import { type Annex, type MemoryAnnex, readDoubles } from './annex.js';
import { lowerBound, NumberList } from './number-list.js';
import { RecentCache } from './recent-cache.js';

const PAGE_BITS = 10;
const PAGE_ROWS = 1 << PAGE_BITS;
const CACHED_PAGES = 512;
/** Each number is stored as its distance from the least in its page, in the first type that fits. */
const TYPES = [Uint8Array, Uint16Array, Uint32Array, Float64Array];

export interface TableData {
  rows: number;
  /** For each page: its first key, and where its description is. */
  firstKeys: Float64Array;
  pages: Float64Array;
}

/** Returns the least number, the type and the offset, which describe a column of a page. */
function addColumn(annex: MemoryAnnex, numbers: Float64Array): number[] {
  let least = numbers[0];
  let most = least;
  for (let row = 1; row < numbers.length; row++) {
    if (numbers[row] < least) least = numbers[row];
    if (numbers[row] > most) most = numbers[row];
  }
  for (let row = 0; row < numbers.length; row++) numbers[row] -= least;
  const type = TYPES.findIndex((Type) => most - least < 256 ** Type.BYTES_PER_ELEMENT);
  return [least, type, annex.add(new TYPES[type](numbers))];
}

export class TableWriter {
  readonly #annex: MemoryAnnex;
  readonly #keys = new NumberList();
  readonly #values = new NumberList();
  readonly #firstKeys = new NumberList();
  readonly #pages = new NumberList();
  #rows = 0;

  constructor(annex: MemoryAnnex) {
    this.#annex = annex;
  }

  /** Keys must not fall. */
  add(key: number, value: number): void {
    if (this.#keys.length === 0) this.#firstKeys.push(key);
    this.#keys.push(key);
    this.#values.push(value);
    if (++this.#rows % PAGE_ROWS === 0) this.#endPage();
  }

  #endPage(): void {
    const columns = [this.#keys, this.#values].flatMap((list) =>
      addColumn(this.#annex, list.view()),
    );
    this.#pages.push(this.#annex.add(Float64Array.from(columns)));
    this.#keys.length = this.#values.length = 0;
  }

  finish(): TableData {
    if (this.#keys.length > 0) this.#endPage();
    return { rows: this.#rows, firstKeys: this.#firstKeys.toArray(), pages: this.#pages.toArray() };
  }
}

interface Page {
  keys: Float64Array;
  values: Float64Array;
}

export class Table {
  readonly rows: number;
  readonly #data: TableData;
  readonly #annex: Annex;
  readonly #pages = new RecentCache<Page>(CACHED_PAGES, () => 1);

  constructor(data: TableData, annex: Annex) {
    this.rows = data.rows;
    this.#data = data;
    this.#annex = annex;
  }

  /** The first row whose key is at least `key`, or else `rows`. */
  rowFrom(key: number): number {
    const page = lowerBound(this.#data.firstKeys, key) - 1;
    return page < 0 ? 0 : page * PAGE_ROWS + lowerBound(this.#page(page).keys, key);
  }

  keyAt(row: number): number {
    return this.#page(row >>> PAGE_BITS).keys[row & (PAGE_ROWS - 1)];
  }

  valueAt(row: number): number {
    return this.#page(row >>> PAGE_BITS).values[row & (PAGE_ROWS - 1)];
  }

  get(key: number): number | undefined {
    const row = this.rowFrom(key);
    return row < this.rows && this.keyAt(row) === key ? this.valueAt(row) : undefined;
  }

  #page(number: number): Page {
    let page = this.#pages.get(number);
    if (page) return page;
    const rows = Math.min(PAGE_ROWS, this.rows - number * PAGE_ROWS);
    const columns = readDoubles(this.#annex, this.#data.pages[number], 6);
    page = { keys: this.#column(columns, rows), values: this.#column(columns.subarray(3), rows) };
    this.#pages.set(number, page);
    return page;
  }

  #column([least, type, offset]: Float64Array, rows: number): Float64Array {
    const Type = TYPES[type];
    const { buffer, byteOffset } = this.#annex.read(offset, rows * Type.BYTES_PER_ELEMENT);
    const numbers = new Float64Array(new Type(buffer as ArrayBuffer, byteOffset, rows));
    for (let row = 0; row < rows; row++) numbers[row] += least;
    return numbers;
  }
}

/** For keys that nearly always rise, as ids and tickets do. The first value of a key is kept. */
export class RisingTableWriter {
  readonly #rising: TableWriter;
  readonly #strays: TableWriter;
  readonly #strayKeys = new NumberList();
  readonly #strayValues = new NumberList();
  #highest = Number.NEGATIVE_INFINITY;

  constructor(annex: MemoryAnnex) {
    this.#rising = new TableWriter(annex);
    this.#strays = new TableWriter(annex);
  }

  add(key: number, value: number): void {
    if (key > this.#highest) {
      this.#highest = key;
      this.#rising.add(key, value);
    } else if (key < this.#highest) {
      this.#strayKeys.push(key);
      this.#strayValues.push(value);
    }
  }

  /** Tables to look in, in order. */
  finish(): TableData[] {
    const keys = this.#strayKeys.view();
    const values = this.#strayValues.view();
    const order = new Uint32Array(keys.length).map((_, row) => row);
    for (const row of order.sort((a, b) => keys[a] - keys[b] || a - b)) {
      this.#strays.add(keys[row], values[row]);
    }
    return [this.#rising.finish(), this.#strays.finish()];
  }
}

export function lookUpIn(data: TableData[], annex: Annex): (key: number) => number | undefined {
  const [rising, strays] = data.map((table) => new Table(table, annex));
  return (key) => rising.get(key) ?? strays.get(key);
}
