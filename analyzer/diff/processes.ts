// A run can have several processes, as `node --test` has one for each file. They are paired by
// their commands, and the result is about the pair that is likeliest to hold the fault.

import { gather, scaled, type Task } from '../base/task.js';
import type { TraceStore } from '../replay/types.js';
import { scriptWords } from '../run/process.js';
import type { Run } from '../run/run.js';
import { recordedTests } from '../run/tests.js';
import { both, mapBoth, SIDES } from './both.js';
import { isIgnorable } from './cause/ignore.js';
import { compareTraces, type TraceComparison } from './compare-traces.js';
import { changedTests, loneTest, testOutcome } from './result/changed-test.js';
import { differingExits } from './result/outcome.js';
import type { Gap, Outcome, ProcessName } from './result/types.js';
import { Matching } from './sequence.js';
import type { Both, DiffOptions } from './types.js';

export interface RunOptions extends DiffOptions {
  /** A second good run: what differs between the two good runs is noise. */
  baseline?: Run;
}

export interface RunComparison extends TraceComparison {
  /** The pair of traces that it is about. They belong to their runs. */
  stores: Both<TraceStore>;
}

/** What decides which process goes with which, and which pair is compared first. */
interface Candidate extends ProcessName {
  script: string;
  /** The files of its tests, which a runner may give to any of its workers. */
  testFiles: string;
  /** How it and its tests ended. */
  outcome: string;
  /** It ran what is to be compared. */
  isWanted: boolean;
  /** The `ignore` patterns that name something of its own. */
  ignorable: string[];
}

function candidateOf(store: TraceStore, { fn, ignore = [] }: DiffOptions): Candidate {
  const { path, run, ending, program } = store;
  const words = scriptWords(run);
  const tests = recordedTests(store).filter(({ outcome }) => outcome === 'failed');
  return {
    trace: path,
    command: words.join(' '),
    isWorker: Boolean(run.thread),
    script: words[0] ?? '',
    testFiles: [...new Set(recordedTests(store).map(({ file }) => file))].sort().join(),
    outcome: JSON.stringify([ending.kind, ending.code, tests.map((test) => test.name)]),
    isWanted: program.functions.some(
      ({ name, site }) =>
        (fn === undefined || `.${name}`.endsWith(`.${fn}`)) && store.hits(site) > 0,
    ),
    ignorable: ignore.filter((pattern) => isIgnorable(pattern, program.files)),
  };
}

function* candidatesOf(run: Run, options: DiffOptions): Task<Candidate[]> {
  return (yield* gather(run.each((store) => [candidateOf(store, options)]))).items;
}

/**
 * `holders` are the traces of a test that changed. The named traces come first in each list, and
 * are paired even if their commands differ.
 */
function pairUp(good: Candidate[], bad: Candidate[], holders?: Both<string>): Matching<Candidate> {
  const holds = (each: Candidate) => each.trace === holders?.[good.includes(each) ? 'good' : 'bad'];
  return new Matching(good, bad)
    .byKey((each) => holds(each) || each)
    .byKey((each) => each.testFiles || each)
    .byKey(({ isWorker, command }) => `${isWorker} ${command}`)
    .byKey(({ isWorker, script }) => `${isWorker} ${script}`)
    .byKey((each) => (each === good[0] || each === bad[0] ? 'named' : each));
}

const endsDifferently = ({ good, bad }: Both<Candidate>) => good.outcome !== bad.outcome;

function* compareNamed(runs: Both<Run>, options: RunOptions): Task<RunComparison> {
  const stores = both((side) => runs[side].store);
  const baseline = options.baseline?.store;
  return { ...(yield* compareTraces(stores, { ...options, baseline })), stores };
}

/** Compares one pair after another until one differs. Adds to `gaps` what that leaves out. */
function* comparePairs(
  runs: Both<Run>,
  options: RunOptions,
  holders: Both<string> | undefined,
  gaps: Gap[],
): Task<RunComparison> {
  const all = {
    good: yield* scaled(candidatesOf(runs.good, options), 0, 0.1),
    bad: yield* scaled(candidatesOf(runs.bad, options), 0.1, 0.2),
  };
  const { baseline } = options;
  const seconds = baseline ? yield* scaled(candidatesOf(baseline, {}), 0.2, 0.2) : [];
  const baselines = new Map(pairUp(all.good, seconds).pairs);
  const matching = pairUp(all.good, all.bad, holders);
  for (const side of SIDES) {
    const processes = matching[side];
    if (processes.length > 0) gaps.push({ type: 'lone-processes', side, processes });
  }
  const pairs = matching.pairs
    .map(([good, bad]) => ({ good, bad }))
    .filter(({ good, bad }) => good.isWanted || bad.isWanted)
    .sort((a, b) => all.bad.indexOf(a.bad) - all.bad.indexOf(b.bad))
    .sort((a, b) => Number(endsDifferently(b)) - Number(endsDifferently(a)))
    .sort((a, b) => Number(b.bad.trace === holders?.bad) - Number(a.bad.trace === holders?.bad));
  if (pairs.length === 0) return yield* scaled(compareNamed(runs, options), 0.2, 1);
  const known = new Set([...all.good, ...all.bad].flatMap(({ ignorable }) => ignorable));

  function* storesOf({ good, bad }: Both<Candidate>): Task<Both<TraceStore>> {
    return { good: yield* runs.good.storeOf(good.trace), bad: yield* runs.bad.storeOf(bad.trace) };
  }
  function* comparePair(pair: Both<Candidate>): Task<TraceComparison> {
    const second = baselines.get(pair.good);
    return yield* compareTraces(yield* scaled(storesOf(pair), 0, 0), {
      ...options,
      baseline: baseline && second && (yield* scaled(baseline.storeOf(second.trace), 0, 0)),
      // A pattern that no process knows stays, to be refused.
      ignore: options.ignore?.filter(
        (pattern) =>
          !known.has(pattern) || SIDES.some((side) => pair[side].ignorable.includes(pattern)),
      ),
    });
  }

  const shareAt = (index: number) => 0.2 + (0.8 * index) / pairs.length;
  let [pair] = pairs;
  let chosen = yield* scaled(comparePair(pair), shareAt(0), shareAt(1));
  let done = 1;
  for (; done < pairs.length && chosen.result.identical; done++) {
    const next = yield* scaled(comparePair(pairs[done]), shareAt(done), shareAt(done + 1));
    const { complete, notCompared, traces } = (next.result.identical ? next : chosen).result;
    for (const gap of complete ? [] : notCompared)
      gaps.push({ type: 'in-other-process', trace: traces.bad, gap });
    if (!next.result.identical) [pair, chosen] = [pairs[done], next];
  }
  const changed = pairs.slice(done).flatMap((each) => (endsDifferently(each) ? each.bad : []));
  const count = pairs.length - done;
  if (count > 0) gaps.push({ type: 'skipped-processes', count, changed });
  return { ...chosen, stores: yield* scaled(storesOf(pair), 1, 1) };
}

/** Runs can end differently though no pair of processes does, as a test runner can. */
function addOutcome({ result, stores }: RunComparison, outcome: Outcome | undefined): void {
  if (!outcome || result.outcome.some(({ what }) => what === outcome.what)) return;
  result.outcome.push(outcome);
  if (!result.identical) return;
  const ends = mapBoth(stores, (store) => store.cursor(store.steps - 1).describe());
  const at = mapBoth(ends, ({ step }) => step);
  const description = { type: 'outcome', outcome } as const;
  result.differences.push({ kind: 'exception', ...ends, description, count: 1, at });
  result.identical = false;
}

/** Compares every process of two whole runs, or else the two traces that were named. */
export function* compareRuns(runs: Both<Run>, options: RunOptions): Task<RunComparison> {
  if (!runs.good.isWhole || !runs.bad.isWhole || options.calls || options.at)
    return yield* compareNamed(runs, options);
  const gaps = SIDES.flatMap((side): Gap[] => {
    const count = runs[side].missing.length;
    return count > 0 ? [{ type: 'missing-traces', side, count }] : [];
  });
  const tests = {
    good: yield* scaled(runs.good.listedTests(), 0, 0),
    bad: yield* scaled(runs.bad.listedTests(), 0, 0),
  };
  const [changed] = changedTests(tests);
  const hasOthers = SIDES.some((side) => runs[side].others.length > 0);
  const comparison = yield* hasOthers
    ? comparePairs(runs, options, changed && mapBoth(changed, ({ trace }) => trace), gaps)
    : compareNamed(runs, options);
  comparison.result.notCompared.push(...gaps);
  comparison.result.complete &&= gaps.length === 0;
  if (options.fn !== undefined) return comparison;
  addOutcome(comparison, changed && testOutcome(changed));
  addOutcome(comparison, differingExits(mapBoth(runs, ({ command }) => command)));
  const isWhole = SIDES.every((side) => runs[side].missing.length === 0);
  if (comparison.result.identical && isWhole) addOutcome(comparison, loneTest(tests));
  return comparison;
}
