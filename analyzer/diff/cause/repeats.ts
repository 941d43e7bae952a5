// Once runs have parted, nearly every step can differ. A place that has given the same answer many
// times is only counted from then on, which keeps the time in proportion to the steps.

import type { Place } from '../source/places.js';
import type { Ledger } from './ledger.js';
import { type Finding, isNoise, type Origin } from './origin.js';

const ENOUGH = { real: 100, noise: 300 };
/** A new root may flow through settled places, so the first few start the counts again. */
const FRESH_STARTS = 8;

interface Run {
  finding: Finding;
  origin: Origin;
  length: number;
}

export class Repeats {
  readonly #ledger: Ledger;
  readonly #runs = new Map<Place, Run>();
  #roots = 0;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  /** `mayChange` says that the place could turn from noise to a real difference by itself. */
  note(finding: Finding, origin: Origin, mayChange: boolean): void {
    const { size } = this.#ledger.roots;
    if (size > this.#roots && size <= FRESH_STARTS) this.#runs.clear();
    this.#roots = size;
    const run = this.#runs.get(finding.place);
    const goesOn =
      run && isNoise(run.origin) === isNoise(origin) && !(mayChange && isNoise(origin));
    this.#runs.set(finding.place, { finding, origin, length: goesOn ? run.length + 1 : 1 });
  }

  /** The latest difference at a place that needs no more looking into. */
  settled(place: Place): { finding: Finding; origin: Origin } | undefined {
    const run = this.#runs.get(place);
    return run && run.length >= ENOUGH[isNoise(run.origin) ? 'noise' : 'real'] ? run : undefined;
  }
}
