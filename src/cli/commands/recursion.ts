import type { Command } from 'commander';
import {
  type RecursionTableOptions,
  recursion,
  recursionTable,
} from '../../operations/recursion.js';
import { usageError } from '../../text/problems.js';
import { printAnswer, printRows } from '../ask.js';
import { allOption, examples, jsonOption, limitOption, withTrace } from '../options.js';
import { tableFormatOption } from '../tables.js';

function printRecursion(path: string, { table, ...options }: Partial<RecursionTableOptions>): void {
  if (table !== undefined) printRows(recursionTable, path, { ...options, table });
  else if (options.format === 'text') printAnswer(recursion, path, options);
  else throw usageError(`Only a table comes as ${options.format}. Add --table FUNCTION.`);
}

export function define(command: Command): void {
  withTrace(command, { name: '--table' })
    .description(
      'Find the functions that recurse, and show their depth, base cases and repeated work.',
    )
    .option('--table <function>', 'a row for each call of this function')
    .addOption(tableFormatOption())
    .addOption(allOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace recursion', 'rtrace recursion --table factorial --format markdown'),
    )
    .action(printRecursion);
}
