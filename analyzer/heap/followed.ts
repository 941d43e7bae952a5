// Objects that are kept up to date together, by one walk over each block's events.
//
// Changing a state misses the CPU cache four times, and most events only overwrite a property. So
// the last values of a few properties are held in flat arrays, and applied when the state is read.

import { SiteKind } from '../../recorder/format/unit.js';
import { IdMap } from '../base/id-map.js';
import type { Block } from '../events/block.js';
import type { Stored } from '../events/stored.js';
import type { HeapEvents } from '../events/target-index.js';
import type { TracedProgram } from '../program/program.js';
import { applyEvent, writeNamed } from './heap-events.js';
import type { ObjectState } from './object-state.js';

/** Writes held back for each object. */
const HELD = 4;
const { PropWrite } = SiteKind;

export interface StateSource {
  /** The state of an object that was added without one, or unloaded. */
  load(index: number): ObjectState;
  /** Hears of the first change to an object in each block. */
  changed(index: number): void;
}

/** Objects have an index, which counts from 0 in the order in which they were added. */
export class FollowedObjects {
  /** The last block that changed each, or -1. */
  readonly changedIn: number[] = [];
  readonly #program: TracedProgram;
  readonly #source: StateSource;
  readonly #indexes = new IdMap<number>();
  readonly #states: (ObjectState | undefined)[] = [];
  /** The codes of the writes that are held, oldest first and then zeros, and their values. */
  #codes = new Int32Array(HELD * 64);
  readonly #values: Stored[] = [];

  constructor(program: TracedProgram, source: StateSource) {
    this.#program = program;
    this.#source = source;
  }

  get size(): number {
    return this.#states.length;
  }

  indexOf(id: number): number | undefined {
    return this.#indexes.get(id);
  }

  /** The id must be new. */
  add(id: number, state: ObjectState | undefined): void {
    this.#indexes.add(id, this.#states.push(state) - 1);
    this.changedIn.push(-1);
    for (let i = 0; i < HELD; i++) this.#values.push(undefined);
    if (this.#values.length <= this.#codes.length) return;
    const larger = new Int32Array(this.#codes.length * 2);
    larger.set(this.#codes);
    this.#codes = larger;
  }

  /** With all its events so far. */
  stateOf(index: number): ObjectState {
    this.#states[index] ??= this.#source.load(index);
    const state = this.#states[index];
    const codes = this.#codes;
    for (let at = index * HELD; at < (index + 1) * HELD && codes[at] !== 0; at++) {
      writeNamed(state, this.#program.propertyAt(codes[at]), this.#values[at]);
      codes[at] = 0;
    }
    return state;
  }

  /** Lets go of a state, which the source must have saved since it last changed. */
  unload(index: number): void {
    this.#states[index] = undefined;
    this.#values.fill(undefined, index * HELD, (index + 1) * HELD);
  }

  /** Applies the events from `from` up to before `to`. */
  apply(block: Block, { ids, offsets }: HeapEvents, from: number, to: number): void {
    const { changedIn } = this;
    const { classes } = this.#program.codes;
    for (let event = from; event < to; event++) {
      const index = this.#indexes.get(ids[event]);
      if (index === undefined) continue;
      if (changedIn[index] !== block.number) {
        changedIn[index] = block.number;
        this.#source.changed(index);
      }
      const offset = offsets[event];
      const code = block.codeAt(offset);
      if (classes[code] === PropWrite && block.countAt(offset) === 2) {
        this.#hold(index, code, block.valueAt(offset + 2));
      } else applyEvent(this.stateOf(index), this.#program, block, offset);
    }
  }

  #hold(index: number, code: number, value: Stored): void {
    const codes = this.#codes;
    // Sites that write one name stand for each other, or an older value could be written last.
    const site = this.#program.propertySite(code);
    const end = (index + 1) * HELD;
    let at = index * HELD;
    while (at < end && codes[at] !== site && codes[at] !== 0) at++;
    if (at === end) {
      this.stateOf(index);
      at -= HELD;
    }
    codes[at] = site;
    this.#values[at] = value;
  }
}
