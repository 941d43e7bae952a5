// Keeps the index of a big trace on disk, under a name made from the trace's content.
//
// An entry is the length and checksum of a serialised `Saved`, then that, then the bytes of the
// heap checkpoints. Those are most of it, and are read and checked one at a time.

import { closeSync, fstatSync, readFileSync, readSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { attempt, type CacheFolder } from './cache-folder.js';
import type { BuiltCheckpoints, HeapCheckpoints } from './heap-checkpoints.js';
import type { TraceFile } from './trace-file.js';
import type { TraceIndex } from './trace-index.js';

/** Raise this when the layout or the meaning of anything that is stored changes. */
const LAYOUT = 4;
/** A smaller trace is indexed in about the time that Node takes to start. */
const MIN_BLOCKS = 64;
const HEADER_BYTES = 8;

export interface Indexes {
  index: TraceIndex;
  copies: HeapCheckpoints;
}

interface Saved {
  index: TraceIndex;
  keys: Float64Array;
  /** Where each copy starts, and where the last ends. */
  starts: number[];
  checksums: number[];
}

function entryName({ digest }: TraceFile): string {
  const { version } = JSON.parse(
    readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
  );
  return `${digest}-${version}-${LAYOUT}-${process.versions.modules}.index`;
}

function readAt(fd: number, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
}

function readEntry(fd: number, name: string): Indexes | undefined {
  const header = readAt(fd, 0, HEADER_BYTES);
  const first = HEADER_BYTES + header.readUInt32LE(0);
  const { size } = fstatSync(fd);
  if (first > size) return undefined;
  const data = readAt(fd, HEADER_BYTES, first - HEADER_BYTES);
  if (crc32(data, crc32(name)) !== header.readUInt32LE(4)) return undefined;
  const { index, keys, starts, checksums }: Saved = deserialize(data);
  if (first + starts[keys.length] !== size) return undefined;
  let isOpen = true;
  const copies: HeapCheckpoints = {
    keys,
    bytesOf(copy) {
      if (!isOpen) return undefined;
      const bytes = attempt(() =>
        readAt(fd, first + starts[copy], starts[copy + 1] - starts[copy]),
      );
      return bytes && crc32(bytes) === checksums[copy] ? bytes : undefined;
    },
    close() {
      if (isOpen) closeSync(fd);
      isOpen = false;
    },
  };
  return { index, copies };
}

export function loadIndexes(folder: CacheFolder, file: TraceFile): Indexes | undefined {
  if (file.blocks.length < MIN_BLOCKS) return undefined;
  const name = entryName(file);
  const fd = folder.open(name);
  if (fd === undefined) return undefined;
  const indexes = attempt(() => readEntry(fd, name));
  if (!indexes) closeSync(fd);
  return indexes;
}

export function saveIndexes(
  folder: CacheFolder,
  file: TraceFile,
  index: TraceIndex,
  { keys, copies }: BuiltCheckpoints,
): void {
  if (file.blocks.length < MIN_BLOCKS) return;
  const name = entryName(file);
  const starts = [0];
  for (const { length } of copies) starts.push(starts[starts.length - 1] + length);
  const saved: Saved = { index, keys, starts, checksums: copies.map((bytes) => crc32(bytes)) };
  const data = attempt(() => serialize(saved));
  if (!data) return;
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(data.length, 0);
  header.writeUInt32LE(crc32(data, crc32(name)), 4);
  folder.write(name, [header, data, ...copies]);
}
