// For each variable and property, the origin of the last difference that was written to it. This
// only says where a difference came from: whether there still is one is read from the runs.

import type { Variable } from '../../program/types.js';
import type { Binding, Change } from '../../replay/types.js';
import { isObject, keyText } from '../../values/datum.js';
import { both, ensure } from '../both.js';
import type { ObjectPairs } from '../compare/object-pairs.js';
import { type Held, knownText, type Leaf, WHOLE } from '../compare/values.js';
import type { Places } from '../source/places.js';
import type { Side } from '../types.js';
import { merge, NO_ORIGIN, type Origin } from './origin.js';

const MAX_ENTRIES = 200_000;
const REMEMBERED_CHARACTERS = 80;
/** For a variable that the good run wrote: which instance that is in the bad run is not known. */
const ANY_OWNER = -2;

/** Keeps what was set or is still being read, and lets the rest go as it fills. */
class RecentMap<K, V> {
  #young = new Map<K, V>();
  #old = new Map<K, V>();

  get(key: K): V | undefined {
    const value = this.#young.get(key);
    if (value !== undefined) return value;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: K, value: V): void {
    if (this.#young.size >= MAX_ENTRIES) [this.#old, this.#young] = [this.#young, new Map()];
    this.#young.set(key, value);
  }
}

function valueKey(value: Held): string | undefined {
  const text = knownText(value);
  if (text !== undefined) return `"${text.slice(-REMEMBERED_CHARACTERS)}`;
  return typeof value === 'object' && value !== null ? undefined : String(value);
}

export function pairKey({ good, bad }: Pick<Leaf, Side>): string | undefined {
  const [g, b] = [valueKey(good), valueKey(bad)];
  return g === undefined || b === undefined ? undefined : `${g}\0${b}`;
}

export class Taints {
  readonly #places: Places;
  readonly #pairs: ObjectPairs;
  readonly #names = both(() => new Map<Variable, string>());
  readonly #origins = new RecentMap<string, Origin>();
  /** By the pair of values, to follow a difference through code that is not traced. */
  readonly #byValues = new RecentMap<string, Origin>();

  constructor(places: Places, pairs: ObjectPairs) {
    this.#places = places;
    this.#pairs = pairs;
  }

  #variableKey(side: Side, variable: Variable, owner: number): string {
    const name = ensure(this.#names[side], variable, () => {
      return `${this.#places.idOf(side, variable.scope.fn.site.code)}:${variable.name}`;
    });
    return `${name}:${owner}`;
  }

  #get(key: string): Origin {
    return this.#origins.get(key) ?? NO_ORIGIN;
  }

  /** Bindings and object ids are the bad run's, here and below. */
  ofVariable({ variable, owner }: Binding): Origin {
    const exact = this.#get(this.#variableKey('bad', variable, owner));
    return merge(exact, this.#get(this.#variableKey('bad', variable, ANY_OWNER)));
  }

  ofProperty(object: number, key: string): Origin {
    return merge(this.#get(`${object} ${key}`), this.#get(`${object} ${WHOLE}`));
  }

  /** The nearest origin on the way from a leaf up to the top. */
  ofLeaf(leaf: Leaf): Origin {
    for (let at = leaf; at.parent; at = at.parent) {
      const holder = at.parent.bad;
      if (!isObject(holder)) continue;
      const origin = this.ofProperty(holder.id, at.key);
      if (origin.length > 0) return origin;
      if (at.key === WHOLE && this.ofObject(holder.id).length > 0) return this.ofObject(holder.id);
    }
    return NO_ORIGIN;
  }

  /** Of any difference that was written to it. */
  ofObject(object: number): Origin {
    return this.#get(`${object}`);
  }

  ofValues(leaf: Leaf): Origin {
    const key = pairKey(leaf);
    return (key === undefined ? undefined : this.#byValues.get(key)) ?? NO_ORIGIN;
  }

  setVariable({ variable, owner }: Binding, origin: Origin): void {
    this.#origins.set(this.#variableKey('bad', variable, owner), origin);
  }

  setLeaf(leaf: Leaf, origin: Origin): void {
    const key = pairKey(leaf);
    if (key !== undefined) this.#byValues.set(key, origin);
    const holder = leaf.parent?.bad;
    if (!isObject(holder)) return;
    if (leaf.key === WHOLE) this.#add(`${holder.id} ${WHOLE}`, origin);
    else this.#origins.set(`${holder.id} ${leaf.key}`, origin);
    this.#add(`${holder.id}`, origin);
  }

  /** A change that only one run made. What the place held before may still matter. */
  addChange(side: Side, change: Change, origin: Origin): void {
    if (change.type === 'variable') {
      const owner = side === 'bad' ? change.owner : ANY_OWNER;
      this.#add(this.#variableKey(side, change.variable, owner), origin);
      return;
    }
    const id = side === 'bad' ? change.object.id : this.#pairs.partner(side, change.object.id);
    const key =
      change.type === 'property' && change.key !== undefined ? keyText(change.key) : WHOLE;
    this.#add(`${id} ${key}`, origin);
    this.#add(`${id}`, origin);
  }

  #add(key: string, origin: Origin): void {
    this.#origins.set(key, merge(origin, this.#get(key)));
  }
}
