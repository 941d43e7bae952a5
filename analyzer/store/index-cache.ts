// Keeps the indexes of big traces on disk. The cache only saves time, so no failure is reported.

import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import type { HeapCheckpoints } from './heap-checkpoints.js';
import type { TraceFile } from './trace-file.js';
import type { TraceIndex } from './trace-index.js';

/** Raise this when the layout or the meaning of anything in `Indexes` changes. */
const LAYOUT = 1;
/** A smaller trace is indexed in about the time that Node takes to start. */
const MIN_BLOCKS = 64;
const MAX_BYTES = 2 ** 30;
const MAX_ENTRIES = 32;
const OFF = ['off', '0', 'false', 'no'];
const CHECKSUM_BYTES = 4;

export interface Indexes {
  index: TraceIndex;
  copies: HeapCheckpoints;
}

function cacheFolder({
  RTRACE_CACHE,
  XDG_CACHE_HOME,
  LOCALAPPDATA,
  HOME,
}: NodeJS.ProcessEnv): string | undefined {
  if (RTRACE_CACHE) return OFF.includes(RTRACE_CACHE) ? undefined : resolve(RTRACE_CACHE, 'index');
  const root = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'));
  return root ? resolve(root, 'rtrace', 'index') : undefined;
}

/** Removes the entries that were used longest ago, until the rest are within the limits. */
function trim(folder: string): void {
  const entries = readdirSync(folder)
    .filter((name) => /^[0-9a-f]{64}-[\w.-]+\.index(\.\d+)?$/.test(name))
    .map((name) => ({ path: join(folder, name), stats: statSync(join(folder, name)) }))
    .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
  let bytes = 0;
  for (const [rank, { path, stats }] of entries.entries()) {
    bytes += stats.size;
    if (bytes > MAX_BYTES || rank >= MAX_ENTRIES) rmSync(path, { force: true });
  }
}

export class IndexCache {
  readonly #folder: string | undefined;
  readonly #name: string;

  constructor(file: TraceFile) {
    this.#folder = file.blocks.length < MIN_BLOCKS ? undefined : cacheFolder(process.env);
    const { version } = JSON.parse(
      readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
    );
    this.#name = `${file.digest}-${version}-${LAYOUT}-${process.versions.modules}.index`;
  }

  load(): Indexes | undefined {
    if (!this.#folder) return undefined;
    const path = join(this.#folder, this.#name);
    try {
      const bytes = readOwnFile(path);
      const data = bytes.subarray(0, -CHECKSUM_BYTES);
      if (crc32(data, crc32(this.#name)) !== bytes.readUInt32LE(data.length)) return undefined;
      const indexes = deserialize(data);
      markUsed(path);
      return indexes;
    } catch {
      return undefined;
    }
  }

  save(indexes: Indexes): void {
    if (!this.#folder) return;
    const path = join(this.#folder, this.#name);
    const draft = `${path}.${process.pid}`;
    try {
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      const data = serialize(indexes);
      const checksum = Buffer.alloc(CHECKSUM_BYTES);
      checksum.writeUInt32LE(crc32(data, crc32(this.#name)));
      writeFileSync(draft, data, { mode: 0o600, flag: 'wx' });
      writeFileSync(draft, checksum, { flag: 'a' });
      renameSync(draft, path);
      trim(this.#folder);
    } catch {
      // A draft that is left behind goes with a later `trim`.
    }
  }
}

function readOwnFile(path: string): Buffer {
  const fd = openSync(path, 'r');
  try {
    const isOwn = process.getuid === undefined || fstatSync(fd).uid === process.getuid();
    return isOwn ? readFileSync(fd) : Buffer.alloc(0);
  } finally {
    closeSync(fd);
  }
}

function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A read-only cache still serves.
  }
}
