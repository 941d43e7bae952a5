import type { Command } from 'commander';
import { usageError } from '../../../analyzer/base/user-error.js';
import { compileExpression } from '../../../analyzer/query/expression/compile.js';
import { Watch } from '../../../analyzer/query/watch/watch.js';
import { changeJson } from '../../operations/answer-json.js';
import { changeLine } from '../../text/answers.js';
import { openForCommand } from '../open.js';
import {
  examples,
  jsonOption,
  limitOption,
  traceAndOperand,
  wholeNumber,
  wholeNumberOrAll,
} from '../options.js';
import { type ListingOptions, printListing, warn } from '../output.js';
import { itemsWithProgress } from '../progress.js';

interface Options extends ListingOptions {
  at?: string;
  frame?: number;
  depth?: number;
  test?: string;
}

function history(first: string | undefined, second: string | undefined, options: Options): void {
  const [path, text] = traceAndOperand(first, second);
  if (text === undefined)
    throw usageError('Give a variable or a property, as in `rtrace history total`.');
  if (options.frame !== undefined && options.at === undefined) {
    throw usageError('--frame needs --at, to say whose stack it counts in.');
  }
  const expression = compileExpression(text);
  const trace = openForCommand(path, options);
  const at =
    options.at === undefined
      ? undefined
      : { step: trace.resolveStep(options.at), level: options.frame };
  const watch = new Watch(trace, expression, { at });
  let found = false;
  function* rows() {
    for (const change of itemsWithProgress('Searching', watch.changes())) {
      found = true;
      yield options.json ? changeJson(change, { depth: options.depth }) : changeLine(change).text;
    }
  }
  printListing(rows(), options, String);
  if (!found && !options.json) warn(`${expression.text} never has a recorded value.`);
  for (const note of watch.notes) warn(note);
}

export function define(command: Command): void {
  command
    .usage('[options] [trace] <expression>')
    .argument('[trace]', 'the trace file (default: "trace.rtr")')
    .argument('[expression]', 'a variable or a property')
    .option(
      '--at <step>',
      'only the variable that the name means at this step (default: all of that name)',
    )
    .option('--frame <level>', "with --at, a caller's variable: 1 is the nearest", wholeNumber())
    .option('--depth <levels>', 'levels to open inside each value in JSON', wholeNumberOrAll())
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines'))
    .addHelpText(
      'after',
      examples('rtrace history total', 'rtrace history trace.rtr cart.items --at error'),
    )
    .action(history);
}
