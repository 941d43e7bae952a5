// A comparison in words, as `rtrace diff --json` prints it.

import type * as Found from '../../../analyzer/diff/result/types.js';
import type { Both } from '../../../analyzer/diff/types.js';
import type { Step } from '../../../analyzer/replay/types.js';
import { formatCount, listOf, plural, someOf } from '../strings.js';
import { outcomeTexts, wordDifference } from './differences.js';
import { type ComparedValue, describeRace, describeRead } from './values.js';

export interface Difference extends Found.Located {
  summary: string;
}

/** The parties to a race, with the value that each run read. */
export interface Race extends Omit<Found.Race<Step>, 'values'>, Both<string | null> {}

export interface Cause extends Difference, Found.CauseSource {
  read: ComparedValue[];
  gave: ComparedValue[];
  race?: Race;
}

export interface TraceDiff extends Found.Overview {
  cause: Cause | null;
  /** One for each place, in the order in which they showed in the bad run. The cause is among them. */
  differences: Difference[];
  outcome: ({ what: Found.Outcome['what'] } & Both<string | null>)[];
  noise: Found.Noise<string>[];
  /** A sentence for each thing that could not be compared. */
  notCompared: string[];
}

const NAMES_LISTED = 5;

const NOISE_REASONS = {
  clock: 'the clock',
  random: 'random numbers',
  process: 'the process',
  path: 'paths',
  port: 'ports',
  baseline: 'differs in the baseline too',
  definition: 'a definition that one source lacks',
  build: 'what a compiler rearranged',
};

function namesOf(processes: Found.ProcessName[]): string {
  const names = processes
    .slice(0, NAMES_LISTED)
    .map(
      ({ isWorker, command, trace }) => `${isWorker ? 'a worker of ' : ''}${command} (${trace})`,
    );
  const more = processes.length - names.length;
  return listOf(more > 0 ? [...names, `${more} more`] : names, 'and');
}

function gapText(gap: Found.Gap): string {
  switch (gap.type) {
    case 'cut':
      return `The ${gap.side} trace is cut after ${plural(gap.steps, 'step')}, so the rest of the runs was not compared.`;
    case 'too-long':
      return `The ${gap.side} run was compared up to step ${gap.lastStep}, ${formatCount(gap.limit)} steps after the runs part. Narrow it to one function.`;
    case 'no-values':
      return `The ${gap.side} trace has no values, so only paths and output were compared.`;
    case 'unknown-values':
      return `Values that a trace does not hold were not compared (${gap.reasons.join('; ')}).`;
    case 'unpaired-calls':
      return `Calls that rewritten code makes in both runs could not be paired, and were not compared: ${someOf(gap.names, NAMES_LISTED)}.`;
    case 'lone-processes':
      return `Only the ${gap.side} run ran ${namesOf(gap.processes)}.`;
    case 'missing-traces':
      return `${plural(gap.count, 'other trace')} of the ${gap.side} run could not be read.`;
    case 'skipped-processes': {
      const { count, changed } = gap;
      const also = changed.length > 0 ? ` The outcome also changed in ${namesOf(changed)}.` : '';
      return `${plural(count, 'other process', 'other processes')} ran as well.${also}`;
    }
    case 'in-other-process':
      return `${gap.trace}: ${gapText(gap.gap)}`;
  }
}

function differenceJson(found: Found.FoundDifference): Difference {
  const { kind, good, bad, description, count, at } = found;
  return { kind, good, bad, summary: wordDifference(description).summary, count, at };
}

function raceJson(race: Found.Race<Step>): Race {
  const { expression, good, bad } = describeRace(race);
  const { reads, writes, seenIn, rivals } = race;
  return { expression, good, bad, reads, writes, seenIn, rivals };
}

function causeJson(found: Found.FoundCause): Cause {
  const { side, guessed, input, edited, line, source, stack, race } = found;
  const read = found.read.map(describeRead);
  const { gave } = wordDifference(found.description);
  return {
    ...differenceJson(found),
    side,
    guessed,
    ...(input && { input }),
    edited,
    line,
    source,
    read,
    gave,
    stack,
    ...(race && { race: raceJson(race) }),
  };
}

export function diffJson(result: Found.DiffResult): TraceDiff {
  return {
    ...result,
    cause: result.cause && causeJson(result.cause),
    differences: result.differences.map(differenceJson),
    outcome: result.outcome.map((outcome) => ({ what: outcome.what, ...outcomeTexts(outcome) })),
    noise: result.noise.map(({ reason, ...place }) => ({
      reason: typeof reason === 'string' ? NOISE_REASONS[reason] : `--ignore ${reason.ignored}`,
      ...place,
    })),
    notCompared: result.notCompared.map(gapText),
  };
}
