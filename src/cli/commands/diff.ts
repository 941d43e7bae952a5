import { existsSync } from 'node:fs';
import { isatty } from 'node:tty';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Both, type DiffOptions, diff } from '../../operations/diff.js';
import { usageError } from '../../text/problems.js';
import { COMMAND_LINE, type Common, open } from '../ask.js';
import { ExitCode } from '../exit-code.js';
import {
  collect,
  DEFAULT_TRACE,
  examples,
  jsonOption,
  limitOption,
  wholeNumber,
} from '../options.js';
import { print, printJson } from '../output.js';
import { runWithProgress } from '../progress.js';

export interface Options extends Omit<DiffOptions, 'baseline'>, Common {
  baseline?: string;
  interactive?: boolean;
}

function pairOf<T>(parse: (text: string) => T): (text: string) => Both<T> {
  return (text) => {
    const parts = text.split(',');
    if (parts.length !== 2) throw new InvalidArgumentError('Give two, with a comma between them.');
    return { good: parse(parts[0]), bad: parse(parts[1]) };
  };
}

/** A lone trace is compared with the recording that it replaced, or with itself for two calls. */
function pathsFrom(
  first: string | undefined,
  second: string | undefined,
  options: Options,
): Both<string> {
  if (first !== undefined && second !== undefined) return { good: first, bad: second };
  const bad = first ?? DEFAULT_TRACE;
  if (options.calls || options.at) return { good: bad, bad };
  const good = `${bad.replace(/\.rtr$/, '')}.old.rtr`;
  if (existsSync(bad) && !existsSync(good)) {
    throw usageError(
      `There is no earlier trace ${good} to compare ${bad} with. Record again, or give two traces.`,
    );
  }
  return existsSync(bad) ? { good, bad } : { good: bad, bad };
}

export function checkTerminal({ interactive }: Options): void {
  if (interactive && !(isatty(0) && isatty(1))) {
    throw usageError('-i needs a terminal. Leave it out for the report as text.');
  }
}

export async function printDiff(paths: Both<string>, options: Options): Promise<void> {
  const good = open(paths.good, options);
  const bad = paths.bad === paths.good ? good : open(paths.bad, options);
  const baseline = options.baseline === undefined ? undefined : open(options.baseline, options);
  const ignore = options.ignore?.flatMap((list) => list.split(/,(?![^{]*\})/));
  const comparing = diff({ good, bad }, { ...options, baseline, ignore }, COMMAND_LINE);
  const answer = runWithProgress('Comparing', comparing);
  process.exitCode = answer.diff.identical ? ExitCode.Done : ExitCode.Negative;
  if (options.interactive) {
    const { comparisonScreen } = await import('../../tui/index.js');
    await comparisonScreen(answer);
  } else if (options.json) printJson(answer.json());
  else for (const line of answer.lines()) print(line);
}

export function withDiffOptions(command: Command): Command {
  return command
    .addOption(
      new Option('-i, --interactive', 'step through both runs side by side').conflicts('json'),
    )
    .option('--baseline <trace>', 'a second good run: what differs between the good runs is noise')
    .option(
      '--ignore <names>',
      'set aside these variables, properties, functions or files',
      collect,
    )
    .addOption(
      new Option('--strict', 'set nothing aside as noise').conflicts(['baseline', 'ignore']),
    )
    .option('--fn <name>', 'compare only the calls of this function')
    .option(
      '--calls <good,bad>',
      'with --fn, compare these two calls, counted from 1',
      pairOf(wholeNumber(1)),
    )
    .addOption(
      new Option('--at <good,bad>', 'compare the two calls that are running at these steps')
        .argParser(pairOf(String))
        .conflicts(['calls', 'fn']),
    )
    .addOption(limitOption())
    .addOption(jsonOption());
}

export function define(command: Command): void {
  withDiffOptions(command)
    .argument('[good]', 'the trace of the run that went right (default: trace.old.rtr)')
    .argument('[bad]', 'the trace of the run that went wrong (default: trace.rtr)')
    .addHelpText(
      'after',
      examples(
        'rtrace diff good.rtr bad.rtr',
        'rtrace diff good.rtr bad.rtr --baseline good2.rtr --ignore requestId',
        'rtrace diff trace.rtr --fn parse --calls 1,2',
      ),
    )
    .action((first, second, options) => {
      checkTerminal(options);
      return printDiff(pathsFrom(first, second, options), options);
    });
}
