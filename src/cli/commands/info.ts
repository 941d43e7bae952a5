import type { Command } from 'commander';
import { escapeControl, formatCount, plural } from '../../../analyzer/base/text.js';
import { shownPath } from '../../../analyzer/program/source-file.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import { stepCount } from '../../../analyzer/run/narrow.js';
import { testsShown } from '../../../analyzer/run/select-test.js';
import { toValue } from '../../../analyzer/values/json.js';
import { testRecord } from '../../operations/report-json.js';
import { colour } from '../../text/colour.js';
import { errorLine } from '../../text/labels.js';
import { testListing } from '../../text/tests.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, withTrace } from '../options.js';
import { print, printJson } from '../output.js';

const LISTED = 20;
const ERROR_WIDTH = 300;
const PACKAGE_REASON = 'it is in node_modules';

interface Options {
  json?: boolean;
  test?: string;
}

interface FileEntry {
  path: string;
  traced: boolean;
  reason?: string;
}

function filesOf({ program, untraced, run }: TraceStore): FileEntry[] {
  const traced = new Set(program.files.map(({ path }) => path));
  const reasons = new Map(untraced.map(({ path, reason }) => [shownPath(path, run.cwd), reason]));
  return [
    ...[...traced].map((path) => ({ path, traced: true })),
    ...[...reasons].map(([path, reason]) => ({ path, traced: false, reason })),
  ];
}

function infoJson(trace: TraceStore): object {
  const { formatVersion, calls, complete, ending, related, damage, failure, run } = trace;
  return {
    formatVersion,
    steps: stepCount(trace),
    calls,
    complete,
    ending,
    files: filesOf(trace),
    related,
    tests: testsShown(trace).map(testRecord),
    damage,
    error: failure && {
      ...trace.describe(failure.step),
      value: toValue(failure.error, { depth: 1 }),
      uncaught: failure.uncaught,
    },
    maxDepth: trace.maxDepth,
    durationMs: trace.durationMs,
    bytes: trace.bytes,
    run,
  };
}

function endingText({ ending, complete, damage }: TraceStore): string {
  const { kind, code, signal, reason } = ending;
  if (kind === 'exit') return `exit code ${code ?? 'unknown'}`;
  if (kind === 'error')
    return `an uncaught error${code === undefined ? '' : `, exit code ${code}`}`;
  if (kind === 'limit') return `not recorded: ${reason ?? 'the recording reached a limit'}`;
  if (signal) return `killed by ${signal}; its last moments may be missing`;
  if (complete) return reason ?? 'terminated';
  if (damage) return 'not known: the end of the trace is lost';
  return 'interrupted: the process was killed or is still running, or the file was cut short';
}

function sizeText(bytes: number): string {
  if (bytes < 10_000) return plural(bytes, 'byte');
  return bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function facts(trace: TraceStore): [string, string][] {
  const { run, failure, durationMs } = trace;
  const started = new Date(run.startedAt);
  const when = Number.isNaN(started.getTime())
    ? ''
    : `${started.toISOString().slice(0, 19).replace('T', ' ')} UTC, `;
  const took =
    durationMs < 1000 ? `${Math.round(durationMs)} ms` : `${(durationMs / 1000).toFixed(1)} s`;
  const command = run.argv.map((word, i) =>
    i === 0 ? word.replace(/.*[/\\]/, '') : shownPath(word, run.cwd),
  );
  const rows: [string, string][] = [
    ['Trace', `${trace.path}, ${sizeText(trace.bytes)}, format version ${trace.formatVersion}`],
    ['Command', command.join(' ')],
    ['Folder', run.cwd],
    [
      'Recorded',
      `${when}${took}, Node ${run.node}, process ${run.pid}${run.thread ? `, worker ${run.thread}` : ''}`,
    ],
    [
      'Steps',
      `${formatCount(stepCount(trace))}, with ${plural(trace.calls, 'call')} and a stack up to ${formatCount(trace.maxDepth)} deep`,
    ],
    ['Values', run.values ? 'recorded' : 'not recorded'],
    ['Ending', endingText(trace)],
  ];
  if (failure) {
    const { step, file, line, function: name } = trace.describe(failure.step);
    rows.push(
      [failure.uncaught ? 'Error' : 'Last error', errorLine(failure.error, ERROR_WIDTH)],
      ['', `at step ${step}, in ${name} at ${file}:${line}`],
    );
  }
  if (trace.damage) rows.push(['Damage', trace.damage]);
  return rows;
}

function printSection(heading: string, lines: readonly string[]): void {
  if (lines.length === 0) return;
  print(`\n${colour.bold(heading)}`);
  const shown = lines.length > LISTED + 1 ? lines.slice(0, LISTED) : lines;
  for (const line of shown) print(`  ${escapeControl(line)}`);
  if (shown.length < lines.length)
    print(`  … ${formatCount(lines.length - LISTED)} more; --json lists them`);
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

function info(path: string, options: Options): void {
  const trace = openForCommand(path, options);
  if (options.json) {
    printJson(infoJson(trace));
    return;
  }
  for (const [label, text] of facts(trace))
    print(`${colour.bold(label.padEnd(11))}${escapeControl(text)}`);
  const files = filesOf(trace);
  printSection(...testListing(trace));
  printSection(
    'Traced',
    files.filter(({ traced }) => traced).map((file) => file.path),
  );
  printSection('Not traced', untracedLines(files.filter(({ traced }) => !traced)));
  printSection('Other traces of this run', trace.related);
}

export function define(command: Command): void {
  withTrace(command)
    .addOption(jsonOption())
    .addHelpText('after', examples('rtrace info trace.rtr'))
    .action(info);
}
