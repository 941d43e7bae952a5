// Which object of one run is which of the other. Two objects are paired when the same statement
// first handles them. From then on only their changes are compared, so a difference is reported
// where it is made and not wherever the object goes.

import { GLOBAL_ID } from '../../../recorder/format/events.js';
import type { Side } from '../types.js';

function withRoom(ids: Int32Array, id: number): Int32Array {
  if (id < ids.length) return ids;
  const larger = new Int32Array(Math.max(id + 1, ids.length * 2));
  larger.set(ids);
  return larger;
}

export class ObjectPairs {
  #ofGood: Int32Array = new Int32Array(1024);
  #ofBad: Int32Array = new Int32Array(1024);

  constructor() {
    this.pair(GLOBAL_ID, GLOBAL_ID);
  }

  /** The id in the other run, or 0. */
  partner(side: Side, id: number): number {
    const ids = side === 'good' ? this.#ofGood : this.#ofBad;
    return id > 0 && id < ids.length ? ids[id] : 0;
  }

  arePaired(good: number, bad: number): boolean {
    return this.partner('good', good) === bad;
  }

  areFree(good: number, bad: number): boolean {
    return this.partner('good', good) === 0 && this.partner('bad', bad) === 0;
  }

  pair(good: number, bad: number): void {
    if (good <= 0 || bad <= 0) return;
    this.#ofGood = withRoom(this.#ofGood, good);
    this.#ofBad = withRoom(this.#ofBad, bad);
    this.#ofGood[good] = bad;
    this.#ofBad[bad] = good;
  }

  unpair(good: number): void {
    if (good === GLOBAL_ID || this.partner('good', good) === 0) return;
    this.#ofBad[this.#ofGood[good]] = 0;
    this.#ofGood[good] = 0;
  }
}
