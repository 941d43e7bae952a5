// Memory that the decoding threads share: a few slots, each an order for one block and room for its
// words. Nothing is transferred, since V8 slows every typed array once a buffer has been detached.

import { attempt } from '../base/cache-folder.js';
import { BUFFER_WORDS } from './block-memory.js';

export const SLOTS = 16;
export const State = { Free: 0, Ordered: 1, Busy: 2, Done: 3, Failed: 4 } as const;
/** Orders placed so far; threads that have ended. Then each slot's fields. */
export const Counter = { Orders: 0, Ended: 1 } as const;
const Field = { State: 0, Block: 1, Order: 2, Length: 3, Count: 4 } as const;
const FIRST_WORD = (1 + SLOTS) * Field.Count;

/** Decodes a block into the start of `room`. Throws if it is damaged. */
export type Decode = (block: number, room: Int32Array) => Int32Array;

const fieldOf = (slot: number, field: number) => (1 + slot) * Field.Count + field;

export class DecodeRing {
  readonly memory: Int32Array;

  constructor(
    memory: Int32Array = new Int32Array(
      new SharedArrayBuffer((FIRST_WORD + SLOTS * BUFFER_WORDS) * 4),
    ),
  ) {
    this.memory = memory;
  }

  stateOf(slot: number): number {
    return Atomics.load(this.memory, fieldOf(slot, Field.State));
  }

  /** False if another thread got there first. */
  change(slot: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.memory, fieldOf(slot, Field.State), from, to) === from;
  }

  /** The slot must be free. */
  order(slot: number, block: number): void {
    this.memory[fieldOf(slot, Field.Block)] = block;
    this.memory[fieldOf(slot, Field.Order)] = this.memory[Counter.Orders];
    this.change(slot, State.Free, State.Ordered);
    Atomics.add(this.memory, Counter.Orders, 1);
  }

  /** Carries out the oldest order that nobody has taken. False if there is none. */
  work(decode: Decode): boolean {
    const { memory } = this;
    let slot = -1;
    for (let other = 0; other < SLOTS; other++) {
      if (this.stateOf(other) !== State.Ordered) continue;
      if (slot < 0 || memory[fieldOf(other, Field.Order)] < memory[fieldOf(slot, Field.Order)]) {
        slot = other;
      }
    }
    if (slot < 0) return false;
    if (!this.change(slot, State.Ordered, State.Busy)) return true;
    const block = memory[fieldOf(slot, Field.Block)];
    const words = attempt(() => decode(block, this.#room(slot, BUFFER_WORDS)));
    memory[fieldOf(slot, Field.Length)] = words?.length ?? 0;
    this.change(slot, State.Busy, words ? State.Done : State.Failed);
    Atomics.notify(memory, fieldOf(slot, Field.State));
    return true;
  }

  /** False if the slot is still busy after that long. */
  waitFor(slot: number, milliseconds: number): boolean {
    const state = fieldOf(slot, Field.State);
    return Atomics.wait(this.memory, state, State.Busy, milliseconds) !== 'timed-out';
  }

  /** Of a slot that is done. */
  wordsOf(slot: number): Int32Array {
    return this.#room(slot, this.memory[fieldOf(slot, Field.Length)]);
  }

  #room(slot: number, length: number): Int32Array {
    const start = FIRST_WORD + slot * BUFFER_WORDS;
    return this.memory.subarray(start, start + length);
  }
}
