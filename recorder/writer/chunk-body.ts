// The body of a chunk: events as brotli data.

import { Bytes, ceil, copyInto } from '../base/builtins.js';
import { min } from '../base/primordials.js';
import { packEvents } from '../format/packed-events.js';

const { brotliCompressSync, constants } = process.getBuiltinModule('node:zlib');

export type Compressor = (bytes: Uint8Array) => Uint8Array;

const SPARE_BYTES = 2 ** 10;

export function brotli(bytes: Uint8Array, quality: number): Uint8Array {
  return brotliCompressSync(bytes, {
    // One buffer for the whole result, which saves joining pieces.
    chunkSize: bytes.length + SPARE_BYTES,
    params: {
      [constants.BROTLI_PARAM_QUALITY]: quality,
      [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length,
    },
  });
}

const litter: { items?: unknown[] } = {};
const LITTER_ITEMS = 2 ** 13;

/** For the service thread, which has to keep up. Quality 1 is 6% smaller and much slower. */
export const compressFast: Compressor = (bytes) => {
  // Spent buffers are freed with the young heap, which this thread would hardly ever fill. V8 would
  // let 32 MB of them pile up.
  litter.items = new Array(LITTER_ITEMS);
  return brotli(bytes, 0);
};

const META_BLOCK_BYTES = 2 ** 16;

/**
 * For the program's thread, where zlib's streams would call built-ins that the program may have
 * replaced. Wraps the bytes in uncompressed meta-blocks (RFC 7932, section 9.2).
 */
export const storeUncompressed: Compressor = (bytes) => {
  const stream = new Bytes(bytes.length + 3 * ceil(bytes.length / META_BLOCK_BYTES) + 1);
  let at = 0;
  for (let start = 0; start < bytes.length; start += META_BLOCK_BYTES) {
    const size = min(META_BLOCK_BYTES, bytes.length - start);
    // Not last, four nibbles of length, uncompressed. The stream starts with one bit for its window.
    const header = (((size - 1) << 3) | (1 << 19)) << (start === 0 ? 1 : 0);
    for (let shift = 0; shift < 24; shift += 8) stream[at++] = header >> shift;
    copyInto(stream, new Bytes(bytes.buffer, bytes.byteOffset + start, size), at);
    at += size;
  }
  // Last and empty.
  stream[at] = bytes.length === 0 ? 0b110 : 0b11;
  return stream;
};

export function encodeChunkBody(words: Int32Array, compress: Compressor): Uint8Array {
  return compress(packEvents(words));
}
