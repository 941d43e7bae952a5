// A heap checkpoint is a copy of one object's state at the start of a block. Objects that change in
// many blocks have them, so that none is rebuilt from far back.

import { type Blobs, type BlobWriter, readDoubles } from '../index/index-blobs.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from '../index/keyed-log.js';
import { type PreviewData, PreviewWriter } from './container-previews.js';
import type { ObjectState } from './object-state.js';
import { StatePacker, StateUnpacker } from './state-codec.js';

/** A copy's place is `offset * SIZES + size`. With size `LARGE`, the true pair is stored there. */
const SIZES = 256;
const LARGE = SIZES - 1;

export interface CheckpointData {
  /** By id and block, the place of the object as it is when that block starts. */
  log: KeyedLogData;
  previews: PreviewData;
  names: string[];
}

function bytesAt(blobs: Blobs, place: number): Uint8Array {
  const offset = Math.floor(place / SIZES);
  const size = place - offset * SIZES;
  if (size < LARGE) return blobs.read(offset, size);
  const [start, length] = readDoubles(blobs, offset, 2);
  return blobs.read(start, length);
}

export class CheckpointLog {
  readonly previews: PreviewWriter;
  readonly #blobs: BlobWriter;
  readonly #log: KeyedLogWriter;
  readonly #packer: StatePacker;
  readonly #unpacker: StateUnpacker;

  constructor(blobs: BlobWriter) {
    this.#blobs = blobs;
    this.#log = new KeyedLogWriter(blobs);
    this.#packer = new StatePacker(blobs);
    this.#unpacker = new StateUnpacker(this.#packer.names, blobs);
    this.previews = new PreviewWriter(blobs, this.#packer);
  }

  /** Of all copies so far. */
  get bytes(): number {
    return this.#packer.total;
  }

  /** Blocks must not fall. Returns the copy's place. */
  add(id: number, block: number, state: ObjectState): number {
    const bytes = this.#packer.pack(state);
    let offset = this.#blobs.addBytes(bytes);
    const size = bytes.length;
    if (size >= LARGE) offset = this.#blobs.add(Float64Array.of(offset, size));
    const place = offset * SIZES + Math.min(size, LARGE);
    this.#log.add(id, block, place);
    return place;
  }

  stateAt(place: number): ObjectState {
    return this.#unpacker.unpack(bytesAt(this.#blobs, place));
  }

  finish(): CheckpointData {
    return { log: this.#log.finish(), previews: this.previews.finish(), names: this.#packer.names };
  }
}

export class HeapCheckpoints {
  readonly #blobs: Blobs;
  readonly #sets: { log: KeyedLog; unpacker: StateUnpacker }[];

  /** No object has copies in more than one of `sets`. */
  constructor(sets: CheckpointData[], blobs: Blobs) {
    this.#blobs = blobs;
    this.#sets = sets.map(({ log, names }) => ({
      log: new KeyedLog(log, blobs),
      unpacker: new StateUnpacker(names, blobs),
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
      if (row) return { block: row.time, state: unpacker.unpack(bytesAt(this.#blobs, row.value)) };
    }
    return undefined;
  }
}
