// Copies of the objects that change in many blocks, so that none is rebuilt from far back.

import { deserialize, serialize } from 'node:v8';
import { COUNT_BITS, LONG_COUNT } from '../../recorder/format/events.js';
import type { Block } from './block.js';
import type { Blocks } from './blocks.js';
import { applyEvent } from './heap-events.js';
import { lowerBound } from './number-list.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import { idInBlock } from './position.js';
import type { TracedProgram } from './program.js';
import type { BusyId, Touches } from './touches.js';

/** A trace with fewer blocks replays any object quickly enough. */
const MIN_BLOCKS = 32;
/** Blocks that change an object between two of its copies, at the least. */
const MIN_INTERVAL = 8;
/** A larger object is copied less often: once for this much of its weight. */
const WEIGHT_A_BLOCK = 4096;
const MAX_OBJECTS = 50_000;
/** Making a copy costs about a hundredth of what decoding a block does. */
const COPIES_A_BLOCK = 64;
const MAX_BYTES = 128 * 2 ** 20;

export interface HeapCheckpoints {
  /** Sorted `idInBlock` pairs: the object as it is when that block starts. */
  keys: Float64Array;
  /** The serialised state for `keys[copy]`, or undefined if it has been lost. */
  bytesOf(copy: number): Uint8Array | undefined;
  close(): void;
}

export interface BuiltCheckpoints {
  keys: Float64Array;
  copies: Uint8Array[];
}

const FIELDS = Object.keys(initialState(0)) as (keyof ObjectState)[];

/** Without the names of the fields, which would be most of a small object's copy. */
function pack(state: ObjectState): Uint8Array {
  // V8's own buffer has room to spare, which the copy leaves behind.
  return Buffer.from(serialize(FIELDS.map((field) => state[field])));
}

function unpack(bytes: Uint8Array): ObjectState {
  const values: unknown[] = deserialize(bytes);
  const state = initialState(0);
  for (const [i, field] of FIELDS.entries()) Reflect.set(state, field, values[i]);
  return state;
}

export function heldInMemory({ keys, copies }: BuiltCheckpoints): HeapCheckpoints {
  return { keys, bytesOf: (copy) => copies[copy], close() {} };
}

/** The latest copy of `id` from a block after `after`, up to `block`. */
export function findCheckpoint(
  { keys, bytesOf }: HeapCheckpoints,
  id: number,
  after: number,
  block: number,
): { block: number; state: ObjectState } | undefined {
  const earliest = idInBlock(id, after);
  for (let at = lowerBound(keys, idInBlock(id, block + 1)) - 1; keys[at] > earliest; at--) {
    const bytes = bytesOf(at);
    if (bytes) return { block: keys[at] - idInBlock(id, 0), state: unpack(bytes) };
  }
  return undefined;
}

interface Followed {
  id: number;
  state: ObjectState;
  lastBlock: number;
  /** The latest block that has changed it so far. */
  changedIn: number;
  blocksSinceCopy: number;
  copies: { block: number; bytes: Uint8Array }[];
}

class Copier {
  readonly #program: TracedProgram;

  readonly #followed = new Map<number, Followed>();
  /** By the low bits of an id: 0 when no followed id has them, which saves most map lookups. */
  readonly #mayFollow = new Uint8Array(2 ** 18);
  #interval: number;
  #weightABlock = WEIGHT_A_BLOCK;
  #bytes = 0;

  constructor(program: TracedProgram, ids: BusyId[], maxCopies: number) {
    this.#program = program;
    this.#interval = Math.max(
      MIN_INTERVAL,
      ids.reduce((sum, { blocks }) => sum + blocks, 0) / maxCopies,
    );
    for (const { id, lastBlock } of ids) {
      this.#followed.set(id, {
        id,
        state: initialState(id),
        lastBlock,
        changedIn: -1,
        blocksSinceCopy: 0,
        copies: [],
      });
      this.#mayFollow[id & (this.#mayFollow.length - 1)] = 1;
    }
  }

  add(block: Block): void {
    for (const object of this.#applyBlock(block)) {
      const finished = object.lastBlock === block.number;
      if (++object.blocksSinceCopy < this.#interval && !finished) continue;
      const due = Math.max(this.#interval, weightOf(object.state) / this.#weightABlock);
      if (object.blocksSinceCopy >= (finished ? due / 4 : due)) {
        const bytes = pack(object.state);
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
      if (object.changedIn !== block.number) changed.push(object);
      object.changedIn = block.number;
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

  finish(): BuiltCheckpoints {
    const all = [...this.#followed.values()].flatMap(({ id, copies }) =>
      copies.map(({ block, bytes }) => ({ key: idInBlock(id, block), bytes })),
    );
    return {
      keys: Float64Array.from(all, ({ key }) => key),
      copies: all.map(({ bytes }) => bytes),
    };
  }
}

/** A second pass over the blocks that change busy objects. Yields the share that is done. */
export function* buildHeapCheckpoints(
  program: TracedProgram,
  blocks: Blocks,
  touches: Touches,
): Generator<number, BuiltCheckpoints> {
  if (blocks.count < MIN_BLOCKS) return { keys: new Float64Array(0), copies: [] };
  let busy: ReturnType<Touches['busy']>;
  for (let least = MIN_INTERVAL; !busy; least *= 2) {
    busy = touches.busy(least, MAX_OBJECTS);
    yield 0;
  }
  const copier = new Copier(program, busy.ids, COPIES_A_BLOCK * blocks.count);
  for (let number = 0; number < blocks.count; number++) {
    if (busy.inBlock[number]) copier.add(blocks.read(number));
    yield (number + 1) / blocks.count;
  }
  return copier.finish();
}
