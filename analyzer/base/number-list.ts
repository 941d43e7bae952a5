import { firstIndexWhere } from '../../recorder/format/search.js';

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
  return firstIndexWhere(sorted.length, (index) => sorted[index] >= value);
}
