import { UserError } from '../user-error.js';
import { Block, immediate, isLiteral } from './block.js';
import { decodeChunkBody } from './chunk-body.js';
import { Damage } from './damage.js';
import { DecodeAhead } from './decode-ahead.js';
import { blockOf, lowWord } from './position.js';
import { RecentCache } from './recent-cache.js';
import type { RecordReader } from './record-reader.js';
import type { Stored } from './stored.js';
import type { ChunkPlace, TraceFile } from './trace-file.js';

const CACHED_WORDS = 8 * 2 ** 20;
const BLOCK_OVERHEAD_WORDS = 256;

/** Reads blocks from the file on demand, and keeps the recent ones. */
export class Blocks {
  /** Blocks before any damage. */
  count: number;
  /** How often `get` has had to go to the file. */
  misses = 0;
  /** Words of the last block that come before any damage. */
  #lastWords = Number.POSITIVE_INFINITY;
  readonly #file: TraceFile;
  readonly #ahead: DecodeAhead;
  #cache = Blocks.#newCache();

  constructor(file: TraceFile) {
    this.#file = file;
    this.#ahead = new DecodeAhead(file);
    this.count = file.blocks.length;
  }

  static #newCache(): RecentCache<Block> {
    return new RecentCache(CACHED_WORDS, (block) => block.words.length + BLOCK_OVERHEAD_WORDS);
  }

  /** Ends the trace `words` into a block. */
  cutAt(block: number, words: number): void {
    this.count = block + 1;
    this.#lastWords = words;
    this.#cache = Blocks.#newCache();
  }

  get(number: number): Block {
    let block = this.#cache.get(number);
    if (block) return block;
    this.misses++;
    try {
      block = this.read(number);
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      throw new UserError(`${this.#file.reader.path} changed while it was open. Open it again.`);
    }
    this.#cache.set(number, block);
    return block;
  }

  /** Bypasses the cache, for a single pass. Throws a `BlockDamage` for a body that is corrupt. */
  read(number: number): Block {
    const most = number === this.count - 1 ? this.#lastWords : Number.POSITIVE_INFINITY;
    const words = number < this.count - 1 ? this.#ahead.take(number) : undefined;
    return new Block(
      number,
      words ?? decodeBlock(this.#file.reader, this.#file.blocks[number], most),
    );
  }

  close(): void {
    this.#ahead.stop();
    this.#file.reader.close();
  }

  decodeCell(cell: number): Stored {
    const word = lowWord(cell);
    return isLiteral(word) ? this.get(blockOf(cell)).literal(word) : immediate(word);
  }
}

/** Damage at a known number of words into a block. */
export class BlockDamage extends Damage {
  readonly offset: number;

  constructor(problem: string, offset: number) {
    super(problem);
    this.offset = offset;
  }
}

/** The first `most` words of a block. */
export function decodeBlock(
  reader: RecordReader,
  chunks: ChunkPlace[],
  most = Number.POSITIVE_INFINITY,
): Int32Array {
  const parts: Int32Array[] = [];
  let length = 0;
  for (const chunk of chunks) {
    if (length >= most) break;
    try {
      parts.push(decodeChunkBody(reader.body(chunk), chunk.size));
    } catch (error) {
      throw error instanceof Damage ? new BlockDamage(error.message, length) : error;
    }
    length += chunk.size / 4;
  }
  return joined(parts, length).subarray(0, Math.min(length, most));
}

function joined(parts: Int32Array[], length: number): Int32Array {
  if (parts.length === 1) return parts[0];
  const words = new Int32Array(length);
  let at = 0;
  for (const part of parts) {
    words.set(part, at);
    at += part.length;
  }
  return words;
}
