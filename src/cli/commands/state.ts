import type { Command } from 'commander';
import { DEFAULT_JSON_DEPTH, DEFAULT_MAX_VALUES, state } from '../../operations/state.js';
import { formatCount } from '../../text/strings.js';
import { printAnswer } from '../ask.js';
import { examples, jsonOption, wholeNumber, wholeNumberOrAll, withTrace } from '../options.js';

export function define(command: Command): void {
  withTrace(command, { step: '--at' })
    .option(
      '--at <step>',
      'a number, `end` or `error` (default: `error` if the run failed, else `end`)',
    )
    .option('--frame <level>', "show a caller's variables: 1 is the nearest", wholeNumber(), 0)
    .option(
      '--depth <levels>',
      `levels to open inside each value (default: 2, or ${DEFAULT_JSON_DEPTH} in JSON)`,
      wholeNumberOrAll(),
    )
    .option(
      '--max-values <count>',
      `values to give, or \`all\` (default: 100 of each object, or ${formatCount(DEFAULT_MAX_VALUES)} in all in JSON)`,
      wholeNumberOrAll(1),
    )
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace state trace.rtr --at error', 'rtrace state --at 120 --depth 4 --json'),
    )
    .action((path, options) => void printAnswer(state, path, options));
}
