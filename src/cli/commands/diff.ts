import { existsSync } from 'node:fs';
import { isatty } from 'node:tty';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { usageError } from '../../../analyzer/base/user-error.js';
import { compareProcesses } from '../../../analyzer/diff/processes.js';
import type { Both } from '../../../analyzer/diff/types.js';
import { diffJson } from '../../text/diff/json.js';
import { diffReport } from '../../text/diff/report.js';
import { ExitCode } from '../exit-code.js';
import { openForCommand } from '../open.js';
import {
  collect,
  DEFAULT_TRACE,
  examples,
  jsonOption,
  limitOption,
  wholeNumber,
} from '../options.js';
import { noteCut, outputWidth, print, printJson } from '../output.js';

interface Options {
  baseline?: string;
  ignore?: string[];
  strict?: boolean;
  fn?: string;
  calls?: Both<number>;
  at?: Both<string>;
  limit?: number;
  json?: boolean;
  interactive?: boolean;
  test?: string;
}

const DEFAULT_ROWS = 10;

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

async function diff(
  first: string | undefined,
  second: string | undefined,
  options: Options,
): Promise<void> {
  if (options.interactive && !(isatty(0) && isatty(1))) {
    throw usageError('-i needs a terminal. Leave it out for the report as text.');
  }
  const paths = pathsFrom(first, second, options);
  const good = openForCommand(paths.good, options);
  const bad = paths.bad === paths.good ? good : openForCommand(paths.bad, options);
  const comparison = compareProcesses(
    { good, bad },
    {
      baseline:
        options.baseline === undefined ? undefined : openForCommand(options.baseline, options),
      ignore: options.ignore?.flatMap((list) => list.split(/,(?![^{]*\})/)),
      strict: options.strict,
      fn: options.fn,
      calls: options.calls,
      at: options.at,
    },
  );
  const result = diffJson(comparison.result);
  process.exitCode = result.identical ? ExitCode.Done : ExitCode.Negative;
  if (options.interactive) {
    const { diffScreen } = await import('../../tui/index.js');
    await diffScreen(comparison.stores, { ...comparison, diff: result });
  } else if (options.json) {
    printJson({ ...result, differences: result.differences.slice(0, options.limit) });
    if (options.limit !== undefined && options.limit < result.differences.length)
      noteCut(options, options.limit);
  } else {
    const limit = options.limit ?? DEFAULT_ROWS;
    for (const line of diffReport(result, { limit, width: outputWidth() })) print(line);
  }
}

export function define(command: Command): void {
  command
    .argument('[good]', 'the trace of the run that went right (default: trace.old.rtr)')
    .argument('[bad]', 'the trace of the run that went wrong (default: trace.rtr)')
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
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'rtrace diff good.rtr bad.rtr',
        'rtrace diff good.rtr bad.rtr --baseline good2.rtr --ignore requestId',
        'rtrace diff trace.rtr --fn parse --calls 1,2',
      ),
    )
    .action(diff);
}
