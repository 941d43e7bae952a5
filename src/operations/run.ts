// Opens a run, and chooses which of its traces a question is about.

import { UserError } from '../../analyzer/base/user-error.js';
import { storeWithError } from '../../analyzer/query/exceptions.js';
import { opening } from '../../analyzer/replay/open.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { narrowToCapture } from '../../analyzer/run/captures.js';
import { isEscape } from '../../analyzer/run/narrow.js';
import { Run } from '../../analyzer/run/run.js';
import { missingSentence, unseenFailureSentence } from '../text/ending.js';
import { escapeControl } from '../text/strings.js';
import type { FrontEnd, InTrace, Stream, Task } from './answer.js';

export type { Run };

/** A number, `end` or `error`. */
export type StepName = number | string;

export interface StepRange {
  from?: StepName;
  to?: StepName;
}

export interface Everywhere {
  /** Read every process of the run. */
  all?: boolean;
}

/** The caller closes it. With `test`, the run is only that test or suite. */
export function* openRun(path: string, { test }: { test?: string }, { note }: FrontEnd): Task<Run> {
  const run = yield* Run.open(path, test);
  const { store } = run;
  if (store.damage) note(store.damage);
  if (store.path !== path) note(`That test ran in another process. Reading ${store.path}.`);
  return run;
}

/** The part of a trace that one call of `capture` marked. The trace is still being written. */
export function* openCaptured(path: string, serial: number, threw: boolean): Task<Run> {
  return new Run(narrowToCapture(yield* opening(path, { cache: false }), serial, threw));
}

export function noteMissing(run: Run, { note }: FrontEnd): void {
  const sentence = run.isWhole && missingSentence(run);
  if (sentence) note(sentence);
}

/** For an answer from the named trace, which may look as if all went well. */
export function noteOtherTrouble(run: Run, frontEnd: FrontEnd): void {
  const sentence = unseenFailureSentence(run);
  if (sentence) frontEnd.note(sentence);
  noteMissing(run, frontEnd);
}

/** That of the named trace was told when the run was opened. */
function noteDamage(run: Run, store: TraceStore, { note }: FrontEnd): void {
  if (store.damage && otherTrace(run, store)) note(store.damage);
}

/** The trace that holds the run's failure, or its first escaped error, or else the named one. */
export function* storeAtFailure(run: Run, frontEnd: FrontEnd): Task<TraceStore> {
  const store = yield* storeWithError(run);
  if (!store.failure) noteOtherTrouble(run, frontEnd);
  noteDamage(run, store, frontEnd);
  if (store.path !== run.store.path) {
    const failed = store.failure?.uncaught ? 'An error ended' : 'A test failed in';
    const what = isEscape(store) ? 'An error escaped into a library in' : failed;
    frontEnd.note(`${what} another process. Reading ${store.path}.`);
  }
  return store;
}

/** The trace that these steps count in. `error` is the run's, whichever process it is in. */
export function* storeWithSteps(
  run: Run,
  steps: readonly (StepName | undefined)[],
  frontEnd: FrontEnd,
): Task<TraceStore> {
  if (!steps.includes('error')) return run.store;
  const store = yield* storeAtFailure(run, frontEnd);
  if (!store.failure && run.others.length > 0) throw new UserError('no-error-in-run', {});
  return store;
}

/** The steps that `from` and `to` give, or else the first and the last. */
export function stepRange(store: TraceStore, range: StepRange) {
  const from = store.resolveStep(range.from ?? store.firstStep);
  const to = store.resolveStep(range.to ?? 'end');
  if (from > to) throw new UserError('steps-reversed', { from, to });
  return { from, to };
}

/** Each says more than the one before: a trace that lacks only a variable has the place. */
const LACKS = ['no-steps', 'no-such-file', 'no-such-function', 'no-such-variable'];

function moreTelling(first: UserError | undefined, next: UserError | undefined) {
  const rank = (refusal?: UserError) => (refusal ? LACKS.indexOf(refusal.code) : -1);
  return rank(next) > rank(first) ? next : first;
}

/** What `prepare` gives, or its refusal of a name that the trace lacks. */
function attempt<Result>(store: TraceStore, prepare: (store: TraceStore) => Result) {
  try {
    return { prepared: prepare(store) };
  } catch (error) {
    if (error instanceof UserError && LACKS.includes(error.code)) return { refusal: error };
    throw error;
  }
}

/** An item, and its trace unless that can only be the named one. */
export interface Found<Item> extends InTrace {
  item: Item;
}

export interface Scope extends Everywhere {
  /** The steps that the question names. They tie it to one trace. */
  steps?: readonly (StepName | undefined)[];
}

/**
 * The items of the named trace; or of every trace, with `all` or if the named one lacks a file,
 * function or variable. `read` must refuse those when it is called, before it is iterated. An item
 * is good until the next is asked for.
 */
export function* fromTraces<Item extends object>(
  run: Run,
  { all, steps = [] }: Scope,
  frontEnd: FrontEnd,
  read: (store: TraceStore) => Iterable<Item | number>,
): Stream<Found<Item>> {
  const namesSteps = steps.some((step) => step !== undefined);
  if (all && namesSteps) throw new UserError('step-with-all', {});
  function* found(items: Iterable<Item | number>, trace?: string): Stream<Found<Item>> {
    for (const item of items) yield typeof item === 'number' ? item : { item, trace };
  }
  let refusal: UserError | undefined;
  if (!all) {
    const store = yield* storeWithSteps(run, steps, frontEnd);
    const first = attempt(store, read);
    if (first.prepared) return yield* found(first.prepared, otherTrace(run, store));
    if (namesSteps) throw first.refusal;
    refusal = first.refusal;
  }
  let isKnown = false;
  yield* run.each(
    (store) => {
      const { prepared, refusal: lack } = attempt(store, read);
      isKnown ||= prepared !== undefined;
      refusal = moreTelling(refusal, lack);
      noteDamage(run, store, frontEnd);
      return found(prepared ?? [], store.path);
    },
    all ? undefined : run.others,
  );
  noteMissing(run, frontEnd);
  if (!isKnown) throw refusal;
}

/**
 * For a question with one answer: what `prepare` makes of the first trace that has the files,
 * functions and variables that it names.
 */
export function* fromOneTrace<Result>(
  run: Run,
  { steps = [] }: Pick<Scope, 'steps'>,
  frontEnd: FrontEnd,
  prepare: (store: TraceStore) => Result,
): Task<{ store: TraceStore; prepared: Result }> {
  const named = yield* storeWithSteps(run, steps, frontEnd);
  const first = attempt(named, prepare);
  if (!first.refusal) return { store: named, prepared: first.prepared };
  if (steps.some((step) => step !== undefined)) throw first.refusal;
  let refusal: UserError | undefined = first.refusal;
  for (const { trace } of run.others) {
    const store = yield* run.storeOf(trace);
    const next = attempt(store, prepare);
    refusal = moreTelling(refusal, next.refusal);
    noteDamage(run, store, frontEnd);
    if (next.refusal) continue;
    frontEnd.note(`That ran in another process. Reading ${trace}.`);
    return { store, prepared: next.prepared };
  }
  noteMissing(run, frontEnd);
  throw refusal;
}

/** The path of a store, unless it is the one that was named. */
export function otherTrace(run: Run, store: TraceStore): string | undefined {
  return store.path === run.store.path ? undefined : store.path;
}

export function withTrace<Row extends object>(row: Row, trace: string | undefined): Row & InTrace {
  return trace === undefined ? row : { ...row, trace };
}

export function lineWithTrace(line: string, trace: string | undefined): string {
  return trace === undefined ? line : `${escapeControl(trace)}  ${line}`;
}

/** To follow a sentence that says that nothing was found. */
export function elsewhereHint(run: Run, { all }: Everywhere, { terms }: FrontEnd): string {
  if (all || run.others.length === 0) return '';
  return ` Other processes of the run have traces of their own: ${terms.option('all')} reads them.`;
}
