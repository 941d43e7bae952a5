// What an explanation says, before it is cut to its budget.

import { formatCount, plural } from '../../../analyzer/base/text.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import type { Explanation } from '../../../analyzer/reports/explain/explain.js';
import { partOf } from '../../../analyzer/run/narrow.js';
import { placeOf, shellWord } from '../labels.js';
import type { Sections } from './budget.js';
import {
  caughtItem,
  errorFieldItems,
  errorItem,
  lastStepItem,
  oneLine,
  originItems,
  outputItem,
  readItems,
  sourceItem,
  stackItem,
  textItem,
} from './explain-items.js';
import { overflowLines } from './recursion.js';

const TESTS_LISTED = 20;

export function headlineOf(store: TraceStore, failedTests: number): string {
  const { ending, failure } = store;
  const part = partOf(store);
  if (part && failedTests > 1)
    return `${formatCount(failedTests)} tests failed. This is the first listed`;
  const outcome = part?.tests?.find((test) => test.outcome !== 'passed')?.outcome ?? 'passed';
  if (outcome === 'failed') return 'A test failed';
  if (part?.tests) return `The test ${outcome === 'passed' ? 'passed' : `is ${outcome}`}`;
  if (part) return failure ? 'The call threw an error' : 'The call returned';

  const after = `after ${plural(store.steps, 'step')}`;
  const code = Number.isInteger(ending.code) ? ` with exit code ${ending.code}` : '';
  if (ending.kind === 'error') return `An uncaught error ended the run${code}, ${after}`;
  if (ending.kind === 'exit') return `The run ended${code}, ${after}`;
  if (ending.kind === 'limit') return `The recording reached its limit ${after}`;
  const signal = /^SIG[A-Z\d]+$/.test(ending.signal ?? '') ? ` by ${ending.signal}` : '';
  return `The run was interrupted${signal}, ${after}`;
}

function notesOf(store: TraceStore, facts: Explanation | undefined): string[] {
  const { complete, damage, run, failure, steps, ending } = store;
  const isPart = partOf(store) !== undefined;
  return [
    damage,
    !complete && !damage && !isPart && 'The trace stops before the end of the run.',
    ending.reason,
    !run.values && 'Values were not recorded.',
    steps === 0 && !damage && 'No traced code ran.',
    facts?.isUnplaced &&
      'No traced statement threw this error. Its step is only the last before it.',
    failure?.uncaught === false &&
      !isPart &&
      'Untraced code caught this error. It is the last that left traced code.',
  ].flatMap((note) => note || []);
}

function commandsFor(store: TraceStore, { at: { step }, overflow, loop }: Explanation): string[] {
  const tests = partOf(store)?.tests;
  const trace = shellWord(store.path);
  const test = tests?.length === 1 ? ` --test ${shellWord(tests[0].name)}` : '';
  return [
    overflow && `rtrace recursion ${trace}${test}`,
    `rtrace state ${trace} --at ${step}`,
    store.run.values && store.failure && `rtrace why ${trace} --at ${step}`,
    `rtrace log ${trace} --from ${Math.max(store.firstStep, step - 50)} --to ${step}`,
    loop && `rtrace loop ${trace} ${shellWord(placeOf(loop.site))}${test}`,
    `rtrace calls ${trace} --depth 3${test}`,
  ].flatMap((command) => command || []);
}

/** A trace with no steps has no `facts`. */
export function sectionsOf(
  store: TraceStore,
  facts: Explanation | undefined,
  { failedTests, budget }: { failedTests: string[]; budget: number },
): Sections {
  const shortItem = (text: string) => textItem(oneLine(text, 200));
  const opening = {
    failedTests: failedTests.slice(0, TESTS_LISTED).map(shortItem),
    notes: notesOf(store, facts).map(shortItem),
  };
  if (!facts) return opening;
  const { at, statement, overflow, origin } = facts;
  const { failure } = store;
  return {
    ...opening,
    error: failure && [errorItem(failure.error, at, Math.min(1500, Math.floor(budget / 5)))],
    details: errorFieldItems(failure?.error),
    source: statement && [sourceItem(statement.site)],
    reads: statement && readItems(statement.reads),
    overflow: overflow && overflowLines(overflow).map(({ text }) => textItem(text.trim())),
    origin: origin && originItems(origin),
    stack: statement?.stack.map(stackItem),
    lastSteps: facts.lastSteps.map(lastStepItem),
    caught: facts.caught.map(caughtItem),
    output: facts.output.map(outputItem),
    commands: commandsFor(store, facts).map(textItem),
  };
}
