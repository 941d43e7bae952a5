// Counts the calls of one function whose arguments equal those of an earlier call.

import type { Cursor } from '../../replay/types.js';
import { ABSENT, isObject } from '../../values/datum.js';
import { type Fingerprints, INCOMPARABLE, mix } from '../fingerprint.js';

/** Bounds memory. Past it, a call that matches nothing counts as not compared. */
const MOST_REMEMBERED = 2_000_000;

export interface Repeat {
  /** The first call with these arguments. */
  step: number;
  calls: number;
}

const combine = (hash: number, part: number) =>
  hash === INCOMPARABLE || part === INCOMPARABLE ? INCOMPARABLE : mix(hash, part);

export class Repeats {
  repeated = 0;
  uncompared = 0;
  /** False once a call has returned nothing, or equal arguments have given unequal results. */
  looksPure = true;
  readonly #fingerprints: Fingerprints;
  /** A fingerprint of the arguments leads to a place in the three lists. */
  readonly #places = new Map<number, number>();
  readonly #steps: number[] = [];
  readonly #counts: number[] = [];
  readonly #results: number[] = [];
  /** Fingerprints of the primitive arguments alone. A call with new ones is surely no repeat. */
  readonly #primitivesSeen = new Set<number>();

  constructor(fingerprints: Fingerprints) {
    this.#fingerprints = fingerprints;
  }

  /** Takes the call at the cursor. Returns the place of its arguments, if they can be compared. */
  called(cursor: Cursor): number | undefined {
    const self = cursor.fn.kind === 'constructor' ? ABSENT : cursor.lookup('this');
    let whole = self === ABSENT ? 0 : this.#fingerprints.identity(self);
    let primitives = whole;
    let hasObjects = false;
    for (const value of cursor.parameters()) {
      const part = this.#fingerprints.of(value);
      hasObjects ||= isObject(value);
      whole = combine(whole, part);
      primitives = combine(primitives, isObject(value) ? 0 : part);
    }
    const hasRoom = Math.max(this.#steps.length, this.#primitivesSeen.size) < MOST_REMEMBERED;
    const isNew =
      hasObjects && hasRoom && primitives !== INCOMPARABLE && !this.#primitivesSeen.has(primitives);
    if (isNew) this.#primitivesSeen.add(primitives);

    const place = this.#places.get(whole);
    if (place !== undefined) {
      this.repeated++;
      this.#counts[place]++;
      return place;
    }
    if (whole === INCOMPARABLE || !hasRoom) {
      if (!isNew) this.uncompared++;
      return undefined;
    }
    this.#places.set(whole, this.#steps.length);
    this.#counts.push(1);
    this.#results.push(INCOMPARABLE);
    return this.#steps.push(cursor.step) - 1;
  }

  /** Takes the return at the cursor, of a call whose arguments have this place. */
  returned(cursor: Cursor, place: number): void {
    if (!this.looksPure) return;
    const { value } = cursor;
    const [earlier, result] = [this.#results[place], this.#fingerprints.of(value)];
    if (result === INCOMPARABLE) return;
    this.looksPure = value !== undefined && (earlier === INCOMPARABLE || earlier === result);
    this.#results[place] = result;
  }

  firstCall(place: number): number {
    return this.#steps[place];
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
