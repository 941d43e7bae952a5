// How each recursive function recursed.

import { runToEnd, type Task } from '../../base/task.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { Ancestry, type Call } from '../ancestry.js';
import { Fingerprints } from '../fingerprint.js';
import { findCycles } from './cycles.js';
import { describeOverflow, type Overflow } from './overflow.js';
import { type Repeat, Repeats } from './repeats.js';

const EXAMPLES = 3;
/** Object members read to compare arguments: this many, and one more for every other step. */
const BASE_CREDIT = 1_000_000;

export interface BaseCase {
  /** The statement that ended these calls. */
  site: Site;
  calls: number;
  /** The call steps of a few, each with other arguments. */
  examples: number[];
}

export interface FunctionRecursion {
  fn: TracedFunction;
  /** The functions on its ways back to itself: itself first, then in call order. */
  cycle: TracedFunction[];
  calls: number;
  /** Depth counts calls of this function alone, from 1. */
  maxDepth: number;
  /** The first call at `maxDepth`. */
  maxDepthStep: number;
  callsByDepth: number[];
  /** The most calls of itself that one call led to, and the mean among calls that led to any. */
  branching: { max: number; mean: number };
  /** Calls that ended without calling into the cycle, by where they ended. */
  baseCases: BaseCase[];
  repeatedCalls: number;
  mostRepeated: Repeat[];
  /** Each call returned a value, and equal arguments gave equal ones. */
  looksPure: boolean;
  /** Calls with arguments that are unknown, cut or too large, which may be repeats too. */
  uncomparedCalls: number;
}

export interface RecursionSummary {
  /** The deepest first. */
  functions: FunctionRecursion[];
  overflow: Overflow | undefined;
}

interface Progress {
  tally: Tally;
  branches: number;
  recursed: boolean;
  /** Of its arguments, among those that the tally's `Repeats` knows. */
  place: number | undefined;
  /** The first call with equal arguments. */
  original: number;
  countedIn: BaseCase | undefined;
}

class Tally {
  readonly cycle: Set<TracedFunction>;
  readonly repeats: Repeats;
  readonly #callsByDepth: number[] = [];
  readonly #baseCases = new Map<Site, BaseCase>();
  #maxDepthStep = 0;
  #branchingCalls = 0;
  #maxBranches = 0;

  constructor(cycle: Set<TracedFunction>, prints: Fingerprints) {
    this.repeats = new Repeats(prints);
    this.cycle = cycle;
  }

  called(call: Call<Progress>): void {
    const level = call.recursionDepth - 1;
    if (level >= this.#callsByDepth.length) this.#maxDepthStep = call.id;
    while (level >= this.#callsByDepth.length) this.#callsByDepth.push(0);
    this.#callsByDepth[level]++;
    const outer = call.outer?.note;
    if (!outer) return;
    if (outer.branches++ === 0) this.#branchingCalls++;
    this.#maxBranches = Math.max(this.#maxBranches, outer.branches);
  }

  endedAsBase(progress: Progress, site: Site): void {
    const base = this.#baseCases.get(site) ?? { site, calls: 0, examples: [] };
    if (base.calls++ === 0) this.#baseCases.set(site, base);
    if (base.examples.length < EXAMPLES && !base.examples.includes(progress.original)) {
      base.examples.push(progress.original);
    }
    progress.countedIn = base;
  }

  result(fn: TracedFunction): FunctionRecursion {
    const callsByDepth = this.#callsByDepth;
    const calls = callsByDepth.reduce((sum, count) => sum + count, 0);
    const mean = (calls - callsByDepth[0]) / this.#branchingCalls;
    return {
      fn,
      cycle: [...this.cycle],
      calls,
      maxDepth: callsByDepth.length,
      maxDepthStep: this.#maxDepthStep,
      callsByDepth,
      branching: { max: this.#maxBranches, mean: this.#branchingCalls > 0 ? mean : 0 },
      baseCases: [...this.#baseCases.values()]
        .filter((base) => base.calls > 0)
        .sort((a, b) => a.site.start - b.site.start),
      repeatedCalls: this.repeats.repeated,
      mostRepeated: this.repeats.mostRepeated(EXAMPLES),
      looksPure: this.repeats.looksPure,
      uncomparedCalls: this.repeats.uncompared,
    };
  }
}

/** A call that recurses through a callback has returned by then, and was taken for a base case. */
function noteRecursed(progress: Progress): void {
  progress.recursed = true;
  const base = progress.countedIn;
  if (!base) return;
  progress.countedIn = undefined;
  base.calls--;
  base.examples = base.examples.filter((step) => step !== progress.original);
}

/** A call cut short by an error that it did not mean to throw is no base case. */
function endsByChoice(cursor: Cursor): boolean {
  const { kind } = cursor;
  return kind === 'return' || (kind === 'throw' && /^throw\b/.test(cursor.site.text));
}

function noteLeaving(progress: Progress, cursor: Cursor): void {
  const { tally, place, recursed } = progress;
  if (place !== undefined && cursor.kind === 'return') tally.repeats.returned(cursor, place);
  if (!recursed && endsByChoice(cursor)) tally.endedAsBase(progress, cursor.site);
}

function* measure(
  store: TraceStore,
  tallies: (Tally | undefined)[],
  prints: Fingerprints,
): Task<void> {
  const ancestry = new Ancestry<Progress>(store, { callbacks: true });
  const { cursor } = ancestry;
  cursor.observer = { ...cursor.observer, ...prints.observer };

  for (let call = ancestry.next(); call; call = ancestry.next()) {
    const { step } = cursor;
    const tally = call.id === step ? tallies[call.fn.index] : undefined;
    if (tally) {
      const place = tally.repeats.called(cursor);
      const original = place === undefined ? step : tally.repeats.firstCall(place);
      call.note = { tally, branches: 0, recursed: false, place, original, countedIn: undefined };
      tally.called(call);
      const caller = call.parent?.note;
      if (caller?.tally.cycle.has(call.fn)) noteRecursed(caller);
    } else if (cursor.leaves && call.note) noteLeaving(call.note, cursor);
    if (ancestry.isDue) yield step / store.steps;
  }
}

function* half<Result>(work: Task<Result>, start: number): Task<Result> {
  for (let slice = work.next(); ; slice = work.next()) {
    if (slice.done) return slice.value;
    yield start + slice.value / 2;
  }
}

export function* summarizeRecursionInSlices(store: TraceStore): Task<RecursionSummary> {
  const { members, overflowStep } = yield* half(findCycles(store), 0);
  const { functions } = store.program;
  const prints = new Fingerprints(BASE_CREDIT + store.steps / 2);
  const tallies = functions.map((fn) => {
    const cycle = members.get(fn);
    return cycle && new Tally(cycle, prints);
  });
  if (members.size > 0) yield* half(measure(store, tallies, prints), 0.5);
  return {
    functions: functions
      .flatMap((fn) => tallies[fn.index]?.result(fn) ?? [])
      .filter(({ calls }) => calls > 0)
      .sort((a, b) => b.maxDepth - a.maxDepth || b.calls - a.calls),
    overflow: overflowStep === undefined ? undefined : describeOverflow(store, overflowStep),
  };
}

export function summarizeRecursion(store: TraceStore): RecursionSummary {
  return runToEnd(summarizeRecursionInSlices(store));
}
