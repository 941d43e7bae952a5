import type { Command } from 'commander';
import picomatch from 'picomatch';
import { fileMatcher } from '../../../analyzer/base/file-glob.js';
import { withoutProgress } from '../../../analyzer/base/task.js';
import { escapeControl, shorten } from '../../../analyzer/base/text.js';
import type { Program, SourceFile, TracedFunction } from '../../../analyzer/program/types.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import { type LogRow, stepLog } from '../../../analyzer/reports/step-log.js';
import type { Datum } from '../../../analyzer/values/datum.js';
import { formatValue } from '../../../analyzer/values/format.js';
import { toValue, type Value } from '../../../analyzer/values/json.js';
import { colour } from '../../text/colour.js';
import { widthOf } from '../../text/table.js';
import { openForCommand } from '../open.js';
import { collect, examples, jsonOption, limitOption, stepRange, withTrace } from '../options.js';
import { type ListingOptions, noteCut, print, printListing, rowLimit } from '../output.js';

const TEXT_ROWS = 1000;
/** Rows that are read before the first is printed, to choose the columns' widths. */
const SAMPLED_ROWS = 1000;
const VALUE_WIDTH = 60;
const SOURCE_WIDTH = 56;
const JSON_BOUNDS = { depth: 2, maxValues: 1000 };
const HEADINGS = ['step', 'kind', 'line', 'function', 'source', 'changed'];

interface Options extends ListingOptions {
  from?: string;
  to?: string;
  fn?: string[];
  file?: string[];
  test?: string;
}

function filesMatching(program: Program, pattern: string): SourceFile[] {
  if (!picomatch.scan(pattern).isGlob) return program.filesNamed(pattern);
  const files = program.files.filter(fileMatcher(pattern));
  // A name such as `[id].js` only looks like a glob.
  return files.length > 0 ? files : program.filesNamed(pattern);
}

function chosenFunctions(
  { program }: TraceStore,
  { fn, file }: Options,
): Set<TracedFunction> | undefined {
  if (!fn && !file) return undefined;
  const files = file && new Set(file.flatMap((name) => filesMatching(program, name)));
  const named = fn ? fn.flatMap((name) => program.functionsNamed(name)) : program.functions;
  return new Set(named.filter(({ site }) => !files || files.has(site.file)));
}

function rowsOf<Shown>(
  trace: TraceStore,
  options: Options,
  show: (value: Datum) => Shown,
): Iterable<LogRow<Shown>> {
  const { from, to } = stepRange(trace, options);
  const functions = chosenFunctions(trace, options);
  return withoutProgress(stepLog(trace, { from, to, functions, show }));
}

function* jsonRows(rows: Iterable<LogRow<Value>>): Generator<object> {
  for (const { step, source, changed, output } of rows) {
    yield { ...step, source, changed: Object.fromEntries(changed), output: output || undefined };
  }
}

function cellsOf({ step, source, changed, output }: LogRow<string>, values: boolean): string[] {
  const notes = values
    ? [...changed].map(([name, value]) => `${escapeControl(name)} = ${value}`)
    : [];
  if (output) notes.push(`printed ${formatValue(output, { width: VALUE_WIDTH })}`);
  return [
    String(step.step),
    step.kind,
    `${escapeControl(step.file)}:${step.line}`,
    escapeControl(step.function),
    shorten(escapeControl(source.replaceAll('\t', ' ')), SOURCE_WIDTH),
    notes.join(', '),
  ];
}

function rowText(cells: string[], widths: number[]): string {
  const [step, kind, line, fn, source] = widths.map((width, i) => {
    const padding = ' '.repeat(Math.max(0, width - widthOf(cells[i])));
    return i === 0 ? padding + cells[i] : cells[i] + padding;
  });
  const changed = cells[5] && colour.green(cells[5]);
  const shownKind = cells[1] === 'throw' ? colour.red(kind) : kind;
  return [colour.dim(step), shownKind, colour.dim(line), colour.cyan(fn), source, changed]
    .join('  ')
    .trimEnd();
}

function printTable(trace: TraceStore, options: Options): void {
  const limit = rowLimit(options, TEXT_ROWS);
  const sample = [HEADINGS];
  let widths: number[] | undefined;
  const printSample = () => {
    const chosen = HEADINGS.slice(0, -1).map((_, i) =>
      Math.max(...sample.map((cells) => widthOf(cells[i]))),
    );
    if (sample.length > SAMPLED_ROWS) chosen[0] = String(trace.steps - 1).length;
    for (const cells of sample) print(rowText(cells, chosen));
    return chosen;
  };
  let shown = 0;
  let cutAt: number | undefined;
  for (const row of rowsOf(trace, options, (value) => formatValue(value, { width: VALUE_WIDTH }))) {
    if (shown === limit) {
      cutAt = row.step.step;
      break;
    }
    shown++;
    const cells = cellsOf(row, trace.run.values);
    if (widths) print(rowText(cells, widths));
    else if (sample.length <= SAMPLED_ROWS) sample.push(cells);
    else {
      sample.push(cells);
      widths = printSample();
    }
  }
  if (!widths) printSample();
  if (cutAt !== undefined) noteCut(options, shown, `, or go on with --from ${cutAt}`);
}

function log(path: string, options: Options): void {
  const trace = openForCommand(path, options);
  if (!options.json) printTable(trace, options);
  else
    printListing(
      jsonRows(rowsOf(trace, options, (value) => toValue(value, JSON_BOUNDS))),
      options,
      String,
    );
}

export function define(command: Command): void {
  withTrace(command, { step: '--from', name: '--fn' })
    .option('--from <step>', 'the first step: a number, `end` or `error`')
    .option('--to <step>', 'the last step')
    .option('--fn <name>', "only this function's own steps (repeatable)", collect)
    .option(
      '--file <path>',
      'only steps in this file: a tail of its path, or a glob (repeatable)',
      collect,
    )
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines'))
    .addHelpText(
      'after',
      examples('rtrace log trace.rtr --fn partition', 'rtrace log --from 120 --to error'),
    )
    .action(log);
}
