// A run can have several processes, as `node --test` has one for each file. They are paired by
// their commands, and the report is about the pair that is likeliest to hold the fault.

import { runToEnd } from '../base/task.js';
import { shownPath } from '../program/source-file.js';
import { openStore } from '../replay/open.js';
import type { TraceStore } from '../replay/types.js';
import { readRelated, standsForRun } from '../run/processes.js';
import { recordedTests } from '../run/tests.js';
import { both, SIDES } from './both.js';
import { isIgnorable } from './cause/ignore.js';
import { type CompareOptions, compareTraces, type TraceComparison } from './compare-traces.js';
import type { Gap, ProcessName } from './result/types.js';
import type { Both } from './types.js';

export interface RunComparison extends TraceComparison {
  /** The pair that the comparison is about. A store that was not given is the caller's to close. */
  stores: Both<TraceStore>;
}

interface Process extends ProcessName {
  script: string;
  startedAt: number;
  /** How it and its tests ended. */
  outcome: string;
  /** It ran what is to be compared. */
  isWanted: boolean;
  /** The `ignore` patterns that name something of its own. */
  ignorable: string[];
}

function describe(store: TraceStore, { fn, ignore = [] }: CompareOptions): Process {
  const { path, run, ending, program } = store;
  const [script = '', ...args] = run.argv.slice(1).map((word) => shownPath(word, run.cwd));
  const tests = recordedTests(store).filter(({ outcome }) => outcome === 'failed');
  return {
    trace: path,
    script,
    isWorker: Boolean(run.thread),
    command: [script, ...args].join(' '),
    startedAt: run.startedAt,
    outcome: JSON.stringify([ending.kind, ending.code, tests.map((test) => test.name)]),
    isWanted: program.functions.some(
      ({ name, site }) =>
        (fn === undefined || `.${name}`.endsWith(`.${fn}`)) && store.hits(site) > 0,
    ),
    ignorable: ignore.filter((pattern) => isIgnorable(pattern, program.files)),
  };
}

/** The named trace's own comes first. */
function processesOf(store: TraceStore, options: CompareOptions): Process[] {
  const others = readRelated(store, (other) => describe(other, options));
  return [describe(store, options), ...others.sort((a, b) => a.startedAt - b.startedAt)];
}

function pairUp(all: Both<Process[]>): { pairs: Both<Process>[]; alone: Both<Process[]> } {
  const left = both((side) => new Set(all[side]));
  const pairs: Both<Process>[] = [];
  const rules: ((good: Process, bad: Process) => boolean)[] = [
    (good, bad) => good.isWorker === bad.isWorker && good.command === bad.command,
    (good, bad) => good.isWorker === bad.isWorker && good.script === bad.script,
    (good, bad) => good === all.good[0] && bad === all.bad[0],
  ];
  for (const matches of rules) {
    for (const bad of left.bad) {
      const good = [...left.good].find((candidate) => matches(candidate, bad));
      if (!good) continue;
      pairs.push({ good, bad });
      left.good.delete(good);
      left.bad.delete(bad);
    }
  }
  pairs.sort((a, b) => all.bad.indexOf(a.bad) - all.bad.indexOf(b.bad));
  return { pairs, alone: both((side) => [...left[side]]) };
}

const endsDifferently = ({ good, bad }: Both<Process>) => good.outcome !== bad.outcome;

/** The processes that a report leaves out. */
function gapsOf(stores: Both<TraceStore>, all: Both<Process[]>, alone: Both<Process[]>): Gap[] {
  const gaps: Gap[] = [];
  for (const side of SIDES) {
    const count = stores[side].related.length + 1 - all[side].length;
    if (alone[side].length > 0) gaps.push({ type: 'lone-processes', side, processes: alone[side] });
    if (count > 0) gaps.push({ type: 'missing-traces', side, count });
  }
  return gaps;
}

function skippedNote(pairs: Both<Process>[]): Gap[] {
  const changed = pairs.filter(endsDifferently).map(({ bad }) => bad);
  return pairs.length === 0 ? [] : [{ type: 'skipped-processes', count: pairs.length, changed }];
}

/** As `compareTraces`, but over every process of each run if the traces stand for whole runs. */
export function compareProcesses(
  given: Both<TraceStore>,
  options: CompareOptions = {},
): RunComparison {
  const asGiven = () => ({ ...runToEnd(compareTraces(given, options)), stores: given });
  const isWhole = SIDES.every((side) => standsForRun(given[side]));
  const hasOthers = SIDES.some((side) => given[side].related.length > 0);
  if (!isWhole || !hasOthers || options.at || options.calls || given.good === given.bad)
    return asGiven();

  const all = both((side) => processesOf(given[side], options));
  const paired = pairUp(all);
  const pairs = paired.pairs
    .filter(({ good, bad }) => good.isWanted || bad.isWanted)
    .sort((a, b) => Number(endsDifferently(b)) - Number(endsDifferently(a)));
  const known = new Set([...all.good, ...all.bad].flatMap(({ ignorable }) => ignorable));
  if (pairs.length === 0) return asGiven();

  const { baseline } = options;
  const baselines = baseline
    ? pairUp({ good: processesOf(baseline, {}), bad: all.good }).pairs
    : [];
  const named = [given.good, given.bad, baseline];
  const open = (path: string) => named.find((store) => store?.path === path) ?? openStore(path);
  const release = (...stores: (TraceStore | undefined)[]) => {
    for (const store of stores) if (!named.includes(store)) store?.close();
  };

  function comparePair(pair: Both<Process>): RunComparison {
    const stores = both((side) => open(pair[side].trace));
    const second = baselines.find(({ bad }) => bad === pair.good)?.good;
    const own = {
      ...options,
      baseline: second && open(second.trace),
      // A pattern that no process knows stays, to be refused.
      ignore: options.ignore?.filter(
        (pattern) =>
          !known.has(pattern) || SIDES.some((side) => pair[side].ignorable.includes(pattern)),
      ),
    };
    try {
      return { ...runToEnd(compareTraces(stores, own)), stores };
    } catch (error) {
      release(stores.good, stores.bad);
      throw error;
    } finally {
      release(own.baseline);
    }
  }

  const gaps = gapsOf(given, all, paired.alone);
  let chosen = comparePair(pairs[0]);
  let compared = 1;
  for (; compared < pairs.length && chosen.result.identical; compared++) {
    const next = comparePair(pairs[compared]);
    const isReported = !next.result.identical;
    const { stores, result: diff } = isReported ? chosen : next;
    if (!diff.complete)
      gaps.push(
        ...diff.notCompared.map(
          (gap): Gap => ({ type: 'in-other-process', trace: stores.bad.path, gap }),
        ),
      );
    release(stores.good, stores.bad);
    if (isReported) chosen = next;
  }
  const { result: diff } = chosen;
  const notCompared = [...diff.notCompared, ...gaps, ...skippedNote(pairs.slice(compared))];
  const complete = diff.complete && notCompared.length === diff.notCompared.length;
  return { ...chosen, result: { ...diff, complete, notCompared } };
}
