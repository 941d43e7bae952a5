// Tests for a search over steps, with a test for whole blocks that lets it skip most of them.

import { Op } from '../../recorder/format/events.js';
import type { Machine } from './machine.js';
import type { Reading } from './reading.js';
import type { StepFilter } from './types.js';

export interface StepMatcher {
  mayMatch(block: number): boolean;
  /** Runs to the next match, or else to `last`, which is a step of the machine's block. */
  runToMatch(machine: Machine, last: number): boolean;
}

const Verdict = { Open: 0, No: 1, Yes: 2 } as const;

export class FilterMatcher implements StepMatcher {
  readonly reading: Reading;
  /** By code. Left out when only the depth matters, since it is as long as the site table. */
  readonly #wanted: Uint8Array | undefined;
  readonly #maxDepth: number;
  readonly #verdicts: Uint8Array;

  constructor(reading: Reading, { sites = [], throws = false, maxDepth = 0 }: StepFilter) {
    this.reading = reading;
    this.#maxDepth = maxDepth;
    this.#verdicts = new Uint8Array(reading.blocks.count);
    if (sites.length === 0 && !throws) return;
    this.#wanted = new Uint8Array(reading.program.siteLimit);
    for (const { code } of sites) this.#wanted[code] = 1;
    if (throws) this.#wanted[Op.Throw] = 1;
  }

  mayMatch(block: number): boolean {
    if (this.#verdicts[block] === Verdict.Open) {
      const { minDepth, codes } = this.reading.index.summaries[block];
      const wanted = this.#wanted;
      let found = minDepth <= this.#maxDepth;
      for (let i = 0; wanted && !found && i < codes.length; i++) found = wanted[codes[i]] === 1;
      this.#verdicts[block] = found ? Verdict.Yes : Verdict.No;
    }
    return this.#verdicts[block] === Verdict.Yes;
  }

  runToMatch(machine: Machine, last: number): boolean {
    const wanted = this.#wanted;
    if (machine.step >= last || !machine.runTo(last, wanted, this.#maxDepth)) return false;
    return machine.depth <= this.#maxDepth || (wanted !== undefined && wanted[machine.code] === 1);
  }
}

const compiled = new WeakMap<StepFilter, FilterMatcher>();

export function matcherFor(reading: Reading, filter: StepFilter): StepMatcher {
  let matcher = compiled.get(filter);
  if (matcher?.reading !== reading) {
    matcher = new FilterMatcher(reading, filter);
    compiled.set(filter, matcher);
  }
  return matcher;
}

/** Matches the steps at which a frame at `depth` leaves the stack. */
export function leavingMatcher({ index }: Reading, depth: number): StepMatcher {
  return {
    mayMatch: (block) => index.summaries[block].lowWater < depth,
    runToMatch(machine, last) {
      while (machine.step < last && machine.runTo(last, undefined, depth)) {
        if (machine.leaves && machine.depth === depth) return true;
      }
      return false;
    },
  };
}
