// How the runs ended differently, and which root that goes back to.

import { stripVTControlCharacters } from 'node:util';
import { errorLine } from '../../../src/text/labels.js';
import type { TraceStore } from '../../replay/types.js';
import { isUnknown } from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { both, SIDES } from '../both.js';
import type { DiffContext } from '../context.js';
import type { LogEntry } from '../cause/difference-log.js';
import {
  type Finding,
  isNoise,
  isReal,
  merge,
  NO_ROOTS,
  type Roots,
  RootKind,
} from '../cause/roots.js';
import { topLeaf } from '../compare/values.js';
import type { Walk } from '../compare/walk.js';
import type { Both, OutcomeDifference, Side } from '../types.js';
import type { ChangedTest } from './changed-test.js';
import { differingLines, VALUE_WIDTH } from '../../../src/text/diff/values.js';

export interface Outcome {
  difference: OutcomeDifference;
  roots: Roots;
}

/** What the outcome of a comparison is made of. */
export interface OutcomeScope {
  /** Some calls are compared, and not the runs. */
  isNarrowed: boolean;
  test: ChangedTest | undefined;
}

/** As test runners print them: `(24ms)`, `(1.5s)`, `duration_ms: 0.4`, `time=3ms`. */
const DURATION = / ?\([\d.]+ ?(?:ms|s|m)\)|(?<=duration_ms:? )[\d.]+|\b[\d.]+ ?ms\b/g;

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

function results(context: DiffContext, walk: Walk): Outcome[] {
  for (const steps of selectedEnds(context)) {
    const roots = rootsOfSteps(walk, steps);
    if (!isReal(roots)) continue;
    const texts = both((side) => {
      const { kind, value, leaves } = context.stores[side].cursor(steps[side]);
      if (!leaves || kind === 'suspend') return null;
      return kind === 'throw'
        ? `throws ${errorLine(value, VALUE_WIDTH)}`
        : formatValue(value, { width: VALUE_WIDTH });
    });
    return [{ difference: { what: 'result', ...texts }, roots }];
  }
  return [];
}

function endingText({ ending }: TraceStore): string | undefined {
  if (ending.signal) return `killed by ${ending.signal}`;
  return ending.code === undefined || ending.kind === 'limit'
    ? undefined
    : `exit code ${ending.code}`;
}

function endings(context: DiffContext, walk: Walk, test: ChangedTest | undefined): Outcome[] {
  const { stores, log } = context;
  const failures = both((side) => stores[side].failure);
  const errors = both((side) =>
    failures[side] ? errorLine(failures[side].error, 2 * VALUE_WIDTH) : null,
  );
  const found = rootsOfSteps(
    walk,
    both((side) => failures[side]?.step),
  );
  const roots = found.length > 0 ? found : log.recent;
  const outcomes: Outcome[] = [];
  const isKnown = (side: Side) => failures[side] !== undefined || stores[side].complete;
  const isOnlyNoise = isNoise(found) && errors.good !== null && errors.bad !== null;
  const isUnrecorded =
    SIDES.every((side) => failures[side]) && SIDES.some((side) => isUnknown(failures[side]?.error));
  // Where tests failed in both runs, the two errors may be those of different tests.
  const areApart = test !== undefined && SIDES.every((side) => failures[side]?.uncaught === false);
  const areComparable = SIDES.every(isKnown) && !isUnrecorded && !areApart;
  if (errors.good !== errors.bad && areComparable && !isOnlyNoise) {
    outcomes.push({ difference: { what: 'error', ...errors }, roots });
  }
  const { good, bad } = both((side) => endingText(stores[side]));
  if (good !== undefined && bad !== undefined && good !== bad) {
    outcomes.push({ difference: { what: 'ending', good, bad }, roots });
  }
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
function untracedOutput(context: DiffContext, walk: Walk, stream: 'stdout' | 'stderr'): Outcome[] {
  const texts = both((side) =>
    walk.readers[side].untracedOutputs
      .flatMap((output) => (output.stream === stream ? output.text : []))
      .join(''),
  );
  const isWhole = SIDES.every((side) => context.stores[side].complete);
  const isBinary = /[\0\ufffd]/.test(texts.good + texts.bad);
  if (texts.good === texts.bad || !isWhole || isBinary) return [];
  const lines = both((side) => texts[side].split('\n'));
  const timeless = (line: string) =>
    context.judge.isStrict ? line : stripVTControlCharacters(line).replace(DURATION, '');
  const differs = (line: string, at: number) => {
    const other = lines.good[at] ?? '';
    return (
      timeless(line) !== timeless(other) && !context.judge.looksLikeNoise(topLeaf(other, line))
    );
  };
  const at = lines.bad.findIndex(differs);
  const roots = context.log.recent;
  if (at < 0 || isNoise(roots)) return [];
  return [
    { difference: { what: stream, ...differingLines(both((side) => lines[side][at])) }, roots },
  ];
}

function outputs(context: DiffContext, walk: Walk): Outcome[] {
  return STREAMS.flatMap((stream): Outcome[] => {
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
    return [
      {
        difference: { what: stream, ...differingLines(context.judge.withoutNoise(texts)) },
        roots: chosen.roots,
      },
    ];
  });
}

/** The one that matters most comes first. */
export function findOutcomes(
  context: DiffContext,
  walk: Walk,
  { isNarrowed, test }: OutcomeScope,
): Outcome[] {
  const ends = isNarrowed ? results(context, walk) : endings(context, walk, test);
  const found = test ? rootsOfSteps(walk, test.steps) : NO_ROOTS;
  const roots = found.length > 0 ? found : context.log.recent;
  return [
    ...(test ? [{ difference: test.difference, roots }] : []),
    ...ends,
    ...outputs(context, walk),
  ];
}
