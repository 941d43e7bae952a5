// Pairs of integers packed into one double, so that they order and compare as numbers.

export const MAX_BLOCKS = 2 ** 21;
const BLOCK_SPAN = 2 ** 32;

/** A place in the event stream: a block and a number of words into it. */
export function position(block: number, offset: number): number {
  return block * BLOCK_SPAN + offset;
}

/** The block of a position or a cell. */
export function blockOf(packed: number): number {
  return Math.floor(packed / BLOCK_SPAN);
}

/** The offset of a position, or the word of a cell. */
export function lowWord(packed: number): number {
  return packed | 0;
}

/** A cell is a value word, not yet decoded, with the block that its literal would lie in. */
export function cell(block: number, word: number): number {
  return block * BLOCK_SPAN + (word >>> 0);
}
