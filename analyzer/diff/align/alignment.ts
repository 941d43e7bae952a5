// Which step of one run goes with which of the other.

import { otherSide } from '../both.js';
import type { Both, Counterpart, Side } from '../types.js';
import { OUTSIDE, type Tape } from './tape.js';

/** A point where the runs go different ways. It owns the steps that only one run then takes. */
export interface Parting {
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

const FIRST_PARTING = OUTSIDE - 1;

export class Alignment {
  readonly partings: Parting[] = [];

  /** The runs keep step with each other before the step `common`. */
  constructor(
    readonly common: number,
    readonly tapes: Both<Tape>,
  ) {}

  /** Returns the number that stands in `Tape.partners` for the new parting's steps. */
  addParting(parting: Parting): number {
    return FIRST_PARTING - (this.partings.push(parting) - 1);
  }

  /** The parting behind a negative result of `partner`, unless the step is left out. */
  parting(code: number): Parting | undefined {
    return code <= FIRST_PARTING ? this.partings[FIRST_PARTING - code] : undefined;
  }

  /** The other run's step, or a negative number. */
  partner(side: Side, step: number): number {
    if (step < this.common) return step;
    const { from, end, partners } = side === 'good' ? this.tapes.good : this.tapes.bad;
    return step >= from && step < end ? partners[step - from] : OUTSIDE;
  }

  counterpart(side: Side, step: number): Counterpart {
    const first = this.common > 0 ? 0 : this.tapes[side].from;
    for (let at = Math.min(step, this.tapes[side].end - 1); at >= first; at--) {
      const partner = this.partner(side, at);
      if (partner >= 0) return { step: partner, exact: at === step };
    }
    const { from, end } = this.tapes[otherSide(side)];
    return { step: Math.min(from, end - 1), exact: false };
  }
}
