// Tests for a search over steps, with a test for whole blocks that lets it skip most of them.

import { Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Machine } from '../events/machine.js';
import type { TraceContext } from './trace-context.js';
import type { StepFilter } from './types.js';

export interface StepMatcher {
  mayMatch(block: number): boolean;
  /** Runs to the next match, or else to `last`, which is a step of the machine's block. */
  runToMatch(machine: Machine, last: number): boolean;
}

class FilterMatcher implements StepMatcher {
  readonly context: TraceContext;
  readonly #codes: number[];
  /** By code. Left out when only the depth matters, since it is as long as the site table. */
  readonly #wanted: Uint8Array | undefined;
  readonly #maxDepth: number;
  /** Not made until a search leaves its first block, as most never do. */
  #hasCode: ((block: number) => boolean) | undefined;

  constructor(context: TraceContext, { sites = [], throws = false, maxDepth = 0 }: StepFilter) {
    this.context = context;
    this.#maxDepth = maxDepth;
    const { classes } = context.program.codes;
    this.#codes = sites.map(({ code }) => code).filter((code) => classes[code] <= SiteKind.Resume);
    if (throws) this.#codes.push(Op.Throw);
    if (this.#codes.length > 0) this.#wanted = context.program.codes.flagsFor(this.#codes);
  }

  mayMatch(block: number): boolean {
    if (this.context.index.minDepths[block] <= this.#maxDepth) return true;
    this.#hasCode ??= this.context.blocksWith(this.#codes);
    return this.#hasCode(block);
  }

  runToMatch(machine: Machine, last: number): boolean {
    const wanted = this.#wanted;
    if (machine.step >= last || !machine.runTo(last, wanted, this.#maxDepth)) return false;
    return machine.depth <= this.#maxDepth || (wanted !== undefined && wanted[machine.code] === 1);
  }
}

const compiled = new WeakMap<StepFilter, FilterMatcher>();

export function matcherFor(context: TraceContext, filter: StepFilter): StepMatcher {
  let matcher = compiled.get(filter);
  if (matcher?.context !== context) {
    matcher = new FilterMatcher(context, filter);
    compiled.set(filter, matcher);
  }
  return matcher;
}

/** Matches the steps at which a frame at `depth` leaves the stack. */
export function leavingMatcher({ index }: TraceContext, depth: number): StepMatcher {
  return {
    mayMatch: (block) => index.lowWaters[block] < depth,
    runToMatch(machine, last) {
      while (machine.step < last && machine.runTo(last, undefined, depth)) {
        if (machine.leaves && machine.depth === depth) return true;
      }
      return false;
    },
  };
}
