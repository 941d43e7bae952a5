// Keeps the index of a big trace on disk, under a name made from the trace's content.
//
// An entry is a checksum of the rest, the length of a serialised `Saved`, then that, then the annex.
// A note, named after the file's size and times, gives the name without a read of the whole trace.

import { closeSync, readFileSync, readSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { type Annex, FileAnnex, type MemoryAnnex } from './annex.js';
import { attempt, type CacheFolder } from './cache-folder.js';
import type { CopyData } from './heap-checkpoints.js';
import type { Layout, TraceFile } from './trace-file.js';
import type { TraceIndex } from './trace-index.js';

/** Raise this when the layout or the meaning of anything that is stored changes. */
const LAYOUT = 5;
/** A trace with fewer blocks and less source is indexed in about the time that Node takes to start. */
const MIN_BLOCKS = 64;
const MIN_SOURCE = 2 ** 19;
const HEADER_BYTES = 8;
const WINDOW_BYTES = 2 ** 18;
const DIGEST = /^[0-9a-f]{64}$/;

export interface Indexes<Bulk = Annex> {
  index: TraceIndex;
  copies: CopyData[];
  annex: Bulk;
}

interface Saved extends Omit<Indexes, 'annex'> {
  layout: Layout;
}

function entryName(digest: string): string {
  const { version } = JSON.parse(
    readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
  );
  return `${digest}-${version}-${LAYOUT}-${process.versions.modules}.index`;
}

/** Leaves `fd` to the annex. */
function readEntry(fd: number, name: string): (Saved & Indexes) | undefined {
  const window = Buffer.allocUnsafe(WINDOW_BYTES);
  if (readSync(fd, window, 0, HEADER_BYTES, 0) < HEADER_BYTES) return undefined;
  const [expected, length] = [window.readUInt32LE(0), window.readUInt32LE(4)];
  let checksum = crc32(name);
  for (let at = 4, count = readSync(fd, window, 0, WINDOW_BYTES, at); count > 0; ) {
    checksum = crc32(window.subarray(0, count), checksum);
    at += count;
    count = readSync(fd, window, 0, WINDOW_BYTES, at);
  }
  if (checksum !== expected) return undefined;
  const data = Buffer.allocUnsafe(length);
  readSync(fd, data, 0, length, HEADER_BYTES);
  return { ...deserialize(data), annex: new FileAnnex(fd, HEADER_BYTES + length) };
}

export class IndexCache {
  readonly #folder: CacheFolder;
  readonly #file: TraceFile;
  readonly #note: string;

  constructor(folder: CacheFolder, file: TraceFile) {
    this.#folder = folder;
    this.#file = file;
    this.#note = `${file.reader.stamp}.checked`;
  }

  get #isWorthIt(): boolean {
    const { blocks, units } = this.#file;
    const sources = units.flatMap(({ table }) => table.sources);
    const characters = sources.reduce((sum, { text }) => sum + text.length, 0);
    return blocks.length >= MIN_BLOCKS || characters >= MIN_SOURCE;
  }

  /** For a file that has not been read. On success it need not be. */
  loadIfUnchanged(): Indexes | undefined {
    const digest = this.#folder.readText(this.#note) ?? '';
    const entry = DIGEST.test(digest) ? this.#load(digest) : undefined;
    if (entry) this.#file.adopt(entry.layout);
    return entry;
  }

  /** For a file that has been read. */
  loadByContent(): Indexes | undefined {
    if (!this.#isWorthIt) return undefined;
    const { reader, digest } = this.#file;
    if (!reader.damage) this.#folder.write(this.#note, [Buffer.from(digest)]);
    return this.#load(digest);
  }

  #load(digest: string): (Saved & Indexes) | undefined {
    const name = entryName(digest);
    const fd = this.#folder.open(name);
    if (fd === undefined) return undefined;
    const entry = attempt(() => readEntry(fd, name));
    if (!entry) closeSync(fd);
    return entry;
  }

  save({ index, copies, annex }: Indexes<MemoryAnnex>): void {
    const { layout } = this.#file;
    const saved: Saved = { layout, index, copies };
    const data = this.#isWorthIt && attempt(() => serialize(saved));
    if (!data) return;
    const name = entryName(layout.digest);
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt32LE(data.length, 4);
    // zlib takes an empty buffer as a request for the initial checksum.
    const parts = [data, ...annex.parts].filter(({ length }) => length > 0);
    const checked = [header.subarray(4), ...parts];
    header.writeUInt32LE(
      checked.reduce((sum, part) => crc32(part, sum), crc32(name)),
      0,
    );
    this.#folder.write(name, [header, ...parts]);
  }
}
