// How the runs ended differently, and which root that goes back to.

import { stripVTControlCharacters } from 'node:util';
import { errorLine } from '../../../src/text/labels.js';
import type { TraceStore } from '../../replay/types.js';
import { isUnknown } from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { both, SIDES } from '../both.js';
import type { Inquiry } from '../cause/inquiry.js';
import type { Entry } from '../cause/ledger.js';
import {
  type Finding,
  isNoise,
  isReal,
  merge,
  NO_ORIGIN,
  type Origin,
  RootKind,
} from '../cause/origin.js';
import { topLeaf } from '../compare/values.js';
import type { Walk } from '../compare/walk.js';
import type { Both, OutcomeDifference, Side } from '../types.js';
import type { ChangedTest } from './changed-test.js';
import { differingLines, VALUE_WIDTH } from './values.js';

export interface Outcome {
  difference: OutcomeDifference;
  origin: Origin;
}

/** What the outcome of a comparison is made of. */
export interface Extent {
  /** Some calls are compared, and not the runs. */
  isNarrowed: boolean;
  test: ChangedTest | undefined;
}

/** As test runners print them: `(24ms)`, `(1.5s)`, `duration_ms: 0.4`, `time=3ms`. */
const DURATION = / ?\([\d.]+ ?(?:ms|s|m)\)|(?<=duration_ms:? )[\d.]+|\b[\d.]+ ?ms\b/g;

const STREAMS = ['stdout', 'stderr'] as const;

/** The last steps of the selected calls that are paired. */
function selectedEnds({ alignment }: Inquiry): Both<number>[] {
  const { good, bad } = alignment.tapes;
  return bad.selected.flatMap((call) => {
    const partner = alignment.partner('bad', call);
    return partner < 0 ? [] : { good: good.lastStep(partner), bad: bad.lastStep(call) };
  });
}

/** The steps of the bad run whose values are its outcome. */
export function endingSteps(inquiry: Inquiry, test: ChangedTest | undefined): number[] {
  const { failure } = inquiry.stores.bad;
  const failures = [failure?.step, test?.steps.bad].filter((step) => step !== undefined);
  return [...selectedEnds(inquiry).map(({ bad }) => bad), ...failures];
}

function originOfSteps(walk: Walk, steps: Both<number | undefined>): Origin {
  const origins = SIDES.map((side) =>
    steps[side] === undefined ? NO_ORIGIN : walk.originOf(side, steps[side]),
  );
  return origins.reduce(merge);
}

function results(inquiry: Inquiry, walk: Walk): Outcome[] {
  for (const steps of selectedEnds(inquiry)) {
    const origin = originOfSteps(walk, steps);
    if (!isReal(origin)) continue;
    const texts = both((side) => {
      const { kind, value, leaves } = inquiry.stores[side].cursor(steps[side]);
      if (!leaves || kind === 'suspend') return null;
      return kind === 'throw'
        ? `throws ${errorLine(value, VALUE_WIDTH)}`
        : formatValue(value, { width: VALUE_WIDTH });
    });
    return [{ difference: { what: 'result', ...texts }, origin }];
  }
  return [];
}

function endingText({ ending }: TraceStore): string | undefined {
  if (ending.signal) return `killed by ${ending.signal}`;
  return ending.code === undefined || ending.kind === 'limit'
    ? undefined
    : `exit code ${ending.code}`;
}

function endings(inquiry: Inquiry, walk: Walk, test: ChangedTest | undefined): Outcome[] {
  const { stores, ledger } = inquiry;
  const failures = both((side) => stores[side].failure);
  const errors = both((side) =>
    failures[side] ? errorLine(failures[side].error, 2 * VALUE_WIDTH) : null,
  );
  const found = originOfSteps(
    walk,
    both((side) => failures[side]?.step),
  );
  const origin = found.length > 0 ? found : ledger.recent;
  const outcomes: Outcome[] = [];
  const isKnown = (side: Side) => failures[side] !== undefined || stores[side].complete;
  const isOnlyNoise = isNoise(found) && errors.good !== null && errors.bad !== null;
  const isUnrecorded =
    SIDES.every((side) => failures[side]) && SIDES.some((side) => isUnknown(failures[side]?.error));
  // Where tests failed in both runs, the two errors may be those of different tests.
  const areApart = test !== undefined && SIDES.every((side) => failures[side]?.uncaught === false);
  const areComparable = SIDES.every(isKnown) && !isUnrecorded && !areApart;
  if (errors.good !== errors.bad && areComparable && !isOnlyNoise) {
    outcomes.push({ difference: { what: 'error', ...errors }, origin });
  }
  const { good, bad } = both((side) => endingText(stores[side]));
  if (good !== undefined && bad !== undefined && good !== bad) {
    outcomes.push({ difference: { what: 'ending', good, bad }, origin });
  }
  return outcomes;
}

const textsOf = ({ detail }: Finding) => (detail.type === 'output' ? detail.texts : undefined);

/**
 * The result is likelier to be a text that changed than one that was added, to be computed than to
 * stand in the statement that prints it, and to come late.
 */
function likeliestResult(outputs: Entry[]): Entry | undefined {
  const weight = ({ finding, origin }: Entry) => {
    const isChanged = SIDES.every((side) => textsOf(finding)?.[side]);
    const isComputed = origin[0].finding.place !== finding.place;
    const isSetting = origin[0].kind >= RootKind.Order;
    return (isSetting ? 0 : 4) + (isChanged ? 2 : 0) + (isComputed ? 1 : 0);
  };
  const best = outputs.reduce((most, entry) => Math.max(most, weight(entry)), 0);
  const root = outputs.findLast((entry) => weight(entry) === best)?.origin[0].finding.place;
  return outputs.find((entry) => weight(entry) === best && entry.origin[0].finding.place === root);
}

/** Leaves out the texts that timing only moved to another task. */
function withoutReordered(entries: Entry[]): Entry[] {
  const isTiming = ({ origin }: Entry) => origin[0].kind === RootKind.Order;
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
function strayOutput(inquiry: Inquiry, walk: Walk, stream: 'stdout' | 'stderr'): Outcome[] {
  const texts = both((side) =>
    walk.readers[side].strayOutputs
      .flatMap((output) => (output.stream === stream ? output.text : []))
      .join(''),
  );
  const isWhole = SIDES.every((side) => inquiry.stores[side].complete);
  const isBinary = /[\0\ufffd]/.test(texts.good + texts.bad);
  if (texts.good === texts.bad || !isWhole || isBinary) return [];
  const lines = both((side) => texts[side].split('\n'));
  const timeless = (line: string) =>
    inquiry.judge.isStrict ? line : stripVTControlCharacters(line).replace(DURATION, '');
  const differs = (line: string, at: number) => {
    const other = lines.good[at] ?? '';
    return (
      timeless(line) !== timeless(other) && !inquiry.judge.looksLikeNoise(topLeaf(other, line))
    );
  };
  const at = lines.bad.findIndex(differs);
  const origin = inquiry.ledger.recent;
  if (at < 0 || isNoise(origin)) return [];
  return [
    { difference: { what: stream, ...differingLines(both((side) => lines[side][at])) }, origin },
  ];
}

function outputs(inquiry: Inquiry, walk: Walk): Outcome[] {
  return STREAMS.flatMap((stream): Outcome[] => {
    const { good, bad } = walk.readers;
    if (good.tally.digest(stream) === bad.tally.digest(stream)) return [];
    const entries = withoutReordered(
      inquiry.ledger.outputs.filter(
        ({ finding: { detail } }) => detail.type === 'output' && detail.stream === stream,
      ),
    );
    const chosen = likeliestResult(entries);
    if (!chosen) return strayOutput(inquiry, walk, stream);
    // Where each run printed from a statement of its own, the two are shown together.
    const related = entries.filter(({ origin }) => origin === chosen.origin);
    const texts = both((side) =>
      [chosen, ...related]
        .map(({ finding }) => textsOf(finding)?.[side])
        .find((text) => text !== undefined),
    );
    return [
      {
        difference: { what: stream, ...differingLines(inquiry.judge.withoutNoise(texts)) },
        origin: chosen.origin,
      },
    ];
  });
}

/** The one that matters most comes first. */
export function findOutcomes(
  inquiry: Inquiry,
  walk: Walk,
  { isNarrowed, test }: Extent,
): Outcome[] {
  const ends = isNarrowed ? results(inquiry, walk) : endings(inquiry, walk, test);
  const found = test ? originOfSteps(walk, test.steps) : NO_ORIGIN;
  const origin = found.length > 0 ? found : inquiry.ledger.recent;
  return [
    ...(test ? [{ difference: test.difference, origin }] : []),
    ...ends,
    ...outputs(inquiry, walk),
  ];
}
