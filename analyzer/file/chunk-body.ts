import { brotliDecompressSync } from 'node:zlib';
import { unpackEvents } from '../../recorder/format/packed-events.js';
import { BlockDamage, Damage } from './damage.js';
import type { RecordReader } from './record-reader.js';
import type { ChunkPlace } from './trace-file.js';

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

export function wordCount(chunks: ChunkPlace[]): number {
  return chunks.reduce((sum, { size }) => sum + size / 4, 0);
}

/** The first `most` words of a block, at the start of `room`, which can hold all of it. */
export function decodeBlock(
  reader: RecordReader,
  chunks: ChunkPlace[],
  room: Int32Array,
  most = Number.POSITIVE_INFINITY,
): Int32Array {
  let length = 0;
  for (const chunk of chunks) {
    if (length >= most) break;
    try {
      decodeChunkBody(
        reader.body(chunk),
        chunk.size,
        room.subarray(length, length + chunk.size / 4),
      );
    } catch (error) {
      throw error instanceof Damage ? new BlockDamage(error.message, length) : error;
    }
    length += chunk.size / 4;
  }
  return room.subarray(0, Math.min(length, most));
}
