// What a preview holds: a huge container's first members, in forms that its events can update.

import { DELETED, type Stored } from '../events/stored.js';
import { arrayIndex } from '../values/datum.js';
import { Dictionary } from './dictionary.js';
import { getItem, type ItemList, newItemList } from './item-list.js';
import { hasItems, missingItem, type ObjectState, type PropKey, weightOf } from './object-state.js';

/** In the units of `weightOf`. */
const HUGE = 2 ** 15;
/** More than Node prints. */
const MEMBERS = 128;
/** Integer keys come first and rising. They are looked for up to here. */
const LOW_INDEXES = 1024;

export function isHuge(state: ObjectState): boolean {
  const isScope = state.items !== undefined && !hasItems(state);
  const oddKeys = (state.hidden?.size ?? 0) + (state.symbols?.size ?? 0);
  return weightOf(state) >= HUGE && !isScope && oddKeys <= MEMBERS;
}

export function firstItems(items: ItemList, length: number, missing: Stored): ItemList {
  const dense = Array.from({ length }, (_, index) => getItem(items, index, missing));
  return { ...newItemList(), dense };
}

export function firstEntries<Key extends Stored>(
  whole: Dictionary<Key>,
  count: number,
): Dictionary<Key> {
  const pairs: Stored[] = [];
  whole.visit((key, value) => pairs.push(key, value) < 2 * count);
  return new Dictionary(pairs);
}

/** Keys and values, and the integer key below which none is missing. */
function firstProps(props: Dictionary<PropKey>, hasIndexKeys: boolean): [Stored[], number] {
  const pairs: Stored[] = [];
  if (!hasIndexKeys) {
    props.visit((key, value) => typeof key !== 'string' || pairs.push(key, value) < 2 * MEMBERS);
    return [pairs, 0];
  }
  let index = 0;
  for (; index < LOW_INDEXES && pairs.length < 2 * MEMBERS; index++) {
    const at = props.find(String(index));
    if (at >= 0) pairs.push(String(index), props.pairs[at]);
  }
  return [pairs, index];
}

/** `indexLimit` is -1 when all the properties are there. */
export function withFirstMembers(whole: ObjectState): { state: ObjectState; indexLimit: number } {
  const { items, entries, props } = whole;
  const state = { ...whole };
  state.items = items && firstItems(items, Math.min(MEMBERS, whole.size), missingItem(whole));
  state.entries = entries && firstEntries(entries, MEMBERS);
  if (!props || props.size <= MEMBERS) return { state, indexLimit: -1 };
  const [pairs, indexLimit] = firstProps(props, whole.hasIndexKeys);
  state.props = new Dictionary(pairs);
  return { state, indexLimit };
}

export class FirstProps extends Dictionary<PropKey> {
  readonly indexLimit: number;

  constructor(pairs: Stored[], indexLimit: number) {
    super(pairs);
    this.indexLimit = indexLimit;
  }

  /** A key that it does not take in counts as new, since it may be. */
  override set(key: PropKey, value: Stored): boolean {
    const index = typeof key === 'string' ? arrayIndex(key) : -1;
    const belongs = (index >= 0 && index < this.indexLimit) || this.find(key) >= 0;
    return belongs ? super.set(key, value) : true;
  }
}

/** A part of a map cannot tell whether a key is new, so the index keeps a bit for each write. */
export class FirstEntries extends Dictionary {
  readonly #bits: Uint8Array;
  #used = 0;

  constructor(pairs: Stored[], size: number, outcomes: Uint8Array) {
    super(pairs, size);
    this.#bits = outcomes;
  }

  #write(key: Stored, value: Stored, growth: number): boolean {
    const at = this.find(key);
    if (at >= 0) this.pairs[at] = value;
    const outcome = (this.#bits[this.#used >> 3] >> (this.#used++ & 7)) & 1;
    this.size += outcome * growth;
    return outcome === 1;
  }

  override set(key: Stored, value: Stored): boolean {
    return this.#write(key, value, 1);
  }

  override delete(key: Stored): boolean {
    return this.#write(key, DELETED, -1);
  }
}
