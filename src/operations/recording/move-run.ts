// Gives the traces of a finished run another name and folder. They link to each other by name, so
// each is copied with its links rewritten.

import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../../../analyzer/base/user-error.js';
import { RecordReader } from '../../../analyzer/file/record-reader.js';
import { Run } from '../../../analyzer/run/run.js';
import { encodeRecord } from '../../../recorder/format/encode.js';
import { RecordType } from '../../../recorder/format/records.js';
import { usageError } from '../../text/problems.js';
import type { Task } from '../answer.js';

const OWNER_ONLY = 0o600;
const COPIED_BYTES = 2 ** 20;

function copyWithLinks(from: string, to: string, rename: (path: string) => string): void {
  const reader = new RecordReader(from);
  const links = [];
  for (const record of reader.records()) if (record.type === RecordType.Related) links.push(record);
  reader.close();

  const [source, target] = [fs.openSync(from, 'r'), fs.openSync(to, 'w', OWNER_ONLY)];
  const buffer = Buffer.allocUnsafe(Math.min(COPIED_BYTES, reader.size));
  let at = 0;
  const copyUpTo = (end: number) => {
    while (at < end) {
      const count = fs.readSync(source, buffer, 0, Math.min(buffer.length, end - at), at);
      fs.writeFileSync(target, buffer.subarray(0, count));
      at += count || end;
    }
  };
  try {
    for (const { offset, type, head, bodyOffset, bodyLength } of links) {
      copyUpTo(offset);
      fs.writeFileSync(target, encodeRecord(type, { path: rename(String(head.path)) }));
      at = bodyOffset + bodyLength;
    }
    copyUpTo(reader.size);
  } finally {
    for (const fd of [source, target]) fs.closeSync(fd);
  }
}

/** Throws if `path` holds something that is not a trace, and so must not be replaced. */
export function checkReplaceable(path: string): void {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats || (stats.isFile() && stats.size === 0)) return;
  try {
    new RecordReader(path).close();
  } catch (error) {
    throw error instanceof UserError
      ? usageError(`${path} is not a trace, so it is left alone. Move it away.`)
      : error;
  }
}

function* removeRun(path: string): Task<void> {
  let traces = [path];
  try {
    const run = yield* Run.open(path);
    // After a copy or a rename, its links may lead to traces that are in use under their own name.
    const isOwn = (trace: string) => trace.startsWith(path.replace(/rtr$/, ''));
    traces = run.processes.map(({ trace }) => trace).filter(isOwn);
    run.close();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  for (const trace of traces.filter((name) => fs.existsSync(name))) {
    // On Windows, a deleted file keeps its name for as long as a viewer has it open.
    const aside = `${trace}.${process.pid}.gone`;
    fs.renameSync(trace, aside);
    fs.rmSync(aside);
  }
}

/** The folder of `from` must hold nothing but its run. The run that `to` had is removed. */
export function* moveRun(from: string, to: string): Task<void> {
  const [oldStem, newStem] = [from, to].map((path) => `${basename(path, '.rtr')}.`);
  const rename = (path: string) =>
    path.replace(/[^/\\]+/g, (name) =>
      name.startsWith(oldStem) ? newStem + name.slice(oldStem.length) : name,
    );
  yield* removeRun(to);
  for (const name of fs.readdirSync(dirname(from), { recursive: true, encoding: 'utf8' })) {
    const [source, target] = [join(dirname(from), name), join(dirname(to), rename(name))];
    if (!name.endsWith('.rtr') || fs.statSync(source).size === 0) continue;
    fs.mkdirSync(dirname(target), { recursive: true });
    copyWithLinks(source, target, rename);
  }
}
