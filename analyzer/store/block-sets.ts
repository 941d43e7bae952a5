// For each key, which is a code or an id, the blocks in which it occurs: a bit for each, in groups.

import type { Annex, MemoryAnnex } from './annex.js';
import { KeyedLog, type KeyedLogData, KeyedLogWriter } from './keyed-log.js';
import { MAX_BLOCKS } from './position.js';

const GROUP_BITS = 5;
const GROUP_BLOCKS = 1 << GROUP_BITS;

export class BlockSetsWriter {
  readonly #log: KeyedLogWriter;
  /** Open addressing: pairs of a key and its bits in the present group. */
  #table = new Int32Array(2 ** 10);
  #keys = 0;
  #group = 0;

  constructor(annex: MemoryAnnex) {
    this.#log = new KeyedLogWriter(annex);
  }

  /** Blocks must not fall. Returns false if the key had that block already. */
  add(key: number, block: number): boolean {
    if (block >> GROUP_BITS !== this.#group) {
      this.#endGroup();
      this.#group = block >> GROUP_BITS;
    }
    const table = this.#table;
    const slot = this.#slotOf(key);
    const bits = table[slot + 1];
    table[slot] = key;
    table[slot + 1] = bits | (1 << block);
    if (bits === 0 && ++this.#keys * 4 > table.length) this.#grow();
    return (bits & (1 << block)) === 0;
  }

  #slotOf(key: number): number {
    const table = this.#table;
    const mask = table.length - 2;
    let slot = (Math.imul(key, 0x9e3779b1) >>> Math.clz32(mask)) & mask;
    while (table[slot + 1] !== 0 && table[slot] !== key) slot = (slot + 2) & mask;
    return slot;
  }

  #grow(): void {
    const old = this.#table;
    this.#table = new Int32Array(old.length * 2);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      const slot = this.#slotOf(old[at]);
      this.#table[slot] = old[at];
      this.#table[slot + 1] = old[at + 1];
    }
  }

  #endGroup(): void {
    const table = this.#table;
    for (let at = 0; at < table.length; at += 2) {
      if (table[at + 1] !== 0) this.#log.add(table[at], this.#group, table[at + 1] >>> 0);
    }
    table.fill(0);
    this.#keys = 0;
  }

  finish(): KeyedLogData {
    this.#endGroup();
    return this.#log.finish();
  }
}

export class BlockSets {
  readonly #log: KeyedLog;

  constructor(data: KeyedLogData, annex: Annex) {
    this.#log = new KeyedLog(data, annex);
  }

  /** The key's first block from `block` on, or else `MAX_BLOCKS`. */
  next(key: number, block: number): number {
    const log = this.#log;
    const group = block >> GROUP_BITS;
    for (let from = group; log.findFrom(key, from); from++) {
      const bits = log.time === group ? log.value & (-1 << block) : log.value;
      if (bits !== 0) return log.time * GROUP_BLOCKS + 31 - Math.clz32(bits & -bits);
    }
    return MAX_BLOCKS;
  }

  /** Tells whether a block, of `count` in all, has any of the keys. */
  union(keys: Iterable<number>, count: number): (block: number) => boolean {
    const groups = new Int32Array(Math.ceil(count / GROUP_BLOCKS));
    const add = (group: number, bits: number) => {
      groups[group] |= bits;
    };
    for (const key of keys) this.#log.each(key, add);
    return (block) => (groups[block >> GROUP_BITS] & (1 << block)) !== 0;
  }
}
