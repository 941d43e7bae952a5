import type { Command } from 'commander';
import { type LoopOptions, loop } from '../../operations/loop.js';
import { usageError } from '../../text/problems.js';
import { printRows } from '../ask.js';
import { collect, DEFAULT_TRACE, examples, jsonOption, limitOption } from '../options.js';
import { tableFormatOption } from '../tables.js';

const PLACE = /(^|:)\d+$/;

function printLoop(words: string[], options: Omit<LoopOptions, 'place'>): void {
  const namesTrace =
    words.length > 0 && !PLACE.test(words[0]) && (words.length > 1 || words[0].endsWith('.rtr'));
  const [path, place, ...expressions] = namesTrace ? words : [DEFAULT_TRACE, ...words];
  if (place === undefined) {
    throw usageError("Give the loop's file and line, as in `rtrace loop sort.js:12`.");
  }
  printRows(loop, path, { ...options, place, print: [...expressions, ...(options.print ?? [])] });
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
    .action(printLoop);
}
