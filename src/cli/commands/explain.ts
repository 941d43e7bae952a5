import type { Command } from 'commander';
import { DEFAULT_BUDGET, explain, LEAST_BUDGET } from '../../operations/explain.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, wholeNumber, withTrace } from '../options.js';
import { write } from '../output.js';

interface Options {
  budget: number;
  json?: boolean;
  test?: string;
}

export function define(command: Command): void {
  withTrace(command)
    .description(
      'Describe how the run failed or ended, as Markdown for a bug report or a language model.',
    )
    .option('--budget <characters>', 'the most to print', wholeNumber(LEAST_BUDGET), DEFAULT_BUDGET)
    .addOption(jsonOption())
    .addHelpText('after', examples('rtrace explain', 'rtrace explain --budget 2000 --json'))
    .action((path: string, options: Options) => {
      const format = options.json ? 'json' : 'markdown';
      write(explain(openForCommand(path, options), { budget: options.budget, format }));
    });
}
