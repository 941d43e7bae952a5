// How each recursive function recursed.

import { scaled, type Task } from '../../base/task.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { isThrowStatement } from '../../syntax/sites.js';
import { type Call, CallTracker } from '../call-tracker.js';
import { Fingerprints } from '../fingerprint.js';
import { findCycles } from './cycles.js';
import { describeOverflow, type Overflow } from './overflow.js';
import { Purity } from './purity.js';
import { type Repeat, Repeats } from './repeats.js';

const EXAMPLES = 3;
/** Object members read to compare arguments: this many, and one more for every other step. */
const BASE_BUDGET = 1_000_000;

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
  /** Equal arguments gave equal results, with no effects and no changing state to read. */
  looksPure: boolean;
  /** It would, if the untraced code that it calls were known to be so too. */
  dependsOnUntraced: boolean;
  /** Calls with arguments that are unknown, cut or too large, which may be repeats too. */
  uncomparedCalls: number;
}

export interface RecursionSummary {
  /** The deepest first. */
  functions: FunctionRecursion[];
  overflow: Overflow | undefined;
}

interface CallState {
  counts: FunctionCounts;
  branches: number;
  recursed: boolean;
  /** Where `Repeats` keeps its arguments. */
  place: number | undefined;
  /** The first call with equal arguments. */
  original: number;
  countedIn: BaseCase | undefined;
}

class FunctionCounts {
  readonly cycle: Set<TracedFunction>;
  readonly repeats: Repeats;
  readonly purity: Purity;
  readonly #callsByDepth: number[] = [];
  readonly #baseCases = new Map<Site, BaseCase>();
  #maxDepthStep = 0;
  #branchingCalls = 0;
  #maxBranches = 0;

  constructor(cycle: Set<TracedFunction>, fingerprints: Fingerprints) {
    this.repeats = new Repeats(fingerprints);
    this.purity = new Purity(fingerprints);
    this.cycle = cycle;
  }

  called(call: Call<CallState>): void {
    const level = call.recursionDepth - 1;
    if (level >= this.#callsByDepth.length) this.#maxDepthStep = call.id;
    while (level >= this.#callsByDepth.length) this.#callsByDepth.push(0);
    this.#callsByDepth[level]++;
    const outer = call.outer?.data;
    if (!outer) return;
    if (outer.branches++ === 0) this.#branchingCalls++;
    this.#maxBranches = Math.max(this.#maxBranches, outer.branches);
  }

  endedAsBase(state: CallState, site: Site): void {
    const base = this.#baseCases.get(site) ?? { site, calls: 0, examples: [] };
    if (base.calls++ === 0) this.#baseCases.set(site, base);
    if (base.examples.length < EXAMPLES && !base.examples.includes(state.original)) {
      base.examples.push(state.original);
    }
    state.countedIn = base;
  }

  result(fn: TracedFunction): FunctionRecursion {
    const callsByDepth = this.#callsByDepth;
    const calls = callsByDepth.reduce((sum, count) => sum + count, 0);
    const seemsPure = this.repeats.looksPure && this.purity.holds;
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
      looksPure: seemsPure && !this.purity.callsUntraced,
      dependsOnUntraced: seemsPure && this.purity.callsUntraced,
      uncomparedCalls: this.repeats.uncompared,
    };
  }
}

/** A call that recurses through a callback has returned by then, and was taken for a base case. */
function noteRecursed(state: CallState): void {
  state.recursed = true;
  const base = state.countedIn;
  if (!base) return;
  state.countedIn = undefined;
  base.calls--;
  base.examples = base.examples.filter((step) => step !== state.original);
}

/** A call cut short by an error that it did not mean to throw is no base case. */
function endsByChoice(cursor: Cursor): boolean {
  const { kind } = cursor;
  return kind === 'return' || (kind === 'throw' && isThrowStatement(cursor.site));
}

function noteLeaving(state: CallState, cursor: Cursor): void {
  const { counts, place, recursed } = state;
  if (place !== undefined && cursor.kind === 'return' && counts.purity.isWatching)
    counts.repeats.returned(cursor, place);
  if (cursor.kind !== 'suspend') counts.purity.ended(cursor);
  if (!recursed && endsByChoice(cursor)) counts.endedAsBase(state, cursor.site);
}

function* measure(
  store: TraceStore,
  byFunction: (FunctionCounts | undefined)[],
  fingerprints: Fingerprints,
): Task<void> {
  const tracker = new CallTracker<CallState>(store, { callbacks: true });
  const { cursor } = tracker;
  let newest = 0;
  /** Those with a call that has not ended, and that may yet be pure. */
  let watching: Purity[] = [];
  function changed(id?: number): void {
    for (const purity of watching) purity.changed(id);
    newest = Math.max(newest, id ?? 0);
  }
  const { schedule } = cursor.observer ?? {};
  cursor.observer = {
    touched(id) {
      fingerprints.observer.touched(id);
      changed(id);
    },
    output: () => changed(),
    schedule,
  };

  for (let call = tracker.next(); call; call = tracker.next()) {
    const { step } = cursor;
    const counts = call.id === step ? byFunction[call.fn.index] : undefined;
    if (counts) {
      const place = counts.repeats.called(cursor);
      const original = place === undefined ? step : counts.repeats.firstCall(place);
      call.data = { counts, branches: 0, recursed: false, place, original, countedIn: undefined };
      counts.called(call);
      const { purity } = counts;
      purity.entered(cursor, newest);
      if (purity.isWatching && !watching.includes(purity))
        watching = [...watching.filter(({ isWatching }) => isWatching), purity];
      const caller = call.parent?.data;
      if (caller?.counts.cycle.has(call.fn)) noteRecursed(caller);
    } else if (cursor.leaves && call.data) noteLeaving(call.data, cursor);
    if (call.id === step) for (const purity of watching) purity.ran(call.fn);
    if (tracker.isDue) yield step / store.steps;
  }
}

export function* summarizeRecursion(store: TraceStore): Task<RecursionSummary> {
  const { members, overflowStep } = yield* scaled(findCycles(store), 0, 0.5);
  const { functions } = store.program;
  const fingerprints = new Fingerprints(BASE_BUDGET + store.steps / 2);
  const byFunction = functions.map((fn) => {
    const cycle = members.get(fn);
    return cycle && new FunctionCounts(cycle, fingerprints);
  });
  if (members.size > 0) yield* scaled(measure(store, byFunction, fingerprints), 0.5, 1);
  return {
    functions: functions
      .flatMap((fn) => byFunction[fn.index]?.result(fn) ?? [])
      .filter(({ calls }) => calls > 0)
      .sort((a, b) => b.maxDepth - a.maxDepth || b.calls - a.calls),
    overflow: overflowStep === undefined ? undefined : describeOverflow(store, overflowStep),
  };
}
