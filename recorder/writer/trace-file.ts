// Chooses and creates the file for a trace, and links the traces of one run.

import {
  Bytes,
  basename,
  closeSync,
  copyInto,
  dirname,
  errorCode,
  errorMessage,
  exec,
  fileFlags,
  fillFrom,
  join,
  mkdirSync,
  now,
  openSync,
  readBytes,
  readdirSync,
  renameSync,
  rmdirSync,
  sleep,
  statSync,
  unlinkSync,
  utf8Of,
  writeSync,
} from '../base/builtins.js';
import {
  apply,
  charCodeAt,
  endsWith,
  indexOf,
  min,
  slice,
  startsWith,
} from '../base/primordials.js';
import { type RunIdentity, reportProblem, shownPath } from '../base/run.js';
import { encodeHeader, encodeRecord } from '../format/encode.js';
import { type CommandHead, type EndHead, RecordType, type RunHead } from '../format/records.js';

export interface TraceFile {
  fd: number;
  path: string;
}

/** The message says why, and what to do. */
export class CannotRecord extends Error {}

const { kill, ppid } = process;
const { O_APPEND, O_CREAT, O_EXCL, O_WRONLY } = fileFlags;
const HEADER = encodeHeader();
const SIDE_TAG = /^\d+(?:-w\d+)?(?:-\d+)?\.rtr$/;
const OWNER_ONLY = 0o600;
const STALE_LOCK_MS = 2000;
/** Enough to reach the first fields of the Run record. */
const PEEK_BYTES = 320;
const RECORD_START = 0x94;
const UINT32 = 0xce;

/** `trace.rtr` with the tag `old` is `trace.old.rtr`. */
export function taggedPath(out: string, tag: string): string {
  return `${endsWith(out, '.rtr') ? slice(out, 0, -4) : out}.${tag}.rtr`;
}

/** The little that can be learnt of a file without a msgpack decoder. */
interface Peeked {
  path: string;
  isTrace: boolean;
  runId: string;
  pid: number;
}

function find(bytes: Uint8Array, text: string): number {
  for (let at = 0; at + text.length <= bytes.length; at++) {
    let same = 0;
    while (same < text.length && bytes[at + same] === charCodeAt(text, same)) same++;
    if (same === text.length) return at + same;
  }
  return -1;
}

const uint32At = (bytes: Uint8Array, at: number): number =>
  bytes[at] * 2 ** 24 + ((bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]);

function peek(path: string): Peeked | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return undefined;
  if (!stats.isFile()) return { path, isTrace: false, runId: '', pid: 0 };
  // An empty file, as mktemp makes, holds nothing to lose.
  if (stats.size === 0) return undefined;
  const start = readBytes(path, PEEK_BYTES);
  // All but the last byte of the header, which is the format's version.
  let isTrace = true;
  for (let i = 0; i < HEADER.length - 1; i++) isTrace &&= start[i] === HEADER[i];

  const id = find(start, '\xa3run');
  const runId = id < 0 ? '' : utf8Of(start, id + 1, min(start.length, id + 1 + (start[id] & 31)));
  const at = find(start, '\xa3pid');
  const pid = at < 0 ? 0 : start[at] === UINT32 ? uint32At(start, at + 1) : start[at];
  return { path, isTrace, runId, pid };
}

/** Any number of records can follow an End, so this steps through them all by their lengths. */
function hasEnded({ path }: Peeked): boolean {
  const fd = openSync(path, 'r');
  const bytes = new Bytes(12);
  try {
    for (let at = HEADER.length; fillFrom(fd, at, bytes).length === bytes.length; ) {
      if (bytes[0] !== RECORD_START) break;
      if (bytes[1] === RecordType.End) return true;
      at += bytes[2] === UINT32 ? 7 : 3;
      // The head and the body: each is a tag, a 32-bit length and that many bytes.
      for (let part = 0; part < 2; part++) {
        fillFrom(fd, at, bytes);
        at += 5 + uint32At(bytes, 1);
      }
    }
    return false;
  } finally {
    closeSync(fd);
  }
}

/** The run's main trace, if it has one. A later recording may have made it the old trace. */
export function mainTrace(run: RunIdentity): Peeked | undefined {
  try {
    const latest = peek(run.out);
    const trace = latest?.runId === run.id ? latest : peek(taggedPath(run.out, 'old'));
    return trace?.runId === run.id ? trace : undefined;
  } catch {
    return undefined;
  }
}

export const hasMainTrace = (run: RunIdentity): boolean => mainTrace(run) !== undefined;

/** The traces of a run's other processes and workers that still have the names we gave them. */
export function sideTraces(out: string, runId: string): string[] {
  const found: string[] = [];
  const prefix = slice(basename(taggedPath(out, '')), 0, -'.rtr'.length);
  try {
    const names = readdirSync(dirname(out));
    for (let i = 0; i < names.length; i++) {
      if (!startsWith(names[i], prefix) || !exec(SIDE_TAG, slice(names[i], prefix.length)))
        continue;
      const path = join(dirname(out), names[i]);
      const trace = peek(path);
      if (trace?.isTrace && trace.runId === runId && !isBeingWritten(trace, 0))
        found[found.length] = path;
    }
  } catch {
    // A folder can be writable and yet not readable.
  }
  return found;
}

/** Says in the main trace how the command ended. It ran as the process `pid`. */
export function noteCommand(run: RunIdentity, pid: number, command: CommandHead): void {
  const trace = mainTrace(run);
  if (trace === undefined) return;
  try {
    // A process that a signal kills cannot say so itself.
    if (command.signal && trace.pid === pid && !hasEnded(trace)) {
      const end: EndHead = { kind: 'interrupted', signal: command.signal };
      appendTo(trace.path, RecordType.End, end);
    }
    appendTo(trace.path, RecordType.Command, command);
  } catch {
    // The trace can be read without them.
  }
}

function appendTo(path: string, type: number, head: object): void {
  const fd = openSync(path, O_WRONLY | O_APPEND);
  try {
    writeSync(fd, encodeRecord(type, head));
  } finally {
    closeSync(fd);
  }
}

function isBeingWritten(trace: Peeked, ownPid: number): boolean {
  if (trace.pid <= 0 || trace.pid === ownPid) return false;
  try {
    return apply(kill, process, [trace.pid, 0]) && !hasEnded(trace);
  } catch {
    return false;
  }
}

/** Holds off other processes between looking at the main trace and replacing it. */
function whileLocked<Result>(out: string, work: () => Result): Result {
  const lock = `${out}.lock`;
  let held = false;
  for (const since = now(); !held; ) {
    try {
      mkdirSync(lock);
      held = true;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      // Its holder was killed, so it is ours to remove.
      if (now() - since > STALE_LOCK_MS) break;
      sleep(2);
    }
  }
  try {
    return work();
  } finally {
    try {
      rmdirSync(lock);
    } catch {
      // Another process took it for stale.
    }
  }
}

function create(path: string, head: RunHead): TraceFile {
  const fd = openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_EXCL, OWNER_ONLY);
  try {
    writeStart(fd, head);
  } catch (error) {
    closeSync(fd);
    unlinkSync(path);
    throw error;
  }
  return { fd, path };
}

function writeStart(fd: number, { pid, ...rest }: RunHead): void {
  // `peek` relies on these two fields coming first.
  const record = encodeRecord(RecordType.Run, { run: rest.run, pid, ...rest });
  const bytes = new Bytes(HEADER.length + record.length);
  copyInto(bytes, HEADER, 0);
  copyInto(bytes, record, HEADER.length);
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
}

function refuseToReplace(run: RunIdentity, path: string): never {
  throw new CannotRecord(
    `${shownPath(run, path)} is not a trace, so it is left alone. Move it, or set RTRACE_OUT to another file.`,
  );
}

function replaceMainTrace(run: RunIdentity, earlier: Peeked | undefined, head: RunHead): TraceFile {
  if (earlier !== undefined) {
    const old = taggedPath(run.out, 'old');
    const oldest = peek(old);
    if (oldest?.isTrace === false) refuseToReplace(run, old);
    // Nothing will link to these any more, and a test suite leaves one for each of its files.
    const orphans = oldest?.runId ? sideTraces(run.out, oldest.runId) : [];
    for (let i = 0; i < orphans.length; i++) unlinkSync(orphans[i]);
    renameSync(run.out, old);
  } else if (statSync(run.out, { throwIfNoEntry: false }) !== undefined) {
    unlinkSync(run.out);
  }
  return create(run.out, head);
}

function createSideTrace(run: RunIdentity, head: RunHead): TraceFile {
  const tag = head.thread === 0 ? `${head.pid}` : `${head.pid}-w${head.thread}`;
  // Process ids come round again, and in a container they do so on every run.
  for (let attempt = 1; ; attempt++) {
    const path = taggedPath(run.out, attempt === 1 ? tag : `${tag}-${attempt}`);
    try {
      return create(path, head);
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
}

function link(run: RunIdentity, side: TraceFile): void {
  writeSync(side.fd, encodeRecord(RecordType.Related, { path: basename(run.out) }));
  appendTo(run.out, RecordType.Related, { path: basename(side.path) });
}

function claim(run: RunIdentity, head: RunHead): TraceFile {
  const earlier = peek(run.out);
  if (earlier?.isTrace === false) refuseToReplace(run, run.out);
  const live = earlier !== undefined && isBeingWritten(earlier, head.pid);
  // A child that was given an empty environment knows its run only by its parent.
  if (earlier?.runId === run.id || (live && earlier.pid === ppid)) {
    const side = createSideTrace(run, head);
    link(run, side);
    return side;
  }
  if (!live && !hasMainTrace(run)) return replaceMainTrace(run, earlier, head);

  const side = createSideTrace(run, head);
  const [out, instead] = [shownPath(run, run.out), shownPath(run, side.path)];
  reportProblem(run, `another recording has taken ${out}, so this one goes to ${instead}.`);
  return side;
}

/** Creates the file and writes its Run record. Throws only `CannotRecord`. */
export function openTraceFile(run: RunIdentity, head: RunHead): TraceFile {
  try {
    const stats = statSync(run.out, { throwIfNoEntry: false });
    if (stats?.isCharacterDevice()) {
      const fd = openSync(run.out, O_WRONLY);
      writeStart(fd, head);
      return { fd, path: run.out };
    }
    const folder = dirname(run.out);
    if (!statSync(folder, { throwIfNoEntry: false })) mkdirSync(folder, { recursive: true });
    return whileLocked(run.out, () => claim(run, head));
  } catch (error) {
    if (error instanceof CannotRecord) throw error;
    const cause = systemCause(errorMessage(error));
    throw new CannotRecord(
      `${shownPath(run, run.out)} cannot be written (${cause}). Set RTRACE_OUT to a file that can.`,
    );
  }
}

/** `EACCES: permission denied`, without the call and path that Node adds. */
function systemCause(message: string): string {
  const comma = indexOf(message, ',');
  return comma < 0 ? message : slice(message, 0, comma);
}
