import { runToEnd } from '../../analyzer/base/task.js';
import { shownPath } from '../../analyzer/program/source-file.js';
import type { Step, TraceStore } from '../../analyzer/replay/types.js';
import { stepCount } from '../../analyzer/run/narrow.js';
import { countSteps } from '../../analyzer/run/ranges.js';
import type { LocatedTest } from '../../analyzer/run/select-test.js';
import { comparisonOf } from '../../analyzer/values/contents.js';
import { isUnknown } from '../../analyzer/values/datum.js';
import { errorLine } from '../../analyzer/values/format.js';
import { toValue, type Value } from '../../analyzer/values/json.js';
import { BUDGET_MARK, BUDGETS, type BudgetName } from '../../recorder/format/marks.js';
import type { CommandHead, EndHead, RunHead } from '../../recorder/format/records.js';
import { type BudgetReached, describeBudget } from '../text/budgets.js';
import { type FileEntry, infoLines, testsToShow } from '../text/info.js';
import type { Answer, FrontEnd, Task } from './answer.js';
import { noteMissing, type Run } from './run.js';

export interface TestRecord {
  name: string;
  file: string;
  runner: LocatedTest['runner'];
  outcome: LocatedTest['outcome'];
  /** What it failed with, on one line. */
  error?: string;
  /** What its failed assertion compared, where the runner tells. */
  expected?: Value;
  actual?: Value;
  /** The kind of hook that failed. */
  hook?: LocatedTest['hook'];
  /** How many steps it took, and the first and last of them. */
  steps: number;
  from: number | null;
  to: number | null;
  /** The path of the trace that holds it. */
  trace: string;
}

type ErrorRecord = Step & { value: Value; uncaught: boolean };

/** `failed`, `failure`, `command`, `processes`, `missing`, `redacted` and `tests` are of the whole run. */
export interface Info {
  formatVersion: number;
  steps: number;
  calls: number;
  complete: boolean;
  ending: EndHead;
  failed: boolean;
  command?: CommandHead;
  processes: { trace: string; pid: number; thread: number; argv: string[]; ending: EndHead }[];
  missing: string[];
  /** How many values were kept out as secrets. */
  redacted: number;
  files: FileEntry[];
  /** Why a file's source map, or a part of it, is not used as it stands. */
  mapProblems: { path: string; reason: string }[];
  related: string[];
  /** The budgets that values of this trace were lost to. */
  budgetsReached: BudgetReached[];
  tests: TestRecord[];
  damage?: string;
  error?: ErrorRecord;
  /** As `error`, in whichever trace it is. */
  failure?: ErrorRecord & { trace: string };
  maxDepth: number;
  durationMs: number;
  bytes: number;
  run: RunHead;
}

const ERROR_WIDTH = 300;
const COMPARED = { depth: 3, maxValues: 1000 };

function testRecord(test: LocatedTest): TestRecord {
  const { name, file, runner, outcome, ranges, trace, error, hook } = test;
  const [from, to] = [ranges.at(0)?.from ?? null, ranges.at(-1)?.to ?? null];
  const record: TestRecord = {
    name,
    file,
    runner,
    outcome,
    steps: countSteps(ranges),
    from,
    to,
    trace,
  };
  if (error !== undefined && !isUnknown(error)) record.error = errorLine(error, ERROR_WIDTH);
  const compared = comparisonOf(error);
  if (compared) {
    record.expected = toValue(compared.expected, COMPARED);
    record.actual = toValue(compared.actual, COMPARED);
  }
  return hook ? { ...record, hook } : record;
}

export function* tests(run: Run): Task<TestRecord[]> {
  return yield* run.locate(yield* run.listedTests(), testRecord);
}

function filesOf({ program, untraced, run }: TraceStore): FileEntry[] {
  const traced = new Set(program.files.map(({ path }) => path));
  const reasons = new Map(untraced.map(({ path, reason }) => [shownPath(path, run.cwd), reason]));
  return [
    ...[...traced].map((path) => ({ path, traced: true })),
    ...[...reasons].map(([path, reason]) => ({ path, traced: false, reason })),
  ];
}

function budgetsReached(store: TraceStore): BudgetReached[] {
  const reached = new Map<BudgetName, BudgetReached>();
  for (const { name, values, step } of store.marks()) {
    const budget = BUDGETS.find((known) => name === BUDGET_MARK && known === values[0]);
    if (budget && !reached.has(budget))
      reached.set(budget, describeBudget(budget, step, store.run));
  }
  return [...reached.values()];
}

function errorRecord(store: TraceStore): ErrorRecord | undefined {
  if (!store.failure) return undefined;
  const { step, error, uncaught } = store.failure;
  return { ...store.describe(step), value: toValue(error, { depth: 1 }), uncaught };
}

/** What was recorded, and how the run ended. */
export function* info(run: Run, _: object, frontEnd: FrontEnd): Task<Answer<Info>> {
  const { store } = run;
  const listed = yield* run.listedTests();
  const shown = yield* run.locate(testsToShow(listed), testRecord);
  const failed = yield* run.failed();
  const holder = yield* run.atFailure();
  const files = filesOf(store);
  const budgets = budgetsReached(store);
  noteMissing(run, frontEnd);
  const json = (): Info => {
    const failure = errorRecord(holder);
    return {
      formatVersion: store.formatVersion,
      steps: stepCount(store),
      calls: store.calls,
      complete: store.complete,
      ending: store.ending,
      failed,
      command: run.command,
      processes: run.processes.map(({ trace, head: { pid, thread, argv }, ending }) => ({
        ...{ trace, pid, thread, argv, ending },
      })),
      missing: [...run.missing],
      redacted: run.redacted,
      files,
      mapProblems: [...store.program.mapProblems],
      related: [...store.related],
      budgetsReached: budgets,
      tests: shown.length === listed.length ? shown : runToEnd(tests(run)),
      damage: store.damage,
      error: errorRecord(store),
      failure: failure && { ...failure, trace: holder.path },
      maxDepth: store.maxDepth,
      durationMs: store.durationMs,
      bytes: store.bytes,
      run: store.run,
    };
  };
  return {
    json,
    lines: () =>
      infoLines(run, { failed, holder, files, tests: listed, shown, budgets }, frontEnd.terms),
  };
}
