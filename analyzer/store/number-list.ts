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

/** Pairs of numbers, sorted by key. Pairs with equal keys keep their order. */
export interface Table {
  keys: Float64Array;
  values: Float64Array;
}

export class TableBuilder {
  readonly #keys = new NumberList();
  readonly #values = new NumberList();

  add(key: number, value: number): void {
    this.#keys.push(key);
    this.#values.push(value);
  }

  finish(): Table {
    const keys = this.#keys.toArray();
    const values = this.#values.toArray();
    if (keys.every((key, i) => i === 0 || keys[i - 1] <= key)) return { keys, values };
    const order = new Uint32Array(keys.length).map((_, i) => i);
    order.sort((a, b) => keys[a] - keys[b] || a - b);
    return {
      keys: keys.map((_, i) => keys[order[i]]),
      values: keys.map((_, i) => values[order[i]]),
    };
  }
}

export function tableValue({ keys, values }: Table, key: number): number | undefined {
  const at = lowerBound(keys, key);
  return keys[at] === key ? values[at] : undefined;
}
