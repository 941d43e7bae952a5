// Copies of the objects that change in many blocks, so that none is rebuilt from far back.

import { deserialize, serialize } from 'node:v8';
import { lowerBound } from './number-list.js';
import { initialState, type ObjectState } from './object-state.js';
import { idInBlock } from './position.js';

export interface HeapCheckpoints {
  /** Sorted `idInBlock` pairs: the object as it is when that block starts. */
  keys: Float64Array;
  /** The serialised state for `keys[copy]`, or undefined if it has been lost. */
  bytesOf(copy: number): Uint8Array | undefined;
  close(): void;
}

export interface BuiltCheckpoints {
  keys: Float64Array;
  copies: Uint8Array[];
}

const FIELDS = Object.keys(initialState(0)) as (keyof ObjectState)[];

/** Without the names of the fields, which would be most of a small object's copy. */
export function pack(state: ObjectState): Uint8Array {
  // V8's own buffer has room to spare, which the copy leaves behind.
  return Buffer.from(serialize(FIELDS.map((field) => state[field])));
}

export function unpack(bytes: Uint8Array): ObjectState {
  const values: unknown[] = deserialize(bytes);
  const state = initialState(0);
  for (const [i, field] of FIELDS.entries()) Reflect.set(state, field, values[i]);
  return state;
}

export function heldInMemory({ keys, copies }: BuiltCheckpoints): HeapCheckpoints {
  return { keys, bytesOf: (copy) => copies[copy], close() {} };
}

/** The latest copy of `id` from a block after `after`, up to `block`. */
export function findCheckpoint(
  { keys, bytesOf }: HeapCheckpoints,
  id: number,
  after: number,
  block: number,
): { block: number; state: ObjectState } | undefined {
  const earliest = idInBlock(id, after);
  for (let at = lowerBound(keys, idInBlock(id, block + 1)) - 1; keys[at] > earliest; at--) {
    const bytes = bytesOf(at);
    if (bytes) return { block: keys[at] - idInBlock(id, 0), state: unpack(bytes) };
  }
  return undefined;
}
