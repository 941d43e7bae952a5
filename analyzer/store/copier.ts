// Follows chosen objects through blocks, from their first event, and copies them now and then.
//
// To read an object is to replay the blocks that changed it since its last copy. So one that many
// blocks change is copied after a few of them. Objects that seldom change would each need only a
// few blocks, but all different ones. Those are copied together, in sweeps, to need the same blocks.

import type { MemoryAnnex } from './annex.js';
import type { Block } from './block.js';
import { type CopyData, CopyWriter } from './heap-checkpoints.js';
import { applyEvent } from './heap-events.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import type { TracedProgram } from './program.js';
import { type HeapEvents, heapEventsIn } from './target-index.js';

/** Blocks that change an object between two of its copies, at the least. */
export const MIN_INTERVAL = 8;
/** A larger object is copied less often: once for this much of its weight. */
const WEIGHT_A_BLOCK = 8192;
const SWEEP_BLOCKS = 16;
/** A sweep passes over an object of more weight, unless it is idle. */
const SWEPT_WEIGHT = 256;
/** An object that has not changed for this many blocks is kept only as its last copy. */
const IDLE_BLOCKS = 64;
/** What each of the two kinds of copy should take: in all, and for each block. */
const ROOM = 64 * 2 ** 20;
const ROOM_A_BLOCK = 16 * 2 ** 10;
/** For a copy's row in the log. */
const ROW_BYTES = 8;

/** Spreads some room over a trace's blocks. */
class Allowance {
  readonly #aBlock: number;
  readonly #slack: number;
  #overdraft = 0;
  /** How many times as long as usual to wait between copies, to stay within the room. */
  delay = 1;

  constructor(room: number, blocks: number) {
    this.#aBlock = Math.min(ROOM_A_BLOCK, room / blocks);
    this.#slack = room / 16;
  }

  earn(blocks: number): void {
    this.#overdraft -= blocks * this.#aBlock;
    this.delay = 2 ** Math.max(0, this.#overdraft / this.#slack - 1);
  }

  spend(bytes: number): void {
    this.#overdraft += bytes;
  }
}

interface Followed {
  id: number;
  /** Undefined before its first event, and while it is idle. */
  state: ObjectState | undefined;
  changedIn: number;
  blocksSinceCopy: number;
  /** Of its last copy, or -1. */
  place: number;
}

export class Copier {
  readonly #program: TracedProgram;
  readonly #writer: CopyWriter;
  readonly #followed = new Map<number, Followed>();
  /** By the low bits of an id: 0 when no followed id has them, which saves most map lookups. */
  readonly #mayFollow = new Uint8Array(2 ** 18);
  readonly #forBusy: Allowance;
  readonly #forSweeps: Allowance;
  /** Those with a state. */
  #awake: Followed[] = [];
  #lastBlock = -1;
  #lastSweep = 0;

  constructor(program: TracedProgram, annex: MemoryAnnex, blocks: number, room = ROOM) {
    this.#program = program;
    this.#writer = new CopyWriter(annex);
    this.#forBusy = new Allowance(room, blocks);
    this.#forSweeps = new Allowance(room, blocks);
  }

  get size(): number {
    return this.#followed.size;
  }

  follows(id: number): boolean {
    return this.#mayFollow[id & (this.#mayFollow.length - 1)] === 1 && this.#followed.has(id);
  }

  /** From now on, every block that is about `id` must be added, in order. */
  follow(id: number): void {
    this.#followed.set(id, { id, state: undefined, changedIn: -1, blocksSinceCopy: 0, place: -1 });
    this.#mayFollow[id & (this.#mayFollow.length - 1)] = 1;
  }

  add(block: Block, events = heapEventsIn(block.words, this.#program.codes)): void {
    const { number } = block;
    this.#forBusy.earn(number - this.#lastBlock);
    this.#forSweeps.earn(number - this.#lastBlock);
    this.#lastBlock = number;
    const { delay } = this.#forBusy;
    for (const object of this.#applyBlock(block, events)) {
      if (++object.blocksSinceCopy < MIN_INTERVAL * delay || !object.state) continue;
      const due = (weightOf(object.state) / WEIGHT_A_BLOCK) * delay;
      if (object.blocksSinceCopy >= due) this.#copy(object, object.state, this.#forBusy);
    }
    if (number >= this.#lastSweep + SWEEP_BLOCKS * this.#forSweeps.delay) this.#sweep();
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
    object.state = object.place < 0 ? initialState(object.id) : this.#writer.stateAt(object.place);
    this.#awake.push(object);
    return object.state;
  }

  #copy(object: Followed, state: ObjectState, allowance: Allowance): void {
    object.place = this.#writer.add(object.id, this.#lastBlock + 1, state);
    object.blocksSinceCopy = 0;
    allowance.spend(this.#writer.size + ROW_BYTES);
  }

  #sweep(): void {
    this.#lastSweep = this.#lastBlock;
    const idleSince = this.#lastBlock - IDLE_BLOCKS * this.#forSweeps.delay;
    this.#awake = this.#awake.filter((object) => {
      const { state, blocksSinceCopy, changedIn } = object;
      const isIdle = changedIn < idleSince;
      if (state && blocksSinceCopy > 0 && (isIdle || weightOf(state) <= SWEPT_WEIGHT)) {
        this.#copy(object, state, this.#forSweeps);
      }
      if (isIdle) object.state = undefined;
      return !isIdle;
    });
  }

  finish(): CopyData {
    return this.#writer.finish();
  }
}
