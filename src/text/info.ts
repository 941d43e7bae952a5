// What was recorded and how the run ended, as lines.

import { shownPath } from '../../analyzer/program/source-file.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { stepCount } from '../../analyzer/run/narrow.js';
import { endedBadly } from '../../analyzer/run/process.js';
import { countSteps } from '../../analyzer/run/ranges.js';
import type { Run } from '../../analyzer/run/run.js';
import type { LocatedTest } from '../../analyzer/run/select-test.js';
import { colour } from './colour.js';
import { crashSentence, endingText, exitText, processName } from './ending.js';
import { errorLine } from './labels.js';
import { escapeControl, formatCount, plural, shorten } from './strings.js';
import { tableLines } from './table.js';
import type { Terms } from './terms.js';

const LISTED = 20;
const ERROR_WIDTH = 300;
const NAME_WIDTH = 100;
const PACKAGE_REASON = 'it is in node_modules';
/** What went wrong comes first, since a long list is cut. */
const OUTCOMES = ['failed', 'unfinished', 'passed', 'todo', 'skipped'];

export interface FileEntry {
  path: string;
  traced: boolean;
  reason?: string;
}

interface Findings {
  failed: boolean;
  /** The trace that holds the failure, or else the named one. */
  holder: TraceStore;
  files: FileEntry[];
  tests: LocatedTest[];
}

function sizeText(bytes: number): string {
  if (bytes < 10_000) return plural(bytes, 'byte');
  return bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function ownEnding({ ending, damage }: TraceStore): string {
  if (ending.signal) return `${endingText(ending)}; its last moments may be missing`;
  const isLost = damage && ending.kind === 'interrupted' && !ending.reason;
  return isLost ? 'not known: the end of the trace is lost' : endingText(ending);
}

/** Of a run that is more than this one process. */
function runText(run: Run, failed: boolean): string | undefined {
  const { command, store, missing } = run;
  const isAlone = run.others.length + missing.length === 0;
  if (!run.isWhole || (isAlone && (!command || exitText(command) === exitText(store.ending))))
    return undefined;
  const verdict = failed ? 'failed' : missing.length > 0 ? 'not all known' : 'did not fail';
  return command ? `${verdict}: \`${command.argv.join(' ')}\`, ${exitText(command)}` : verdict;
}

function* facts(run: Run, { failed, holder }: Findings): Generator<[string, string | undefined]> {
  const { store } = run;
  const { argv, cwd, startedAt, node, pid, thread, values } = store.run;
  const started = new Date(startedAt);
  const when = Number.isNaN(started.getTime())
    ? ''
    : `${started.toISOString().slice(0, 19).replace('T', ' ')} UTC, `;
  const { durationMs } = store;
  const took =
    durationMs < 1000 ? `${Math.round(durationMs)} ms` : `${(durationMs / 1000).toFixed(1)} s`;
  const words = argv.map((word, i) =>
    i === 0 ? word.replace(/.*[/\\]/, '') : shownPath(word, cwd),
  );
  yield ['Trace', `${store.path}, ${sizeText(store.bytes)}, format version ${store.formatVersion}`];
  yield ['Command', words.join(' ')];
  yield ['Folder', cwd];
  yield [
    'Recorded',
    `${when}${took}, Node ${node}, process ${pid}${thread ? `, worker ${thread}` : ''}`,
  ];
  yield [
    'Steps',
    `${formatCount(stepCount(store))}, with ${plural(store.calls, 'call')} and a stack up to ${formatCount(store.maxDepth)} deep`,
  ];
  yield ['Values', values ? 'recorded' : 'not recorded'];
  yield ['Ending', ownEnding(store)];
  yield ['Whole run', runText(run, failed)];
  yield ['Crashes', crashSentence(run)];
  if (holder.failure) {
    const { error, uncaught } = holder.failure;
    const { step, file, line, function: name } = holder.describe(holder.failure.step);
    const where = holder === store ? '' : ` of ${holder.path}`;
    yield [uncaught ? 'Error' : 'Last error', errorLine(error, ERROR_WIDTH)];
    yield ['', `at step ${step}${where}, in ${name} at ${file}:${line}`];
  }
  yield ['Damage', store.damage];
}

function* section(heading: string, lines: readonly string[], terms: Terms): Generator<string> {
  if (lines.length === 0) return;
  yield* ['', colour.bold(heading)];
  const shown = lines.length > LISTED + 1 ? lines.slice(0, LISTED) : lines;
  for (const line of shown) yield `  ${escapeControl(line)}`;
  if (shown.length < lines.length)
    yield `  … ${formatCount(lines.length - LISTED)} more; ${terms.option('json')} lists them`;
}

/** Without a heading. */
const aligned = (rows: string[][]) => [...tableLines(rows[0]?.map(() => '') ?? [], rows)].slice(1);

function testSection(all: LocatedTest[], here: string): [heading: string, lines: string[]] {
  const groups = OUTCOMES.map((outcome) => all.filter((test) => test.outcome === outcome)).filter(
    (group) => group.length > 0,
  );
  const rows = groups
    .flat()
    .map(({ name, outcome, ranges, trace }) => [
      outcome,
      shorten(escapeControl(name), NAME_WIDTH),
      ranges.length === 0
        ? 'no steps'
        : `${plural(countSteps(ranges), 'step')}, from ${ranges[0].from} to ${ranges.at(-1)?.to}`,
      trace === here ? '' : `in ${escapeControl(trace)}`,
    ]);
  const counts = groups.map((group) => `${formatCount(group.length)} ${group[0].outcome}`);
  return [`Tests: ${counts.join(', ')}`, aligned(rows)];
}

function untracedLines(files: FileEntry[]): string[] {
  const isPackage = ({ reason }: FileEntry) => reason?.startsWith(PACKAGE_REASON);
  const lines = files
    .filter((file) => !isPackage(file))
    .map(({ path, reason }) => `${path}: ${reason}`);
  const packages = [
    ...new Set(files.filter(isPackage).map(({ path }) => path.replace(/.*node_modules[/\\]/, ''))),
  ];
  if (packages.length === 0) return lines;
  const names = packages.slice(0, 5).join(', ') + (packages.length > 5 ? ', …' : '');
  return [
    `${plural(packages.length, 'package')} in node_modules (${names}): name one in RTRACE_INCLUDE to trace it`,
    ...lines,
  ];
}

function processLines({ processes, missing }: Run): string[] {
  const others = processes
    .slice(1)
    .toSorted((a, b) => +endedBadly(b.ending) - +endedBadly(a.ending));
  return aligned([
    ...missing.map((trace) => [escapeControl(trace), '', 'missing']),
    ...others.map((process) => [
      escapeControl(process.trace),
      processName(process),
      escapeControl(endingText(process.ending)),
    ]),
  ]);
}

export function* infoLines(run: Run, findings: Findings, terms: Terms): Generator<string> {
  const { files, tests } = findings;
  for (const [label, text] of facts(run, findings)) {
    if (text !== undefined) yield `${colour.bold(label.padEnd(11))}${escapeControl(text)}`;
  }
  const traced = files.filter((file) => file.traced).map(({ path }) => path);
  yield* section(...testSection(tests, run.store.path), terms);
  yield* section('Traced', traced, terms);
  yield* section('Not traced', untracedLines(files.filter((file) => !file.traced)), terms);
  yield* section('Other traces of this run', processLines(run), terms);
}
