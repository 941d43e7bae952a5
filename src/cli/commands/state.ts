import type { Command } from 'commander';
import { escapeControl, formatCount, plural, shorten } from '../../../analyzer/base/text.js';
import { describeFrame } from '../../../analyzer/replay/frames.js';
import type { AsyncSegment, Cursor, Frame, TraceStore } from '../../../analyzer/replay/types.js';
import { DEFAULT_JSON_DEPTH, DEFAULT_MAX_VALUES } from '../../../analyzer/values/json.js';
import { stateJson, variablesAt } from '../../operations/state.js';
import { sourceText } from '../../text/answers.js';
import { colour } from '../../text/colour.js';
import { moduleEdge } from '../../text/labels.js';
import { printVariables } from '../../text/variables.js';
import { openAtFailure } from '../failure.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, wholeNumber, wholeNumberOrAll, withTrace } from '../options.js';
import { outputWidth, print, printJson } from '../output.js';

/** Of a deeper stack, text shows this many frames from the top and from the bottom. */
const TOP_FRAMES = 20;
const BOTTOM_FRAMES = 5;

interface Options {
  at?: string;
  frame: number;
  depth?: number;
  maxValues?: number;
  json?: boolean;
  test?: string;
}

function place({ fn, site }: Frame): string {
  return `${colour.cyan(escapeControl(fn.name))} at ${escapeControl(site.file.path)}:${site.line}:${site.column}`;
}

function printFrames(frames: Frame[], label: (level: number) => string): void {
  const hidden = frames.length - TOP_FRAMES - BOTTOM_FRAMES;
  for (const [level, frame] of frames.entries()) {
    if (hidden <= 1 || level < TOP_FRAMES || level >= TOP_FRAMES + hidden) {
      print(`  ${label(level)}${place(frame)}${colour.dim(`, step ${frame.step}`)}`);
    } else if (level === TOP_FRAMES)
      print(`  … ${plural(hidden, 'more frame')}; --json lists them`);
  }
}

function printSegment({ link, inferred, frames }: AsyncSegment): void {
  const heading = link === 'async' ? 'called, before it was suspended, by' : 'scheduled by';
  print(colour.dim(`  ${heading}${inferred ? ' (inferred)' : ''}`));
  printFrames(frames, () => '   ');
}

function printState(trace: TraceStore, cursor: Cursor, options: Options): void {
  const frame = cursor.frame(options.frame);
  const width = outputWidth();
  const kind = options.frame > 0 ? `frame ${options.frame},` : `${cursor.kind} in`;
  print(`${colour.bold(`step ${cursor.step}/${trace.steps - 1}`)}: ${kind} ${place(frame)}`);
  const { site } = frame;
  const edge = moduleEdge(describeFrame(frame));
  const source = sourceText(site.file.line(site.line), site.column);
  if (edge) print(`  The file ${edge}.`);
  else print(`  ${colour.dim(`${site.line} |`)} ${shorten(source, width - 10)}`);

  const variables = edge ? cursor.variables(options.frame) : variablesAt(cursor, options.frame);
  if (trace.run.values) printVariables(variables, frame, options);
  else print('\nThis trace was recorded without values.');

  print(`\n${colour.bold('Stack')}`);
  printFrames(cursor.stack(), (level) => `#${level} `);
  for (const segment of cursor.asyncStack()) printSegment(segment);
}

function state(path: string, options: Options): void {
  const isAboutFailure = (options.at ?? 'error') === 'error';
  const trace = (isAboutFailure ? openAtFailure : openForCommand)(path, options);
  const cursor = trace.cursor(trace.resolveStep(options.at ?? (trace.failure ? 'error' : 'end')));
  if (options.json) printJson(stateJson(cursor, options));
  else printState(trace, cursor, options);
}

export function define(command: Command): void {
  withTrace(command, { step: '--at' })
    .option(
      '--at <step>',
      'a number, `end` or `error` (default: `error` if the run failed, else `end`)',
    )
    .option('--frame <level>', "show a caller's variables: 1 is the nearest", wholeNumber(), 0)
    .option(
      '--depth <levels>',
      `levels to open inside each value (default: 2, or ${DEFAULT_JSON_DEPTH} in JSON)`,
      wholeNumberOrAll(),
    )
    .option(
      '--max-values <count>',
      `values to give, or \`all\` (default: 100 of each object, or ${formatCount(DEFAULT_MAX_VALUES)} in all in JSON)`,
      wholeNumberOrAll(1),
    )
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace state trace.rtr --at error', 'rtrace state --at 120 --depth 4 --json'),
    )
    .action(state);
}
