// What a trace's records say of its process. This needs no index, so it is quick.

import { lstatSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import {
  FOLDER_SUFFIX,
  RUNNERS,
  TEST_OUTCOMES,
  TESTS_RECORD,
} from '../../recorder/format/marks.js';
import {
  type CommandHead,
  type EndHead,
  RecordType,
  type RunHead,
} from '../../recorder/format/records.js';
import { runToEnd } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import { isMap } from '../file/damage.js';
import { type RawRecord, RecordReader } from '../file/record-reader.js';
import { TraceFile } from '../file/trace-file.js';
import { shownPath } from '../program/source-file.js';
import { NAME_SEPARATOR, type NamedTest, withUniqueNames } from './tests.js';

/** A process or a worker thread. */
export interface Process {
  /** The path of its trace. */
  trace: string;
  head: RunHead;
  ending: EndHead;
  /** Only in a run's first trace, and only if `rtrace record` saw the command end. */
  command: CommandHead | undefined;
  redacted: number;
  /** The paths of the traces that it links to. */
  related: string[];
  /** Undefined if only its events can tell. */
  tests?: NamedTest[] | undefined;
  /** The paths of the traced files that it loaded. Not given for the trace that was named. */
  loaded?: string[];
}

/** Gathers the loaded files and the entries of the Tests records on its way. */
class ListingReader extends RecordReader {
  readonly entries = new Map<unknown, Record<string, unknown>>();
  readonly loaded: string[] = [];

  override *records(): Generator<RawRecord> {
    for (const record of super.records()) {
      const { tests, path } = record.head;
      if (record.type === RecordType.Unit && typeof path === 'string') this.loaded.push(path);
      if (record.type === TESTS_RECORD && Array.isArray(tests))
        for (const entry of tests.filter(isMap)) this.entries.set(entry.serial, entry);
      yield record;
    }
  }
}

function listedTests({ entries, damage }: ListingReader, { ending, run }: TraceFile) {
  // A process that was stopped may have run tests that it did not list.
  if (entries.size === 0 || damage || (ending?.kind !== 'exit' && ending?.kind !== 'error'))
    return undefined;
  const tests = [...entries.values()].map(({ names, file, runner, outcome }) => ({
    name: Array.isArray(names)
      ? names.filter((name) => typeof name === 'string').join(NAME_SEPARATOR)
      : '',
    file: typeof file === 'string' ? file : undefined,
    runner: RUNNERS.find((known) => known === runner) ?? RUNNERS[0],
    outcome: TEST_OUTCOMES.find((known) => known === outcome) ?? ('unfinished' as const),
  }));
  return withUniqueNames(tests, run);
}

const TRACES_FOLDER = `.rtr${FOLDER_SUFFIX}`;

function isRealFolder(path: string): boolean {
  try {
    return lstatSync(path).isDirectory();
  } catch {
    return false;
  }
}

/**
 * Where the trace that `from` links to as `link` may be now. The recorder links only within a
 * folder, and between a first trace and its own folder. A stranger's trace must lead nowhere else.
 */
export function placesOf(link: string, from: string): string[] {
  const [home, name] = [dirname(from), basename(link)];
  const way = relative(home, dirname(link));
  if (way === '') return [link];
  if (way === '..') {
    const folder = basename(resolve(home));
    return folder.endsWith(FOLDER_SUFFIX)
      ? [join(home, '..', folder.slice(0, -FOLDER_SUFFIX.length))]
      : [];
  }
  if (way !== basename(way) || !way.endsWith(FOLDER_SUFFIX)) return [];
  // The first trace, its folder or both may have been renamed, by the user or by a later run.
  const old = `${way.replace(/(\.rtr)?\.d$/, '')}.old${TRACES_FOLDER}`;
  const folders = new Set([from + FOLDER_SUFFIX, join(home, way), join(home, old)]);
  return [...folders].filter(isRealFolder).map((folder) => join(folder, name));
}

/** Undefined if the trace is gone or cannot be read. */
export function readProcess(trace: string): Process | undefined {
  let reader: ListingReader | undefined;
  try {
    reader = new ListingReader(trace);
    const file = new TraceFile(reader);
    runToEnd(file.read({ headsOnly: true }));
    const related = file.related.map((name) => join(dirname(trace), name));
    const ending = file.ending ?? { kind: 'interrupted' };
    return {
      trace,
      head: file.run,
      ending,
      command: file.command,
      redacted: file.redacted,
      related,
      tests: listedTests(reader, file),
      loaded: reader.loaded,
    };
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  } finally {
    reader?.close();
  }
}

/** Whether a trace has the name that the recorder gives all but the first of a run. */
export function hasSideName(trace: string, { pid }: RunHead): boolean {
  return new RegExp(`\\.${pid}(-w\\d+)?(-\\d+)?\\.rtr$`).test(trace);
}

/** The script and its arguments, with paths relative to the recorded folder. */
export function scriptWords({ argv, cwd }: RunHead): string[] {
  return argv.slice(1).map((word) => shownPath(word, cwd));
}

/** Whether two traces are of one process or worker, as a trace and its copy are. */
export function isSameProcess(a: RunHead, b: RunHead): boolean {
  return a.pid === b.pid && a.thread === b.thread && a.startedAt === b.startedAt;
}

/** Ctrl-C is how a user ends a program that is doing well. */
export function endedBadly({ kind, code = 0, signal }: Partial<EndHead>): boolean {
  return kind === 'error' || code !== 0 || (signal !== undefined && signal !== 'SIGINT');
}

/** Worse than a chosen exit code, or than being told to stop. */
export function crashed({ kind, signal }: EndHead): boolean {
  return kind === 'error' || !['SIGINT', 'SIGTERM', 'SIGHUP', undefined].includes(signal);
}
