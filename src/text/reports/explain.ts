// What an explanation says, before it is cut to its budget.

import { formatCount, plural } from '../../../analyzer/base/text.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import type { Explanation } from '../../../analyzer/reports/explain/explain.js';
import type { Suspects } from '../../../analyzer/reports/explain/suspects.js';
import { isEscape, partOf } from '../../../analyzer/run/narrow.js';
import { endedBadly } from '../../../analyzer/run/process.js';
import type { Run } from '../../../analyzer/run/run.js';
import { crashSentence, endingSentence, exitText, missingSentence } from '../ending.js';
import { placeOf, shellWord } from '../labels.js';
import { COMMAND_TERMS, type OptionValues, type Terms } from '../terms.js';
import type { Sections } from './budget.js';
import {
  caughtItem,
  errorFieldItems,
  errorItem,
  escapedItem,
  lastStepItem,
  oneLine,
  originItems,
  outputItem,
  readItems,
  sourceItem,
  stackItem,
  suspectItems,
  textItem,
} from './explain-items.js';
import { overflowLines } from './recursion.js';

const TESTS_LISTED = 20;

export interface Subject {
  run: Run;
  /** The trace, or the view of one test, that the facts are from. */
  store: TraceStore;
  hasFailed: boolean;
  failedTests: string[];
  terms: Terms;
  suspects: Suspects | undefined;
}

/** For a run whose failure does not show in how the process of `store` ended. */
function failureHeadline({ run: { command }, failedTests }: Subject): string {
  if (!command || !endedBadly(command))
    return failedTests.length > 0 ? 'A test failed' : 'Another process of the run failed';
  // A signal's name comes from the trace, and a headline is not in a code block.
  return `The command failed: ${exitText(command)?.replace(/[^\w -]/g, '')}`;
}

export function headlineOf(subject: Subject, facts: Explanation | undefined): string {
  const ending = endingHeadline(subject);
  if (!facts || !isEscape(subject.store)) return ending;
  const { escapedInAll: count } = facts;
  return `${count === 1 ? 'An error' : plural(count, 'error')} escaped into a library. ${ending}`;
}

function endingHeadline(subject: Subject): string {
  const { run, store, hasFailed, failedTests } = subject;
  const { ending, failure } = store;
  const part = partOf(store);
  if (part && failedTests.length > 1)
    return `${formatCount(failedTests.length)} tests failed. This is the first listed`;
  const outcome = part?.tests?.find((test) => test.outcome !== 'passed')?.outcome ?? 'passed';
  if (outcome === 'failed') return 'A test failed';
  if (part?.tests) return `The test ${outcome === 'passed' ? 'passed' : `is ${outcome}`}`;
  if (part) return failure ? 'The call threw an error' : 'The call returned';

  const isOther = store.path !== run.store.path;
  if (isOther && ending.kind === 'error')
    return 'An uncaught error ended another process of the run';
  // A test runner's workers, and the processes of a script, can end well in a run that failed.
  const code = run.command ? run.command.code : ending.code;
  const hidesFailure =
    ending.kind === 'limit' || (ending.kind === 'exit' && (!code || code !== ending.code));
  if (hasFailed && (isOther || hidesFailure)) return failureHeadline(subject);
  return `${endingSentence(ending)}, after ${plural(store.steps, 'step')}`;
}

function notesOf({ run, store, hasFailed }: Subject, facts: Explanation | undefined): string[] {
  const { complete, damage, failure, steps, ending } = store;
  const isPart = partOf(store) !== undefined;
  return [
    run.isWhole && missingSentence(run),
    damage,
    !complete && !damage && !isPart && 'The trace stops before the end of the run.',
    ending.kind !== 'exit' && ending.reason,
    !store.run.values && 'Values were not recorded.',
    steps === 0 && !damage && 'No traced code ran.',
    facts?.isUnplaced &&
      'No traced statement threw this error. Its step is only the last before it.',
    failure?.uncaught === false &&
      !isPart &&
      (isEscape(store)
        ? 'The process went on after this error. It is the first that was left to a library or to Node.'
        : 'Untraced code caught this error. It is the last that left traced code.'),
    hasFailed &&
      !failure &&
      !endedBadly(ending) &&
      'No error in traced code accounts for the failure. What follows is how one process ended.',
    store.path !== run.store.path && `These steps are in ${store.path}.`,
    crashSentence(run),
  ].flatMap((note) => note || []);
}

function commandsFor(
  { store, terms }: Subject,
  { at: { step }, overflow, loop, escapedInAll }: Explanation,
): string[] {
  const tests = partOf(store)?.tests;
  const test: OptionValues = tests?.length === 1 ? { test: tests[0].name } : {};
  // Only the command line takes the trace as an operand. A code block needs no backquotes.
  const isCommandLine = terms === COMMAND_TERMS;
  const ask = (question: string, options: OptionValues) =>
    (isCommandLine
      ? terms.ask(question, store.path, options)
      : terms.ask(question, undefined, { trace: store.path, ...options })
    ).slice(1, -1);
  const loopCommand = (place: string) => {
    const flags = test.test === undefined ? '' : ` ${COMMAND_TERMS.option('test', test.test)}`;
    return `rtrace loop ${shellWord(store.path)} ${shellWord(place)}${flags}`;
  };
  return [
    overflow && ask('recursion', test),
    ask('state', { at: step }),
    store.run.values && store.failure && ask('why', { at: step }),
    escapedInAll > 1 && isCommandLine && `rtrace query ${shellWord(store.path)} throw`,
    ask('log', { from: Math.max(store.firstStep, step - 50), to: step }),
    loop && isCommandLine && loopCommand(placeOf(loop.site)),
    ask('calls', { depth: 3, ...test }),
  ].flatMap((command) => command || []);
}

/** A trace with no steps has no `facts`. */
export function sectionsOf(
  subject: Subject,
  facts: Explanation | undefined,
  budget: number,
): Sections {
  const { store, failedTests } = subject;
  const opening = {
    failedTests: failedTests.slice(0, TESTS_LISTED).map((name) => textItem(oneLine(name, 200))),
    notes: notesOf(subject, facts).map((note) => textItem(oneLine(note, 400))),
  };
  if (!facts) return opening;
  const { at, statement, overflow, origin } = facts;
  const { failure } = store;
  const own = facts.escaped.find((escaped) => escaped.at.step === at.step);
  return {
    ...opening,
    error: failure && [
      errorItem(failure.error, at, Math.min(1500, Math.floor(budget / 5)), own?.inferred),
    ],
    escaped: own && facts.escapedInAll === 1 ? [] : facts.escaped.map(escapedItem),
    details: errorFieldItems(failure?.error),
    source: statement && [sourceItem(statement.site)],
    reads: statement && readItems(statement.reads),
    overflow: overflow && overflowLines(overflow).map(({ text }) => textItem(text.trim())),
    origin: origin && originItems(origin),
    suspects: subject.suspects && suspectItems(subject.suspects),
    stack: statement?.stack.map(stackItem),
    lastSteps: facts.lastSteps.map(lastStepItem),
    caught: facts.caught.map(caughtItem),
    output: facts.output.map(outputItem),
    commands: commandsFor(subject, facts).map(textItem),
  };
}
