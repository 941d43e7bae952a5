// An object's properties, or the entries of a map or set, in the order of their making.
//
// A `Map` of 100,000 strings misses the CPU cache five times a lookup, and needs a lookup to add a
// key. This misses twice, needs no index until it is searched, and never moves a key between two
// compactions, so that checkpoints can share their keys.

import { DELETED, type Stored } from '../events/stored.js';

/** Up to this many places are searched one by one. */
const UNINDEXED = 8;
const MIXER = 0x9e3779b1 | 0;
/** Unknown to whoever wrote the trace, who could otherwise make all keys collide. */
const SEED = (Math.random() * 2 ** 30) | 0;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

function mix(hash: number, number: number): number {
  const product = Math.imul(hash ^ number, MIXER);
  return product ^ (product >>> 15);
}

function hashText(text: string): number {
  let hash = SEED;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return mix(hash, text.length);
}

function hashOf(key: Stored): number {
  if (typeof key === 'string') return hashText(key);
  if (typeof key === 'number') {
    double[0] = Number.isNaN(key) ? 0 : key + 0;
    return mix(mix(mix(SEED, halves[1]), halves[0]), 0);
  }
  if (typeof key !== 'object' || key === null) return hashText(String(key));
  if (key.type === 'ref') return mix(mix(SEED, key.id), 1);
  if (key.type === 'symbol') return mix(mix(SEED, key.serial), 2);
  return key.type === 'string' ? mix(hashText(key.text), key.length) : SEED;
}

/** Whether two recorded keys look the same. All unknown and redacted ones do. */
function isSameKey(a: Stored, b: Stored): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    return typeof a === 'number' && Object.is(a, b);
  }
  if (a.type === 'ref') return b.type === 'ref' && a.id === b.id;
  if (a.type === 'symbol') return b.type === 'symbol' && a.serial === b.serial;
  if (a.type === 'string') return b.type === 'string' && a.length === b.length && a.text === b.text;
  return b.type !== 'ref' && b.type !== 'symbol' && b.type !== 'string';
}

export class Dictionary<Key extends Stored = Stored> {
  /** Two for each place: its key, and its value or else `DELETED`. */
  pairs: Stored[];
  size: number;
  /** Where copies have put the first keys. See state-codec.ts. */
  keyPages: number[] | undefined = undefined;
  /** While it is set, collects what `set` and `delete` return. See container-previews.ts. */
  outcomes: boolean[] | undefined = undefined;
  /** How much of `pairs` is watched: a change there resets this to 0. See stable-members.ts. */
  guarded = 0;
  /** Each is 0, or a place plus 1 in the bits that choose a slot, under the rest of its hash. */
  #slots: Int32Array | undefined = undefined;

  constructor(pairs: Stored[] = [], size = pairs.length / 2) {
    this.pairs = pairs;
    this.size = size;
  }

  /** Where the key's value is in `pairs`, or -1. */
  find(key: Key): number {
    const { pairs } = this;
    if (pairs.length > 2 * UNINDEXED) return this.#findInIndex(key);
    for (let at = 0; at < pairs.length; at += 2) {
      if (isSameKey(pairs[at], key) && pairs[at + 1] !== DELETED) return at + 1;
    }
    return -1;
  }

  #findInIndex(key: Key): number {
    const slots = this.#slots ?? this.#index();
    const mask = slots.length - 1;
    const value = 2 * (slots[this.#slotFor(key, hashOf(key), slots)] & mask) - 1;
    return value < 0 || this.pairs[value] === DELETED ? -1 : value;
  }

  /** The slot that has the key, even a deleted one, or else the free one that would. */
  #slotFor(key: Stored, hash: number, slots: Int32Array): number {
    const mask = slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = slots[slot];
      if (held === 0) return slot;
      if (((held ^ hash) & ~mask) === 0 && isSameKey(this.pairs[2 * (held & mask) - 2], key)) {
        return slot;
      }
    }
  }

  #enter(at: number, slots: Int32Array): void {
    const key = this.pairs[at];
    const hash = hashOf(key);
    slots[this.#slotFor(key, hash, slots)] = (hash & -slots.length) | ((at >> 1) + 1);
  }

  #index(): Int32Array {
    const { pairs } = this;
    const slots = new Int32Array(2 ** (32 - Math.clz32(pairs.length)));
    for (let at = 0; at < pairs.length; at += 2) {
      if (pairs[at + 1] !== DELETED) this.#enter(at, slots);
    }
    this.#slots = slots;
    return slots;
  }

  /** Undefined for a missing key too. */
  get(key: Key): Stored {
    const at = this.find(key);
    return at < 0 ? undefined : this.pairs[at];
  }

  /** True if the key is new. */
  set(key: Key, value: Stored): boolean {
    const at = this.find(key);
    if (at >= 0) this.#replace(at, value);
    else this.#append(key, value);
    this.outcomes?.push(at < 0);
    return at < 0;
  }

  #replace(at: number, value: Stored): void {
    if (at < this.guarded) this.guarded = 0;
    this.pairs[at] = value;
  }

  #append(key: Key, value: Stored): void {
    if (this.pairs.length > 4 * this.size + 2 * UNINDEXED) this.#compact();
    const length = this.pairs.push(key, value);
    this.size++;
    if (this.#slots && length < this.#slots.length) this.#enter(length - 2, this.#slots);
    else this.#slots = undefined;
  }

  #compact(): void {
    this.pairs = this.pairs.filter((_, at, pairs) => pairs[at | 1] !== DELETED);
    this.keyPages = this.#slots = undefined;
  }

  /** True if the key was there. */
  delete(key: Key): boolean {
    const at = this.find(key);
    this.outcomes?.push(at >= 0);
    if (at < 0) return false;
    this.#replace(at, DELETED);
    this.size--;
    return true;
  }

  /** Shows `visitor` the entries in order, until it returns false. */
  visit(visitor: (key: Key, value: Stored) => unknown): void {
    const { pairs } = this;
    for (let at = 0; at < pairs.length; at += 2) {
      if (pairs[at + 1] !== DELETED && visitor(pairs[at] as Key, pairs[at + 1]) === false) return;
    }
  }
}
