// The steps of a run from some step on, as a tree in typed arrays. Each frame has a linked list of
// items, which goes on across its pauses: its statements, each followed by its parts. A part is a
// call, a pause, a resumption or a throw that happens while the statement runs.

import type { Task } from '../../base/task.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { type Datum, isObject } from '../../values/datum.js';
import type { Places } from '../source/places.js';
import type { Side } from '../types.js';

/** Steps with equal keys can be paired. A statement's key is its place's id; a part's is negative. */
export const Key = {
  /** A throw that ends the frame, which comes after every statement. */
  EndingThrow: 2 ** 31 - 1,
  Throw: -1,
  Suspend: -2,
  Resume: -3,
  /** A call's key is this less the id of the function's place. */
  Call: -4,
} as const;

/** The steps that a pass reads between two reports of its progress. */
export const PROGRESS_STEPS = 8192;

export const NONE = -1;
/** In `StepTree.partners`: not aligned yet, and left out of the comparison. */
export const UNSET = -1;
export const OUTSIDE = -2;

/** A call that no traced frame made. */
export interface TaskCall {
  step: number;
  /** The step that scheduled it, or `NONE`. */
  parent: number;
}

/** Says at a call step whether to compare that call. */
export type Selector = (cursor: Cursor) => boolean;

function keyOf(cursor: Cursor, places: Places, side: Side): number {
  switch (cursor.kind) {
    case 'call':
      return Key.Call - places.idOf(side, cursor.code);
    case 'throw':
      return cursor.leaves ? Key.EndingThrow : Key.Throw;
    case 'suspend':
      return Key.Suspend;
    case 'resume':
      return Key.Resume;
    default:
      return places.idOf(side, cursor.code);
  }
}

const HASHED_CHARACTERS = 24;

function mix(hash: number, value: Datum): number {
  if (typeof value === 'number') return Math.imul(hash, 31) + value * 1009;
  const text = typeof value === 'object' ? '' : String(value);
  let mixed = Math.imul(hash, 31) + text.length;
  for (let at = Math.max(0, text.length - HASHED_CHARACTERS); at < text.length; at++) {
    mixed = Math.imul(mixed, 31) + text.charCodeAt(at);
  }
  return mixed;
}

/** Sixteen bits that tell calls of one function apart. A task's objects count by their fields. */
function hashArguments(cursor: Cursor): number {
  let hash = 0;
  for (const value of cursor.parameters()) {
    hash = mix(hash, value);
    if (cursor.depth > 1 || !isObject(value) || value.className !== 'Object') continue;
    for (const property of value.properties(4)) hash = mix(hash, property.value);
  }
  return (hash ^ (hash >>> 16)) & 0xffff;
}

export class StepTree {
  readonly from: number;
  readonly end: number;
  /** For each step: the other run's step, `UNSET`, `OUTSIDE`, or the code of a divergence. */
  readonly partners: Int32Array;
  /** The first item of each frame that began before `from`, by the frame's id. */
  readonly continued = new Map<number, number>();
  readonly tasks: TaskCall[] = [];
  /** The calls that the selector chose. */
  readonly selected: number[] = [];
  readonly #keys: Int32Array;
  /** For a call, this is the caller's next item. */
  readonly #next: Int32Array;
  readonly #hashes: Uint16Array;
  /** Where a call's first item is not the step after it. */
  readonly #firstItems = new Map<number, number>();

  constructor(from: number, end: number) {
    this.from = from;
    this.end = end;
    this.partners = new Int32Array(end - from).fill(UNSET);
    this.#keys = new Int32Array(end - from);
    this.#next = new Int32Array(end - from).fill(NONE);
    this.#hashes = new Uint16Array(end - from);
  }

  key(step: number): number {
    return this.#keys[step - this.from];
  }

  next(step: number): number {
    return this.#next[step - this.from];
  }

  hash(step: number): number {
    return this.#hashes[step - this.from];
  }

  firstItem(call: number): number {
    const moved = this.#firstItems.size > 0 ? this.#firstItems.get(call) : undefined;
    return moved ?? (call + 1 < this.end ? call + 1 : NONE);
  }

  /** The last step that the frame of a call takes. */
  lastStep(call: number): number {
    let last = call;
    for (let item = this.firstItem(call); item !== NONE; item = this.next(item)) last = item;
    return last;
  }

  /** With a selector, only the calls that it picks are taken in, with all that they lead to. */
  *read(store: TraceStore, places: Places, side: Side, selector?: Selector): Task<void> {
    const { from, end, partners } = this;
    if (from === end) return;
    const cursor = store.cursor(from);
    // By depth, and by id for frames that are paused: the frame's id, and its last item so far.
    const frames = [
      NONE,
      ...cursor
        .stack()
        .reverse()
        .map(({ id }) => id),
    ];
    const unlinked = selector ? OUTSIDE : NONE;
    const lasts: number[] = frames.map(() => unlinked);
    const paused = new Map<number, number>();

    const append = (depth: number, step: number) => {
      const last = lasts[depth];
      if (last === NONE) this.continued.set(frames[depth], step);
      else if (last !== frames[depth]) this.#next[last - from] = step;
      else if (step !== last + 1) this.#firstItems.set(last, step);
      lasts[depth] = step;
    };
    const enter = (depth: number, step: number): boolean => {
      if (depth > 1 && lasts[depth - 1] !== OUTSIDE) {
        append(depth - 1, step);
        return true;
      }
      const parent = (depth === 1 ? cursor.frame().scheduled?.step : undefined) ?? NONE;
      if (!selector || (parent >= from && partners[parent - from] !== OUTSIDE)) {
        this.tasks.push({ step, parent });
      } else if (selector(cursor)) this.selected.push(step);
      else return false;
      return true;
    };

    for (let step = from; step < end; step++) {
      if (step % PROGRESS_STEPS === 0) yield (step - from) / (end - from);
      // A view of a part of a run skips steps.
      if (step > cursor.step) cursor.next();
      if (step !== cursor.step) {
        partners[step - from] = OUTSIDE;
        continue;
      }
      const { depth } = cursor;
      const key = keyOf(cursor, places, side);
      this.#keys[step - from] = key;
      if (key <= Key.Call) {
        frames[depth] = step;
        lasts[depth] = enter(depth, step) ? step : OUTSIDE;
        if (lasts[depth] !== OUTSIDE) this.#hashes[step - from] = hashArguments(cursor);
      } else {
        if (key === Key.Resume) {
          if (depth > 1 && frames[depth - 1] === step - 1) this.#firstItems.set(step - 1, NONE);
          frames[depth] = cursor.frameId;
          lasts[depth] = paused.get(frames[depth]) ?? unlinked;
          paused.delete(frames[depth]);
        }
        if (lasts[depth] !== OUTSIDE) append(depth, step);
        if (key === Key.Suspend) paused.set(frames[depth], lasts[depth]);
      }
      if (lasts[depth] === OUTSIDE) partners[step - from] = OUTSIDE;
    }
  }
}
