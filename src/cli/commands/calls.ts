import { type Command, Option } from 'commander';
import { type CallsOptions, calls } from '../../operations/calls.js';
import { usageError } from '../../text/problems.js';
import { printRows } from '../ask.js';
import {
  allOption,
  examples,
  jsonOption,
  limitOption,
  traceAndOperand,
  wholeNumber,
} from '../options.js';

function printCalls(first: string | undefined, second: string | undefined, options: CallsOptions) {
  const [path, pattern] = traceAndOperand(first, second);
  if (options.postOrder && options.format !== 'text') {
    throw usageError('A diagram has no order of lines. Leave out --post-order or --format.');
  }
  printRows(calls, path, { ...options, pattern });
}

export function define(command: Command): void {
  command
    .description('Print the call tree, with arguments, results, throws, yields and resumes.')
    .argument('[trace]', 'the trace file (default: "trace.rtr")')
    .argument('[pattern]', 'a function, or a template such as fib(3) or path(_, "b")')
    .option('--depth <levels>', 'list this many levels', wholeNumber(1))
    .option('--post-order', 'list each call as it returns')
    .option('--fold', 'also fold what is under a call that has been shown before')
    .option('--no-fold', 'do not fold identical calls in a row')
    .addOption(
      new Option('--format <format>', 'a tree of text, or a diagram')
        .choices(['text', 'mermaid', 'dot'])
        .default('text')
        .conflicts('json'),
    )
    .addOption(allOption())
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines, never folded'))
    .addHelpText(
      'after',
      examples(
        'rtrace calls',
        "rtrace calls trace.rtr 'fib(3)'",
        'rtrace calls fib --depth 3 --format mermaid',
      ),
    )
    .action(printCalls);
}
