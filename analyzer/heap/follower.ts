// A search that reads many objects would rebuild each from blocks that it has already passed. So
// once reads are seen to move steadily forward, their objects are all kept up to date as it goes.

import type { Block } from '../events/block.js';
import type { Blocks } from '../events/blocks.js';
import { blockOf, lowWord } from '../file/position.js';
import type { TracedProgram } from '../program/program.js';
import { FollowedObjects, type StateSource } from './followed.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';

/** A streak is this many rebuildings at rising positions, over this many blocks or more. */
const STREAK = 1024;
const STREAK_BLOCKS = 16;
/** For each block. With fewer, it is cheaper to rebuild than to read every block. */
const MIN_REBUILDINGS = 8;
const MAX_GAP_BLOCKS = 8;
const MAX_OBJECTS = 2 ** 18;
/** In the units of `weightOf`. */
const MAX_WEIGHT = 8 * 2 ** 20;

/** Every object comes with its state, and keeps it. */
const NO_SOURCE: StateSource = { load: () => initialState(0), changed() {} };

export class Follower {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  #followed: FollowedObjects | undefined;
  #weight = 0;
  /** The followed objects have all events before this, and no other. */
  #position = 0;
  /** How many of the heap events of that block lie before it, or -1 if they are to be counted. */
  #passed = -1;
  #streak = 0;
  #streakStart = 0;

  constructor(program: TracedProgram, blocks: Blocks) {
    this.#program = program;
    this.#blocks = blocks;
  }

  follows(id: number): boolean {
    return this.#followed?.indexOf(id) !== undefined;
  }

  /** Undefined unless the object is followed. A call about any object may change the result. */
  stateAt(id: number, at: number): ObjectState | undefined {
    const index = this.#followed?.indexOf(id);
    return index !== undefined && this.#reaches(at) ? this.#followed?.stateOf(index) : undefined;
  }

  /** Hears of an object that has just been rebuilt. True if it takes the state for its own. */
  adopts(id: number, at: number, state: ObjectState): boolean {
    if (!this.#followed) this.#noteRebuilding(at);
    const followed = this.#followed;
    if (!followed || followed.size >= MAX_OBJECTS || this.#weight > MAX_WEIGHT) return false;
    if (!this.#reaches(at)) return false;
    followed.add(id, state);
    this.#weight += weightOf(state);
    return true;
  }

  #noteRebuilding(at: number): void {
    const block = blockOf(at);
    if (at < this.#position || block > blockOf(this.#position) + MAX_GAP_BLOCKS) this.#stop(at);
    if (at > this.#position) this.#streak++;
    this.#position = at;
    const blocks = block - this.#streakStart;
    if (this.#streak < STREAK || blocks < STREAK_BLOCKS) return;
    const isDense = this.#streak >= blocks * MIN_REBUILDINGS;
    this.#stop(at);
    if (isDense) this.#followed = new FollowedObjects(this.#program, NO_SOURCE);
  }

  #stop(at: number): void {
    this.#followed = undefined;
    this.#weight = this.#streak = 0;
    this.#streakStart = blockOf(at);
    this.#position = at;
    this.#passed = -1;
  }

  /** Moves to `at`, or else lets go of everything. */
  #reaches(at: number): boolean {
    if (at === this.#position) return true;
    const last = blockOf(at);
    let number = blockOf(this.#position);
    if (at < this.#position || last > number + MAX_GAP_BLOCKS) {
      this.#stop(at);
      return false;
    }
    if (this.#passed < 0) {
      this.#passed = 0;
      this.#pass(this.#blocks.peek(number), lowWord(this.#position), undefined);
    }
    for (; number < last; number++, this.#passed = 0) {
      const block = this.#blocks.peek(number);
      this.#pass(block, block.words.length, this.#followed);
    }
    this.#pass(this.#blocks.peek(last), lowWord(at), this.#followed);
    this.#position = at;
    return true;
  }

  #pass(block: Block, limit: number, followed: FollowedObjects | undefined): void {
    const events = block.targets(this.#program.codes);
    let end = this.#passed;
    while (end < events.count && events.offsets[end] < limit) end++;
    followed?.apply(block, events, this.#passed, end);
    this.#passed = end;
  }
}
