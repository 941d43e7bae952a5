// A block's events by the object or scope that they are about.

import { COUNT_BITS, LONG_COUNT } from '../../recorder/format/events.js';
import type { CodeTable } from '../program/code-table.js';
import { recycle, spareWords } from './block-memory.js';

// Local copies fold into the optimized loops.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;

/** Where a block's events about objects and scopes start, and their ids. */
export interface HeapEvents {
  count: number;
  offsets: Int32Array;
  ids: Int32Array;
}

/** Reused, since fresh memory costs more than filling it. */
const found: HeapEvents = { count: 0, offsets: new Int32Array(0), ids: new Int32Array(0) };

/** Finds the ids for the first `listed` offsets, and drops the events that name none. */
export function identify(
  events: HeapEvents,
  listed: number,
  words: Int32Array,
  codes: CodeTable,
): void {
  const { offsets, ids } = events;
  let kept = 0;
  for (let event = 0; event < listed; event++) {
    const start = offsets[event];
    let at = start + 1;
    let count = words[start] & LONG;
    if (count === LONG) count = words[at++];
    const id = codes.targetOf(words[start] >>> CODE_SHIFT, words, at, count);
    if (id === 0) continue;
    offsets[kept] = start;
    ids[kept++] = id;
  }
  events.count = kept;
}

/** The next call overwrites the result. */
export function heapEventsIn(words: Int32Array, codes: CodeTable): HeapEvents {
  if (found.ids.length < words.length) {
    found.offsets = new Int32Array(words.length * 2);
    found.ids = new Int32Array(words.length * 2);
  }
  const { offsets } = found;
  const { hasTarget } = codes;
  let listed = 0;
  for (let at = 0; at < words.length; ) {
    const header = words[at];
    // Listing every event and keeping some leaves no branch to mispredict.
    offsets[listed] = at;
    listed = (listed + hasTarget[header >>> CODE_SHIFT]) | 0;
    at = ((header & LONG) === LONG ? at + 2 + words[at + 1] : at + 1 + (header & LONG)) | 0;
  }
  identify(found, listed, words, codes);
  return found;
}

/** Events are numbered in the block's order, and chained by the low bits of their ids. */
export class TargetIndex implements HeapEvents {
  readonly count: number;
  readonly offsets: Int32Array;
  readonly ids: Int32Array;
  /** For each event the next in its chain; then the first of each chain. */
  readonly #links: Int32Array;
  readonly #mask: number;
  #isChained = false;

  constructor(words: Int32Array, codes: CodeTable) {
    const { count, offsets, ids } = heapEventsIn(words, codes);
    this.count = count;
    this.#mask = 0x7fffffff >> Math.clz32(count | 1);
    const numbers = spareWords(count * 3 + this.#mask + 1);
    numbers.set(offsets.subarray(0, count));
    numbers.set(ids.subarray(0, count), count);
    this.offsets = numbers.subarray(0, count);
    this.ids = numbers.subarray(count, 2 * count);
    this.#links = numbers.subarray(2 * count);
  }

  #chain(): void {
    const { count, ids } = this;
    const links = this.#links.fill(-1, count);
    const mask = this.#mask;
    for (let event = count - 1; event >= 0; event--) {
      const chain = count + (ids[event] & mask);
      links[event] = links[chain];
      links[chain] = event;
    }
    this.#isChained = true;
  }

  recycle(): void {
    recycle(this.offsets);
  }

  /** The first event about `id`, or -1. */
  first(id: number): number {
    if (!this.#isChained) this.#chain();
    return this.#about(id, this.#links[this.count + (id & this.#mask)]);
  }

  /** The next event with the same target, or -1. */
  after(event: number): number {
    if (!this.#isChained) this.#chain();
    return this.#about(this.ids[event], this.#links[event]);
  }

  /** Where its header is. */
  offsetOf(event: number): number {
    return this.offsets[event];
  }

  #about(id: number, from: number): number {
    let event = from;
    while (event >= 0 && this.ids[event] !== id) event = this.#links[event];
    return event;
  }
}
