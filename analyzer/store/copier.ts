// Follows chosen objects through blocks, from their first event, and copies them now and then.

import { type Block, type HeapEvents, heapEventsIn } from './block.js';
import { pack, unpack } from './heap-checkpoints.js';
import { applyEvent } from './heap-events.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import { idInBlock } from './position.js';
import type { TracedProgram } from './program.js';

/** Blocks that change an object between two of its copies, at the least. */
export const MIN_INTERVAL = 8;
/** A larger object is copied less often: once for this much of its weight. */
const WEIGHT_A_BLOCK = 4096;
/** Making a copy costs about a hundredth of what decoding a block does. */
const COPIES_A_BLOCK = 64;
const MAX_BYTES = 96 * 2 ** 20;
/** An object that has not changed for this many blocks is kept only as its last copy. */
const IDLE_BLOCKS = 64;

export interface Copy {
  /** An `idInBlock` pair. */
  key: number;
  bytes: Uint8Array;
}

interface Followed {
  id: number;
  /** Undefined before its first event, and while it is idle. */
  state: ObjectState | undefined;
  changedIn: number;
  blocksSinceCopy: number;
  copies: { block: number; bytes: Uint8Array }[];
}

export class Copier {
  readonly #program: TracedProgram;
  readonly #followed = new Map<number, Followed>();
  readonly #active = new Set<Followed>();
  /** By the low bits of an id: 0 when no followed id has them, which saves most map lookups. */
  readonly #mayFollow = new Uint8Array(2 ** 18);
  readonly #maxBytes: number;
  #bytes = 0;
  /** Doubles each time the copies outgrow their room. */
  #sparseness = 1;
  #lastSweep = 0;

  constructor(program: TracedProgram, maxBytes = MAX_BYTES) {
    this.#maxBytes = maxBytes;
    this.#program = program;
  }

  get size(): number {
    return this.#followed.size;
  }

  follows(id: number): boolean {
    return this.#followed.has(id);
  }

  /** From now on, every block that is about `id` must be added, in order. */
  follow(id: number): void {
    this.#followed.set(id, { id, state: undefined, changedIn: -1, blocksSinceCopy: 0, copies: [] });
    this.#mayFollow[id & (this.#mayFollow.length - 1)] = 1;
  }

  add(block: Block, events = heapEventsIn(block.words, this.#program.codes)): void {
    const changed = this.#applyBlock(block, events);
    const interval = Math.max(MIN_INTERVAL, changed.length / COPIES_A_BLOCK) * this.#sparseness;
    for (const object of changed) {
      if (++object.blocksSinceCopy < interval || !object.state) continue;
      const due = (weightOf(object.state) / WEIGHT_A_BLOCK) * this.#sparseness;
      if (object.blocksSinceCopy >= due) this.#copy(object);
    }
    if (block.number >= this.#lastSweep + IDLE_BLOCKS) {
      this.#putAway(block.number - IDLE_BLOCKS);
      this.#lastSweep = block.number;
    }
    if (this.#bytes > this.#maxBytes) this.#thin();
  }

  #applyBlock(block: Block, { count, offsets, ids }: HeapEvents): Followed[] {
    const { number } = block;
    const mayFollow = this.#mayFollow;
    const changed: Followed[] = [];
    let object: Followed | undefined;
    for (let event = 0; event < count; event++) {
      const id = ids[event];
      if (mayFollow[id & (mayFollow.length - 1)] === 0) continue;
      if (object?.id !== id) object = this.#followed.get(id);
      if (!object) continue;
      applyEvent(object.state ?? this.#wake(object), this.#program, block, offsets[event]);
      if (object.changedIn !== number) changed.push(object);
      object.changedIn = number;
    }
    return changed;
  }

  #wake(object: Followed): ObjectState {
    const last = object.copies.at(-1);
    object.state = last ? unpack(last.bytes) : initialState(object.id);
    this.#active.add(object);
    return object.state;
  }

  #copy(object: Followed): void {
    if (!object.state || object.copies.at(-1)?.block === object.changedIn + 1) return;
    const bytes = pack(object.state);
    object.copies.push({ block: object.changedIn + 1, bytes });
    object.blocksSinceCopy = 0;
    this.#bytes += bytes.length;
  }

  #putAway(idleSince: number): void {
    for (const object of this.#active) {
      if (object.changedIn >= idleSince) continue;
      this.#copy(object);
      object.state = undefined;
      this.#active.delete(object);
    }
  }

  /** Drops every other copy, and makes later ones half as often. */
  #thin(): void {
    this.#sparseness *= 2;
    this.#bytes = 0;
    for (const object of this.#followed.values()) {
      // An idle object's last copy is its state. When that is its only one, it is given up.
      if (!object.state && object.copies.length === 1) {
        this.#followed.delete(object.id);
        continue;
      }
      object.copies = object.copies.filter(
        (_, i, all) => (all.length - i) % 2 === (object.state ? 0 : 1),
      );
      for (const { bytes } of object.copies) this.#bytes += bytes.length;
    }
  }

  finish(): Copy[] {
    for (const object of this.#active)
      if (object.blocksSinceCopy >= MIN_INTERVAL / 2) this.#copy(object);
    return [...this.#followed.values()].flatMap(({ id, copies }) =>
      copies.map(({ block, bytes }) => ({ key: idInBlock(id, block), bytes })),
    );
  }
}
