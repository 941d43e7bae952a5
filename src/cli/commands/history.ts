import type { Command } from 'commander';
import { history } from '../../operations/query.js';
import { usageError } from '../../text/problems.js';
import { printRows } from '../ask.js';
import {
  allOption,
  examples,
  jsonOption,
  limitOption,
  traceAndOperand,
  wholeNumber,
  wholeNumberOrAll,
} from '../options.js';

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
    .addOption(allOption())
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines'))
    .addHelpText(
      'after',
      examples('rtrace history total', 'rtrace history trace.rtr cart.items --at error'),
    )
    .action((first, second, options) => {
      const [path, expression] = traceAndOperand(first, second);
      if (expression === undefined)
        throw usageError('Give a variable or a property, as in `rtrace history total`.');
      printRows(history, path, { ...options, expression });
    });
}
