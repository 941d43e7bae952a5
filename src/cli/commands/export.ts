import { closeSync, existsSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { escapeControl, plural } from '../../../analyzer/base/text.js';
import { errorCode, usageError } from '../../../analyzer/base/user-error.js';
import {
  type ExportOptions,
  fitExport,
  perfettoFile,
  speedscopeFile,
} from '../../../analyzer/reports/export.js';
import { MAGIC } from '../../../recorder/format/records.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, wholeNumberOrAll, withTrace } from '../options.js';
import { print, printJson, warn, write } from '../output.js';

/** Both viewers open this many in a few seconds. */
const DEFAULT_SPANS = 250_000;
const WRITTEN_AT_ONCE = 1 << 20;
const FORMATS = {
  speedscope: { file: speedscopeFile, viewer: 'https://www.speedscope.app' },
  perfetto: { file: perfettoFile, viewer: 'https://ui.perfetto.dev' },
};

interface Options {
  format: keyof typeof FORMATS;
  output?: string;
  unit: ExportOptions['unit'];
  limit: number;
  json?: boolean;
  test?: string;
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
    if (code === undefined) throw error;
    throw usageError(`Cannot write ${path} (${code}). Give -o another path.`);
  }
}

function exportTrace(path: string, options: Options): void {
  const { format, unit, limit } = options;
  const store = openForCommand(path, options);
  const { leastSteps, kept, dropped } = fitExport(store, limit);
  const pieces = FORMATS[format].file(store, { unit, leastSteps });
  const file = options.output ?? `${path.replace(/\.rtr$/, '')}.${format}.json`;
  if (file === '-') for (const piece of pieces) write(piece);
  else {
    writePieces(file, pieces);
    if (options.json) printJson({ file, format, spans: kept, dropped });
    else
      print(
        `Wrote ${plural(kept, 'span')} to ${escapeControl(file)}. Open it at ${FORMATS[format].viewer}.`,
      );
  }
  if (dropped > 0) {
    warn(
      `Left out ${plural(dropped, 'span')} of under ${plural(leastSteps, 'step')}. Use --limit N or --limit all for more.`,
    );
  }
}

export function define(command: Command): void {
  withTrace(command)
    .description('Write the run as a flame chart for speedscope or Perfetto.')
    .addOption(
      new Option('--format <viewer>', 'the viewer')
        .choices(Object.keys(FORMATS))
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
