// Rebuilding a huge container takes time in proportion to its size, yet a screen shows only
// its size and its first members. A glimpse is just those, as they are when a block starts to
// change the object. The block's events then bring it to any position.

import { type Annex, type AnnexWriter, readDoubles } from './annex.js';
import type { Blocks } from './blocks.js';
import type { Dictionary } from './dictionary.js';
import { FirstEntries, FirstProps, withFirstMembers } from './first-members.js';
import { applyEvent } from './heap-events.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from './keyed-log.js';
import type { ObjectState } from './object-state.js';
import { blockOf, position } from './position.js';
import type { TracedProgram } from './program.js';
import { type StatePacker, StateUnpacker } from './state-codec.js';
import type { Touches } from './touches.js';

/** A row leads to the offset and length of a state, two numbers for its members, and the outcomes. */
const ROW_NUMBERS = 6;

export interface GlimpseData {
  ids: number[];
  log: KeyedLogData;
}

function asBits(outcomes: boolean[]): Uint8Array {
  const bits = new Uint8Array(Math.ceil(outcomes.length / 8));
  for (let i = 0; i < outcomes.length; i++) bits[i >> 3] |= Number(outcomes[i]) << (i & 7);
  return bits;
}

export class GlimpseWriter {
  readonly #annex: AnnexWriter;
  readonly #packer: StatePacker;
  readonly #log: KeyedLogWriter;
  readonly #ids = new Set<number>();
  readonly #begun: { id: number; numbers: number[]; entries: Dictionary | undefined }[] = [];

  constructor(annex: AnnexWriter, packer: StatePacker) {
    this.#annex = annex;
    this.#packer = packer;
    this.#log = new KeyedLogWriter(annex);
  }

  /** Before the block's first event about the object. Returns the bytes that it took. */
  begin(id: number, whole: ObjectState): number {
    const { entries } = whole;
    const { state, indexLimit } = withFirstMembers(whole);
    const bytes = this.#packer.pack(state);
    const numbers = [this.#annex.addBytes(bytes), bytes.length, entries?.size ?? 0, indexLimit];
    if (entries) entries.outcomes = [];
    this.#begun.push({ id, numbers, entries });
    return bytes.length;
  }

  endBlock(block: number): void {
    for (const { id, numbers, entries } of this.#begun.splice(0)) {
      const bits = asBits(entries?.outcomes ?? []);
      if (entries) entries.outcomes = undefined;
      const row = Float64Array.of(...numbers, this.#annex.addBytes(bits), bits.length);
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
}

export class Glimpses {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #touches: Touches;
  readonly #annex: Annex;
  readonly #sources = new Map<number, { log: KeyedLog; unpacker: StateUnpacker }>();
  readonly #latest = new Map<number, Glimpse>();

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

  #load(id: number, at: number): Glimpse | undefined {
    const source = this.#sources.get(id);
    const row = source?.log.last(id, 0, blockOf(at));
    if (!source || !row) return undefined;
    const block = row.time;
    const until = position(this.#touches.next(id, block + 1), 0);
    if (at > until) return undefined;
    const annex = this.#annex;
    const [offset, length, size, indexLimit, bitsAt, bytes] = readDoubles(
      annex,
      row.value,
      ROW_NUMBERS,
    );
    const state = source.unpacker.unpack(annex.read(offset, length));
    if (state.items) state.items.isPartial = true;
    if (indexLimit >= 0) state.props &&= new FirstProps(state.props.pairs, indexLimit);
    state.entries &&= new FirstEntries(state.entries.pairs, size, annex.read(bitsAt, bytes));
    const event = this.#blocks.peek(block).targets(this.#program.codes).first(id);
    const glimpse = { state, block, event, last: position(block, 0) - 1, until };
    this.#latest.set(id, glimpse);
    return glimpse;
  }
}
