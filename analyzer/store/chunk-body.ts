import { decompress } from './record-reader.js';

/** The words of a chunk, from its packed body and the `size` in its head. */
export function decodeChunkBody(body: Uint8Array, size: number): Int32Array {
  if (size === 0) return new Int32Array(0);
  const bytes = decompress(body, size);
  return new Int32Array(bytes.buffer, bytes.byteOffset, size / 4);
}
