// Follows chosen objects through blocks, from their first event, and copies them now and then.
//
// To read an object is to replay the blocks that changed it since its last copy. So one that many
// blocks change is copied after a few of them. Objects that seldom change would each need only a
// few blocks, but all different ones. Those are copied together, in sweeps, to need the same blocks.

import type { AnnexWriter } from './annex.js';
import type { Block } from './block.js';
import { type CopyData, CopyWriter } from './heap-checkpoints.js';
import { applyEvent } from './heap-events.js';
import { IdMap } from './id-map.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import type { TracedProgram } from './program.js';
import { type HeapEvents, heapEventsIn } from './target-index.js';

/** Blocks that change an object between two of its copies, at the least. */
export const MIN_INTERVAL = 8;
/** A larger object is copied less often: once for this much of its weight. */
const WEIGHT_A_BLOCK = 8192;
const SWEEP_BLOCKS = 24;
/** A sweep passes over an object of more weight, unless it is idle. */
const SWEPT_WEIGHT = 256;
/** An object that has not changed for this many blocks is kept only as its last copy. */
const IDLE_BLOCKS = 64;
/** A small object that changes in fewer blocks than one in this many is left to the sweeps. */
const BUSY_ONE_IN = 4;
/** What the copies of busy objects should take: in all, and for each block. */
const ROOM = 256 * 2 ** 20;
const ROOM_A_BLOCK = 32 * 2 ** 10;
const SWEEPS_SHARE = 1 / 2;
/** What a copy is charged besides its bytes, for its row in the log and the time that it takes. */
const COPY_BYTES = 16;

/** Spreads some room over a trace's blocks. */
class Allowance {
  readonly #aBlock: number;
  readonly #slack: number;
  #overdraft = 0;
  /** How many times as long as usual to wait between copies, to stay within the room. */
  delay = 1;

  constructor(aBlock: number, blocks: number) {
    this.#aBlock = aBlock;
    this.#slack = (aBlock * blocks) / 16;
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
  copiedIn: number;
  /** Those that have changed it. */
  blocksSinceCopy: number;
  /** Of its last copy, or -1. */
  place: number;
}

export class Copier {
  readonly #program: TracedProgram;
  readonly #writer: CopyWriter;
  readonly #followed = new IdMap<Followed>();
  readonly #forBusy: Allowance;
  readonly #forSweeps: Allowance;
  /** Those with a state. */
  #awake: Followed[] = [];
  #lastBlock = -1;
  #lastSweep = 0;

  constructor(program: TracedProgram, annex: AnnexWriter, blocks: number, room = ROOM) {
    this.#program = program;
    this.#writer = new CopyWriter(annex);
    const aBlock = Math.min(ROOM_A_BLOCK, room / blocks);
    this.#forBusy = new Allowance(aBlock, blocks);
    this.#forSweeps = new Allowance(aBlock * SWEEPS_SHARE, blocks);
  }

  get size(): number {
    return this.#followed.size;
  }

  follows(id: number): boolean {
    return this.#followed.get(id) !== undefined;
  }

  /** From now on, every block that is about `id` must be added, in order. */
  follow(id: number): void {
    const object = {
      id,
      state: undefined,
      changedIn: -1,
      copiedIn: 0,
      blocksSinceCopy: 0,
      place: -1,
    };
    this.#followed.add(id, object);
  }

  add(block: Block, events = heapEventsIn(block.words, this.#program.codes)): void {
    const { number } = block;
    this.#forBusy.earn(number - this.#lastBlock);
    this.#forSweeps.earn(number - this.#lastBlock);
    this.#lastBlock = number;
    for (const object of this.#applyBlock(block, events)) {
      if (object.state && this.#isDue(object, object.state)) {
        this.#copy(object, object.state, this.#forBusy);
      }
    }
    if (number >= this.#lastSweep + SWEEP_BLOCKS * this.#forSweeps.delay) this.#sweep();
  }

  /** Returns the objects that it changed and that enough blocks have changed since their copies. */
  #applyBlock(block: Block, { count, offsets, ids }: HeapEvents): Followed[] {
    const { number } = block;
    const enough = MIN_INTERVAL * this.#forBusy.delay;
    const changed: Followed[] = [];
    for (let event = 0; event < count; event++) {
      const object = this.#followed.get(ids[event]);
      if (object === undefined) continue;
      applyEvent(object.state ?? this.#wake(object), this.#program, block, offsets[event]);
      if (object.changedIn !== number && ++object.blocksSinceCopy >= enough) changed.push(object);
      object.changedIn = number;
    }
    return changed;
  }

  #isDue({ blocksSinceCopy, copiedIn }: Followed, state: ObjectState): boolean {
    const weight = weightOf(state);
    return weight <= SWEPT_WEIGHT
      ? blocksSinceCopy * BUSY_ONE_IN >= this.#lastBlock - copiedIn
      : blocksSinceCopy >= (weight / WEIGHT_A_BLOCK) * this.#forBusy.delay;
  }

  #wake(object: Followed): ObjectState {
    object.state = object.place < 0 ? initialState(object.id) : this.#writer.stateAt(object.place);
    object.copiedIn = this.#lastBlock;
    this.#awake.push(object);
    return object.state;
  }

  #copy(object: Followed, state: ObjectState, allowance: Allowance): void {
    object.place = this.#writer.add(object.id, this.#lastBlock + 1, state);
    object.copiedIn = this.#lastBlock;
    object.blocksSinceCopy = 0;
    allowance.spend(this.#writer.size + COPY_BYTES);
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
