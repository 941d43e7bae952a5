import type { Command } from 'commander';
import { usageError } from '../../../analyzer/base/user-error.js';
import { Search } from '../../../analyzer/query/search.js';
import { matchJson } from '../../operations/answer-json.js';
import { matchLine } from '../../text/answers.js';
import { ExitCode } from '../exit-code.js';
import { openForCommand } from '../open.js';
import {
  collect,
  examples,
  jsonOption,
  limitOption,
  stepRange,
  traceAndOperand,
  wholeNumberOrAll,
} from '../options.js';
import { type ListingOptions, print, printJson, printListing, warn } from '../output.js';
import { itemsWithProgress, runWithProgress } from '../progress.js';

interface Options extends ListingOptions {
  print?: string[];
  count?: boolean;
  from?: string;
  to?: string;
  depth?: number;
  test?: string;
}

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

function list(search: Search, options: Options): number {
  const prints = options.print ?? [];
  let found = 0;
  function* rows() {
    for (const match of itemsWithProgress('Searching', search.matches())) {
      found++;
      yield options.json
        ? matchJson(match, prints, { depth: options.depth })
        : matchLine(match, prints).text;
    }
  }
  printListing(rows(), options, String);
  return found;
}

function query(first: string | undefined, second: string | undefined, options: Options): void {
  const [path, text] = traceAndOperand(first, second);
  if (text === undefined) {
    throw usageError(
      "Give a query, as in `rtrace query 'fib if n < 2'`. `rtrace query --help` has more.",
    );
  }
  const trace = openForCommand(path, options);
  const range = (options.from ?? options.to) === undefined ? {} : stepRange(trace, options);
  const search = new Search(trace, text, { print: options.print, ...range });

  const count = options.count
    ? runWithProgress('Searching', search.count())
    : list(search, options);
  if (options.count && options.json) printJson({ count, unevaluated: search.unevaluated.count });
  else if (options.count) print(String(count));
  else if (count === 0 && !options.json) warn(`No step matches.${trace.program.elsewhere}`);
  for (const note of search.notes()) warn(note);
  if (count === 0) process.exitCode = ExitCode.Negative;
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
    .action(query);
}
