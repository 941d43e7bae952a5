import type { Command } from 'commander';
import { dump } from '../../operations/dump.js';
import { COMMAND_LINE } from '../ask.js';
import { examples, jsonOption, limitOption, withTrace } from '../options.js';
import { write } from '../output.js';

export function define(command: Command): void {
  withTrace(command)
    .option('--events', "list each chunk's events")
    .option('--tables', "print each unit's site table")
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace dump trace.rtr', 'rtrace dump trace.rtr --events --limit 50'),
    )
    .action((path, options) => {
      for (const piece of dump(path, options, COMMAND_LINE)) write(piece);
    });
}
