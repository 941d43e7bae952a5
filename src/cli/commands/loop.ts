import type { Command } from 'commander';
import { usageError } from '../../../analyzer/base/user-error.js';
import { type LoopRow, loopTable } from '../../../analyzer/reports/loop/loop-table.js';
import { ABSENT } from '../../../analyzer/values/datum.js';
import { iterationRecord } from '../../operations/report-json.js';
import { briefValue, placeOf, safeName, sourceOf } from '../../text/labels.js';
import { openForCommand } from '../open.js';
import { collect, DEFAULT_TRACE, examples, jsonOption, limitOption } from '../options.js';
import { outputWidth, print, warn } from '../output.js';
import { cellWidth, printTable, type TableOptions, tableFormatOption } from '../tables.js';

interface Options extends TableOptions {
  print?: string[];
  test?: string;
}

const PLACE = /(^|:)\d+$/;

function loop(words: string[], options: Options): void {
  const namesTrace =
    words.length > 0 && !PLACE.test(words[0]) && (words.length > 1 || words[0].endsWith('.rtr'));
  const [path, place, ...expressions] = namesTrace ? words : [DEFAULT_TRACE, ...words];
  if (place === undefined) {
    throw usageError("Give the loop's file and line, as in `rtrace loop sort.js:12`.");
  }
  const store = openForCommand(path, options);
  const table = loopTable(store, place, [...expressions, ...(options.print ?? [])]);
  const { columns, runs, loop } = table;
  const width = cellWidth(options, Math.min(2, columns.length));
  const numbered = runs > 1;
  const isText = options.format === 'text' && !options.json;

  const header = ['step', ...(numbered ? ['run'] : []), 'iteration', ...columns.map(safeName)];
  const cells = ({ at, run, iteration, values, exit }: LoopRow) => [
    String(at.step),
    ...(numbered ? [String(run)] : []),
    String(iteration),
    ...values.map((value) => (value === ABSENT ? '' : briefValue(value, width))),
    ...(isText ? [exit ? `(${exit})` : ''] : []),
  ];
  if (isText) {
    print(`${placeOf(loop.site)}  ${sourceOf(loop.site, outputWidth() / 2)}`);
    header.push('');
  }
  printTable(
    table.rows,
    { header, cells, record: (row) => iterationRecord(columns, row) },
    options,
  );
  if (runs === 0) warn(`The loop at ${placeOf(loop.site)} never ran.`);
  else if (!store.run.values) warn('This trace holds no values, so only the steps are listed.');
}

export function define(command: Command): void {
  command
    .description('Print a row for each iteration of a loop, with the variables that it changes.')
    .usage('[options] [trace] FILE:LINE [EXPRESSION...]')
    .argument('[arguments...]', 'the trace (default: "trace.rtr"), the loop, and any columns')
    .option(
      '-p, --print <expression>',
      'a column, in place of those found by itself; repeatable',
      collect,
    )
    .addOption(tableFormatOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'rtrace loop sort.js:12',
        "rtrace loop sort.js:12 --print 'items[i] < pivot' --format csv",
      ),
    )
    .action(loop);
}
