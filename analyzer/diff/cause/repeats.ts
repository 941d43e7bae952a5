// Once runs have diverged, nearly every step can differ. A place that has given the same answer many
// times is only counted from then on, which keeps the time in proportion to the steps.

import type { Place } from '../source/places.js';
import type { DifferenceLog } from './difference-log.js';
import { type Finding, isNoise, type Roots } from './roots.js';

const ENOUGH = { real: 100, noise: 300 };
/** A new root may flow through settled places, so the first few start the counts again. */
const FRESH_STARTS = 8;

/** Differences in a row at one place that were all noise, or all real. */
interface Streak {
  finding: Finding;
  roots: Roots;
  length: number;
}

export class Repeats {
  readonly #log: DifferenceLog;
  readonly #streaks = new Map<Place, Streak>();
  #rootCount = 0;

  constructor(log: DifferenceLog) {
    this.#log = log;
  }

  /** `mayChange` says that the place could turn from noise to a real difference by itself. */
  note(finding: Finding, roots: Roots, mayChange: boolean): void {
    const { size } = this.#log.rootPlaces;
    if (size > this.#rootCount && size <= FRESH_STARTS) this.#streaks.clear();
    this.#rootCount = size;
    const streak = this.#streaks.get(finding.place);
    const goesOn =
      streak && isNoise(streak.roots) === isNoise(roots) && !(mayChange && isNoise(roots));
    this.#streaks.set(finding.place, { finding, roots, length: goesOn ? streak.length + 1 : 1 });
  }

  /** The latest difference at a place that needs no more looking into. */
  settled(place: Place): { finding: Finding; roots: Roots } | undefined {
    const streak = this.#streaks.get(place);
    return streak && streak.length >= ENOUGH[isNoise(streak.roots) ? 'noise' : 'real']
      ? streak
      : undefined;
  }
}
