// A run's failure, or its end, in a bounded amount of text.

import { stripVTControlCharacters } from 'node:util';
import { SiteKind } from '../../../recorder/format/unit.js';
import { briefError, placeOf, shellWord } from '../../../src/text/labels.js';
import { overflowLines } from '../../../src/text/reports/recursion.js';
import { escapeLines, formatCount, plural, shorten } from '../../base/text.js';
import { usageError } from '../../base/user-error.js';
import type { Site } from '../../program/types.js';
import { isUnplaced } from '../../query/origin/why.js';
import { openStore } from '../../replay/open.js';
import { programOutput } from '../../replay/program-output.js';
import type { TraceStore } from '../../replay/types.js';
import { partOf } from '../../run/narrow.js';
import { type LocatedTest, narrowToTests, testsShown } from '../../run/select-test.js';
import { NAME_SEPARATOR, recordedTests } from '../../run/tests.js';
import { errorText } from '../../values/contents.js';
import { type Datum, isObject } from '../../values/datum.js';
import { describeOverflow, isStackOverflow } from '../recursion/overflow.js';
import {
  DEFAULT_BUDGET,
  type Facts,
  fitToBudget,
  type Item,
  LEAST_BUDGET,
  type Section,
} from './budget.js';
import { lastSteps } from './last-steps.js';
import { comparedItems, originItems, readItems, sourceItem, stackItems } from './scene.js';
import { oneLine, textItem, where } from './wording.js';

export interface ExplainOptions {
  /** The most characters. */
  budget?: number;
  format?: 'markdown' | 'json';
}

const OUTPUT_LINES = 10;
const MOST_LISTED = 20;
const CHARACTERS_A_STEP = 200;
const ALL = Number.POSITIVE_INFINITY;

// biome-ignore format: a round reads best on a line of its own
const PRIORITIES: Facts['priorities'] = [
  ['error', 1], ['notes', 3], ['failedTests', 1], ['reads', 3], ['overflow', ALL], ['origin', 1],
  ['details', 3], ['stack', 2], ['commands', 2], ['lastSteps', 4], ['caught', 1], ['source', 1],
  ['reads', ALL], ['origin', 6], ['stack', 6], ['commands', ALL], ['lastSteps', 12],
  ['caught', 4], ['output', 3], ['failedTests', 5],
  ['origin', ALL], ['stack', ALL], ['caught', ALL], ['output', ALL], ['failedTests', ALL], ['lastSteps', ALL],
];

function headlineOf(store: TraceStore): string {
  const { ending, failure } = store;
  const part = partOf(store);
  const outcome = part?.tests?.find((test) => test.outcome !== 'passed')?.outcome ?? 'passed';
  if (part?.tests)
    return outcome === 'failed'
      ? 'A test failed'
      : `The test ${outcome === 'passed' ? 'passed' : `is ${outcome}`}`;
  if (part) return failure ? 'The call threw an error' : 'The call returned';

  const after = `after ${plural(store.steps, 'step')}`;
  const code = Number.isInteger(ending.code) ? ` with exit code ${ending.code}` : '';
  if (ending.kind === 'error') return `An uncaught error ended the run${code}, ${after}`;
  if (ending.kind === 'exit') return `The run ended${code}, ${after}`;
  if (ending.kind === 'limit') return `The recording reached its limit ${after}`;
  const signal = /^SIG[A-Z\d]+$/.test(ending.signal ?? '') ? ` by ${ending.signal}` : '';
  return `The run was interrupted${signal}, ${after}`;
}

function notesOf(store: TraceStore): Item[] {
  const { complete, damage, run, failure, steps, ending } = store;
  const isPart = partOf(store) !== undefined;
  return [
    damage,
    !complete && !damage && !isPart && 'The trace stops before the end of the run.',
    ending.reason,
    !run.values && 'Values were not recorded.',
    steps === 0 && !damage && 'No traced code ran.',
    failure &&
      isUnplaced(store, store.cursor(failure.step)) &&
      'No traced statement threw this error. Its step is only the last before it.',
    failure?.uncaught === false &&
      !isPart &&
      'Untraced code caught this error. It is the last that left traced code.',
  ].flatMap((note) => (note ? textItem(oneLine(note, 200)) : []));
}

/** One item for each `catch` clause, the latest first. */
function caughtItems(store: TraceStore, last: number): Item[] {
  const sites = store.program.files.flatMap((file) => file.sitesOfKind(SiteKind.Catch));
  const filter = { sites };
  const cursor = store.cursor();
  const caught = new Map<Site, { count: number; step: number }>();
  while (cursor.findNext(filter, last)) {
    caught.set(cursor.site, {
      count: (caught.get(cursor.site)?.count ?? 0) + 1,
      step: cursor.step,
    });
  }
  const latest = [...caught.values()].sort((a, b) => b.step - a.step).slice(0, MOST_LISTED);
  return latest.map(({ count, step }) => {
    cursor.seek(step);
    const [at, error] = [cursor.describe(), briefError(cursor.value, 160)];
    const times = count > 1 ? `  (the last of ${formatCount(count)} caught here)` : '';
    return { data: { ...at, error, count }, lines: [`${where(at)}  ${error}${times}`] };
  });
}

/** Latest first. */
function outputItems(store: TraceStore, last: number): Item[] {
  const items: Item[] = [];
  // What comes after a failure is Node's or a test runner's report of it.
  const to = store.failure && store.describe(last).kind === 'throw' ? last - 1 : last;
  for (const { text, step, stream } of to < 0 ? [] : programOutput(store, { to, reverse: true })) {
    const lines = text.split('\n').filter((line) => line.trim() !== '');
    for (const line of lines.slice(-OUTPUT_LINES).reverse()) {
      const shown = oneLine(line, 160);
      items.push({ data: { step, stream, text: shown }, lines: [`step ${step}  ${shown}`] });
      if (items.length === OUTPUT_LINES) return items;
    }
  }
  return items;
}

/** A message keeps its lines: an assertion's holds a diff. */
function messageOf(error: Datum, length: number): string {
  if (!isObject(error) || error.kind !== 'error') return briefError(error, length);
  return shorten(
    escapeLines(stripVTControlCharacters(errorText(error).slice(0, 4 * length)).trimEnd()),
    length,
  );
}

function commandItems(store: TraceStore, step: number, overflowed: boolean): Item[] {
  const cursor = store.cursor(step);
  const tests = partOf(store)?.tests;
  const trace = shellWord(store.path);
  const test = tests?.length === 1 ? ` --test ${shellWord(tests[0].name)}` : '';
  const loop = cursor.stack(MOST_LISTED).find(({ site }) => site.loop)?.site.loop;
  return [
    overflowed && `rtrace recursion ${trace}${test}`,
    `rtrace state ${trace} --at ${step}`,
    store.run.values && store.failure && `rtrace why ${trace} --at ${step}`,
    `rtrace log ${trace} --from ${Math.max(store.firstStep, step - 50)} --to ${step}`,
    loop && `rtrace loop ${trace} ${shellWord(placeOf(loop.site))}${test}`,
    `rtrace calls ${trace} --depth 3${test}`,
  ].flatMap((command) => (command ? textItem(command) : []));
}

function sectionsAt(store: TraceStore, budget: number): Section[] {
  const { failure } = store;
  const step = failure?.step ?? store.steps - 1;
  const cursor = store.cursor(step);
  const at = cursor.describe();
  const message = failure && messageOf(failure.error, Math.min(1500, Math.floor(budget / 5)));
  const overflow = isStackOverflow(store, cursor) ? describeOverflow(store, step) : undefined;
  // A run that came to its end has no statement to blame.
  const stopped = failure ? !isUnplaced(store, cursor) : !cursor.leaves;
  const when = (wanted: unknown, items: () => Item[]) => (wanted ? items() : []);
  const stepCount = Math.min(400, Math.max(12, Math.floor(budget / CHARACTERS_A_STEP)));
  return [
    {
      key: 'error',
      title: 'Error',
      single: true,
      items: message
        ? [{ data: { ...at, message }, lines: [...message.split('\n'), where(at)] }]
        : [],
    },
    { key: 'details', title: 'Its fields', items: comparedItems(failure?.error) },
    {
      key: 'source',
      title: 'Source',
      single: true,
      items: when(stopped, () => [sourceItem(cursor.site)]),
    },
    {
      key: 'reads',
      title: 'What the statement reads',
      items: when(stopped, () => readItems(store, cursor)),
    },
    {
      key: 'overflow',
      title: 'Recursion',
      items: (overflow ? overflowLines(overflow) : []).map(({ text }) => textItem(text.trim())),
    },
    {
      key: 'origin',
      title: 'Where the value came from',
      items: when(failure && !overflow, () => originItems(store, step)),
    },
    { key: 'stack', title: 'Stack', items: when(stopped, () => stackItems(store, step)) },
    {
      key: 'lastSteps',
      title: 'Last steps',
      reversed: true,
      items: lastSteps(store, step, stepCount),
    },
    {
      key: 'caught',
      title: 'Errors caught on the way',
      reversed: true,
      items: caughtItems(store, step),
    },
    { key: 'output', title: 'Last output', reversed: true, items: outputItems(store, step) },
    {
      key: 'commands',
      title: 'To see more',
      items: commandItems(store, step, overflow !== undefined),
    },
  ];
}

function factsOf(store: TraceStore, failed: LocatedTest[], budget: number): Facts {
  const names = failed.slice(0, MOST_LISTED).map(({ name }) => textItem(oneLine(name, 200)));
  const headline = headlineOf(store);
  const several = failed.length > 1 && partOf(store);
  return {
    headline: several
      ? `${formatCount(failed.length)} tests failed. This is the first listed`
      : headline,
    priorities: PRIORITIES,
    sections: [
      { key: 'failedTests', title: failed.length > 1 ? 'Failed tests' : 'Test', items: names },
      { key: 'notes', title: 'Notes', items: notesOf(store) },
      ...(store.steps > 0 ? sectionsAt(store, budget) : []),
    ],
  };
}

/** A run with failed tests, and no uncaught error, is explained by the first of them. */
export function explain(
  store: TraceStore,
  { budget = DEFAULT_BUDGET, format = 'markdown' }: ExplainOptions = {},
): string {
  if (!(budget >= LEAST_BUDGET)) {
    throw usageError(
      `A budget of ${budget} characters holds nothing. Give at least ${LEAST_BUDGET}.`,
    );
  }
  const failed = testsShown(store).filter(
    ({ outcome, ranges }) => outcome === 'failed' && ranges.length > 0,
  );
  // A parent fails with its subtest, which says more.
  const first = failed.find(
    ({ name }) => !failed.some((other) => other.name.startsWith(name + NAME_SEPARATOR)),
  );
  if (!first || partOf(store) || store.failure?.uncaught)
    return fitToBudget(factsOf(store, failed, budget), budget, format);

  const holder = first.trace === store.path ? store : openStore(first.trace);
  try {
    const test = narrowToTests(
      holder,
      recordedTests(holder).filter(({ name }) => name === first.name),
    );
    return fitToBudget(
      factsOf(test, [first, ...failed.filter((other) => other !== first)], budget),
      budget,
      format,
    );
  } finally {
    if (holder !== store) holder.close();
  }
}
