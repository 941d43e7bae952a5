// Memory for decoded blocks and their indexes. Fresh pages cost a third as much as decoding into
// them, so a pass over a trace hands back what it has done with.

/** Room for a full block as the recorder writes it. */
export const BUFFER_WORDS = 2 ** 16 + 2 ** 12;
const MAX_SPARES = 16;

/** By their size in words: a block's, and twice and a quarter of that. */
const spares = new Map([0.25, 1, 2].map((blocks) => [blocks * BUFFER_WORDS, [] as ArrayBuffer[]]));

/** Words with any content. */
export function spareWords(length: number): Int32Array {
  for (const [size, buffers] of spares) {
    if (length > size || length < size / 4) continue;
    return new Int32Array(buffers.pop() ?? new ArrayBuffer(size * 4), 0, length);
  }
  return new Int32Array(length);
}

/** Nobody may read `words` after this. */
export function recycle({ buffer }: Int32Array): void {
  const buffers = spares.get(buffer.byteLength / 4);
  if (buffers && buffers.length < MAX_SPARES) buffers.push(buffer as ArrayBuffer);
}
