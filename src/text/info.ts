// What was recorded and how the run ended, as lines.

import { shownPath } from '../../analyzer/program/source-file.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { stepCount } from '../../analyzer/run/narrow.js';
import { endedBadly } from '../../analyzer/run/process.js';
import type { Run } from '../../analyzer/run/run.js';
import { keyOf, type ListedTest } from '../../analyzer/run/select-test.js';
import { type BudgetReached, budgetLine } from './budgets.js';
import { colour } from './colour.js';
import { crashSentence, endingText, exitText, processName } from './ending.js';
import { errorLine, functionName } from './labels.js';
import { escapeControl, formatCount, plural, shorten } from './strings.js';
import { tableLines } from './table.js';
import type { Terms } from './terms.js';

const LISTED = 20;
const ERROR_WIDTH = 300;
const NAME_WIDTH = 100;
const PACKAGE_REASON = 'it is in node_modules';
/** What went wrong comes first, since a long list is cut. */
const OUTCOMES = ['failed', 'unfinished', 'retried', 'passed', 'todo', 'skipped'];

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
  budgets: BudgetReached[];
  tests: ListedTest[];
  /** Of `testsToShow`. */
  shown: TestDetails[];
}

interface TestDetails extends ListedTest {
  steps: number;
  from: number | null;
  to: number | null;
  error?: string;
  hook?: string | undefined;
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
  if (run.redacted > 0)
    yield ['Secrets', `${plural(run.redacted, 'value')} kept out; RTRACE_REDACT chooses which`];
  yield ['Ending', ownEnding(store)];
  yield ['Whole run', runText(run, failed)];
  yield ['Crashes', crashSentence(run)];
  if (holder.failure) {
    const { error, uncaught } = holder.failure;
    const at = holder.describe(holder.failure.step);
    const where = holder === store ? '' : ` of ${holder.path}`;
    yield [uncaught ? 'Error' : 'Last error', errorLine(error, ERROR_WIDTH)];
    yield ['', `at step ${at.step}${where}, in ${functionName(at)} at ${at.file}:${at.line}`];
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

const byOutcome = (tests: ListedTest[]) =>
  OUTCOMES.map((outcome) => tests.filter((test) => test.outcome === outcome));

/** Those that the text has room for. */
export function testsToShow(tests: ListedTest[]): ListedTest[] {
  return byOutcome(tests)
    .flat()
    .slice(0, tests.length > LISTED + 1 ? LISTED : undefined);
}

function* testSection({ tests, shown }: Findings, here: string, terms: Terms): Generator<string> {
  if (tests.length === 0) return;
  const counts = byOutcome(tests).flatMap((group) =>
    group.length > 0 ? `${formatCount(group.length)} ${group[0].outcome}` : [],
  );
  yield* ['', colour.bold(`Tests: ${counts.join(', ')}`)];
  const details = new Map(shown.map((test) => [keyOf(test), test]));
  const rows = testsToShow(tests).flatMap((test) => details.get(keyOf(test)) ?? []);
  const hasFiles = tests.some(({ file }) => file !== tests[0].file);
  const lines = aligned(
    rows.map(({ name, file, outcome, steps, from, to, trace }) => [
      outcome,
      shorten(escapeControl(name), NAME_WIDTH),
      steps === 0 ? 'no steps' : `${plural(steps, 'step')}, from ${from} to ${to}`,
      [hasFiles ? file : '', trace === here ? '' : `in ${trace}`]
        .map(escapeControl)
        .join(' ')
        .trim(),
    ]),
  );
  for (const [i, { outcome, error, hook }] of rows.entries()) {
    yield `  ${lines[i]}`;
    if (outcome !== 'failed' || error === undefined) continue;
    yield colour.dim(
      `    ${hook && hook !== 'load' ? `in ${hook}: ` : ''}${shorten(error, NAME_WIDTH)}`,
    );
  }
  if (rows.length < tests.length)
    yield `  … ${formatCount(tests.length - rows.length)} more; ${terms.option('json')} lists them`;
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
  const { files } = findings;
  for (const [label, text] of facts(run, findings)) {
    if (text !== undefined) yield `${colour.bold(label.padEnd(11))}${escapeControl(text)}`;
  }
  const traced = files.filter((file) => file.traced).map(({ path }) => path);
  yield* testSection(findings, run.store.path, terms);
  yield* section('Budgets reached', findings.budgets.map(budgetLine), terms);
  yield* section('Traced', traced, terms);
  yield* section('Not traced', untracedLines(files.filter((file) => !file.traced)), terms);
  const mapLines = run.store.program.mapProblems.map(({ path, reason }) => `${path}: ${reason}`);
  yield* section('Source maps', mapLines, terms);
  yield* section('Other traces of this run', processLines(run), terms);
}
