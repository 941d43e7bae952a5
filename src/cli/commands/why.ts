import type { Command } from 'commander';
import { DEFAULT_LINK_LIMIT, why } from '../../operations/why.js';
import { printAnswer } from '../ask.js';
import {
  examples,
  jsonOption,
  traceAndOperand,
  wholeNumber,
  wholeNumberOrAll,
} from '../options.js';

export function define(command: Command): void {
  command
    .argument('[trace]', 'the trace file (default: "trace.rtr")')
    .argument('[expression]', "the value to follow (default: the one behind the step's error)")
    .option(
      '--at <step>',
      'a number, `end` or `error` (default: the last step that has the value in scope)',
    )
    .option('--frame <level>', "a caller's value: 1 is the nearest", wholeNumber(), 0)
    .option(
      '--limit <links>',
      `follow at most this many, or \`all\` (default: ${DEFAULT_LINK_LIMIT})`,
      wholeNumberOrAll(1),
    )
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace why --at error', 'rtrace why trace.rtr item.price --at 120'),
    )
    .action((first, second, options) => {
      const [path, expression] = traceAndOperand(first, second);
      printAnswer(why, path, { ...options, expression });
    });
}
