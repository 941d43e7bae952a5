// Which blocks hold events about an object or scope.

import { lowerBound, NumberList } from './number-list.js';
import { idInBlock, idOfPair, MAX_BLOCKS } from './position.js';

/** Small enough to sort between two frames of a progress bar. */
const SEGMENT_PAIRS = 2 ** 20;
const RECENT_SLOTS = 4096;

/** Covers a run of blocks that ends before `endBlock`. */
interface Segment {
  endBlock: number;
  /** Sorted `idInBlock` pairs, for the blocks after an id's first. */
  pairs: Float64Array;
}

export interface BlockTouches {
  /** Ids that were first seen before the block, nearly without repeats. */
  olderIds: Iterable<number>;
  highestId: number;
}

export interface TouchData {
  /** For each block, the highest id that it or an earlier one has an event about. */
  highestId: Float64Array;
  /** In the order of their blocks. */
  segments: Segment[];
}

export class TouchBuilder {
  readonly #highestId = new NumberList();
  readonly #segments: Segment[] = [];
  readonly #pairs = new NumberList();
  /** Drops most repeats within a block cheaply; sorting drops the rest. */
  readonly #recent = new Int32Array(RECENT_SLOTS);
  readonly #lastCounted: number;
  #blockStart = 0;
  #before = 0;
  #highest = 0;

  /** Ids above `lastCounted` do not come from the rising counter. */
  constructor(lastCounted: number) {
    this.#lastCounted = lastCounted;
  }

  add(id: number): void {
    if (id > this.#before && id <= this.#lastCounted) {
      if (id > this.#highest) this.#highest = id;
    } else if (this.#recent[id & (RECENT_SLOTS - 1)] !== id) {
      this.#recent[id & (RECENT_SLOTS - 1)] = id;
      this.#pairs.push(idInBlock(id, this.#highestId.length));
    }
  }

  endBlock(): BlockTouches {
    const olderIds = this.#pairs.view().subarray(this.#blockStart).map(idOfPair);
    this.#highestId.push(this.#highest);
    this.#before = this.#highest;
    this.#recent.fill(0);
    if (this.#pairs.length >= SEGMENT_PAIRS) this.#endSegment();
    this.#blockStart = this.#pairs.length;
    return { olderIds, highestId: this.#highest };
  }

  #endSegment(): void {
    const pairs = this.#pairs.view().sort();
    let kept = 0;
    for (const pair of pairs) if (kept === 0 || pairs[kept - 1] !== pair) pairs[kept++] = pair;
    this.#segments.push({ endBlock: this.#highestId.length, pairs: pairs.slice(0, kept) });
    this.#pairs.length = 0;
  }

  finish(): TouchData {
    this.#endSegment();
    return { highestId: this.#highestId.toArray(), segments: this.#segments };
  }
}

export class Touches {
  readonly #data: TouchData;

  constructor(data: TouchData) {
    this.#data = data;
  }

  /** No earlier block is about this counted id. */
  birthBlock(id: number): number {
    return lowerBound(this.#data.highestId, id);
  }

  /** The first block from `block` on that may be about `id`, or else `MAX_BLOCKS`. */
  next(id: number, block: number): number {
    const { highestId, segments } = this.#data;
    if (block >= highestId.length) return MAX_BLOCKS;
    if (block === 0 || highestId[block - 1] < id) {
      const birth = this.birthBlock(id);
      if (birth < highestId.length) return birth;
    }
    for (const { endBlock, pairs } of segments) {
      if (endBlock <= block) continue;
      const at = lowerBound(pairs, idInBlock(id, block));
      if (at < pairs.length && idOfPair(pairs[at]) === id) return pairs[at] - idInBlock(id, 0);
    }
    return MAX_BLOCKS;
  }

  /** Every block from `first` to `last` that may be about `id`. */
  blocks(id: number, first = 0, last = MAX_BLOCKS - 1): number[] {
    const blocks = [];
    for (let block = this.next(id, first); block <= last; block = this.next(id, block + 1)) {
      blocks.push(block);
    }
    return blocks;
  }

  /**
   * The wanted ids that `least` or more later blocks are about, in rising order, with a flag for each
   * block that is about any of them. Undefined when there are more than `most`.
   */
  busy(
    least: number,
    most: number,
    isWanted: (id: number) => boolean,
  ): { ids: number[]; inBlock: Uint8Array } | undefined {
    const { segments, highestId } = this.#data;
    const ids: number[] = [];
    const inBlock = new Uint8Array(highestId.length + 1);
    // A merge of the segments, one id at a time.
    const starts = new Int32Array(segments.length);
    const ends = new Int32Array(segments.length);
    for (let lowest = 0; lowest < Number.POSITIVE_INFINITY; starts.set(ends)) {
      const id = idOfPair(lowest);
      const first = idInBlock(id, 0);
      let blocks = 0;
      lowest = Number.POSITIVE_INFINITY;
      for (let i = 0; i < segments.length; i++) {
        const { pairs } = segments[i];
        while (ends[i] < pairs.length && pairs[ends[i]] < first + MAX_BLOCKS) ends[i]++;
        if (ends[i] < pairs.length) lowest = Math.min(lowest, pairs[ends[i]]);
        blocks += ends[i] - starts[i];
      }
      if (blocks < least || !isWanted(id)) continue;
      inBlock[this.birthBlock(id)] = 1;
      for (const [i, { pairs }] of segments.entries()) {
        for (let at = starts[i]; at < ends[i]; at++) inBlock[pairs[at] - first] = 1;
      }
      if (ids.push(id) > most) return undefined;
    }
    return { ids, inBlock };
  }
}
