// Keeps the index of a big trace on disk, under a name made from the trace's content.
//
// An entry is the index's blobs, then a serialised `Saved`, its length, and a checksum of it all.
// A note, named after the file's size and times, gives the name without a read of the whole trace.

import { closeSync, fstatSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { attempt, type CacheFolder, type Draft } from '../base/cache-folder.js';
import type { Layout, TraceFile } from '../file/trace-file.js';
import type { CheckpointData } from '../heap/heap-checkpoints.js';
import { BlobFile, type BlobSink, type Blobs, BlobWriter } from '../index/index-blobs.js';
import type { TraceIndex } from '../index/trace-index.js';

/** Raise this when the layout or the meaning of anything that is stored changes. */
const LAYOUT = 18;
/** A trace with fewer blocks and less source is indexed in about the time that Node takes to start. */
const MIN_BLOCKS = 64;
const MIN_SOURCE = 2 ** 19;
const FOOTER_BYTES = 8;
const WINDOW_BYTES = 2 ** 18;
const DIGEST = /^[0-9a-f]{64}$/;

export interface Indexes {
  index: TraceIndex;
  checkpoints: CheckpointData[];
  blobs: Blobs;
}

interface Saved extends Omit<Indexes, 'blobs'> {
  layout: Layout;
}

function entryName(digest: string): string {
  const { version } = JSON.parse(
    readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
  );
  return `${digest}-${version}-${LAYOUT}-${process.versions.modules}.index`;
}

/** On success, the result's `blobs` own `fd`. */
function readEntry(fd: number, name: string): (Saved & Indexes) | undefined {
  const window = Buffer.allocUnsafe(WINDOW_BYTES);
  const footerStart = fstatSync(fd).size - FOOTER_BYTES;
  if (footerStart < 0) return undefined;
  readSync(fd, window, 0, FOOTER_BYTES, footerStart);
  const [length, expected] = [window.readUInt32LE(0), window.readUInt32LE(4)];
  let checksum = crc32(name);
  for (let at = 0, end = footerStart + 4; at < end; at += WINDOW_BYTES) {
    const count = readSync(fd, window, 0, Math.min(WINDOW_BYTES, end - at), at);
    checksum = crc32(window.subarray(0, count), checksum);
  }
  if (checksum !== expected) return undefined;
  const data = Buffer.allocUnsafe(length);
  readSync(fd, data, 0, length, footerStart - length);
  return { ...deserialize(data), blobs: new BlobFile(fd) };
}

function word(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

class EntryWriter extends BlobFile implements BlobSink {
  readonly #draft: Draft;
  #checksum: number;

  constructor(draft: Draft, name: string) {
    super(draft.fd);
    this.#draft = draft;
    this.#checksum = crc32(name);
  }

  append(bytes: Uint8Array): boolean {
    // zlib takes an empty buffer as a request for the initial checksum.
    if (bytes.length > 0) this.#checksum = crc32(bytes, this.#checksum);
    return attempt(() => writeFileSync(this.#draft.fd, bytes) ?? true) ?? false;
  }

  finish(saved: Saved | undefined): void {
    const data = saved && attempt(() => serialize(saved));
    const isWritten =
      data &&
      this.append(data) &&
      this.append(word(data.length)) &&
      this.append(word(this.#checksum));
    if (isWritten) this.#draft.keep();
    this.#draft.drop();
  }

  override close(): void {
    super.close();
    this.#draft.drop();
  }
}

export class IndexCache {
  readonly #folder: CacheFolder;
  readonly #file: TraceFile;
  readonly #note: string;
  #entry: EntryWriter | undefined;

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
    if (!reader.damage) this.#folder.writeText(this.#note, digest);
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

  /** For the blobs of a new index, which `save` puts in the cache with it. */
  newBlobWriter(): BlobWriter {
    if (!this.#isWorthIt) return new BlobWriter();
    const name = entryName(this.#file.digest);
    const draft = this.#folder.draft(name);
    this.#entry = draft && new EntryWriter(draft, name);
    return new BlobWriter(this.#entry);
  }

  save(index: TraceIndex, checkpoints: CheckpointData[], blobs: BlobWriter): void {
    this.#entry?.finish(
      blobs.flush() ? { layout: this.#file.layout, index, checkpoints } : undefined,
    );
  }
}
