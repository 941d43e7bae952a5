import { RecentCache } from '../base/recent-cache.js';
import { decodeBlock, wordCount } from '../file/chunk-body.js';
import { Damage } from '../file/damage.js';
import { blockOf, lowWord } from '../file/position.js';
import type { TraceFile } from '../file/trace-file.js';
import { Block, immediate, isLiteral } from './block.js';
import { spareWords } from './block-memory.js';
import { DecodeAhead, onward, type Route } from './decode-ahead.js';
import type { Stored } from './stored.js';

const CACHED_WORDS = 8 * 2 ** 20;
const BLOCK_OVERHEAD_WORDS = 256;
/** Borrowed blocks are kept a while, since a frame's strings may lie in an earlier block. */
const MAX_LOANS = 8;

interface Loan {
  block: Block;
  isReturned: boolean;
}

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
  /** Blocks that only their borrower has seen, oldest first. */
  #loans: Loan[] = [];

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
    this.#loans = [];
  }

  get(number: number): Block {
    let block = this.#cache.get(number);
    if (block) return block;
    const loan = this.#loans.findIndex((other) => other.block.number === number);
    block = loan < 0 ? this.#reread(number) : this.#loans.splice(loan, 1)[0].block;
    this.#cache.set(number, block);
    return block;
  }

  /** As `get`, for a caller that lets go of the block at once. A borrowed one stays borrowed. */
  peek(number: number): Block {
    for (let i = this.#loans.length - 1; i >= 0; i--) {
      if (this.#loans[i].block.number === number) return this.#loans[i].block;
    }
    return this.get(number);
  }

  /** As `get`, for a search: its memory is used again after `giveBack`, unless others ask for it. */
  borrow(number: number, route: Route): Block {
    const loans = this.#loans;
    if (this.#cache.get(number) || loans.some(({ block }) => block.number === number)) {
      return this.get(number);
    }
    const oldest = loans.length >= MAX_LOANS ? loans.shift() : undefined;
    if (oldest?.isReturned) oldest.block.recycle();
    const block = this.#reread(number, route);
    loans.push({ block, isReturned: false });
    return block;
  }

  /** Does nothing for a block that came from `get`. */
  giveBack(block: Block): void {
    const loan = this.#loans.find((other) => other.block === block);
    if (loan) loan.isReturned = true;
  }

  #reread(number: number, route?: Route): Block {
    this.misses++;
    try {
      return this.read(number, route);
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      throw this.#file.reader.unusable('changed');
    }
  }

  /** Bypasses the cache, for a single pass. Throws a `BlockDamage` for a body that is corrupt. */
  read(number: number, route = onward): Block {
    const { reader, blocks } = this.#file;
    const chunks = blocks[number];
    const isLast = number === this.count - 1;
    const words = isLast ? undefined : this.#ahead.take(number, route);
    const most = isLast ? this.#lastWords : undefined;
    return new Block(
      number,
      words ?? decodeBlock(reader, chunks, spareWords(wordCount(chunks)), most),
    );
  }

  close(): void {
    this.#ahead.stop();
    this.#file.reader.close();
  }

  decodeCell(cell: number): Stored {
    const word = lowWord(cell);
    return isLiteral(word) ? this.peek(blockOf(cell)).literal(word) : immediate(word);
  }
}
