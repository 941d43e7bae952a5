// Rewritten code can run the same statement in another place: a callback's body as a loop's, or a
// module that is loaded from another file. Its steps are then not aligned, but if both runs execute
// it equally often, the first time in one goes with the first in the other.

import { ensure } from '../../base/ensure.js';
import type { Site } from '../../program/types.js';
import { otherSide } from '../both.js';
import type { DiffContext } from '../context.js';
import type { Side } from '../types.js';

const MAX_HITS = 200;

export class Twins {
  readonly #steps = new Map<Site, number[]>();

  constructor(private readonly context: DiffContext) {}

  #stepsAt(side: Side, site: Site): number[] {
    return ensure(this.#steps, site, () => {
      const cursor = this.context.stores[side].cursor();
      const [filter, steps] = [{ sites: [site] }, [] as number[]];
      while (cursor.findNext(filter)) steps.push(cursor.step);
      return steps;
    });
  }

  /** The other run's step for a statement or a call, aligned or not. */
  of(side: Side, step: number): number | undefined {
    const { alignment, stores, places } = this.context;
    const partner = alignment.partner(side, step);
    if (partner >= 0) return partner;
    if (!places.hasEdits) return undefined;
    const other = otherSide(side);
    const { site } = stores[side].cursor(step);
    const place = places.of(side, site);
    const twinSite = place[other] ?? places.movedFrom(place);
    const hits = stores[side].hits(site);
    if (!twinSite || hits > MAX_HITS || stores[other].hits(twinSite) !== hits) return undefined;
    const twin = this.#stepsAt(other, twinSite)[this.#stepsAt(side, site).indexOf(step)];
    return alignment.partner(other, twin) < 0 ? twin : undefined;
  }
}
