import type { Command } from 'commander';
import { info } from '../../operations/info.js';
import { printAnswer } from '../ask.js';
import { examples, jsonOption, withTrace } from '../options.js';

export function define(command: Command): void {
  withTrace(command)
    .addOption(jsonOption())
    .addHelpText('after', examples('rtrace info trace.rtr'))
    .action((path, options) => void printAnswer(info, path, options));
}
