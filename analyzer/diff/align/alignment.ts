// Which step of one run goes with which of the other.

import { both, otherSide } from '../both.js';
import type { Both, Counterpart, Side } from '../types.js';
import { OUTSIDE, type StepTree } from './step-tree.js';

/** A point where the runs go different ways. It owns the steps that only one run then takes. */
export interface Divergence {
  /**
   * `branch`: different statements follow. `parts`: one statement makes different calls or pauses.
   * `edit`: a statement that one source lacks. `task`: a callback or resumption of one run only.
   * `cut`: one trace ends, so that nothing is known.
   */
  type: 'branch' | 'parts' | 'exception' | 'edit' | 'task' | 'cut';
  /** What each run did next, or `NONE`. */
  next: Both<number>;
  /** For `parts`, when all that differs is how often one function is called. */
  calls?: Both<number>;
}

const FIRST_DIVERGENCE = OUTSIDE - 1;

export class Alignment {
  readonly divergences: Divergence[] = [];
  /** The longest stretch without partners that `counterpart` has gone through, to leap it next time. */
  readonly #gaps = both(() => ({ after: 0, to: 0 }));

  /** Before the step `common`, each step is paired with the step of the same number. */
  constructor(
    readonly common: number,
    readonly trees: Both<StepTree>,
  ) {}

  /** Returns the number that stands in `StepTree.partners` for the new divergence's steps. */
  addDivergence(divergence: Divergence): number {
    return FIRST_DIVERGENCE - (this.divergences.push(divergence) - 1);
  }

  /** The divergence behind a negative result of `partner`, unless the step is left out. */
  divergence(code: number): Divergence | undefined {
    return code <= FIRST_DIVERGENCE ? this.divergences[FIRST_DIVERGENCE - code] : undefined;
  }

  /** The other run's step, or a negative number. */
  partner(side: Side, step: number): number {
    if (step < this.common) return step;
    const { from, end, partners } = side === 'good' ? this.trees.good : this.trees.bad;
    return step >= from && step < end ? partners[step - from] : OUTSIDE;
  }

  counterpart(side: Side, step: number): Counterpart {
    const first = this.common > 0 ? 0 : this.trees[side].from;
    const [gap, last] = [this.#gaps[side], Math.min(step, this.trees[side].end - 1)];
    for (let at = last; at >= first; at--) {
      if (at > gap.after && at <= gap.to) at = gap.after;
      const partner = this.partner(side, at);
      if (partner < 0) continue;
      if (last - at > gap.to - gap.after) this.#gaps[side] = { after: at, to: last };
      return { step: partner, exact: at === step };
    }
    const { from, end } = this.trees[otherSide(side)];
    return { step: Math.min(from, end - 1), exact: false };
  }
}
