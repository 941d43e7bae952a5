// For each key, which is a code or an id, the blocks in which it occurs.
//
// Neighbouring keys tend to occur in the same blocks, as the statements of a function and the
// members of an array do. So a row of the log is for a group of keys in a period of blocks: it has
// a bit for each of some keys, and a bit for each of the blocks in which those occur.

import { MAX_BLOCKS } from '../file/position.js';
import type { Blobs, BlobWriter } from './index-blobs.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from './keyed-log.js';

const GROUP_BITS = 4;
const GROUP_KEYS = 1 << GROUP_BITS;
const PERIOD_BITS = 5;
const PERIOD_BLOCKS = 1 << PERIOD_BITS;
/** A row's value is its bits for keys times this, plus its bits for blocks. */
const KEY_UNIT = 2 ** PERIOD_BLOCKS;

const bitOf = (key: number) => 1 << (key & (GROUP_KEYS - 1));

export class BlockSetsWriter {
  readonly #log: KeyedLogWriter;
  /** For the present period: where each group's keys are in `#blocks`, and the blocks of each. */
  readonly #starts = new Map<number, number>();
  #blocks = new Int32Array(GROUP_KEYS * 64);
  #period = 0;
  #lastGroup = -1;
  #lastStart = 0;

  constructor(blobs: BlobWriter) {
    this.#log = new KeyedLogWriter(blobs);
  }

  /** Blocks must not fall. Returns false if the key had that block already. */
  add(key: number, block: number): boolean {
    if (block >> PERIOD_BITS !== this.#period) {
      this.#endPeriod();
      this.#period = block >> PERIOD_BITS;
    }
    const group = key >> GROUP_BITS;
    if (group !== this.#lastGroup) {
      this.#lastStart = this.#starts.get(group) ?? this.#addGroup(group);
      this.#lastGroup = group;
    }
    const at = this.#lastStart + (key & (GROUP_KEYS - 1));
    const bits = this.#blocks[at];
    this.#blocks[at] = bits | (1 << block);
    return (bits & (1 << block)) === 0;
  }

  #addGroup(group: number): number {
    const start = this.#starts.size * GROUP_KEYS;
    if (start === this.#blocks.length) {
      const larger = new Int32Array(start * 2);
      larger.set(this.#blocks);
      this.#blocks = larger;
    }
    this.#starts.set(group, start);
    return start;
  }

  #endPeriod(): void {
    const blocks = this.#blocks;
    for (const [group, start] of this.#starts) {
      for (let first = 0; first < GROUP_KEYS; first++) {
        const bits = blocks[start + first];
        if (bits === 0) continue;
        let keys = 0;
        for (let key = first; key < GROUP_KEYS; key++) {
          if (blocks[start + key] !== bits) continue;
          keys |= 1 << key;
          blocks[start + key] = 0;
        }
        this.#log.add(group, this.#period, keys * KEY_UNIT + (bits >>> 0));
      }
    }
    this.#starts.clear();
    this.#lastGroup = -1;
  }

  finish(): KeyedLogData {
    this.#endPeriod();
    return this.#log.finish();
  }
}

export class BlockSets {
  readonly #log: KeyedLog;

  constructor(data: KeyedLogData, blobs: Blobs) {
    this.#log = new KeyedLog(data, blobs);
  }

  /** The key's first block from `block` on, or else `MAX_BLOCKS`. */
  next(key: number, block: number): number {
    const first = block >> PERIOD_BITS;
    let found = MAX_BLOCKS;
    this.#log.visit(key >> GROUP_BITS, first, (period, value) => {
      const bits = value & (period === first ? -1 << block : -1);
      if (((value / KEY_UNIT) & bitOf(key)) === 0 || bits === 0) return true;
      found = period * PERIOD_BLOCKS + 31 - Math.clz32(bits & -bits);
      return false;
    });
    return found;
  }

  /** Tells whether a block, of `count` in all, has any of the keys. */
  union(keys: Iterable<number>, count: number): (block: number) => boolean {
    const groups = new Map<number, number>();
    for (const key of keys) {
      groups.set(key >> GROUP_BITS, (groups.get(key >> GROUP_BITS) ?? 0) | bitOf(key));
    }
    const periods = new Int32Array(Math.ceil(count / PERIOD_BLOCKS));
    for (const [group, wanted] of groups) {
      this.#log.visit(group, 0, (period, value) => {
        if ((value / KEY_UNIT) & wanted) periods[period] |= value;
        return true;
      });
    }
    return (block) => (periods[block >> PERIOD_BITS] & (1 << block)) !== 0;
  }
}
