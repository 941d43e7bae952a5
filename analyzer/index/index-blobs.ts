// The bulk of an index: blobs of bytes, known by their offsets. A cached index leaves them on disk
// until they are asked for, so a longer trace needs hardly more memory.

import { closeSync, readSync } from 'node:fs';
import { lowerBound } from '../base/number-list.js';
import { RecentCache } from '../base/recent-cache.js';
import { UserError } from '../base/user-error.js';

const SLAB_BYTES = 2 ** 20;
const PAGE_BYTES = 2 ** 15;
/** A blob up to this size is read with its page, which is longer by as much. */
const SMALL_BYTES = 2 ** 12;
const CACHED_BYTES = 16 * 2 ** 20;

export interface Blobs {
  /** Within one blob. The bytes must not be changed, and are aligned if `offset` is. */
  read(offset: number, length: number): Uint8Array;
  close?(): void;
}

const aligned = (size: number) => Math.ceil(size / 8) * 8;

export function readDoubles(blobs: Blobs, offset: number, count: number): Float64Array {
  const { buffer, byteOffset } = blobs.read(offset, count * 8);
  return new Float64Array(buffer, byteOffset, count);
}

/** Where blobs go as they are written, so that they need not stay in memory. */
export interface BlobSink extends Blobs {
  /** False if the bytes could not be written. No more are offered then. */
  append(bytes: Uint8Array): boolean;
}

export class BlobWriter implements Blobs {
  readonly #sink: BlobSink | undefined;
  /** The bytes before this are in the sink, and the rest in slabs. */
  #flushed = 0;
  readonly #slabs: Uint8Array[] = [new Uint8Array(0)];
  readonly #starts = [0];
  /** Of the last slab. */
  #used = 0;

  constructor(sink?: BlobSink) {
    this.#sink = sink;
  }

  /** Copies in a blob that has no number wider than a byte, and returns its offset. */
  addBytes(bytes: Uint8Array): number {
    if (this.#used + bytes.length > this.#slabs[this.#slabs.length - 1].length) {
      this.#beginSlab(bytes.length);
    }
    const last = this.#slabs.length - 1;
    this.#slabs[last].set(bytes, this.#used);
    this.#used += bytes.length;
    return this.#starts[last] + this.#used - bytes.length;
  }

  add({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    this.#used = aligned(this.#used);
    return this.addBytes(new Uint8Array(buffer, byteOffset, byteLength));
  }

  #beginSlab(least: number): void {
    const last = this.#slabs.length - 1;
    const slab = this.#slabs[last];
    const start = this.#starts[last] + aligned(this.#used);
    // Most traces are small, and so are their first slabs.
    const size = Math.max(aligned(least), Math.min(SLAB_BYTES, Math.max(SMALL_BYTES, start)));
    if (last === 0 && this.#sink?.append(slab.subarray(0, aligned(this.#used)))) {
      this.#slabs[0] = slab.length >= size ? slab : new Uint8Array(size);
      this.#starts[0] = this.#flushed = start;
    } else {
      this.#slabs.push(new Uint8Array(size));
      this.#starts.push(start);
    }
    this.#used = 0;
  }

  /** Gives the sink what is left. False if some blobs are only in memory. */
  flush(): boolean {
    this.#beginSlab(0);
    return this.#slabs.length === 1;
  }

  read(offset: number, length: number): Uint8Array {
    if (this.#sink && offset < this.#flushed) return this.#sink.read(offset, length);
    const slab = lowerBound(this.#starts, offset + 1) - 1;
    const at = offset - this.#starts[slab];
    // A copy, since the slab may be used again.
    return this.#slabs[slab].slice(at, at + length);
  }

  close(): void {
    this.#sink?.close?.();
  }
}

export class BlobFile implements Blobs {
  #fd: number;
  readonly #pages = new RecentCache<Uint8Array>(CACHED_BYTES, ({ length }) => length);

  /** Takes over the descriptor of a file that starts with blobs, and may still be growing. */
  constructor(fd: number) {
    this.#fd = fd;
  }

  close(): void {
    if (this.#fd >= 0) closeSync(this.#fd);
    this.#fd = -1;
  }

  read(offset: number, length: number): Uint8Array {
    if (length > SMALL_BYTES) return this.#fromFile(offset, length);
    const at = offset % PAGE_BYTES;
    let page = this.#pages.get(offset - at);
    if (!page || at + length > page.length) {
      page = this.#fromFile(offset - at, PAGE_BYTES + SMALL_BYTES);
      this.#pages.set(offset - at, page);
    }
    return page.subarray(at, at + length);
  }

  #fromFile(offset: number, length: number): Uint8Array {
    if (this.#fd < 0) throw new UserError('unusable-trace', { reason: 'closed' });
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(this.#fd, bytes, 0, length, offset));
  }
}
