/**
 * Keeps what was used lately, up to a total weight. It has two generations and drops the older
 * whole, so that a hit costs one map lookup and no bookkeeping.
 */
export class RecentCache<Value, Key = number> {
  readonly #generationWeight: number;
  readonly #weigh: (value: Value) => number;
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();
  #weight = 0;

  constructor(maxWeight: number, weigh: (value: Value) => number = () => 1) {
    this.#generationWeight = maxWeight / 2;
    this.#weigh = weigh;
  }

  get(key: Key): Value | undefined {
    let value = this.#young.get(key);
    if (value === undefined) {
      value = this.#old.get(key);
      if (value !== undefined) this.set(key, value);
    }
    return value;
  }

  set(key: Key, value: Value): void {
    if (this.#weight > this.#generationWeight) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#weight = 0;
    }
    this.#young.set(key, value);
    this.#weight += this.#weigh(value);
  }

  /** Accounts for a kept value that has grown. */
  addWeight(weight: number): void {
    this.#weight += weight;
  }
}
