import type { StdioOptions } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import {
  type Note,
  newRestart,
  newRun,
  parseNotes,
  RUN_VARIABLE,
  type RunIdentity,
} from '../../../recorder/base/run.js';
import { BadSetting, readSettings, type Settings } from '../../../recorder/base/settings.js';
import { REQUIRE_PRELOAD } from '../../../recorder/installation.js';
import { learnEnvironment } from '../../../recorder/secrets/environment.js';
import { allWithoutSecrets } from '../../../recorder/secrets/known.js';
import {
  defaultHint,
  matchesNothing,
  NOTHING_TRACED,
  traceWritten,
  whyUnreached,
} from '../../../recorder/session/exit-messages.js';
import { latestRunId, noteCommand } from '../../../recorder/writer/trace-file.js';
import { usageError } from '../../text/problems.js';
import { commandLineOf, endLike, type Outcome, runCommand } from '../child-command.js';
import { collect, examples } from '../options.js';
import { warn } from '../output.js';

export interface RecordOptions {
  out?: string;
  include?: string[];
  exclude?: string[];
  redact?: string[];
  noRedact?: boolean;
  values: boolean;
  maxSize?: string;
  maxString?: string;
  maxItems?: string;
  maxObjects?: string;
}

/** For each variable, its flag and the flag's value. */
function flagValues(
  options: RecordOptions,
): Record<string, [flag: string, value: string | undefined]> {
  const redact = options.noRedact ? ['off', ...(options.redact ?? [])] : options.redact;
  return {
    RTRACE_OUT: ['--out', options.out],
    RTRACE_INCLUDE: ['--include', options.include?.join()],
    RTRACE_EXCLUDE: ['--exclude', options.exclude?.join()],
    // A secret that the environment hides stays hidden.
    RTRACE_REDACT: ['--redact', redact?.concat(process.env.RTRACE_REDACT ?? []).join()],
    RTRACE_VALUES: ['--no-values', options.values ? undefined : 'off'],
    RTRACE_MAX_SIZE: ['--max-size', options.maxSize],
    RTRACE_MAX_STRING: ['--max-string', options.maxString],
    RTRACE_MAX_ITEMS: ['--max-items', options.maxItems],
    RTRACE_MAX_OBJECTS: ['--max-objects', options.maxObjects],
  };
}

function environmentFor(options: RecordOptions): { env: NodeJS.ProcessEnv; settings: Settings } {
  const flags = flagValues(options);
  const env = { ...process.env };
  for (const [variable, [, value]] of Object.entries(flags)) {
    if (value !== undefined) env[variable] = value;
  }
  // `--require` keeps a CommonJS entry's start-up order, which `--import` would change.
  env.NODE_OPTIONS =
    `--require ${JSON.stringify(REQUIRE_PRELOAD)} ${env.NODE_OPTIONS ?? ''}`.trim();
  try {
    return { env, settings: readSettings(env) };
  } catch (error) {
    if (!(error instanceof BadSetting)) throw error;
    const [flag, value] = flags[error.variable];
    const named = value === undefined ? error.message : error.message.replace(error.variable, flag);
    throw usageError(`${named}.`);
  }
}

/** Without a temporary folder, each process prints its own messages. */
function makeNotesFolder(): string | undefined {
  try {
    return mkdtempSync(join(tmpdir(), 'rtrace-'));
  } catch {
    return undefined;
  }
}

function readNotes({ notes }: RunIdentity): Note[] {
  return notes !== undefined && existsSync(notes) ? parseNotes(readFileSync(notes, 'utf8')) : [];
}

function whyNothingTraced(
  texts: (kind: Note['kind']) => string[],
  words: string[],
  { code, signal }: Outcome,
): string {
  const known = texts('hint')[0] ?? texts('unreached')[0] ?? whyUnreached(words.join(' '));
  if (known) return known;
  if (signal) return `${signal} ended the command before it ran any.`;
  const started = texts('started');
  const needs = 'needs Node 20.19 or later, and the NODE_OPTIONS that it sets';
  if (started.length === 0) {
    return code
      ? `The command failed with exit code ${code} before any Node had loaded the recorder, which ${needs}.`
      : `No Node loaded the recorder, which ${needs}.`;
  }
  if (code)
    return `The command failed with exit code ${code} before it ran a file outside node_modules. RTRACE_INCLUDE=NAME traces a package.`;
  if (!started.includes('child')) return defaultHint();
  return `No process that loaded the recorder ran a file outside node_modules. It ${needs}. RTRACE_INCLUDE=NAME traces a package.`;
}

/** `compare` and `flaky` record many times. */
const unmatchedSaid = new Set<string>();

function reportUnmatched(settings: Settings, options: RecordOptions, matched: string[]): void {
  for (const name of ['include', 'exclude'] as const) {
    for (const pattern of settings[name]) {
      if (matched.includes(pattern) || unmatchedSaid.has(pattern)) continue;
      unmatchedSaid.add(pattern);
      warn(matchesNothing(options[name] ? `--${name}` : `RTRACE_${name.toUpperCase()}`, pattern));
    }
  }
}

export async function record(
  words: string[],
  options: RecordOptions,
  stdio?: StdioOptions,
): Promise<Outcome> {
  const { env, settings } = environmentFor(options);
  const commandLine = commandLineOf(words);
  const folder = makeNotesFolder();
  let run: RunIdentity = { ...newRun(settings.out), notes: folder && join(folder, 'notes') };
  // Below `node --watch`, each process of the command would otherwise take itself for a restart.
  if (env.WATCH_REPORT_DEPENDENCIES) run = newRestart(run, process.pid);
  const removeNotes = () => folder && rmSync(folder, { recursive: true, force: true });

  function report(ended: Outcome): void {
    const notes = readNotes(run);
    const texts = (wanted: Note['kind']) =>
      notes.filter(({ kind }) => kind === wanted).map(({ text }) => text);
    const problems = new Set(texts('problem'));
    for (const problem of problems) warn(problem);
    if (texts('started').length > 0) reportUnmatched(settings, options, texts('matched'));
    const stats = existsSync(run.out) ? statSync(run.out) : undefined;
    if (stats && latestRunId(run) !== undefined) {
      // The traces of `compare` and `flaky` do not stay where they are.
      if (!stdio && process.stderr.isTTY) warn(traceWritten(run, stats.size, texts('failed')));
    } else if (problems.size === 0 && !stats?.isCharacterDevice()) {
      warn(`${NOTHING_TRACED}. ${folder ? whyNothingTraced(texts, words, ended) : ''}`.trim());
    }
  }

  return runCommand(commandLine, { ...env, [RUN_VARIABLE]: JSON.stringify(run) }, stdio)
    .then((ended) => {
      const { pid, code, signal } = ended;
      learnEnvironment(settings);
      const argv = allWithoutSecrets(words);
      noteCommand(run, pid, { argv, code: code ?? undefined, signal: signal ?? undefined });
      report(ended);
      return ended;
    })
    .finally(removeNotes);
}

export function withRecordOptions(command: Command): Command {
  const noRedact = new Option('--no-redact', 'record secrets in the environment and headers too');
  // As a negation, it would discard the names given with --redact.
  noRedact.negate = false;
  return command
    .option('--include <list>', 'also trace these packages or globs', collect)
    .option('--exclude <list>', 'do not trace these packages or globs', collect)
    .option('--no-values', 'record calls and lines only')
    .option('--redact <names>', 'also keep out values whose names hold one of these', collect)
    .addOption(noRedact)
    .option('--max-size <size>', 'stop recording at this size (2GB)')
    .option('--max-string <count>', 'characters kept of a string (1000)')
    .option('--max-items <count>', 'items or properties kept of an object (1000000)')
    .option('--max-objects <count>', 'new objects kept from one value (100000)');
}

export function define(command: Command): void {
  command
    .description(
      'Run a script, or any command that starts Node, and record it. Exits as the command does.',
    )
    .usage('[options] <script> [args...]\n       rtrace record [options] -- <command> [args...]')
    .argument('<command...>', 'a script and its arguments, or a command line')
    .passThroughOptions()
    .option('-o, --out <file>', 'the trace; an earlier one becomes NAME.old.rtr (trace.rtr)');
  withRecordOptions(command)
    .addHelpText(
      'after',
      examples(
        'rtrace record app.js --port 8080',
        'rtrace record -o bad.rtr --include acorn -- npm test',
      ),
    )
    .action(async (words, options) => endLike(await record(words, options)));
}
