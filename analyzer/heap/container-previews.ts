// Rebuilding a huge container takes time in proportion to its size, yet a screen shows only
// its size and its first members. A glimpse is just those, as they are when a block starts to
// change the object. The block's events then bring it to any position.

import { RecentCache } from '../base/recent-cache.js';
import type { Blocks } from '../events/blocks.js';
import { blockOf, position } from '../file/position.js';
import { type Annex, type AnnexWriter, readDoubles } from '../index/index-blobs.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from '../index/keyed-log.js';
import type { Touches } from '../index/touches.js';
import type { TracedProgram } from '../program/program.js';
import type { Dictionary } from './dictionary.js';
import { FirstEntries, FirstProps, withFirstMembers } from './first-members.js';
import { applyEvent } from './heap-events.js';
import { type ObjectState, weightOf } from './object-state.js';
import { isSettled, settle } from './settled-members.js';
import { type StatePacker, StateUnpacker } from './state-codec.js';

/** A row leads to these numbers. The state, the outcomes and the settled members are pieces. */
const Row = { State: 0, Entries: 2, IndexLimit: 3, Outcomes: 4, Settled: 6, Count: 8 } as const;
/** In the units of `weightOf`. */
const CACHED_WEIGHT = 8 * 2 ** 20;

/** In blocks. */
const FIRST_WAIT = 16;

/** An offset and a length in the annex. */
type Piece = [number, number];
const NO_PIECE: Piece = [0, 0];

export interface GlimpseData {
  ids: number[];
  log: KeyedLogData;
}

function asBits(outcomes: boolean[]): Uint8Array {
  const bits = new Uint8Array(Math.ceil(outcomes.length / 8));
  for (let i = 0; i < outcomes.length; i++) bits[i >> 3] |= Number(outcomes[i]) << (i & 7);
  return bits;
}

interface Begun {
  id: number;
  numbers: number[];
  /** As they were when the block began, which may have emptied the object since. */
  entries: Dictionary | undefined;
  stateNow(): ObjectState;
}

export class GlimpseWriter {
  readonly #annex: AnnexWriter;
  readonly #packer: StatePacker;
  readonly #log: KeyedLogWriter;
  readonly #ids = new Set<number>();
  readonly #begun: Begun[] = [];
  readonly #settled = new Map<number, { piece: Piece; block: number; wait: number }>();

  constructor(annex: AnnexWriter, packer: StatePacker) {
    this.#annex = annex;
    this.#packer = packer;
    this.#log = new KeyedLogWriter(annex);
  }

  #write(bytes: Uint8Array): Piece {
    return [this.#annex.addBytes(bytes), bytes.length];
  }

  /** Members that keep changing are written at ever longer intervals. */
  #settle(id: number, whole: ObjectState, block: number): void {
    const last = this.#settled.get(id);
    if (last && block < last.block + last.wait) return;
    const members = settle(whole);
    if (!members) return;
    const piece = this.#write(this.#packer.pack(members));
    this.#settled.set(id, { piece, block, wait: last ? 2 * last.wait : FIRST_WAIT });
  }

  /** Before the block's first event about the object. Returns the bytes that it took. */
  begin(id: number, stateNow: () => ObjectState): number {
    const whole = stateNow();
    const { entries } = whole;
    const { state, indexLimit } = withFirstMembers(whole);
    const [offset, length] = this.#write(this.#packer.pack(state));
    if (entries) entries.outcomes = [];
    const numbers = [offset, length, entries?.size ?? 0, indexLimit];
    this.#begun.push({ id, numbers, entries, stateNow });
    return length;
  }

  endBlock(block: number): void {
    for (const { id, numbers, entries, stateNow } of this.#begun.splice(0)) {
      const outcomes = this.#write(asBits(entries?.outcomes ?? []));
      if (entries) entries.outcomes = undefined;
      const whole = stateNow();
      const settled = isSettled(whole) ? this.#settled.get(id)?.piece : undefined;
      if (!settled) this.#settle(id, whole, block);
      const row = Float64Array.of(...numbers, ...outcomes, ...(settled ?? NO_PIECE));
      this.#log.add(id, block, this.#annex.add(row));
      this.#ids.add(id);
    }
  }

  finish(): GlimpseData {
    return { ids: [...this.#ids], log: this.#log.finish() };
  }
}

/** A state that holds for the positions in `(last, until]`, once its block's events are applied. */
interface Glimpse {
  state: ObjectState;
  block: number;
  /** The next to apply, by its number in the block's `TargetIndex`, or -1. */
  event: number;
  last: number;
  until: number;
  row: Float64Array;
}

export class Glimpses {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #touches: Touches;
  readonly #annex: Annex;
  readonly #sources = new Map<number, { log: KeyedLog; unpacker: StateUnpacker }>();
  readonly #latest = new Map<number, Glimpse>();
  /** By their offset. */
  readonly #settled = new RecentCache<ObjectState>(CACHED_WEIGHT, weightOf);

  constructor(
    program: TracedProgram,
    blocks: Blocks,
    touches: Touches,
    sets: { glimpses: GlimpseData; names: string[] }[],
    annex: Annex,
  ) {
    this.#program = program;
    this.#blocks = blocks;
    this.#touches = touches;
    this.#annex = annex;
    for (const { glimpses, names } of sets) {
      const log = new KeyedLog(glimpses.log, annex);
      const source = { log, unpacker: new StateUnpacker(names, annex) };
      for (const id of glimpses.ids) this.#sources.set(id, source);
    }
  }

  has(id: number): boolean {
    return this.#sources.has(id);
  }

  /** The next call with another position may change it. */
  stateAt(id: number, at: number): ObjectState | undefined {
    let glimpse = this.#latest.get(id);
    if (!glimpse || glimpse.last >= at || at > glimpse.until) glimpse = this.#load(id, at);
    if (!glimpse || glimpse.event < 0) return glimpse?.state;
    const block = this.#blocks.peek(glimpse.block);
    const targets = block.targets(this.#program.codes);
    for (; glimpse.event >= 0; glimpse.event = targets.after(glimpse.event)) {
      const offset = targets.offsetOf(glimpse.event);
      if (position(block.number, offset) >= at) break;
      applyEvent(glimpse.state, this.#program, block, offset);
      glimpse.last = position(block.number, offset);
    }
    return glimpse.state;
  }

  /** The first `SETTLED_MEMBERS` of one part of the object, if they are known to hold at `at`. */
  settledAt(id: number, at: number): ObjectState | undefined {
    const row = this.stateAt(id, at) && this.#latest.get(id)?.row;
    if (!row || row[Row.Settled + 1] === 0) return undefined;
    const known = this.#settled.get(row[Row.Settled]);
    if (known) return known;
    const state = this.#sources.get(id)?.unpacker.unpack(this.#piece(row, Row.Settled));
    if (state) this.#settled.set(row[Row.Settled], state);
    return state;
  }

  #piece(row: Float64Array, field: number): Uint8Array {
    return this.#annex.read(row[field], row[field + 1]);
  }

  #load(id: number, at: number): Glimpse | undefined {
    const source = this.#sources.get(id);
    const found = source?.log.last(id, 0, blockOf(at));
    if (!source || !found) return undefined;
    const block = found.time;
    const until = position(this.#touches.next(id, block + 1), 0);
    if (at > until) return undefined;
    const row = readDoubles(this.#annex, found.value, Row.Count);
    const state = source.unpacker.unpack(this.#piece(row, Row.State));
    const { items, props, entries } = state;
    if (items) items.isPartial = true;
    if (props && row[Row.IndexLimit] >= 0) {
      state.props = new FirstProps(props.pairs, row[Row.IndexLimit]);
    }
    if (entries) {
      const outcomes = this.#piece(row, Row.Outcomes);
      state.entries = new FirstEntries(entries.pairs, row[Row.Entries], outcomes);
    }
    const event = this.#blocks.peek(block).targets(this.#program.codes).first(id);
    const glimpse = { state, block, event, last: position(block, 0) - 1, until, row };
    this.#latest.set(id, glimpse);
    return glimpse;
  }
}
