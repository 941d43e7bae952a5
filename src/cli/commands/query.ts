import type { Command } from 'commander';
import { countMatches, query } from '../../operations/query.js';
import { usageError } from '../../text/problems.js';
import { type Common, printAnswer, printRows } from '../ask.js';
import { ExitCode } from '../exit-code.js';
import {
  allOption,
  collect,
  examples,
  jsonOption,
  limitOption,
  traceAndOperand,
  wholeNumberOrAll,
} from '../options.js';

const LANGUAGE = `
A query is WHERE [if EXPRESSION], where WHERE is one of:
  sort.js:12         statements on that line
  fib, Tree.insert   calls
  return fib         returns
  throw [TypeError]  steps that raise an exception
  catch [TypeError]  steps that catch one
  watch cart.items   statements that change the value
  output /failed/    statements that wrote matching text
  *                  every step
An expression is JavaScript over the variables in scope, $step, $depth, $hit, $return and $error.`;

function search(
  first: string | undefined,
  second: string | undefined,
  options: Common & { count?: boolean },
): void {
  const [path, text] = traceAndOperand(first, second);
  if (text === undefined) {
    throw usageError(
      "Give a query, as in `rtrace query 'fib if n < 2'`. `rtrace query --help` has more.",
    );
  }
  const asked = { ...options, query: text };
  const found = options.count
    ? printAnswer(countMatches, path, asked).json().count > 0
    : printRows(query, path, asked);
  if (!found) process.exitCode = ExitCode.Negative;
}

export function define(command: Command): void {
  command
    .usage('[options] [trace] <query>')
    .argument('[trace]', 'the trace file (default: "trace.rtr")')
    .argument('[query]', 'WHERE [if EXPRESSION]')
    .option('-p, --print <expression>', 'show its value at each match (repeatable)', collect)
    .option('-c, --count', 'print only the number of matches')
    .option('--from <step>', 'the first step to look at: a number, `end` or `error`')
    .option('--to <step>', 'the last step to look at')
    .option('--depth <levels>', 'levels to open inside each value in JSON', wholeNumberOrAll())
    .addOption(allOption())
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines'))
    .addHelpText('after', LANGUAGE)
    .addHelpText(
      'after',
      examples(
        "rtrace query 'return fib if n > 3' --print n",
        "rtrace query trace.rtr 'sort.js:12 if items.some(x => x < 0)' --count",
      ),
    )
    .action(search);
}
