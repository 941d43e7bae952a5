// What a trace's records say of its process. This needs no index, so it is quick.

import { dirname, join } from 'node:path';
import type { CommandHead, EndHead, RunHead } from '../../recorder/format/records.js';
import { runToEnd } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import { RecordReader } from '../file/record-reader.js';
import { TraceFile } from '../file/trace-file.js';
import { shownPath } from '../program/source-file.js';

/** A process or a worker thread. */
export interface Process {
  /** The path of its trace. */
  trace: string;
  head: RunHead;
  ending: EndHead;
  /** Only in a run's first trace, and only if `rtrace record` saw the command end. */
  command: CommandHead | undefined;
  /** The paths of the traces that it links to. */
  related: string[];
}

/** Undefined if the trace is gone or cannot be read. */
export function readProcess(trace: string): Process | undefined {
  let reader: RecordReader | undefined;
  try {
    reader = new RecordReader(trace);
    const file = new TraceFile(reader);
    runToEnd(file.read({ headsOnly: true }));
    const related = file.related.map((name) => join(dirname(trace), name));
    const ending = file.ending ?? { kind: 'interrupted' };
    return { trace, head: file.run, ending, command: file.command, related };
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
