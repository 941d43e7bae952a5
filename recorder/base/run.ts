// A run is the first recorded process and all that it starts. They share one RTRACE_RUN value.

import {
  closeSync,
  isAbsolute,
  microseconds,
  now,
  openSync,
  parseJson,
  pid,
  relative,
  resolve,
  toJson,
  writeSync,
} from './builtins.js';
import { startsWith } from './primordials.js';

export const RUN_VARIABLE = 'RTRACE_RUN';

export interface RunIdentity {
  id: string;
  /** RTRACE_OUT as it was given. A child that is given another one starts a run of its own. */
  given: string;
  /** The absolute path of the run's main trace. */
  out: string;
  /** Where the run started. Globs are relative to it. */
  root: string;
  /** A file in which `rtrace record` collects messages, to print each of them once. */
  notes?: string;
  /** The first process has said that nothing can be recorded. */
  failed?: boolean;
}

export function newRun(given: string, id = `${pid}-${now()}-${microseconds() % 1e6}`): RunIdentity {
  return { id, given, out: resolve(given), root: resolve() };
}

function inheritedRun(given: string): RunIdentity | undefined {
  try {
    const run: RunIdentity = parseJson(process.env[RUN_VARIABLE] ?? 'null');
    return run?.given === given ? run : undefined;
  } catch {
    return undefined;
  }
}

/**
 * `node --import rtrace/record --test` loads the preload only in the processes that it starts,
 * so they agree on a run by their parent. Only Linux tells a process about its parent.
 */
function testRunnerId(): string | undefined {
  if (!process.env.NODE_TEST_CONTEXT) return undefined;
  const { readFileSync } = process.getBuiltinModule('node:fs');
  try {
    const parent = `/proc/${process.ppid}`;
    if (!readFileSync(`${parent}/cmdline`, 'utf8').split('\0').includes('--test')) return undefined;
    const status = readFileSync(`${parent}/stat`, 'utf8');
    const startTime = status.slice(status.lastIndexOf(')')).split(' ')[20];
    return `${process.ppid}-${startTime}`;
  } catch {
    return undefined;
  }
}

export function shareRun(run: RunIdentity): void {
  process.env[RUN_VARIABLE] = toJson(run);
}

/** `first` says that this process speaks for the whole run. */
export function joinRun(given: string): { run: RunIdentity; first: boolean } {
  const inherited = inheritedRun(given);
  if (inherited) return { run: inherited, first: false };
  const runnerId = testRunnerId();
  const run = newRun(given, runnerId);
  shareRun(run);
  return { run, first: runnerId === undefined };
}

/** A path as the user would type it where the run started. */
export function shownPath(run: RunIdentity, path: string): string {
  const short = relative(run.root, path);
  return startsWith(short, '..') || isAbsolute(short) || short === '' ? path : short;
}

/** `problem` is always printed. `hint` explains an empty run, if that is how it turns out. */
export interface Note {
  kind: 'problem' | 'hint';
  text: string;
}

export function leaveNote(run: RunIdentity, note: Note): boolean {
  if (run.notes === undefined) return false;
  try {
    const fd = openSync(run.notes, 'a', 0o600);
    writeSync(fd, `${toJson(note.kind)}\t${toJson(note.text)}\n`);
    closeSync(fd);
    return true;
  } catch {
    // `rtrace record` has ended, and this process outlived it.
    return false;
  }
}

export function parseNotes(text: string): Note[] {
  return text
    .split('\n')
    .map((line) => line.split('\t'))
    .filter((fields) => fields.length === 2)
    .map(([kind, message]) => ({ kind: parseJson(kind), text: parseJson(message) }));
}

export function printToStderr(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // A closed or full stderr must not end the program.
  }
}

export function reportProblem(run: RunIdentity, text: string): void {
  if (!leaveNote(run, { kind: 'problem', text })) printToStderr(`rtrace: ${text}\n`);
}
