// Rebuilding a huge container takes time in proportion to its size, yet a screen shows only
// its size and its first members. A preview is just those, as they are when a block starts to
// change the object. The block's events then bring it to any position.

import { RecentCache } from '../base/recent-cache.js';
import type { Blocks } from '../events/blocks.js';
import { blockOf, position } from '../file/position.js';
import { type Blobs, type BlobWriter, readDoubles } from '../index/index-blobs.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from '../index/keyed-log.js';
import type { Touches } from '../index/touches.js';
import type { TracedProgram } from '../program/program.js';
import type { Dictionary } from './dictionary.js';
import { FirstEntries, FirstProps, withFirstMembers } from './first-members.js';
import { applyEvent } from './heap-events.js';
import { type ObjectState, weightOf } from './object-state.js';
import { guardStableMembers, isStable } from './stable-members.js';
import { type StatePacker, StateUnpacker } from './state-codec.js';

/** The numbers kept for each preview. `State`, `Outcomes` and `Stable` are each a `BlobPlace`. */
const Row = { State: 0, Entries: 2, IndexLimit: 3, Outcomes: 4, Stable: 6, Count: 8 } as const;
/** In the units of `weightOf`. */
const CACHED_WEIGHT = 8 * 2 ** 20;

/** In blocks. */
const FIRST_WAIT = 16;

/** An offset and a length. */
type BlobPlace = [number, number];
const NO_BLOB: BlobPlace = [0, 0];

export interface PreviewData {
  ids: number[];
  log: KeyedLogData;
}

function asBits(outcomes: boolean[]): Uint8Array {
  const bits = new Uint8Array(Math.ceil(outcomes.length / 8));
  for (let i = 0; i < outcomes.length; i++) bits[i >> 3] |= Number(outcomes[i]) << (i & 7);
  return bits;
}

interface Unfinished {
  id: number;
  numbers: number[];
  /** As they were when the block began, which may have emptied the object since. */
  entries: Dictionary | undefined;
  stateNow(): ObjectState;
}

export class PreviewWriter {
  readonly #blobs: BlobWriter;
  readonly #packer: StatePacker;
  readonly #log: KeyedLogWriter;
  readonly #ids = new Set<number>();
  readonly #unfinished: Unfinished[] = [];
  readonly #stable = new Map<number, { place: BlobPlace; block: number; wait: number }>();

  constructor(blobs: BlobWriter, packer: StatePacker) {
    this.#blobs = blobs;
    this.#packer = packer;
    this.#log = new KeyedLogWriter(blobs);
  }

  #write(bytes: Uint8Array): BlobPlace {
    return [this.#blobs.addBytes(bytes), bytes.length];
  }

  /** Members that keep changing are written at ever longer intervals. */
  #writeStable(id: number, whole: ObjectState, block: number): void {
    const last = this.#stable.get(id);
    if (last && block < last.block + last.wait) return;
    const members = guardStableMembers(whole);
    if (!members) return;
    const place = this.#write(this.#packer.pack(members));
    this.#stable.set(id, { place, block, wait: last ? 2 * last.wait : FIRST_WAIT });
  }

  /** Before the block's first event about the object. Returns the bytes that it took. */
  begin(id: number, stateNow: () => ObjectState): number {
    const whole = stateNow();
    const { entries } = whole;
    const { state, indexLimit } = withFirstMembers(whole);
    const [offset, length] = this.#write(this.#packer.pack(state));
    if (entries) entries.outcomes = [];
    const numbers = [offset, length, entries?.size ?? 0, indexLimit];
    this.#unfinished.push({ id, numbers, entries, stateNow });
    return length;
  }

  endBlock(block: number): void {
    for (const { id, numbers, entries, stateNow } of this.#unfinished.splice(0)) {
      const outcomes = this.#write(asBits(entries?.outcomes ?? []));
      if (entries) entries.outcomes = undefined;
      const whole = stateNow();
      const stable = isStable(whole) ? this.#stable.get(id)?.place : undefined;
      if (!stable) this.#writeStable(id, whole, block);
      const row = Float64Array.of(...numbers, ...outcomes, ...(stable ?? NO_BLOB));
      this.#log.add(id, block, this.#blobs.add(row));
      this.#ids.add(id);
    }
  }

  finish(): PreviewData {
    return { ids: [...this.#ids], log: this.#log.finish() };
  }
}

/** A state that holds for the positions in `(last, until]`, once its block's events are applied. */
interface Preview {
  state: ObjectState;
  block: number;
  /** The next to apply, by its number in the block's `TargetIndex`, or -1. */
  event: number;
  last: number;
  until: number;
  row: Float64Array;
}

export class ContainerPreviews {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #touches: Touches;
  readonly #blobs: Blobs;
  readonly #sources = new Map<number, { log: KeyedLog; unpacker: StateUnpacker }>();
  readonly #latest = new Map<number, Preview>();
  /** By their offset. */
  readonly #stable = new RecentCache<ObjectState>(CACHED_WEIGHT, weightOf);

  constructor(
    program: TracedProgram,
    blocks: Blocks,
    touches: Touches,
    sets: { previews: PreviewData; names: string[] }[],
    blobs: Blobs,
  ) {
    this.#program = program;
    this.#blocks = blocks;
    this.#touches = touches;
    this.#blobs = blobs;
    for (const { previews, names } of sets) {
      const log = new KeyedLog(previews.log, blobs);
      const source = { log, unpacker: new StateUnpacker(names, blobs) };
      for (const id of previews.ids) this.#sources.set(id, source);
    }
  }

  has(id: number): boolean {
    return this.#sources.has(id);
  }

  /** The next call with another position may change it. */
  stateAt(id: number, at: number): ObjectState | undefined {
    let preview = this.#latest.get(id);
    if (!preview || preview.last >= at || at > preview.until) preview = this.#load(id, at);
    if (!preview || preview.event < 0) return preview?.state;
    const block = this.#blocks.peek(preview.block);
    const targets = block.targets(this.#program.codes);
    for (; preview.event >= 0; preview.event = targets.after(preview.event)) {
      const offset = targets.offsetOf(preview.event);
      if (position(block.number, offset) >= at) break;
      applyEvent(preview.state, this.#program, block, offset);
      preview.last = position(block.number, offset);
    }
    return preview.state;
  }

  /** The first `STABLE_MEMBERS` of one part of the object, if they are known to hold at `at`. */
  stableAt(id: number, at: number): ObjectState | undefined {
    const row = this.stateAt(id, at) && this.#latest.get(id)?.row;
    if (!row || row[Row.Stable + 1] === 0) return undefined;
    const known = this.#stable.get(row[Row.Stable]);
    if (known) return known;
    const state = this.#sources.get(id)?.unpacker.unpack(this.#blob(row, Row.Stable));
    if (state) this.#stable.set(row[Row.Stable], state);
    return state;
  }

  #blob(row: Float64Array, field: number): Uint8Array {
    return this.#blobs.read(row[field], row[field + 1]);
  }

  #load(id: number, at: number): Preview | undefined {
    const source = this.#sources.get(id);
    const found = source?.log.last(id, 0, blockOf(at));
    if (!source || !found) return undefined;
    const block = found.time;
    const until = position(this.#touches.next(id, block + 1), 0);
    if (at > until) return undefined;
    const row = readDoubles(this.#blobs, found.value, Row.Count);
    const state = source.unpacker.unpack(this.#blob(row, Row.State));
    const { items, props, entries } = state;
    if (items) items.isPartial = true;
    if (props && row[Row.IndexLimit] >= 0) {
      state.props = new FirstProps(props.pairs, row[Row.IndexLimit]);
    }
    if (entries) {
      const outcomes = this.#blob(row, Row.Outcomes);
      state.entries = new FirstEntries(entries.pairs, row[Row.Entries], outcomes);
    }
    const event = this.#blocks.peek(block).targets(this.#program.codes).first(id);
    const preview = { state, block, event, last: position(block, 0) - 1, until, row };
    this.#latest.set(id, preview);
    return preview;
  }
}
