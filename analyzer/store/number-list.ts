/** A growing list of numbers outside the JavaScript heap. */
export class NumberList {
  #values = new Float64Array(64);
  length = 0;

  push(value: number): void {
    if (this.length === this.#values.length) {
      const larger = new Float64Array(this.length * 2);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values[this.length++] = value;
  }

  /** The numbers in place, until the next `push`. */
  view(): Float64Array {
    return this.#values.subarray(0, this.length);
  }

  /** A copy of the numbers so far. */
  toArray(): Float64Array {
    return this.#values.slice(0, this.length);
  }
}

/** The index of the first number that is at least `value`, or else the length. */
export function lowerBound(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

type Numbers = Uint32Array | Float64Array;
const PAGE_LENGTH = 2 ** 14;

/** A list for millions of numbers: it grows without copying, and is narrow while they allow it. */
class Column {
  readonly #pages: Numbers[] = [];
  readonly #last = new Float64Array(PAGE_LENGTH);
  #used = 0;
  #isNarrow = true;

  push(value: number): void {
    if (value !== value >>> 0) this.#isNarrow = false;
    this.#last[this.#used++] = value;
    if (this.#used < PAGE_LENGTH) return;
    this.#pages.push(this.#isNarrow ? new Uint32Array(this.#last) : this.#last.slice());
    this.#used = 0;
  }

  toArray(): Numbers {
    const full = this.#pages.length * PAGE_LENGTH;
    const all = new (this.#isNarrow ? Uint32Array : Float64Array)(full + this.#used);
    for (const [i, page] of this.#pages.entries()) all.set(page, i * PAGE_LENGTH);
    all.set(this.#last.subarray(0, this.#used), full);
    return all;
  }
}

/** Pairs of numbers, sorted by key. Pairs with equal keys keep their order. */
export interface Table {
  keys: Numbers;
  values: Numbers;
}

export class TableBuilder {
  readonly #keys = new Column();
  readonly #values = new Column();
  #lastKey = Number.NEGATIVE_INFINITY;
  #isSorted = true;

  add(key: number, value: number): void {
    if (key < this.#lastKey) this.#isSorted = false;
    this.#lastKey = key;
    this.#keys.push(key);
    this.#values.push(value);
  }

  finish(): Table {
    const keys = this.#keys.toArray();
    const values = this.#values.toArray();
    if (this.#isSorted) return { keys, values };
    const order = new Uint32Array(keys.length).map((_, i) => i);
    order.sort((a, b) => keys[a] - keys[b] || a - b);
    return {
      keys: keys.map((_, i) => keys[order[i]]),
      values: values.map((_, i) => values[order[i]]),
    };
  }
}

export function tableValue({ keys, values }: Table, key: number): number | undefined {
  const at = lowerBound(keys, key);
  return keys[at] === key ? values[at] : undefined;
}
