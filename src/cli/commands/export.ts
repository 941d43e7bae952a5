import { closeSync, existsSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { MAGIC } from '../../../recorder/format/records.js';
import { withoutProgress } from '../../operations/answer.js';
import {
  DEFAULT_SPANS,
  type FlameChartOptions,
  flameChart,
  VIEWERS,
} from '../../operations/export.js';
import { errorCode, UserError, usageError } from '../../text/problems.js';
import { escapeControl, plural } from '../../text/strings.js';
import { COMMAND_LINE, type Common, open } from '../ask.js';
import { examples, jsonOption, wholeNumberOrAll, withTrace } from '../options.js';
import { print, printJson, write } from '../output.js';
import { runWithProgress } from '../progress.js';

const WRITTEN_AT_ONCE = 1 << 20;

interface Options extends Required<FlameChartOptions>, Common {
  output?: string;
}

function isTrace(path: string): boolean {
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const start = Buffer.alloc(MAGIC.length + 2);
  const fd = openSync(path, 'r');
  readSync(fd, start);
  closeSync(fd);
  return start.includes(MAGIC) && start[0] >= 0x80;
}

function writePieces(path: string, pieces: Iterable<string>): void {
  try {
    if (isTrace(path)) throw usageError(`${path} is a trace. Give -o another name.`);
    const fd = openSync(path, 'w');
    let pending = '';
    for (const piece of pieces) {
      pending += piece;
      if (pending.length < WRITTEN_AT_ONCE) continue;
      writeFileSync(fd, pending);
      pending = '';
    }
    writeFileSync(fd, pending);
    closeSync(fd);
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined || error instanceof UserError) throw error;
    throw usageError(`Cannot write ${path} (${code}). Give -o another path.`);
  }
}

function exportTrace(path: string, options: Options): void {
  const { format } = options;
  const chart = runWithProgress('Reading', flameChart(open(path, options), options, COMMAND_LINE));
  const pieces = withoutProgress(chart.pieces);
  const file = options.output ?? `${path.replace(/\.rtr$/, '')}.${format}.json`;
  if (file === '-') {
    for (const piece of pieces) write(piece);
    return;
  }
  writePieces(file, pieces);
  if (options.json) printJson({ file, format, spans: chart.spans, dropped: chart.dropped });
  else
    print(
      `Wrote ${plural(chart.spans, 'span')} to ${escapeControl(file)}. Open it at ${VIEWERS[format].address}.`,
    );
}

export function define(command: Command): void {
  withTrace(command)
    .description('Write the run as a flame chart for speedscope or Perfetto.')
    .addOption(
      new Option('--format <viewer>', 'the viewer')
        .choices(Object.keys(VIEWERS))
        .default('speedscope'),
    )
    .option('-o, --output <file>', 'the file, or - for stdout (default: TRACE.FORMAT.json)')
    .addOption(
      new Option('--unit <unit>', 'what widths measure').choices(['time', 'steps']).default('time'),
    )
    .option(
      '--limit <spans>',
      'keep at most this many, the longest, or `all`',
      wholeNumberOrAll(1),
      DEFAULT_SPANS,
    )
    .addOption(jsonOption('say what was written as JSON'))
    .addHelpText(
      'after',
      examples('rtrace export --format speedscope', 'rtrace export --format perfetto -o run.json'),
    )
    .action(exportTrace);
}
