// Walks the records of a trace file, checking each one's frame and checksum.

import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { brotliDecompressSync, crc32 } from 'node:zlib';
import { FORMAT_VERSION, MAGIC, MAX_BODY_BYTES } from '../../recorder/format/records.js';
import { formatCount } from '../base/text.js';
import { errorCode, type Problems, UserError } from '../base/user-error.js';
import { check, Damage, isMap } from './damage.js';
import { unpackPlain } from './msgpack.js';

const WINDOW_BYTES = 1 << 20;
const HEADER_BYTES = 16;
const MAX_HEAD_BYTES = 1 << 24;
const HEADER_START = Buffer.from([0x92, 0xa0 | MAGIC.length, ...Buffer.from(MAGIC)]);
const ARRAY_OF_FOUR = 0x94;
const WRONG_CHECKSUM = 'its checksum is wrong';

export interface BodyPlace {
  bodyOffset: number;
  bodyLength: number;
  /** The checksum after the head, and after the body. */
  headChecksum: number;
  checksum: number;
}

export interface RawRecord extends BodyPlace {
  /** Of the record's first byte. */
  offset: number;
  type: number;
  head: Record<string, unknown>;
}

class EndOfFile extends Damage {}

function openFile(path: string): number {
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    return openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
  } catch (error) {
    throw new UserError('cannot-open', { path, code: errorCode(error) });
  }
}

export function decompress(packed: Uint8Array, size: number): Buffer {
  let bytes: Buffer;
  try {
    // One output buffer of the right size saves zlib from joining pieces.
    bytes = brotliDecompressSync(packed, { chunkSize: size + 64, maxOutputLength: size + 1 });
  } catch {
    throw new Damage('its body does not decompress');
  }
  check(bytes.length === size, 'its body has the wrong size');
  return bytes;
}

export class RecordReader {
  readonly path: string;
  readonly size: number;
  readonly formatVersion: number;
  /** Changes whenever the file does. */
  readonly stamp: string;
  /** Set when `records` stops before the end of the file. */
  damage: string | undefined;
  #fd: number;
  /** Both are used again and again, since fresh memory is slower to read into. */
  readonly #windowMemory: Buffer<ArrayBuffer>;
  readonly #bodyMemory: Buffer<ArrayBuffer>;
  #window = Buffer.alloc(0);
  #windowStart = 0;
  #at = 0;

  /** Throws a `UserError` unless the file starts like a trace that this version reads. */
  constructor(path: string) {
    this.path = path;
    this.#fd = openFile(path);
    try {
      const stats = fstatSync(this.#fd);
      if (!stats.isFile()) throw this.unusable(stats.isDirectory() ? 'folder' : 'special');
      this.size = stats.size;
      this.#windowMemory = Buffer.allocUnsafe(Math.min(stats.size, WINDOW_BYTES));
      this.#bodyMemory = Buffer.allocUnsafe(this.#windowMemory.length);
      this.stamp = [stats.dev, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join('-');
      this.formatVersion = this.#header();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  unusable(reason: Problems['unusable-trace']['reason']): UserError {
    return new UserError('unusable-trace', { path: this.path, reason });
  }

  #header(): number {
    if (this.size === 0) throw this.unusable('empty');
    let version = 0;
    try {
      if (this.#take(HEADER_START.length).equals(HEADER_START)) version = this.#integer();
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
    }
    if (version === 0) throw this.unusable('foreign');
    if (version > FORMAT_VERSION) throw new UserError('newer-format', { path: this.path, version });
    return version;
  }

  /** Stops at the first record that is cut or corrupt. Can be walked once. */
  *records(): Generator<RawRecord> {
    while (this.#at < this.size) {
      const offset = this.#at;
      let record: RawRecord;
      try {
        record = this.#record();
      } catch (error) {
        this.noteDamage(offset, error);
        break;
      }
      yield record;
    }
    this.#window = Buffer.alloc(0);
  }

  /** Words a `Damage` found in the record at `offset`. Any other error is thrown on. */
  noteDamage(offset: number, error: unknown): void {
    if (!(error instanceof Damage)) throw error;
    const where = `the record at byte ${formatCount(offset)} of ${formatCount(this.size)}`;
    this.damage =
      error instanceof EndOfFile
        ? `${this.path} is cut off in ${where}.`
        : `${this.path} is damaged in ${where}: ${error.message}.`;
  }

  #record(): RawRecord {
    const offset = this.#at;
    check(this.#take(1)[0] === ARRAY_OF_FOUR, 'it does not start like a record');
    const type = this.#integer();
    const checksum = this.#integer();
    const headBytes = Buffer.from(this.#take(this.#binaryLength(MAX_HEAD_BYTES)));
    check(headBytes.length > 0, 'it has no head');
    const headChecksum = crc32(headBytes, type);
    const bodyLength = this.#binaryLength(MAX_BODY_BYTES);
    const bodyOffset = this.#at;
    let sum = headChecksum;
    for (let left = bodyLength; left > 0; left -= WINDOW_BYTES) {
      sum = crc32(this.#take(Math.min(left, WINDOW_BYTES)), sum);
    }
    check(sum === checksum, WRONG_CHECKSUM);
    const head = unpackPlain(headBytes);
    check(isMap(head), 'its head is not a map');
    return { offset, type, head, bodyOffset, bodyLength, headChecksum, checksum };
  }

  /** Checked again, since the file may have changed. The next call overwrites the result. */
  body({ bodyOffset, bodyLength, headChecksum, checksum }: BodyPlace): Buffer {
    const body = this.#read(bodyOffset, bodyLength, this.#bodyMemory);
    check(bodyLength === 0 || crc32(body, headChecksum) === checksum, WRONG_CHECKSUM);
    return body;
  }

  #integer(): number {
    const tag = this.#take(1)[0];
    if (tag < 0x80) return tag;
    check(tag >= 0xcc && tag <= 0xce, 'a number is missing');
    return this.#bigEndian(1 << (tag - 0xcc));
  }

  #binaryLength(most: number): number {
    const tag = this.#take(1)[0];
    check(tag >= 0xc4 && tag <= 0xc6, 'a binary field is missing');
    const length = this.#bigEndian(1 << (tag - 0xc4));
    check(length <= most, 'it claims an impossible size');
    return length;
  }

  #bigEndian(width: number): number {
    return this.#take(width).readUIntBE(0, width);
  }

  #take(length: number): Buffer {
    const at = this.#at;
    if (at + length > this.size) throw new EndOfFile();
    if (at + length > this.#windowStart + this.#window.length) {
      // The header alone is all that is read of a file whose layout is cached.
      const ahead = at === 0 ? HEADER_BYTES : WINDOW_BYTES;
      this.#window = this.#read(
        at,
        Math.min(Math.max(length, ahead), this.size - at),
        this.#windowMemory,
      );
      this.#windowStart = at;
    }
    this.#at += length;
    return this.#window.subarray(at - this.#windowStart, this.#at - this.#windowStart);
  }

  #read(offset: number, length: number, memory: Buffer<ArrayBuffer>): Buffer<ArrayBuffer> {
    if (this.#fd < 0) throw this.unusable('closed');
    const bytes = length <= memory.length ? memory.subarray(0, length) : Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      const count = readSync(this.#fd, bytes, done, length - done, offset + done);
      if (count === 0) throw new EndOfFile('the file has shrunk');
      done += count;
    }
    return bytes;
  }

  close(): void {
    if (this.#fd >= 0) closeSync(this.#fd);
    this.#fd = -1;
  }
}
