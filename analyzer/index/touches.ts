// Which blocks "touch" an object or scope: hold an event about it.

import { LAST_ID } from '../../recorder/format/events.js';
import { lowerBound, NumberList } from '../base/number-list.js';
import type { HeapEvents } from '../events/target-index.js';
import { MAX_BLOCKS } from '../file/position.js';
import { BlockSets, BlockSetsWriter } from './block-sets.js';
import type { Blobs, BlobWriter } from './index-blobs.js';
import type { KeyedLogData } from './keyed-log.js';

export interface BlockTouches {
  /** Ids that were first seen before the block, each once. Good until the next block. */
  olderIds: Float64Array;
  highestId: number;
}

/** Ids come from a rising counter, and most are never touched after their first block. */
export interface TouchData {
  /** For each block, the highest id that it or an earlier one has an event about. */
  highestId: Float64Array;
  /** By id, the blocks after its first. */
  later: KeyedLogData;
}

export class TouchBuilder {
  readonly #highestId = new NumberList();
  readonly #olderIds = new NumberList();
  readonly #later: BlockSetsWriter;
  #highest = 0;

  constructor(blobs: BlobWriter) {
    this.#later = new BlockSetsWriter(blobs);
  }

  addBlock({ count, ids }: HeapEvents): BlockTouches {
    const block = this.#highestId.length;
    const before = this.#highest;
    let highest = before;
    this.#olderIds.length = 0;
    for (let event = 0, previous = 0; event < count; previous = ids[event++]) {
      const id = ids[event];
      // A module scope's id is not from the counter.
      if (id > before && id <= LAST_ID) highest = Math.max(highest, id);
      else if (id !== previous && this.#later.add(id, block)) this.#olderIds.push(id);
    }
    this.#highest = highest;
    this.#highestId.push(highest);
    return { olderIds: this.#olderIds.view(), highestId: highest };
  }

  finish(): TouchData {
    return { highestId: this.#highestId.toArray(), later: this.#later.finish() };
  }
}

export class Touches {
  readonly #highestId: Float64Array;
  readonly #later: BlockSets;

  constructor({ highestId, later }: TouchData, blobs: Blobs) {
    this.#highestId = highestId;
    this.#later = new BlockSets(later, blobs);
  }

  /** No earlier block is about this counted id. */
  birthBlock(id: number): number {
    return lowerBound(this.#highestId, id);
  }

  /** Whether no block before `block` is about this id, which is a counted one. */
  isBornFrom(id: number, block: number): boolean {
    const highestId = this.#highestId;
    return id <= highestId[highestId.length - 1] && (block <= 0 || highestId[block - 1] < id);
  }

  /** The first block from `block` on that may be about `id`, or else `MAX_BLOCKS`. */
  next(id: number, block: number): number {
    if (block >= this.#highestId.length) return MAX_BLOCKS;
    return this.isBornFrom(id, block) ? this.birthBlock(id) : this.#later.next(id, block);
  }

  /** Tells whether a block is about any of these counted ids. */
  union(ids: number[]): (block: number) => boolean {
    const births = new Set(ids.map((id) => this.birthBlock(id)));
    const isLater = this.#later.union(ids, this.#highestId.length);
    return (block) => births.has(block) || isLater(block);
  }

  /** Every block from `first` to `last` that may be about `id`. */
  blocks(id: number, first = 0, last = MAX_BLOCKS - 1): number[] {
    const blocks = [];
    for (let block = this.next(id, first); block <= last; block = this.next(id, block + 1)) {
      blocks.push(block);
    }
    return blocks;
  }
}
