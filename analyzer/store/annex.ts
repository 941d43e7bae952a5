// The bulk of an index: pieces of bytes, known by their offsets. A cached index leaves them on disk
// until they are asked for, so opening it takes no longer for a longer trace.

import { closeSync, readSync } from 'node:fs';
import { UserError } from '../user-error.js';
import { lowerBound } from './number-list.js';
import { RecentCache } from './recent-cache.js';

const SLAB_BYTES = 2 ** 20;
const PAGE_BYTES = 2 ** 14;
/** A piece up to this size is read with its page, which is longer by as much. */
const SMALL_BYTES = 2 ** 10;
const CACHED_BYTES = 16 * 2 ** 20;

export interface Annex {
  /** Within one piece. The bytes must not be changed, and are aligned as `offset` is. */
  read(offset: number, length: number): Uint8Array;
  close?(): void;
}

export function readDoubles(annex: Annex, offset: number, count: number): Float64Array {
  const { buffer, byteOffset } = annex.read(offset, count * 8);
  return new Float64Array(buffer, byteOffset, count);
}

export class MemoryAnnex implements Annex {
  readonly #slabs: Uint8Array[] = [new Uint8Array(0)];
  readonly #starts = [0];
  /** Of the last slab. */
  #used = 0;

  /** Copies in a piece that has no number wider than a byte, and returns its offset. */
  addBytes(bytes: Uint8Array): number {
    let last = this.#slabs.length - 1;
    if (this.#used + bytes.length > this.#slabs[last].length) {
      this.#align();
      this.#slabs[last] = this.#slabs[last].subarray(0, this.#used);
      this.#starts.push(this.#starts[last++] + this.#used);
      // Most traces are small, and so are their first slabs.
      const usual = Math.min(SLAB_BYTES, SMALL_BYTES << Math.min(last, 10));
      this.#slabs.push(new Uint8Array(Math.max(usual, Math.ceil(bytes.length / 8) * 8)));
      this.#used = 0;
    }
    this.#slabs[last].set(bytes, this.#used);
    this.#used += bytes.length;
    return this.#starts[last] + this.#used - bytes.length;
  }

  add({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    this.#align();
    return this.addBytes(new Uint8Array(buffer, byteOffset, byteLength));
  }

  #align(): void {
    this.#used = Math.ceil(this.#used / 8) * 8;
  }

  read(offset: number, length: number): Uint8Array {
    const slab = lowerBound(this.#starts, offset + 1) - 1;
    const at = offset - this.#starts[slab];
    return this.#slabs[slab].subarray(at, at + length);
  }

  /** All of it, in order. */
  get parts(): Uint8Array[] {
    return this.#slabs.with(-1, this.#slabs[this.#slabs.length - 1].subarray(0, this.#used));
  }
}

export class FileAnnex implements Annex {
  #fd: number;
  readonly #start: number;
  readonly #pages = new RecentCache<Uint8Array>(CACHED_BYTES, ({ length }) => length);

  /** Takes over the descriptor, in whose file the annex begins at `start`. */
  constructor(fd: number, start: number) {
    this.#fd = fd;
    this.#start = start;
  }

  close(): void {
    if (this.#fd >= 0) closeSync(this.#fd);
    this.#fd = -1;
  }

  read(offset: number, length: number): Uint8Array {
    if (length > SMALL_BYTES) return this.#fromFile(offset, length);
    const at = offset % PAGE_BYTES;
    let page = this.#pages.get(offset - at);
    if (!page) {
      page = this.#fromFile(offset - at, PAGE_BYTES + SMALL_BYTES);
      this.#pages.set(offset - at, page);
    }
    return page.subarray(at, at + length);
  }

  #fromFile(offset: number, length: number): Uint8Array {
    if (this.#fd < 0) throw new UserError('The trace has been closed. Open it again.');
    const bytes = new Uint8Array(length);
    readSync(this.#fd, bytes, 0, length, this.#start + offset);
    return bytes;
  }
}
