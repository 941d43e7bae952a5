// Memory for decoded blocks. Fresh pages cost a third as much as decoding into them, so a pass over
// a trace hands back the blocks that it has done with.

/** Room for a full block as the recorder writes it. */
export const BUFFER_WORDS = 2 ** 16 + 2 ** 12;
const MAX_SPARES = 16;

const spares: ArrayBuffer[] = [];

/** Words with any content. */
export function spareWords(length: number): Int32Array {
  if (length > BUFFER_WORDS || length < BUFFER_WORDS / 2) return new Int32Array(length);
  return new Int32Array(spares.pop() ?? new ArrayBuffer(BUFFER_WORDS * 4), 0, length);
}

/** Nobody may read `buffer` after this. */
export function recycle(buffer: ArrayBufferLike): void {
  const suits = buffer instanceof ArrayBuffer && buffer.byteLength === BUFFER_WORDS * 4;
  if (suits && spares.length < MAX_SPARES) spares.push(buffer);
}
