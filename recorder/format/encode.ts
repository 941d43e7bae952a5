// Encodes the header and records of a trace file.
//
// This also runs in the recorded program's thread, at start-up and at exit. That is why heads are
// not packed by msgpackr: loading it would add a third to our start-up time, and it calls
// built-ins that the program may have replaced.

import { FORMAT_VERSION, MAGIC } from './records.js';

const { crc32 } = process.getBuiltinModule('node:zlib');
const { Buffer } = process.getBuiltinModule('node:buffer');
const { allocUnsafeSlow, byteLength } = Buffer;
const { utf8Write } = Buffer.prototype as unknown as { utf8Write(text: string, at: number): void };
const { apply } = Reflect;
const { keys } = Object;
const { isArray } = Array;
const { set } = Uint8Array.prototype;
const Bytes = Uint8Array;
const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);

const Tag = {
  FixMap: 0x80,
  FixArray: 0x90,
  FixString: 0xa0,
  False: 0xc2,
  True: 0xc3,
  Bin32: 0xc6,
  Float64: 0xcb,
  Uint32: 0xce,
  String32: 0xdb,
  Array32: 0xdd,
  Map32: 0xdf,
} as const;

class Packer {
  #bytes = allocUnsafeSlow(256);
  #length = 0;

  finish(): Uint8Array {
    return new Bytes(this.#bytes.buffer, 0, this.#length);
  }

  value(value: unknown): this {
    if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') this.#string(value);
    else if (typeof value === 'boolean') this.#byte(value ? Tag.True : Tag.False);
    else if (value instanceof Bytes) this.#binary(value);
    else if (isArray(value)) this.#array(value);
    else this.#map(value as Record<string, unknown>);
    return this;
  }

  #reserve(count: number): number {
    const at = this.#length;
    this.#length += count;
    if (this.#length > this.#bytes.length) {
      const larger = allocUnsafeSlow(this.#length + at + 16);
      apply(set, larger, [this.#bytes]);
      this.#bytes = larger;
    }
    return at;
  }

  #byte(byte: number): void {
    const at = this.#reserve(1);
    this.#bytes[at] = byte;
  }

  #tagged(tag: number, word: number): void {
    this.#byte(tag);
    for (let shift = 24; shift >= 0; shift -= 8) this.#byte(word >>> shift);
  }

  #counted(count: number, shortTag: number, shortLimit: number, longTag: number): void {
    if (count < shortLimit) this.#byte(shortTag | count);
    else this.#tagged(longTag, count);
  }

  #number(value: number): void {
    if (value >>> 0 === value) {
      this.#counted(value, 0, 128, Tag.Uint32);
      return;
    }
    double[0] = value;
    this.#byte(Tag.Float64);
    for (let i = 7; i >= 0; i--) this.#byte(doubleBytes[i]);
  }

  #string(text: string): void {
    const size = byteLength(text);
    this.#counted(size, Tag.FixString, 32, Tag.String32);
    const at = this.#reserve(size);
    apply(utf8Write, this.#bytes, [text, at]);
  }

  #binary(data: Uint8Array): void {
    this.#tagged(Tag.Bin32, data.length);
    const at = this.#reserve(data.length);
    apply(set, this.#bytes, [data, at]);
  }

  #array(items: unknown[]): void {
    this.#counted(items.length, Tag.FixArray, 16, Tag.Array32);
    for (let i = 0; i < items.length; i++) this.value(items[i]);
  }

  #map(map: Record<string, unknown>): void {
    const names = keys(map);
    let count = 0;
    for (let i = 0; i < names.length; i++) if (map[names[i]] !== undefined) count++;
    this.#counted(count, Tag.FixMap, 16, Tag.Map32);
    for (let i = 0; i < names.length; i++) {
      if (map[names[i]] !== undefined) this.value(names[i]).value(map[names[i]]);
    }
  }
}

const NO_BODY = new Bytes(0);

export function encodeHeader(): Uint8Array {
  return new Packer().value([MAGIC, FORMAT_VERSION]).finish();
}

/** `head` holds numbers, strings, booleans, arrays and maps. Undefined fields are left out. */
export function encodeRecord(type: number, head: object, body: Uint8Array = NO_BODY): Uint8Array {
  const headBytes = new Packer().value(head).finish();
  const headSum = crc32(headBytes, type);
  // zlib takes an empty buffer as a request for the initial checksum, 0.
  const checksum = body.length > 0 ? crc32(body, headSum) : headSum;
  return new Packer().value([type, checksum, headBytes, body]).finish();
}
