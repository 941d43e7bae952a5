// Rewritten code can run the same statement in another place: a callback's body as a loop's, or a
// module that is loaded from another file. Its steps are then not aligned, but if both runs execute
// it equally often, the first time in one goes with the first in the other.

import { ensure } from '../../base/ensure.js';
import type { Site } from '../../program/types.js';
import { otherSide, sided } from '../both.js';
import type { DiffContext } from '../context.js';
import type { Both, Side } from '../types.js';
import type { Source, Sources } from './sources.js';

const MAX_HITS = 200;

export class Twins {
  readonly #steps = new Map<Site, number[]>();

  constructor(
    private readonly context: DiffContext,
    private readonly sources: Both<Sources>,
  ) {}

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

  /** What the other run put in the same place, at the same point. */
  counterpart(side: Side, { at, target, moment }: Source): Source | undefined {
    const other = this.sources[otherSide(side)];
    if (target.type === 'result') {
      const call = this.of(side, at.cursor.frameId);
      return call === undefined ? undefined : other.ofResult(call);
    }
    const step = this.of(side, target.type === 'parameter' ? moment : at.step);
    if (step === undefined) return undefined;
    if (target.type === 'parameter') {
      const names = sided(side, this.sources[side].store.cursor(moment), other.store.cursor(step));
      const [own, theirs] = [side, otherSide(side)].map((each) =>
        names[each].fn.parameters.map(({ name }) => name),
      );
      const renamed = theirs[own.indexOf(target.name)];
      const isKept = names[otherSide(side)].fn.scope.variables.some(
        ({ name, kind }) => name === target.name && (kind === 'param' || kind === 'this'),
      );
      if (!isKept && (renamed === undefined || own.includes(renamed))) return undefined;
      return other.ofParameter(step, isKept ? target.name : renamed);
    }
    const theirs = other.execution(step);
    if (target.type === 'variable') return other.ofVariableIn(theirs, target.name);
    if (target.type !== 'member') return undefined;
    const object = theirs.cursor.object(this.context.pairs.partner(side, target.object));
    const writes = object.id > 0 ? other.ofMember(object, target.key, theirs.until, step) : [];
    for (const write of writes) if (write.at === theirs) return write;
    return undefined;
  }
}
