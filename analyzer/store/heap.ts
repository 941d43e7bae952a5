// Rebuilds an object or scope as it was at a position, from the events about it alone.

import { ABSENT, type Absent, type Datum, type ObjectView } from '../values/datum.js';
import type { Blocks } from './blocks.js';
import { findCheckpoint, type HeapCheckpoints } from './heap-checkpoints.js';
import { applyEvent } from './heap-events.js';
import { HeapView } from './heap-view.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import { blockOf, lowWord, MAX_BLOCKS, position } from './position.js';
import type { TracedProgram } from './program.js';
import { RecentCache } from './recent-cache.js';
import type { Stored } from './stored.js';
import type { Touches } from './touches.js';

/** In the units of `weightOf`, which are about 8 bytes. */
const CACHED_WEIGHT = 6 * 2 ** 20;
const OBJECT_WEIGHT = 64;
const NOT_LOOKED_UP = -2;

/** A state that holds for the positions in `(last, next]`, and can be moved forward. */
interface Version {
  state: ObjectState;
  /** The position of the last event applied. */
  last: number;
  /** No event that is still to apply comes before this. */
  next: number;
  /** That event's number in its block's `TargetIndex`. */
  event: number;
  /** A second version, so that comparing two moments does not rebuild at each turn. */
  other: Version | undefined;
}

export class Heap {
  readonly program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #touches: Touches;
  readonly #checkpoints: HeapCheckpoints;
  readonly #cache = new RecentCache<Version>(
    CACHED_WEIGHT,
    ({ state, other }) => OBJECT_WEIGHT + weightOf(state) + (other ? weightOf(other.state) : 0),
  );

  constructor(
    program: TracedProgram,
    blocks: Blocks,
    touches: Touches,
    checkpoints: HeapCheckpoints,
  ) {
    this.program = program;
    this.#blocks = blocks;
    this.#touches = touches;
    this.#checkpoints = checkpoints;
  }

  view(id: number, at: number): ObjectView {
    return new HeapView(this, id, at);
  }

  datum(value: Stored, at: number): Datum | Absent {
    if (typeof value !== 'object' || value === null) return value;
    if (value.type === 'ref') return this.view(value.id, at);
    return value.type === 'empty' ? ABSENT : value;
  }

  /** With the events before `at` applied. The next call about the same id may change it. */
  stateAt(id: number, at: number): ObjectState {
    const first = this.#cache.get(id);
    let version = first && first.last < at ? first : undefined;
    const second = first?.other;
    if (second && second.last < at && (!version || second.last > version.last)) version = second;
    if (!version) {
      version = {
        state: initialState(id),
        last: -1,
        next: 0,
        event: NOT_LOOKED_UP,
        other: undefined,
      };
      // Of two versions that are both too late, the later one is the likelier to serve again.
      if (first) version.other = second && second.last > first.last ? second : first;
      if (first) first.other = undefined;
      this.#cache.set(id, version);
    }
    if (version.next < at) {
      const weight = weightOf(version.state);
      this.#advance(id, version, at);
      this.#cache.addWeight(weightOf(version.state) - weight);
    }
    return version.state;
  }

  #advance(id: number, version: Version, at: number): void {
    if (blockOf(at) > blockOf(version.next) + 1) {
      const copy = findCheckpoint(this.#checkpoints, id, blockOf(version.next) + 1, blockOf(at));
      if (copy) {
        version.state = copy.state;
        version.next = position(copy.block, 0);
        version.last = version.next - 1;
        version.event = NOT_LOOKED_UP;
      }
    }
    while (version.next < at) {
      let number = blockOf(version.next);
      if (version.event === NOT_LOOKED_UP) {
        number = this.#touches.next(id, number);
        version.next = position(number, 0);
        if (number === MAX_BLOCKS || version.next >= at) return;
      }
      const block = this.#blocks.get(number);
      const targets = block.targets(this.program.codes);
      const limit = number < blockOf(at) ? block.words.length : lowWord(at);
      let event = version.event === NOT_LOOKED_UP ? targets.first(id) : version.event;
      for (; event >= 0 && targets.offsets[event] < limit; event = targets.next[event]) {
        applyEvent(version.state, this.program, block, targets.offsets[event]);
        version.last = position(number, targets.offsets[event]);
      }
      version.event = event < 0 ? NOT_LOOKED_UP : event;
      version.next = event < 0 ? position(number + 1, 0) : position(number, targets.offsets[event]);
    }
  }

  /** The positions of the events about `id` in one block, with their codes. */
  eventsIn(id: number, number: number): { at: number; code: number }[] {
    const block = this.#blocks.get(number);
    const targets = block.targets(this.program.codes);
    const events = [];
    for (let event = targets.first(id); event >= 0; event = targets.next[event]) {
      const offset = targets.offsets[event];
      events.push({ at: position(number, offset), code: block.codeAt(offset) });
    }
    return events;
  }
}
