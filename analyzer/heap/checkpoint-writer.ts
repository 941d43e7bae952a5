// Keeps chosen objects up to date while indexing, and decides when to save a checkpoint of each.
//
// Reading an object replays the blocks that changed it since its last copy, so a busy object is
// copied after a few such blocks. Quiet objects need few blocks each, but all different ones. They
// are copied together in periodic sweeps, so that reading many of them needs the same few blocks.

import type { Block } from '../events/block.js';
import { heapEventsIn } from '../events/target-index.js';
import type { BlobWriter } from '../index/index-blobs.js';
import type { TracedProgram } from '../program/program.js';
import { isHuge } from './first-members.js';
import { FollowedObjects, type StateSource } from './followed.js';
import { type CheckpointData, CheckpointLog } from './heap-checkpoints.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';

/** Blocks that change an object between two of its copies, at the least. */
export const MIN_INTERVAL = 8;
/** A larger object is copied less often: it waits a block for each so many values. */
const VALUES_A_BLOCK = 8192;
const SWEEP_BLOCKS = 24;
/** A sweep passes over an object of more weight, unless it is idle. */
const SWEPT_WEIGHT = 256;
/** An object that has not changed for this many blocks is kept only as its last copy. */
const IDLE_BLOCKS = 64;
/** A small object that changes in fewer blocks than one in this many is left to the sweeps. */
const BUSY_ONE_IN = 4;
/** What the copies of busy objects should take: in all, and for each block. */
const BUDGET = 256 * 2 ** 20;
const BUDGET_A_BLOCK = 32 * 2 ** 10;
const SWEEPS_SHARE = 1 / 2;
const PREVIEWS_SHARE = 1 / 4;
/** What a copy is charged besides its bytes, for its row in the log and the time that it takes. */
const COPY_BYTES = 16;
/** Before an object's first event, and while it is idle. */
const UNLOADED = -1;

/** Keys do not count, since copies share them. */
function valuesIn({ props, items, entries }: ObjectState): number {
  return (
    (items?.dense.length ?? 0) +
    (items?.sparse?.size ?? 0) +
    (props?.size ?? 0) +
    (entries?.size ?? 0)
  );
}

/** Spreads a budget of bytes over a trace's blocks. */
class Allowance {
  readonly #aBlock: number;
  readonly #slack: number;
  #overdraft = 0;
  /** How many times as long as usual to wait between copies, to stay within the budget. */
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

export class CheckpointWriter implements StateSource {
  readonly #program: TracedProgram;
  readonly #log: CheckpointLog;
  readonly #followed: FollowedObjects;
  readonly #forBusy: Allowance;
  readonly #forSweeps: Allowance;
  readonly #forPreviews: Allowance;
  // For each followed object:
  readonly #ids: number[] = [];
  /** The block of its last copy or of its loading, or `UNLOADED`. */
  readonly #copiedIn: number[] = [];
  /** Counts only blocks that changed it. */
  readonly #blocksSinceCopy: number[] = [];
  /** Of its last copy, or -1. */
  readonly #places: number[] = [];
  readonly #wasHuge: boolean[] = [];
  #loaded: number[] = [];
  /** Those that this block changed, and that enough blocks have changed since their copies. */
  readonly #mayBeDue: number[] = [];
  #lastBlock = -1;
  #lastSweep = 0;

  constructor(program: TracedProgram, blobs: BlobWriter, blocks: number, budget = BUDGET) {
    this.#program = program;
    this.#followed = new FollowedObjects(program, this);
    this.#log = new CheckpointLog(blobs);
    const aBlock = Math.min(BUDGET_A_BLOCK, budget / blocks);
    this.#forBusy = new Allowance(aBlock, blocks);
    this.#forSweeps = new Allowance(aBlock * SWEEPS_SHARE, blocks);
    this.#forPreviews = new Allowance(aBlock * PREVIEWS_SHARE, blocks);
  }

  get size(): number {
    return this.#followed.size;
  }

  follows(id: number): boolean {
    return this.#followed.indexOf(id) !== undefined;
  }

  /** From now on, every block that is about `id` must be added, in order. */
  follow(id: number): void {
    this.#followed.add(id, undefined);
    this.#ids.push(id);
    this.#copiedIn.push(UNLOADED);
    this.#blocksSinceCopy.push(0);
    this.#places.push(-1);
    this.#wasHuge.push(false);
  }

  add(block: Block, events = heapEventsIn(block.words, this.#program.codes)): void {
    const { number } = block;
    this.#forBusy.earn(number - this.#lastBlock);
    this.#forSweeps.earn(number - this.#lastBlock);
    this.#forPreviews.earn(number - this.#lastBlock);
    this.#lastBlock = number;
    this.#followed.apply(block, events, 0, events.count);
    this.#log.previews.endBlock(number);
    for (const index of this.#mayBeDue.splice(0)) {
      const state = this.#followed.stateOf(index);
      this.#wasHuge[index] = isHuge(state);
      if (this.#isDue(index, state)) this.#copy(index, state, this.#forBusy);
    }
    if (number >= this.#lastSweep + SWEEP_BLOCKS * this.#forSweeps.delay) this.#sweep();
  }

  changed(index: number): void {
    if (this.#copiedIn[index] === UNLOADED) {
      this.#copiedIn[index] = this.#lastBlock;
      this.#loaded.push(index);
    }
    if (++this.#blocksSinceCopy[index] >= MIN_INTERVAL * this.#forBusy.delay)
      this.#mayBeDue.push(index);
    if (!this.#wasHuge[index] || this.#forPreviews.delay > 1) return;
    const stateNow = () => this.#followed.stateOf(index);
    if (!isHuge(stateNow())) return;
    this.#forPreviews.spend(this.#log.previews.begin(this.#ids[index], stateNow));
  }

  load(index: number): ObjectState {
    const place = this.#places[index];
    return place < 0 ? initialState(this.#ids[index]) : this.#log.stateAt(place);
  }

  #isDue(index: number, state: ObjectState): boolean {
    const blocks = this.#blocksSinceCopy[index];
    return weightOf(state) <= SWEPT_WEIGHT
      ? blocks * BUSY_ONE_IN >= this.#lastBlock - this.#copiedIn[index]
      : blocks >= (valuesIn(state) / VALUES_A_BLOCK) * this.#forBusy.delay;
  }

  #copy(index: number, state: ObjectState, allowance: Allowance): void {
    const before = this.#log.bytes;
    this.#places[index] = this.#log.add(this.#ids[index], this.#lastBlock + 1, state);
    this.#copiedIn[index] = this.#lastBlock;
    this.#blocksSinceCopy[index] = 0;
    allowance.spend(this.#log.bytes - before + COPY_BYTES);
  }

  #sweep(): void {
    const followed = this.#followed;
    this.#lastSweep = this.#lastBlock;
    const idleSince = this.#lastBlock - IDLE_BLOCKS * this.#forSweeps.delay;
    this.#loaded = this.#loaded.filter((index) => {
      const isIdle = followed.changedIn[index] < idleSince;
      if (this.#blocksSinceCopy[index] > 0) {
        const state = followed.stateOf(index);
        if (isIdle || weightOf(state) <= SWEPT_WEIGHT) this.#copy(index, state, this.#forSweeps);
      }
      if (!isIdle) return true;
      followed.unload(index);
      this.#copiedIn[index] = UNLOADED;
      return false;
    });
  }

  finish(): CheckpointData {
    return this.#log.finish();
  }
}
