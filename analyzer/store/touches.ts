// Which blocks hold events about an object or scope.

import { lowerBound, NumberList } from './number-list.js';
import { idInBlock, idOfPair, MAX_BLOCKS } from './position.js';

/** Small enough to sort between two frames of a progress bar. */
const SEGMENT_PAIRS = 2 ** 20;
const RECENT_SLOTS = 4096;

export interface TouchData {
  /** For each block, the highest id that it or an earlier one has an event about. */
  highestId: Float64Array;
  /**
   * Sorted `idInBlock` pairs, for the blocks after an id's first. Each segment covers a run of
   * blocks, and the segments are in the blocks' order.
   */
  segments: Float64Array[];
}

export class TouchBuilder {
  readonly #highestId = new NumberList();
  readonly #segments: Float64Array[] = [];
  readonly #pairs = new NumberList();
  /** Drops most repeats within a block cheaply; sorting drops the rest. */
  readonly #recent = new Int32Array(RECENT_SLOTS);
  readonly #lastCounted: number;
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

  endBlock(): void {
    this.#highestId.push(this.#highest);
    this.#before = this.#highest;
    this.#recent.fill(0);
    if (this.#pairs.length >= SEGMENT_PAIRS) this.#endSegment();
  }

  #endSegment(): void {
    const pairs = this.#pairs.toArray().sort();
    let kept = 0;
    for (const pair of pairs) if (kept === 0 || pairs[kept - 1] !== pair) pairs[kept++] = pair;
    this.#segments.push(pairs.slice(0, kept));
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
    for (const pairs of segments) {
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

  /** How many later blocks each id is in, for those in `least` or more. Undefined past `most` ids. */
  busyIds(least: number, most: number): Map<number, number> | undefined {
    const { segments } = this.#data;
    const busy = new Map<number, number>();
    // An id that reaches the total has at least its share in one of the segments.
    const share = Math.ceil(least / segments.length);
    const cursors = new Int32Array(segments.length);
    for (const pairs of segments) {
      cursors.fill(0);
      for (let start = 0, end = 0; start < pairs.length; start = end) {
        const id = idOfPair(pairs[start]);
        const limit = idInBlock(id + 1, 0);
        while (end < pairs.length && pairs[end] < limit) end++;
        if (end - start < share || busy.has(id)) continue;
        const count = this.#count(id, cursors);
        if (count >= least && busy.set(id, count).size > most) return undefined;
      }
    }
    return busy;
  }

  /** `cursors` hold a place in each segment, and move forward with rising ids. */
  #count(id: number, cursors: Int32Array): number {
    const start = idInBlock(id, 0);
    let count = 0;
    for (let i = 0; i < cursors.length; i++) {
      const pairs = this.#data.segments[i];
      let at = cursors[i];
      for (; at < pairs.length && pairs[at] < start + MAX_BLOCKS; at++)
        if (pairs[at] >= start) count++;
      cursors[i] = at;
    }
    return count;
  }
}
