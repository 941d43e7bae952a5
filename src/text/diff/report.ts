// A comparison as text: the cause first, so that it is on the first screen.

import { ensure } from '../../../analyzer/base/ensure.js';
import { both, SIDES } from '../../../analyzer/diff/both.js';
import type { LineRange } from '../../../analyzer/diff/result/types.js';
import type { Both, Side } from '../../../analyzer/diff/types.js';
import type { Step } from '../../../analyzer/replay/types.js';
import { location } from '../answers.js';
import { colour } from '../colour.js';
import { functionName } from '../labels.js';
import { escapeControl, formatCount, plural, shorten } from '../strings.js';
import { optionName, type Terms } from '../terms.js';
import type { Cause, Difference, Race, TraceDiff } from './json.js';
import type { ComparedValue } from './values.js';

export interface ReportOptions {
  /** Rows in each list. */
  limit: number;
  width: number;
  terms: Terms;
}

const PAINT = { good: colour.green, bad: colour.red };
const LABEL_WIDTH = 7;
const SOURCE_LINES = 4;
const FRAMES = 5;
const READS = 6;

const heading = (text: string) => ['', colour.bold(text)];

/** Lines with a label before the first. */
function labelled(label: string, lines: string[], paint = colour.dim): string[] {
  return lines.map(
    (line, index) => `  ${paint((index === 0 ? label : '').padEnd(LABEL_WIDTH))}${line}`,
  );
}

function firstOf(lines: string[], limit: number, remedy = ''): string[] {
  if (lines.length <= limit) return lines;
  return [
    ...lines.slice(0, limit),
    colour.dim(`… and ${formatCount(lines.length - limit)} more${remedy}`),
  ];
}

function valueLine({ expression, good, bad, differs }: ComparedValue): string {
  if (differs)
    return `${expression}: ${colour.green(good ?? '(none)')} → ${colour.red(bad ?? '(none)')}`;
  return `${expression} = ${bad ?? good}`;
}

/** Of a long statement, the lines around the edit are the ones to show. */
function sourceLines(cause: Cause, side: Side, width: number): string[] {
  const lines = cause.source[side];
  const focus = lines.findIndex(({ line }) => line === cause.line[side]);
  const first = Math.max(0, Math.min(focus - 1, lines.length - SOURCE_LINES));
  const shown = lines.slice(first, first + SOURCE_LINES);
  const indent = Math.min(...shown.map(({ text }) => text.search(/\S|$/)));
  const step = cause[side];
  return shown.map(({ line, text }) => {
    // In minified code the statement can be far along its line.
    const start = step?.line === line && step.column > width ? step.column - 1 : indent;
    const code = escapeControl(text.slice(start, start + 2 * width).replaceAll('\t', '  '));
    return `${colour.dim(`${String(line).padStart(4)} │`)} ${shorten(code, width - LABEL_WIDTH - 9)}`;
  });
}

const stepText = (step: Step) => `${location(step)} in ${functionName(step)}, step ${step.step}`;

function causeSection(cause: Cause, width: number): string[] {
  const step = cause[cause.side] as Step;
  const line = cause.line[cause.side] ?? step.line;
  const { good, bad } = cause;
  // Otherwise the line is the same in both, or the file's name says whose it is.
  const needsSide = cause.side === 'good' || (cause.edited && (!good || good.file === bad?.file));
  const whose = needsSide ? ` of the ${cause.side} source,` : '';
  const notes = [
    cause.kind,
    ...(cause.edited ? ['edited'] : []),
    ...(cause.count > 1 ? [`${formatCount(cause.count)} times`] : []),
  ];
  const lines = [
    `${colour.bold(`Cause${cause.guessed ? ' (a guess)' : ''}: ${location({ ...step, line })}${whose} in ${functionName(step)}`)} ${colour.dim(`(${notes.join(', ')})`)}`,
    `  ${cause.summary}`,
    ...(cause.guessed ? ['  No chain of recorded values leads from it to the outcome.'] : []),
    '',
  ];
  for (const side of SIDES) {
    const own = cause[side];
    const place = own
      ? `${location(own)}, step ${own.step}`
      : `does not run it, and is at step ${cause.at[side]}`;
    const isRepeat = side === 'good' && cause.bad !== null && !cause.edited;
    lines.push(
      ...labelled(side, [place, ...(isRepeat ? [] : sourceLines(cause, side, width))], PAINT[side]),
    );
  }
  const reads = cause.read.toSorted((a, b) => Number(b.differs) - Number(a.differs));
  const frames = cause.stack[cause.side].map(
    (frame) => `${functionName(frame)} ${colour.dim(location(frame))}`,
  );
  return [
    ...lines,
    ...labelled('input', cause.input ? [`comes in at ${stepText(cause.input)}`] : []),
    ...labelled('read', firstOf(reads.map(valueLine), READS)),
    ...labelled('gave', cause.gave.map(valueLine)),
    ...labelled('stack', firstOf(frames, FRAMES)),
  ];
}

/** The parties in each run, in the order in which they ran. */
function raceSection(race: Race): string[] {
  const rows = SIDES.flatMap((side) => {
    const value = race[side] ?? '(none)';
    const parties = [
      { step: race.reads[side], text: `reads ${race.expression}: ${PAINT[side](value)}` },
      ...[race.writes[side], race.rivals?.[side]].flatMap((step) =>
        step ? { step, text: 'writes' } : [],
      ),
    ];
    const lines = parties
      .sort((a, b) => a.step.step - b.step.step)
      .map(({ step, text }) => `${stepText(step)} ${text}`);
    if (!race.writes[side]) lines.push('ends before it comes to the write');
    return labelled(side, lines, PAINT[side]);
  });
  return [...heading('Race'), ...rows];
}

function outcomeSection({ outcome, complete }: TraceDiff): string[] {
  if (outcome.length === 0) {
    const scope = complete ? '' : ' in what could be compared';
    return [...heading('Outcome'), `  The same result, output and error${scope}.`];
  }
  const rows = outcome.flatMap((difference) =>
    labelled(
      difference.what,
      SIDES.map(
        (side) => `${PAINT[side](side.padEnd(5))} ${difference[side] ?? colour.dim('(none)')}`,
      ),
    ),
  );
  return [...heading('Outcome'), ...rows];
}

function differenceRows(differences: Difference[], { limit, terms }: ReportOptions): string[] {
  const rows = differences.slice(0, limit).map(({ kind, good, bad, summary, count }) => ({
    kind,
    place: location((bad ?? good) as Step),
    steps: `${good?.step ?? '-'}/${bad?.step ?? '-'}`,
    text: count > 1 ? `${summary} ${colour.dim(`(×${formatCount(count)})`)}` : summary,
  }));
  const widest = (column: 'kind' | 'place' | 'steps') =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0);
  const [kinds, places, steps] = [widest('kind'), widest('place'), widest('steps')];
  const lines = rows.map(
    (row) =>
      `  ${colour.dim(row.steps.padStart(steps))}  ${row.kind.padEnd(kinds)}  ${row.place.padEnd(places)}  ${row.text}`,
  );
  const left = differences.length - rows.length;
  return left > 0
    ? [
        ...lines,
        colour.dim(
          `  … and ${formatCount(left)} more. Use ${terms.option('limit', 'all')} to list them.`,
        ),
      ]
    : lines;
}

function rangesText(ranges: LineRange[], limit: number): string[] {
  const byFile = new Map<string, string[]>();
  for (const { file, from, to } of ranges) {
    ensure(byFile, file, () => []).push(from === to ? `${from}` : `${from}-${to}`);
  }
  return firstOf(
    [...byFile].map(
      ([file, spans]) => `${escapeControl(file)}:${firstOf(spans, limit).join(', ')}`,
    ),
    limit,
  );
}

function summarySection({ summary }: TraceDiff, limit: number): string[] {
  const only = both((side) => rangesText(summary.linesOnlyIn[side], limit));
  const change = ({ good, bad }: Both<number>) => `${formatCount(good)} → ${formatCount(bad)}`;
  const functions = summary.functions.map(({ function: name, label, calls, maxDepth }) => {
    const recurses = Math.max(maxDepth.good, maxDepth.bad) > 1 && maxDepth.good !== maxDepth.bad;
    const parts = [
      ...(calls.good === calls.bad ? [] : [`calls ${change(calls)}`]),
      ...(recurses ? [`recursion depth ${change(maxDepth)}`] : []),
    ];
    return `${escapeControl(label ?? name)}: ${parts.join(', ')}`;
  });
  const lines = [
    ...SIDES.flatMap((side) => only[side].map((text) => `Ran only in the ${side} run: ${text}`)),
    ...firstOf(functions, limit),
  ];
  return lines.length === 0 ? [] : [...heading('Summary'), ...lines.map((line) => `  ${line}`)];
}

function noiseSection({ noise }: TraceDiff, { terms }: ReportOptions): string[] {
  const worded = (reason: string) => reason.replace('--ignore', optionName(terms, 'ignore'));
  const byReason = new Map<string, string[]>();
  for (const source of noise) ensure(byReason, source.reason, () => []).push(location(source));
  const total = noise.reduce((sum, { count }) => sum + count, 0);
  const lines = [...byReason].map(
    ([reason, places]) =>
      `  ${escapeControl(worded(reason))}: ${firstOf([...new Set(places)], 3).join(', ')}`,
  );
  return total === 0
    ? []
    : [...heading(`Set aside as noise: ${plural(total, 'difference')}`), ...lines];
}

function verdict({ identical, complete, differences, outcome }: TraceDiff): string {
  if (!identical && outcome.length > 0)
    return 'The commands ended differently, but no traced code differs.';
  if (!identical) return `The runs are of ${differences[0].summary}.`;
  return complete ? 'The runs are identical.' : 'No difference in what could be compared.';
}

export function diffReport(diff: TraceDiff, options: ReportOptions): string[] {
  const { limit, width } = options;
  const { cause, notCompared } = diff;
  const limits =
    notCompared.length > 0
      ? [...heading('Not compared'), ...notCompared.map((note) => `  ${escapeControl(note)}`)]
      : [];
  if (!cause) {
    const outcome = diff.outcome.length > 0 ? outcomeSection(diff) : [];
    return [colour.bold(verdict(diff)), ...outcome, ...noiseSection(diff, options), ...limits];
  }
  const others = diff.differences.filter(({ at, kind }) => at !== cause.at || kind !== cause.kind);
  const { side } = cause;
  const replay = options.terms.ask('replay', diff.traces[side], { at: cause.at[side] });
  return [
    ...causeSection(cause, width),
    ...(cause.race ? raceSection(cause.race) : []),
    ...outcomeSection(diff),
    ...(others.length > 0
      ? [...heading('Other differences (steps good/bad)'), ...differenceRows(others, options)]
      : []),
    ...summarySection(diff, limit),
    ...noiseSection(diff, options),
    ...limits,
    '',
    colour.dim(`To go there: ${replay.replace(/^`|`$/g, '')}`),
  ];
}
