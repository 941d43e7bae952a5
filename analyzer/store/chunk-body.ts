import { brotliDecompressSync } from 'node:zlib';
import { unpackEvents } from '../../recorder/format/packed-events.js';
import { Damage } from './damage.js';

/** The words of a chunk, from its body and the `size` in its head. `into` has room for them. */
export function decodeChunkBody(body: Uint8Array, size: number, into?: Int32Array): Int32Array {
  if (size === 0) return new Int32Array(0);
  let packed: Uint8Array;
  try {
    // Packing makes a word about one byte, and never more than six.
    packed = brotliDecompressSync(body, {
      chunkSize: (size >> 1) + 64,
      maxOutputLength: size * 2 + 64,
    });
  } catch {
    throw new Damage('its body does not decompress');
  }
  const words = unpackEvents(packed, into);
  if (words?.byteLength !== size) throw new Damage('its events do not unpack');
  return words;
}
