// After some members of a large container are read, the next ones usually are. They are rebuilt in
// batches, since one by one they would decode the same blocks again and again.

import { hasType, type Stored } from '../events/stored.js';
import type { Heap } from './heap.js';
import type { ObjectState } from './object-state.js';

/** In the units of `weightOf`. */
export const LARGE_CONTAINER = 256;
/** Blocks that members may take from the file, one by one, before a batch is worth it. */
const MISSES_BEFORE_BATCH = 32;
const FIRST_BATCH = 128;
const BATCH_GROWTH = 16;
/** Well within the heap's cache. */
const MAX_BATCH = 32_768;
const MAX_LEVEL = 3;

/** How an object was reached: `level` references below a `member` of a large container. */
export interface MemberPath {
  readAhead: ReadAhead;
  member: number;
  level: number;
}

function referencesIn({ items, entries, props, privates }: ObjectState): number[] {
  const ids: number[] = [];
  const add = (value: Stored) => {
    if (hasType(value, 'ref')) ids.push(value.id);
  };
  items?.dense.forEach(add);
  items?.sparse?.forEach(add);
  entries?.pairs.forEach(add);
  props?.pairs.forEach(add);
  privates?.forEach(add);
  return ids;
}

export class ReadAhead {
  readonly #heap: Heap;
  readonly #container: number;
  readonly #at: number;
  #batch = FIRST_BATCH;
  #misses = 0;

  constructor(heap: Heap, container: number, at: number) {
    this.#heap = heap;
    this.#container = container;
    this.#at = at;
  }

  stateOf(id: number, path: MemberPath): ObjectState {
    const heap = this.#heap;
    const before = heap.misses;
    const state = heap.stateAt(id, this.#at);
    this.#misses += heap.misses - before;
    if (this.#misses > MISSES_BEFORE_BATCH && path.level <= MAX_LEVEL) this.#readBatch(path);
    return state;
  }

  /** The members of the smallest known part of the container that has this one. */
  #membersWith(member: number): number[] {
    for (const part of ['previewAt', 'stableAt'] as const) {
      const state = this.#heap[part](this.#container, this.#at);
      const members = state ? referencesIn(state) : [];
      if (members.includes(member)) return members;
    }
    return referencesIn(this.#heap.stateAt(this.#container, this.#at));
  }

  #readBatch({ member, level }: MemberPath): void {
    const members = this.#membersWith(member);
    const first = Math.max(0, members.indexOf(member));
    let states = this.#heap.statesAt(members.slice(first, first + this.#batch), this.#at);
    for (let below = 0; below < level; below++) {
      states = this.#heap.statesAt(states.flatMap(referencesIn).slice(0, MAX_BATCH), this.#at);
    }
    this.#batch = Math.min(MAX_BATCH, this.#batch * BATCH_GROWTH);
    this.#misses = 0;
  }
}
