import type { Command } from 'commander';
import { DEFAULT_BUDGET, explain, LEAST_BUDGET } from '../../operations/explain.js';
import { printAnswer } from '../ask.js';
import { examples, jsonOption, wholeNumber, withTrace } from '../options.js';

export function define(command: Command): void {
  withTrace(command)
    .description(
      'Describe how the run failed or ended, as Markdown for a bug report or a language model.',
    )
    .option('--budget <characters>', 'the most to print', wholeNumber(LEAST_BUDGET), DEFAULT_BUDGET)
    .addOption(jsonOption())
    .addHelpText('after', examples('rtrace explain', 'rtrace explain --budget 2000 --json'))
    .action((path, options) => void printAnswer(explain, path, options));
}
