import type { Command } from 'commander';
import { plural } from '../../../analyzer/base/text.js';
import { usageError } from '../../../analyzer/base/user-error.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import { summarizeRecursionInSlices } from '../../../analyzer/reports/recursion/summary.js';
import { type RecursionRow, recursionRows } from '../../../analyzer/reports/recursion/table.js';
import { recursionRecord, recursionReport } from '../../operations/report-json.js';
import { colour } from '../../text/colour.js';
import { briefError, briefValue, entryLabel, safeName } from '../../text/labels.js';
import { describedFunctions, recursionLines } from '../../text/reports/recursion.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, limitOption, withTrace } from '../options.js';
import { outputWidth, print, printJson, rowLimit, warn } from '../output.js';
import { runWithProgress } from '../progress.js';
import { cellWidth, printTable, type TableOptions, tableFormatOption } from '../tables.js';

const DEFAULT_FUNCTIONS = 8;

interface Options extends TableOptions {
  table?: string;
  test?: string;
}

function printSummary(store: TraceStore, options: Options): void {
  const summary = runWithProgress('Following the calls', summarizeRecursionInSlices(store));
  const limit = rowLimit(options, DEFAULT_FUNCTIONS);
  const left = (options.json ? summary.functions : describedFunctions(summary)).length - limit;
  const note = `${plural(left, 'more function')} recursed. Use --limit N or --limit all for more.`;
  if (options.json) {
    printJson(recursionReport({ ...summary, functions: summary.functions.slice(0, limit) }));
    if (left > 0) warn(note);
    return;
  }
  for (const { text, heading } of recursionLines(store, summary, { limit, width: outputWidth() })) {
    print(heading ? colour.bold(text) : text);
  }
  if (left > 0) print(`\n${note}`);
}

function resultCell({ end }: RecursionRow, width: number): string {
  if (!end) return '(unfinished)';
  return end.kind === 'throw'
    ? `throws ${briefError(end.value, width)}`
    : briefValue(end.value, width);
}

function printCalls(store: TraceStore, name: string, options: Options): void {
  const named = store.program.functionsNamed(name);
  const called = named.filter(({ site }) => store.hits(site) > 0);
  const functions = called.length > 0 ? called : named;
  const parameters = [...new Set(functions.flatMap((fn) => fn.parameters.map((p) => p.name)))];
  const several = new Set(functions.map((fn) => fn.name)).size > 1;
  const width = cellWidth(options, Math.min(3, parameters.length + 1));
  const cells = (row: RecursionRow) => [
    String(row.at.step),
    String(row.recursionDepth),
    ...(several ? [safeName(row.fn.name)] : []),
    ...parameters.map((parameter) => {
      const place = row.fn.parameters.findIndex((p) => p.name === parameter);
      return place < 0 ? '' : briefValue(row.args[place], width);
    }),
    resultCell(row, width),
    row.caller ? entryLabel(row.caller, width) : 'N/A',
  ];
  const header = [
    'step',
    'depth',
    ...(several ? ['function'] : []),
    ...parameters.map(safeName),
    'return value',
    'called by',
  ];
  printTable(recursionRows(store, functions), { header, cells, record: recursionRecord }, options);
  if (called.length === 0) warn(`${name} was never called.`);
}

function recursion(path: string, options: Options): void {
  if (options.table === undefined && options.format !== 'text') {
    throw usageError(`Only a table comes as ${options.format}. Add --table FUNCTION.`);
  }
  const store = openForCommand(path, options);
  if (options.table === undefined) printSummary(store, options);
  else printCalls(store, options.table, options);
}

export function define(command: Command): void {
  withTrace(command, { name: '--table' })
    .description(
      'Find the functions that recurse, and show their depth, base cases and repeated work.',
    )
    .option('--table <function>', 'a row for each call of this function')
    .addOption(tableFormatOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace recursion', 'rtrace recursion --table factorial --format markdown'),
    )
    .action(recursion);
}
