// How the runs ended differently, and which root that goes back to.

import { stripVTControlCharacters } from 'node:util';
import { ABSENT, isUnknown } from '../../values/datum.js';
import { formatThrown } from '../../values/format.js';
import { both, mapBoth, SIDES } from '../both.js';
import type { LogEntry } from '../cause/difference-log.js';
import {
  type Finding,
  guessed,
  isNoise,
  isReal,
  merge,
  NO_ROOTS,
  RootKind,
  type Roots,
} from '../cause/roots.js';
import { type Held, topLeaf } from '../compare/values.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
import type { Both, Side } from '../types.js';
import type { ChangedTest } from './changed-test.js';
import { actionOf } from './describe.js';
import type { Exit, Outcome } from './types.js';

export interface RootedOutcome {
  outcome: Outcome;
  roots: Roots;
  /** The statements that made it, as far as they are known. */
  steps?: Both<number | undefined>;
}

/** What the outcome of a comparison is made of. */
export interface OutcomeScope {
  /** Some calls are compared, and not the runs. */
  isNarrowed: boolean;
  test: ChangedTest | undefined;
}

/** As test runners print them: `(24ms)`, `(1.5s)`, `duration_ms: 0.4`, `time=3ms`. */
const DURATION = / ?\([\d.]+ ?(?:ms|s|m)\)|(?<=duration_ms:? )[\d.]+|\b[\d.]+ ?ms\b/g;

/** In the serialized events that a child of `node --test` sends up. Its tests are compared instead. */
const RUNNER_MESSAGE = '"\x04type';

const STREAMS = ['stdout', 'stderr'] as const;

/** The last steps of the selected calls that are paired. */
function selectedEnds({ alignment }: DiffContext): Both<number>[] {
  const { good, bad } = alignment.trees;
  return bad.selected.flatMap((call) => {
    const partner = alignment.partner('bad', call);
    return partner < 0 ? [] : { good: good.lastStep(partner), bad: bad.lastStep(call) };
  });
}

/** The steps of the bad run whose values are its outcome. */
export function endingSteps(context: DiffContext, test: ChangedTest | undefined): number[] {
  const { failure } = context.stores.bad;
  const failures = [failure?.step, test?.steps.bad].filter((step) => step !== undefined);
  return [...selectedEnds(context).map(({ bad }) => bad), ...failures];
}

function rootsOfSteps(walk: Walk, steps: Both<number | undefined>): Roots {
  const roots = SIDES.map((side) =>
    steps[side] === undefined ? NO_ROOTS : walk.rootsOf(side, steps[side]),
  );
  return roots.reduce(merge);
}

function results(context: DiffContext, walk: Walk): RootedOutcome[] {
  for (const steps of selectedEnds(context)) {
    const roots = rootsOfSteps(walk, steps);
    if (!isReal(roots)) continue;
    const ends = both((side) => {
      const cursor = context.stores[side].cursor(steps[side]);
      return cursor.leaves && cursor.kind !== 'suspend' ? actionOf(cursor) : undefined;
    });
    return [{ outcome: { what: 'result', ends }, roots, steps }];
  }
  return [];
}

/** The outcome of two processes or commands that are both known to have exited, and differently. */
export function differingExits(exits: Both<Exit | undefined>): Outcome | undefined {
  const { good, bad } = exits;
  if (!good || !bad) return undefined;
  const [first, second] = [good, bad].map(({ signal, code }) => signal || code);
  const isKnown = first !== undefined && second !== undefined;
  return isKnown && first !== second ? { what: 'ending', exits: { good, bad } } : undefined;
}

function endings(context: DiffContext, walk: Walk, test: ChangedTest | undefined): RootedOutcome[] {
  const { stores, log } = context;
  const failures = both((side) => stores[side].failure);
  const errors = both((side): Held => (failures[side] ? failures[side].error : ABSENT));
  const texts = mapBoth(errors, (error) => error !== ABSENT && formatThrown(error));
  const steps = both((side) => failures[side]?.step);
  const found = rootsOfSteps(walk, steps);
  const roots = found.length > 0 ? found : guessed(log.recent);
  const outcomes: RootedOutcome[] = [];
  const isKnown = (side: Side) => failures[side] !== undefined || stores[side].complete;
  const bothFailed = SIDES.every((side) => failures[side]);
  const isOnlyNoise = bothFailed && isNoise(found);
  const isUnrecorded = bothFailed && SIDES.some((side) => isUnknown(failures[side]?.error));
  // Where tests failed in both runs, the two errors may be those of different tests.
  const areApart = test !== undefined && SIDES.every((side) => failures[side]?.uncaught === false);
  const areComparable = SIDES.every(isKnown) && !isUnrecorded && !areApart;
  if (texts.good !== texts.bad && areComparable && !isOnlyNoise) {
    outcomes.push({ outcome: { what: 'error', errors }, roots, steps });
  }
  const outcome = differingExits(
    mapBoth(stores, ({ ending }) =>
      ending.kind === 'limit' && !ending.signal ? undefined : ending,
    ),
  );
  // A process that exits by itself does so at its last step.
  const lasts = both((side) => steps[side] ?? stores[side].steps - 1);
  if (outcome) outcomes.push({ outcome, roots, steps: lasts });
  return outcomes;
}

const textsOf = ({ detail }: Finding) => (detail.type === 'output' ? detail.texts : undefined);

/**
 * The result is likelier to be a text that changed than one that was added, to be computed than to
 * stand in the statement that prints it, and to come late.
 */
function likeliestResult(outputs: LogEntry[]): LogEntry | undefined {
  const weight = ({ finding, roots }: LogEntry) => {
    const isChanged = SIDES.every((side) => textsOf(finding)?.[side]);
    const isComputed = roots[0].finding.place !== finding.place;
    const isSetting = roots[0].kind >= RootKind.Order;
    return (isSetting ? 0 : 4) + (isChanged ? 2 : 0) + (isComputed ? 1 : 0);
  };
  const best = outputs.reduce((most, entry) => Math.max(most, weight(entry)), 0);
  const root = outputs.findLast((entry) => weight(entry) === best)?.roots[0].finding.place;
  return outputs.find((entry) => weight(entry) === best && entry.roots[0].finding.place === root);
}

/** Leaves out the texts that timing only moved to another task. */
function withoutReordered(entries: LogEntry[]): LogEntry[] {
  const isTiming = ({ roots }: LogEntry) => roots[0].kind === RootKind.Order;
  const texts = both((side) =>
    entries
      .filter(isTiming)
      .flatMap(({ finding }) => textsOf(finding)?.[side] || [])
      .sort()
      .join(''),
  );
  return texts.good === texts.bad ? entries.filter((entry) => !isTiming(entry)) : entries;
}

/** What was written with no traced code running, such as a test runner's report. */
function untracedOutput(
  context: DiffContext,
  walk: Walk,
  stream: 'stdout' | 'stderr',
): RootedOutcome[] {
  const texts = both((side) =>
    walk.readers[side].untracedOutputs
      .flatMap((output) => (output.stream === stream ? output.text : []))
      .join(''),
  );
  const isWhole = SIDES.every((side) => context.stores[side].complete);
  if (texts.good === texts.bad || !isWhole || texts.bad.includes(RUNNER_MESSAGE)) return [];
  const lines = both((side) => texts[side].split('\n'));
  const timeless = (line: string) =>
    context.judge.isStrict ? line : stripVTControlCharacters(line).replace(DURATION, '');
  const differs = (_: string, at: number) => {
    const { good, bad } = both((side) => lines[side][at] ?? '');
    return timeless(good) !== timeless(bad) && !context.judge.looksLikeNoise(topLeaf(good, bad));
  };
  const at = (lines.bad.length < lines.good.length ? lines.good : lines.bad).findIndex(differs);
  if (at < 0) return [];
  const { recent } = context.log;
  const roots = isReal(recent) ? guessed(recent) : NO_ROOTS;
  return [{ outcome: { what: stream, texts: both((side) => lines[side][at]) }, roots }];
}

function outputs(context: DiffContext, walk: Walk): RootedOutcome[] {
  return STREAMS.flatMap((stream): RootedOutcome[] => {
    const { good, bad } = walk.readers;
    if (good.tally.digest(stream) === bad.tally.digest(stream)) return [];
    const entries = withoutReordered(
      context.log.outputs.filter(
        ({ finding: { detail } }) => detail.type === 'output' && detail.stream === stream,
      ),
    );
    const chosen = likeliestResult(entries);
    if (!chosen) return untracedOutput(context, walk, stream);
    // Where each run printed from a statement of its own, the two are shown together.
    const related = entries.filter(({ roots }) => roots === chosen.roots);
    const texts = both((side) =>
      [chosen, ...related]
        .map(({ finding }) => textsOf(finding)?.[side])
        .find((text) => text !== undefined),
    );
    const outcome = { what: stream, texts: context.judge.withoutNoise(texts) };
    const steps = both((side) =>
      [chosen, ...related]
        .map(({ finding }) => finding.steps[side])
        .find((step) => step !== undefined),
    );
    return [{ outcome, roots: chosen.roots, steps }];
  });
}

/** The one that matters most comes first. */
export function findOutcomes(
  context: DiffContext,
  walk: Walk,
  { isNarrowed, test }: OutcomeScope,
): RootedOutcome[] {
  const ends = isNarrowed ? results(context, walk) : endings(context, walk, test);
  const found = test ? rootsOfSteps(walk, test.steps) : NO_ROOTS;
  const roots = found.length > 0 ? found : guessed(context.log.recent);
  return [
    ...(test ? [{ outcome: test.outcome, roots, steps: test.steps }] : []),
    ...ends,
    ...outputs(context, walk),
  ];
}
