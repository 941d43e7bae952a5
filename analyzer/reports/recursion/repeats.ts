// Counts the calls of one function whose arguments equal those of an earlier call.

import { INCOMPARABLE } from '../fingerprint.js';

/** Bounds memory. Past it, a call that matches nothing counts as not compared. */
const MOST_REMEMBERED = 2_000_000;

export interface Repeat {
  /** The first call with these arguments. */
  step: number;
  calls: number;
}

export class Repeats {
  repeated = 0;
  uncompared = 0;
  readonly #places = new Map<number, number>();
  readonly #steps: number[] = [];
  readonly #counts: number[] = [];

  /** Returns the step of the first call with this fingerprint. */
  add(print: number, step: number): number {
    const place = this.#places.get(print);
    if (place !== undefined) {
      this.repeated++;
      this.#counts[place]++;
      return this.#steps[place];
    }
    if (print === INCOMPARABLE || this.#steps.length === MOST_REMEMBERED) this.uncompared++;
    else {
      this.#places.set(print, this.#steps.push(step) - 1);
      this.#counts.push(1);
    }
    return step;
  }

  mostRepeated(limit: number): Repeat[] {
    const best: Repeat[] = [];
    this.#counts.forEach((calls, place) => {
      if (calls <= (best[limit - 1]?.calls ?? 1)) return;
      best.push({ step: this.#steps[place], calls });
      best.sort((a, b) => b.calls - a.calls).splice(limit);
    });
    return best;
  }
}
