import type { Command } from 'commander';
import { log } from '../../operations/log.js';
import { printRows } from '../ask.js';
import { collect, examples, jsonOption, limitOption, withTrace } from '../options.js';

export function define(command: Command): void {
  withTrace(command, { step: '--from', name: '--fn' })
    .option('--from <step>', 'the first step: a number, `end` or `error`')
    .option('--to <step>', 'the last step')
    .option('--fn <name>', "only this function's own steps (repeatable)", collect)
    .option(
      '--file <path>',
      'only steps in this file: a tail of its path, or a glob (repeatable)',
      collect,
    )
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines'))
    .addHelpText(
      'after',
      examples('rtrace log trace.rtr --fn partition', 'rtrace log --from 120 --to error'),
    )
    .action((path, options) => void printRows(log, path, options));
}
