// A run is the first recorded process and all that it starts. They share one RTRACE_RUN value.
// Under a watcher such as nodemon, each restart of the program is a run of its own.

import {
  closeSync,
  isAbsolute,
  lastIndexOf,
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
import { indexOf, slice, startsWith } from './primordials.js';
import { describeProcess } from './processes.js';

export const RUN_VARIABLE = 'RTRACE_RUN';

export interface RunIdentity {
  /** A restart's is `RECORDING/WATCHER/UNIQUE`: the run of its watcher, and that one's process id. */
  id: string;
  /** RTRACE_OUT as it was given. A child that is given another one starts a run of its own. */
  given: string;
  /** The absolute path of the run's main trace. */
  out: string;
  /** Where the run started. Globs are relative to it. */
  root: string;
  /** A file in which `rtrace record` collects messages, to print each of them once. */
  notes?: string;
  /** The user has been told that nothing can be recorded, so later processes do not try. */
  failed?: boolean;
  /** The file that this very process runs for `node --test --watch`. */
  watchedTest?: string;
  /** Jest or Vitest, in their processes and those below. Such side traces go into a folder. */
  runner?: string;
}

const uniqueId = (): string => `${pid}-${now()}-${microseconds() % 1e6}`;

export function newRun(given: string, id = uniqueId()): RunIdentity {
  return { id, given, out: resolve(given), root: resolve() };
}

export function newRestart(run: RunIdentity, watcher: number): RunIdentity {
  return { ...run, id: `${recordingOf(run.id)}/${watcher}/${uniqueId()}` };
}

/** What a run has in common with the restarts of the watchers in it. */
export function recordingOf(id: string): string {
  const end = indexOf(id, '/');
  return end < 0 ? id : slice(id, 0, end);
}

/** Undefined unless the run is a restart. */
export function watcherOf(id: string): string | undefined {
  const start = indexOf(id, '/');
  return start < 0 ? undefined : slice(id, start + 1, lastIndexOf(id, '/'));
}

/**
 * Watchers are known by name. By its actions, one cannot be told from a test runner that starts
 * the same worker again and again, and whose traces must all be kept.
 */
export function isWatcher([, script = '', verb]: string[]): boolean {
  if (/[\\/]tsx(?:[\\/]dist[\\/]cli\.mjs)?$/.test(script)) return verb === 'watch';
  return /[\\/](?:nodemon|node-dev)(?:\.js)?$/.test(script);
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
 * so they agree on a run by their parent. Null if the system does not say who that is.
 */
function testRunnerId(): string | null | undefined {
  if (!process.env.NODE_TEST_CONTEXT) return undefined;
  const parent = describeProcess(process.ppid);
  if (parent === undefined) return null;
  return parent.argv.includes('--test') ? `${parent.id}-${parent.startTime}` : undefined;
}

/** The id of a watcher that started this process, perhaps through a shell, and has no preload. */
function unrecordedWatcher(hasRun: boolean): number | undefined {
  // Node's own watcher never loads a preload, but sets this.
  if (process.env.WATCH_REPORT_DEPENDENCIES) return process.ppid;
  if (hasRun) return undefined;
  let parent = describeProcess(process.ppid);
  if (parent?.argv[1] === '-c') parent = describeProcess(parent.parent);
  return parent && isWatcher(parent.argv) ? parent.id : undefined;
}

/** Makes it the run of the processes that start from now on. */
export function shareRun(run: RunIdentity): RunIdentity {
  process.env[RUN_VARIABLE] = toJson({ ...run, watchedTest: undefined });
  return run;
}

/** `first` says that this process prints the messages about the whole run. */
export function joinRun(given: string): { run: RunIdentity; first: boolean } {
  const inherited = inheritedRun(given);
  const runnerId = inherited ? undefined : testRunnerId();
  let run = inherited ?? newRun(given, runnerId ?? undefined);
  let watcher = watcherOf(run.id) ? undefined : unrecordedWatcher(inherited !== undefined);
  // Then the runner's files find each other as those of one round of `--watch` do.
  if (runnerId === null) watcher = process.ppid;
  if (watcher !== undefined) {
    run = newRestart(run, watcher);
    if (process.env.NODE_TEST_CONTEXT) run.watchedTest = process.argv[1];
  }
  if (run !== inherited) shareRun(run);
  return { run, first: inherited === undefined && runnerId === undefined };
}

/** A path as the user would type it where the run started. */
export function shownPath(run: RunIdentity, path: string): string {
  const short = relative(run.root, path);
  return startsWith(short, '..') || isAbsolute(short) || short === '' ? path : short;
}

export interface Note {
  /**
   * A `problem` is always printed. `failed` gives the name of a test, and `matched` a pattern that
   * a file has matched. The rest explain a run that leaves no trace: a `hint` is about a file,
   * `unreached` about a command that lost the preload, and `started` is `node` or `child`.
   */
  kind: 'problem' | 'failed' | 'matched' | 'hint' | 'unreached' | 'started';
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
