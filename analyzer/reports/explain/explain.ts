// The facts about a trace's failure, or else about its last step.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Task } from '../../base/task.js';
import { UserError } from '../../base/user-error.js';
import type { Loop, Site } from '../../program/types.js';
import { escapedErrors } from '../../query/exceptions.js';
import { engineErrorAt } from '../../query/origin/candidates.js';
import { type Read, statementReads } from '../../query/origin/reads.js';
import { findOrigin, isUnplaced, type Origin } from '../../query/origin/why.js';
import { programOutput } from '../../replay/program-output.js';
import type { Output, Step, TraceStore } from '../../replay/types.js';
import { type Datum, isUnknown } from '../../values/datum.js';
import { describeOverflow, isStackOverflow, type Overflow } from '../recursion/overflow.js';
import { type LastStep, lastSteps } from './last-steps.js';
import { foldedStack, type StackEntry } from './stack.js';

/** Of caught errors, of a value's links, and of the frames searched for a loop. */
const MOST_LISTED = 20;
const OUTPUT_LINES = 10;
const CATCHES_A_SLICE = 1000;

/** The last error that one `catch` clause caught, and how many it caught. */
export interface CaughtError {
  at: Step;
  error: Datum;
  count: number;
}

/** The first of the errors of one class that one statement raised and left to a library. */
export interface EscapedError extends CaughtError {
  /** If the error was not recorded: what the engine must have said, going by the statement. */
  inferred: string | undefined;
}

/** Lists of what came before the step are latest first. */
export interface Explanation {
  at: Step;
  /** No traced statement threw the error, and `at` is only the last step before it. */
  isUnplaced: boolean;
  /** Where the program stopped. A run that came to its end has no statement to blame. */
  statement: { site: Site; reads: Read[]; stack: StackEntry[] } | undefined;
  /** The innermost loop that was running. */
  loop: Loop | undefined;
  overflow: Overflow | undefined;
  origin: Origin | undefined;
  lastSteps: LastStep[];
  caught: CaughtError[];
  /** Of the whole trace or test, earliest first. */
  escaped: EscapedError[];
  escapedInAll: number;
  /** One for each line. */
  output: Output[];
}

function* caughtErrors(store: TraceStore, last: number): Task<CaughtError[]> {
  const filter = { sites: store.program.files.flatMap((file) => file.sitesOfKind(SiteKind.Catch)) };
  const cursor = store.cursor();
  const caught = new Map<Site, { count: number; step: number }>();
  for (let found = 1; cursor.findNext(filter, last); found++) {
    const { site, step } = cursor;
    caught.set(site, { count: (caught.get(site)?.count ?? 0) + 1, step });
    if (found % CATCHES_A_SLICE === 0) yield step / store.steps;
  }
  const latest = [...caught.values()].sort((a, b) => b.step - a.step).slice(0, MOST_LISTED);
  return latest.map(({ count, step }) => {
    cursor.seek(step);
    return { at: cursor.describe(), error: cursor.value, count };
  });
}

function lastOutput(store: TraceStore, { kind, step }: Step): Output[] {
  const found: Output[] = [];
  // What comes after a failure is Node's or a test runner's report of it.
  const to = store.failure && kind === 'throw' ? step - 1 : step;
  for (const output of to < 0 ? [] : programOutput(store, { to, reverse: true })) {
    const lines = output.text.split('\n').filter((line) => line.trim() !== '');
    for (const text of lines.reverse())
      if (found.push({ ...output, text }) === OUTPUT_LINES) return found;
  }
  return found;
}

function* originAt(store: TraceStore, step: number): Task<Origin | undefined> {
  try {
    return yield* findOrigin(store, { step, limit: MOST_LISTED });
  } catch (error) {
    // The trace has no values, or the statement reads none.
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** `store` must have a step. `stepRows` is the most `lastSteps`. */
export function* explanationOf(store: TraceStore, stepRows: number): Task<Explanation> {
  const { failure, run } = store;
  const cursor = store.cursor(failure?.step ?? store.steps - 1);
  const { step, site } = cursor;
  const at = cursor.describe();
  const unplaced = isUnplaced(store, cursor);
  const hasStopped = failure ? !unplaced : !cursor.leaves;
  const overflow = isStackOverflow(store, cursor) ? describeOverflow(store, step) : undefined;
  const reads = (hasStopped && run.values && statementReads(cursor)) || [];
  const groups = yield* escapedErrors(store);
  const escaped = groups.slice(0, MOST_LISTED).map(({ steps: [first], error, count }) => {
    const inferred = isUnknown(error) && run.values ? engineErrorAt(store, first) : undefined;
    return { at: store.describe(first), error, count, inferred };
  });
  const rows: LastStep[] = [];
  for (const row of lastSteps(store, step)) {
    if (rows.push(row) === stepRows) break;
    yield 0;
  }
  return {
    at,
    isUnplaced: unplaced,
    statement: hasStopped ? { site, reads, stack: foldedStack(store, step) } : undefined,
    loop: cursor.stack(MOST_LISTED).find(({ site }) => site.loop)?.site.loop,
    overflow,
    origin: failure && !overflow ? yield* originAt(store, step) : undefined,
    lastSteps: rows,
    caught: yield* caughtErrors(store, step),
    escaped,
    escapedInAll: groups.reduce((sum, { count }) => sum + count, 0),
    output: lastOutput(store, at),
  };
}
