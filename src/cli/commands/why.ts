import type { Command } from 'commander';
import { DEFAULT_LINK_LIMIT, findOrigin, stepToAskAt } from '../../../analyzer/query/origin/why.js';
import { originJson } from '../../operations/answer-json.js';
import { originLines } from '../../text/answers.js';
import { openAtFailure } from '../failure.js';
import { openForCommand } from '../open.js';
import {
  examples,
  jsonOption,
  traceAndOperand,
  wholeNumber,
  wholeNumberOrAll,
} from '../options.js';
import { print, printJson } from '../output.js';
import { runWithProgress } from '../progress.js';

interface Options {
  at?: string;
  frame: number;
  limit?: number;
  json?: boolean;
  test?: string;
}

function why(first: string | undefined, second: string | undefined, options: Options): void {
  const [path, expression] = traceAndOperand(first, second);
  const isAboutFailure = options.at === undefined ? !expression : options.at === 'error';
  const trace = (isAboutFailure ? openAtFailure : openForCommand)(path, options);
  const step =
    options.at === undefined ? stepToAskAt(trace, expression) : trace.resolveStep(options.at);
  const task = findOrigin(trace, { step, expression, level: options.frame, limit: options.limit });
  const origin = runWithProgress('Following', task);
  if (options.json) printJson(originJson(origin));
  else for (const { text } of originLines(origin, options.limit === undefined)) print(text);
}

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
    .action(why);
}
