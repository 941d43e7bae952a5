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
  fstatSync,
  ftruncateSync,
  includes,
  join,
  microseconds,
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
import {
  type RunIdentity,
  recordingOf,
  reportProblem,
  shareRun,
  shownPath,
  watcherOf,
} from '../base/run.js';
import { encodeHeader, encodeRecord } from '../format/encode.js';
import { FOLDER_SUFFIX } from '../format/marks.js';
import { type CommandHead, type EndHead, RecordType, type RunHead } from '../format/records.js';

export interface TraceFile {
  fd: number;
  path: string;
}

/** The message says why, and what to do. */
export class CannotRecord extends Error {}

const { kill, ppid } = process;
const STARTED_AT = now() - process.uptime() * 1000;
const { O_APPEND, O_CREAT, O_EXCL, O_WRONLY } = fileFlags;
const HEADER = encodeHeader();
const SIDE_TAG = /^\d+(?:-w\d+)?(?:-\d+)?\.rtr$/;
const OWNER_ONLY = 0o600;
const FOLDER_OPTIONS = { recursive: true, mode: 0o700 };
const STALE_LOCK_MS = 2000;
/** Enough for the Run record's `run`, `pid` and script. */
const PEEK_BYTES = 1024;
const RECORD_START = 0x94;
const UINT32 = 0xce;
const STRING32 = 0xdb;
/** The head of an End record that only takes back the one before it. */
const RESUMED = '\x81\xa4kind\xabinterrupted';
/**
 * A test runner starts the next file of a round as soon as one has ended. Without
 * `--watch` there is only one round, and the limit guards against a reused process id.
 */
const LONGEST_PAUSE_IN_ROUND_MS = process.env.WATCH_REPORT_DEPENDENCIES ? 1000 : 30_000;
const IS_WINDOWS = process.platform === 'win32';

/** `trace.rtr` with the tag `old` is `trace.old.rtr`. */
export function taggedPath(out: string, tag: string): string {
  return `${endsWith(out, '.rtr') ? slice(out, 0, -4) : out}.${tag}.rtr`;
}

/** What can be read from the start of a trace without a msgpack decoder. */
interface Peeked {
  path: string;
  isTrace: boolean;
  runId: string;
  pid: number;
  /** The Run record as text, as far as its `argv`. */
  start: string;
  changedAt: number;
}

/** The offset just after `text`, or -1. */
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

function stringAt(bytes: Uint8Array, at: number): string {
  if (at < 0 || at + 5 > bytes.length) return '';
  const isLong = bytes[at] === STRING32;
  const from = at + (isLong ? 5 : 1);
  const length = isLong ? uint32At(bytes, at + 1) : bytes[at] & 31;
  return utf8Of(bytes, from, min(bytes.length, from + length));
}

function peek(path: string): Peeked | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return undefined;
  // An empty file, as mktemp makes, holds nothing to lose.
  if (stats.isFile() && stats.size === 0) return undefined;
  const start = stats.isFile() ? readBytes(path, PEEK_BYTES) : new Bytes(0);
  // All but the last byte of the header, which is the format's version.
  let isTrace = true;
  for (let i = 0; i < HEADER.length - 1; i++) isTrace &&= start[i] === HEADER[i];

  const runId = stringAt(start, find(start, '\xa3run'));
  const at = find(start, '\xa3pid');
  const pid = at < 0 ? 0 : start[at] === UINT32 ? uint32At(start, at + 1) : start[at];
  const cwd = find(start, '\xa3cwd');
  const text = utf8Of(start, 0, cwd < 0 ? start.length : cwd);
  return { path, isTrace, runId, pid, start: text, changedAt: stats.mtimeMs };
}

/** Any number of records can follow an End, so this steps through them all by their lengths. */
function hasEnded({ path }: Peeked): boolean {
  const fd = openSync(path, 'r');
  const bytes = new Bytes(24);
  let ended = false;
  try {
    for (let at = HEADER.length; fillFrom(fd, at, bytes).length === bytes.length; ) {
      if (bytes[0] !== RECORD_START) break;
      const isEnd = bytes[1] === RecordType.End;
      at += bytes[2] === UINT32 ? 7 : 3;
      // The head and the body: each is a tag, a 32-bit length and that many bytes.
      for (let part = 0; part < 2; part++) {
        fillFrom(fd, at, bytes);
        const length = uint32At(bytes, 1);
        if (isEnd && part === 0) ended = find(bytes, RESUMED) < 0;
        at += 5 + length;
      }
    }
    return ended;
  } finally {
    closeSync(fd);
  }
}

/** For callers that can do without a file that cannot be read. */
function tryPeek(path: string): Peeked | undefined {
  try {
    return peek(path);
  } catch {
    return undefined;
  }
}

/** A later run may have made it the old trace. */
function mainTrace(out: string, runId: string): Peeked | undefined {
  const latest = tryPeek(out);
  const trace = latest?.runId === runId ? latest : tryPeek(taggedPath(out, 'old'));
  return trace?.runId === runId ? trace : undefined;
}

/** The id of the run's latest restart, or else its own. Undefined if neither has a trace. */
export function latestRunId({ out, id }: RunIdentity): string | undefined {
  const latest = tryPeek(out)?.runId ?? '';
  return recordingOf(latest) === recordingOf(id) ? latest : mainTrace(out, id)?.runId;
}

/** The traces in `folder` whose names are `wanted`. */
function tracesIn(
  folder: string,
  wanted: (name: string) => boolean,
  found: Peeked[] = [],
): Peeked[] {
  try {
    const names = readdirSync(folder);
    for (let i = 0; i < names.length; i++) {
      const trace = wanted(names[i]) ? tryPeek(join(folder, names[i])) : undefined;
      if (trace?.isTrace) found[found.length] = trace;
    }
  } catch {
    // A folder can be missing, or writable and yet not readable.
  }
  return found;
}

function isSideName(out: string): (name: string) => boolean {
  const prefix = slice(basename(taggedPath(out, '')), 0, -'.rtr'.length);
  return (name) => startsWith(name, prefix) && exec(SIDE_TAG, slice(name, prefix.length)) !== null;
}

const folderOf = (out: string): string => out + FOLDER_SUFFIX;

/** The traces of a run's other processes and workers that still have the names we gave them. */
export function sideTraces(out: string, runId: string): Peeked[] {
  const fits = isSideName(out);
  const all = tracesIn(folderOf(out), fits, tracesIn(dirname(out), fits));
  const found: Peeked[] = [];
  for (let i = 0; i < all.length; i++) if (all[i].runId === runId) found[found.length] = all[i];
  return found;
}

function sideTraceOf(out: string, pid: number): Peeked | undefined {
  const beside = taggedPath(out, `${pid}`);
  return tryPeek(join(folderOf(out), basename(beside))) ?? tryPeek(beside);
}

/**
 * Moves the folder's traces of the run that has just become the old one, and deletes those that
 * nothing links to. A main trace that the user has renamed or copied keeps its own.
 */
function clearFolders(out: string, oldRunId: string | undefined): void {
  const [folder, oldFolder] = [folderOf(out), folderOf(taggedPath(out, 'old'))];
  const fits = isSideName(out);
  const traces = tracesIn(folder, fits, tracesIn(oldFolder, fits));
  if (traces.length === 0) return;
  const mains = tracesIn(dirname(out), (name) => endsWith(name, '.rtr') && !fits(name));
  for (let i = 0; i < traces.length; i++) {
    const { path, runId } = traces[i];
    let isLinked = false;
    for (let m = 0; m < mains.length; m++) isLinked ||= mains[m].runId === runId;
    if (!isLinked && !isBeingWritten(traces[i], 0)) remove(path);
    else if (runId === oldRunId) {
      mkdirSync(oldFolder, FOLDER_OPTIONS);
      const moved = join(oldFolder, basename(path));
      // Process ids are reused. A trace that stays is found where it is.
      if (!statSync(moved, { throwIfNoEntry: false })) renameSync(path, moved);
    }
  }
  removeIfEmpty(folder);
  removeIfEmpty(oldFolder);
}

/** On Windows, a deleted file keeps its name from any other for as long as a viewer has it open. */
function remove(path: string): void {
  const aside = IS_WINDOWS ? `${path}.${microseconds()}.gone` : path;
  if (aside !== path) renameSync(path, aside);
  unlinkSync(aside);
}

/** Takes the last bytes off a trace of the run. */
export function cutTrace({ out, id }: RunIdentity, fd: number, bytes: number): void {
  const { size, ino } = fstatSync(fd, { bigint: true });
  const length = Number(size) - bytes;
  if (!IS_WINDOWS) {
    ftruncateSync(fd, length);
    return;
  }
  // There a file that is open for appending cannot be cut, so it is found and opened again.
  const traces = sideTraces(out, id);
  for (let i = -1; i < traces.length; i++) {
    const path = i < 0 ? out : traces[i].path;
    if (statSync(path, { bigint: true }).ino !== ino) continue;
    const other = openSync(path, O_WRONLY);
    ftruncateSync(other, length);
    closeSync(other);
  }
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It holds files, or is gone.
  }
}

/** For a parent that saw a signal kill the process `pid`, which could not say so itself. */
export function noteSignal({ out, id }: RunIdentity, pid: number, signal: string): void {
  const main = tryPeek(out);
  const trace = main?.pid === pid ? main : sideTraceOf(out, pid);
  try {
    if (!trace || recordingOf(trace.runId) !== recordingOf(id) || hasEnded(trace)) return;
    const end: EndHead = { kind: 'interrupted', signal };
    appendTo(trace.path, RecordType.End, end);
  } catch {
    // Without an End record the trace still reads as interrupted.
  }
}

/** Says in the main trace how the command ended. It ran as the process `pid`. */
export function noteCommand(run: RunIdentity, pid: number, command: CommandHead): void {
  if (command.signal) noteSignal(run, pid, command.signal);
  const trace = mainTrace(run.out, run.id);
  try {
    // How a watcher ended says nothing about the program that it restarted.
    if (trace && latestRunId(run) === run.id) appendTo(trace.path, RecordType.Command, command);
  } catch {
    // The trace can be read without it.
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

/** Keeps other processes from changing the main trace between our check and our replacing it. */
function whileLocked<Result>(out: string, work: () => Result): Result {
  const lock = `${out}.lock`;
  let held = false;
  for (const since = now(); !held; ) {
    try {
      mkdirSync(lock);
      held = true;
    } catch (error) {
      // Windows says EPERM of a folder that is just being removed.
      if (errorCode(error) !== 'EEXIST' && !(IS_WINDOWS && errorCode(error) === 'EPERM'))
        throw error;
      // The process that made the lock was killed, so we take it over.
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
    const beside = oldest?.runId ? tracesIn(dirname(run.out), isSideName(run.out)) : [];
    for (let i = 0; i < beside.length; i++) {
      const trace = beside[i];
      if (trace.runId === oldest?.runId && !isBeingWritten(trace, 0)) remove(trace.path);
    }
    if (IS_WINDOWS && statSync(old, { throwIfNoEntry: false })) remove(old);
    renameSync(run.out, old);
  } else if (statSync(run.out, { throwIfNoEntry: false }) !== undefined) {
    remove(run.out);
  }
  clearFolders(run.out, earlier?.runId);
  return create(run.out, head);
}

function createSideTrace(run: RunIdentity, head: RunHead, folder = dirname(run.out)): TraceFile {
  const tag = head.thread === 0 ? `${head.pid}` : `${head.pid}-w${head.thread}`;
  // Process ids are reused, and in a container on every run.
  for (let attempt = 1; ; attempt++) {
    const name = basename(taggedPath(run.out, attempt === 1 ? tag : `${tag}-${attempt}`));
    try {
      return create(join(folder, name), head);
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
}

/** `runId` is that of the main trace, which is how a reader knows that the two belong together. */
function createLinkedTrace(run: RunIdentity, head: RunHead, runId: string): TraceFile {
  const folder = run.runner === undefined ? undefined : folderOf(run.out);
  if (folder) mkdirSync(folder, FOLDER_OPTIONS);
  const side = createSideTrace(run, { ...head, run: runId }, folder);
  const [up, down] = folder ? ['../', `${basename(folder)}/`] : ['', ''];
  writeSync(side.fd, encodeRecord(RecordType.Related, { path: up + basename(run.out) }));
  appendTo(run.out, RecordType.Related, { path: down + basename(side.path) });
  return side;
}

/** A child that was given an empty environment knows its run only by its parent's trace. */
function isParentIn(out: string, main: Peeked): boolean {
  const parent = main.pid === ppid ? main : sideTraceOf(out, ppid);
  return parent?.runId === main.runId && isBeingWritten(parent, 0);
}

/** Whether `node --test --watch` started `file` for the same change as the files of `main`'s run. */
function isSameRound(out: string, main: Peeked, file: string): boolean {
  const traces = sideTraces(out, main.runId);
  traces[traces.length] = main;
  let isRecent = false;
  for (let i = 0; i < traces.length; i++) {
    if (includes(traces[i].start, file)) return false;
    isRecent ||= STARTED_AT - traces[i].changedAt < LONGEST_PAUSE_IN_ROUND_MS;
    isRecent ||= isBeingWritten(traces[i], 0);
  }
  return isRecent;
}

/** Decides whether this thread's trace becomes the main one, is linked to it, or stands apart. */
function createTrace(run: RunIdentity, head: RunHead): TraceFile {
  const { out, watchedTest } = run;
  const id = head.run ?? run.id;
  const main = peek(out);
  if (main?.isTrace === false) refuseToReplace(run, out);
  const hasOwnMain = mainTrace(out, id) !== undefined;
  if (main === undefined && !hasOwnMain) return replaceMainTrace(run, main, head);

  if (main !== undefined) {
    if (main.runId === id) return createLinkedTrace(run, head, id);
    const sameWatcher = watcherOf(id) !== undefined && watcherOf(id) === watcherOf(main.runId);
    if (sameWatcher && watchedTest && isSameRound(out, main, watchedTest)) {
      run.id = main.runId;
      return createLinkedTrace(shareRun(run), head, run.id);
    }
    if (!sameWatcher && isParentIn(out, main)) return createLinkedTrace(run, head, main.runId);
    // Not every watcher waits for the last restart to end.
    const isFree = sameWatcher || !isBeingWritten(main, head.pid);
    if (isFree && !hasOwnMain) return replaceMainTrace(run, main, head);
    // One command runs a watcher beside another program.
    if (!sameWatcher && recordingOf(id) === recordingOf(main.runId)) {
      return createLinkedTrace(run, head, main.runId);
    }
  }
  const side = createSideTrace(run, head);
  const [taken, instead] = [shownPath(run, out), shownPath(run, side.path)];
  reportProblem(run, `another recording has taken ${taken}, so this one goes to ${instead}.`);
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
    return whileLocked(run.out, () => createTrace(run, head));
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
