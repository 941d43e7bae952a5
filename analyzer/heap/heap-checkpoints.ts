// Copies of the objects that change in many blocks, so that none is rebuilt from far back.

import { type Annex, type AnnexWriter, readDoubles } from '../index/index-blobs.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from '../index/keyed-log.js';
import { type GlimpseData, GlimpseWriter } from './container-previews.js';
import type { ObjectState } from './object-state.js';
import { StatePacker, StateUnpacker } from './state-codec.js';

/** A copy's place is its offset times this, plus its size. A large one's leads to both numbers. */
const SIZES = 256;
const LARGE = SIZES - 1;

export interface CopyData {
  /** By id and block, the place of the object as it is when that block starts. */
  log: KeyedLogData;
  glimpses: GlimpseData;
  names: string[];
}

function bytesAt(annex: Annex, place: number): Uint8Array {
  const offset = Math.floor(place / SIZES);
  const size = place - offset * SIZES;
  if (size < LARGE) return annex.read(offset, size);
  const [start, length] = readDoubles(annex, offset, 2);
  return annex.read(start, length);
}

export class CopyWriter {
  readonly glimpses: GlimpseWriter;
  readonly #annex: AnnexWriter;
  readonly #log: KeyedLogWriter;
  readonly #packer: StatePacker;
  readonly #unpacker: StateUnpacker;

  constructor(annex: AnnexWriter) {
    this.#annex = annex;
    this.#log = new KeyedLogWriter(annex);
    this.#packer = new StatePacker(annex);
    this.#unpacker = new StateUnpacker(this.#packer.names, annex);
    this.glimpses = new GlimpseWriter(annex, this.#packer);
  }

  /** Of all copies so far. */
  get bytes(): number {
    return this.#packer.total;
  }

  /** Blocks must not fall. Returns the copy's place. */
  add(id: number, block: number, state: ObjectState): number {
    const bytes = this.#packer.pack(state);
    let offset = this.#annex.addBytes(bytes);
    const size = bytes.length;
    if (size >= LARGE) offset = this.#annex.add(Float64Array.of(offset, size));
    const place = offset * SIZES + Math.min(size, LARGE);
    this.#log.add(id, block, place);
    return place;
  }

  stateAt(place: number): ObjectState {
    return this.#unpacker.unpack(bytesAt(this.#annex, place));
  }

  finish(): CopyData {
    return { log: this.#log.finish(), glimpses: this.glimpses.finish(), names: this.#packer.names };
  }
}

export class HeapCheckpoints {
  readonly #annex: Annex;
  readonly #sets: { log: KeyedLog; unpacker: StateUnpacker }[];

  /** No object has copies in more than one of `sets`. */
  constructor(sets: CopyData[], annex: Annex) {
    this.#annex = annex;
    this.#sets = sets.map(({ log, names }) => ({
      log: new KeyedLog(log, annex),
      unpacker: new StateUnpacker(names, annex),
    }));
  }

  /** The latest copy of `id` from a block after `after`, up to `block`. */
  find(
    id: number,
    after: number,
    block: number,
  ): { block: number; state: ObjectState } | undefined {
    for (const { log, unpacker } of this.#sets) {
      const row = log.last(id, after + 1, block);
      if (row) return { block: row.time, state: unpacker.unpack(bytesAt(this.#annex, row.value)) };
    }
    return undefined;
  }
}
