// Copies of the objects that change in many blocks, so that none is rebuilt from far back.

import { deserialize, serialize } from 'node:v8';
import { COUNT_BITS, LONG_COUNT } from '../../recorder/format/events.js';
import type { Block } from './block.js';
import type { Blocks } from './blocks.js';
import { applyEvent } from './heap-events.js';
import { lowerBound } from './number-list.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import { idInBlock, idOfPair, MAX_BLOCKS } from './position.js';
import type { TracedProgram } from './program.js';
import type { Touches } from './touches.js';

/** A trace with fewer blocks replays any object quickly enough. */
const MIN_BLOCKS = 32;
/** Blocks that change an object between two of its copies, at the least. */
const MIN_INTERVAL = 8;
/** A larger object is copied less often: once for this much of its weight. */
const WEIGHT_A_BLOCK = 4096;
const MAX_OBJECTS = 50_000;
const MAX_COPIES = 100_000;
const MAX_BYTES = 128 * 2 ** 20;

export interface HeapCheckpoints {
  /** Sorted `idInBlock` pairs: the object as it is when that block starts. */
  keys: Float64Array;
  /** Where each copy starts in `bytes`, and where the last ends. */
  starts: Float64Array;
  bytes: Uint8Array;
}

/** The latest copy of `id` from a block after `after`, up to `block`. */
export function findCheckpoint(
  { keys, starts, bytes }: HeapCheckpoints,
  id: number,
  after: number,
  block: number,
): { block: number; state: ObjectState } | undefined {
  const at = lowerBound(keys, idInBlock(id, block + 1)) - 1;
  if (at < 0 || keys[at] <= idInBlock(id, after) || idOfPair(keys[at]) !== id) return undefined;
  const state = deserialize(bytes.subarray(starts[at], starts[at + 1]));
  return { block: keys[at] - idInBlock(id, 0), state };
}

interface Followed {
  id: number;
  state: ObjectState;
  lastBlock: number;
  blocksSinceCopy: number;
  copies: { block: number; bytes: Uint8Array }[];
}

class Copier {
  readonly #program: TracedProgram;
  readonly #touches: Touches;
  readonly #followed = new Map<number, Followed>();
  /** By the low bits of an id: 0 when no followed id has them, which saves most map lookups. */
  readonly #mayFollow = new Uint8Array(2 ** 18);
  #interval: number;
  #weightABlock = WEIGHT_A_BLOCK;
  #bytes = 0;

  constructor(program: TracedProgram, touches: Touches, ids: Iterable<number>, interval: number) {
    this.#program = program;
    this.#touches = touches;
    this.#interval = interval;
    for (const id of ids) {
      this.#followed.set(id, {
        id,
        state: initialState(id),
        lastBlock: -1,
        blocksSinceCopy: 0,
        copies: [],
      });
      this.#mayFollow[id & (this.#mayFollow.length - 1)] = 1;
    }
  }

  add(block: Block): void {
    for (const object of this.#applyBlock(block)) {
      const finished = this.#touches.next(object.id, block.number + 1) === MAX_BLOCKS;
      const due = Math.max(this.#interval, weightOf(object.state) / this.#weightABlock);
      if (++object.blocksSinceCopy >= (finished ? due / 4 : due)) {
        const bytes = serialize(object.state);
        object.copies.push({ block: block.number + 1, bytes });
        object.blocksSinceCopy = 0;
        this.#bytes += bytes.length;
      }
      if (finished) object.state = initialState(object.id);
    }
    while (this.#bytes > MAX_BYTES) this.#thin();
  }

  #applyBlock(block: Block): Followed[] {
    const { words } = block;
    const { codes } = this.#program;
    const mayFollow = this.#mayFollow;
    const changed: Followed[] = [];
    for (let at = 0; at < words.length; ) {
      const start = at;
      let count = words[at++] & LONG_COUNT;
      if (count === LONG_COUNT) count = words[at++];
      const id = codes.targetOf(words[start] >>> COUNT_BITS, words, at, count);
      at += count;
      if (id === 0 || mayFollow[id & (mayFollow.length - 1)] === 0) continue;
      const object = this.#followed.get(id);
      if (!object) continue;
      applyEvent(object.state, this.#program, block, start);
      if (object.lastBlock !== block.number) changed.push(object);
      object.lastBlock = block.number;
    }
    return changed;
  }

  /** Drops every other copy, and makes later ones half as often. */
  #thin(): void {
    this.#interval *= 2;
    this.#weightABlock /= 2;
    this.#bytes = 0;
    for (const object of this.#followed.values()) {
      object.copies = object.copies.filter((_, i) => i % 2 === 1);
      for (const { bytes } of object.copies) this.#bytes += bytes.length;
    }
  }

  finish(): HeapCheckpoints {
    const keys = [];
    const starts = [0];
    const bytes = new Uint8Array(this.#bytes);
    for (const { id, copies } of [...this.#followed.values()].sort((a, b) => a.id - b.id)) {
      for (const copy of copies.splice(0)) {
        const start = starts[keys.length];
        keys.push(idInBlock(id, copy.block));
        bytes.set(copy.bytes, start);
        starts.push(start + copy.bytes.length);
      }
    }
    return { keys: Float64Array.from(keys), starts: Float64Array.from(starts), bytes };
  }
}

/** A second pass over the blocks that change busy objects. Yields the share that is done. */
export function* buildHeapCheckpoints(
  program: TracedProgram,
  blocks: Blocks,
  touches: Touches,
): Generator<number, HeapCheckpoints> {
  let busy = blocks.count < MIN_BLOCKS ? new Map<number, number>() : undefined;
  for (let least = MIN_INTERVAL; !busy; least *= 2) {
    busy = touches.busyIds(least, MAX_OBJECTS);
    yield 0;
  }
  let changes = 0;
  const needed = new Uint8Array(blocks.count);
  for (const [id, count] of busy) {
    changes += count;
    for (const block of touches.blocks(id)) needed[block] = 1;
    yield 0;
  }
  const copier = new Copier(
    program,
    touches,
    busy.keys(),
    Math.max(MIN_INTERVAL, changes / MAX_COPIES),
  );
  for (let number = 0; number < blocks.count; number++) {
    if (needed[number]) copier.add(blocks.read(number));
    yield (number + 1) / blocks.count;
  }
  return copier.finish();
}
