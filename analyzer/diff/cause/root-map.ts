// For each variable and property, the roots of the last difference that was written to it. This
// only says where a difference came from: whether there still is one is read from the runs.

import { ensure } from '../../base/ensure.js';
import { RecentCache } from '../../base/recent-cache.js';
import type { Variable } from '../../program/types.js';
import type { Binding, Change } from '../../replay/types.js';
import { isObject, keyText } from '../../values/datum.js';
import { both } from '../both.js';
import type { ObjectPairs } from '../compare/object-pairs.js';
import { type Held, knownText, type Leaf, WHOLE } from '../compare/values.js';
import type { Places } from '../source/places.js';
import type { Side } from '../types.js';
import { merge, NO_ROOTS, type Roots } from './roots.js';

const MAX_ENTRIES = 400_000;
const REMEMBERED_CHARACTERS = 80;
/** For a variable that the good run wrote: which instance that is in the bad run is not known. */
const ANY_OWNER = -2;

function valueKey(value: Held): string | undefined {
  const text = knownText(value);
  if (text !== undefined) return `"${text.slice(-REMEMBERED_CHARACTERS)}`;
  return typeof value === 'object' && value !== null ? undefined : String(value);
}

export function pairKey({ good, bad }: Pick<Leaf, Side>): string | undefined {
  const [g, b] = [valueKey(good), valueKey(bad)];
  return g === undefined || b === undefined ? undefined : `${g}\0${b}`;
}

export class RootMap {
  readonly #places: Places;
  readonly #pairs: ObjectPairs;
  readonly #names = both(() => new Map<Variable, string>());
  readonly #roots = new RecentCache<Roots, string>(MAX_ENTRIES);
  /** By the pair of values, to follow a difference through code that is not traced. */
  readonly #byValues = new RecentCache<Roots, string>(MAX_ENTRIES);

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

  #get(key: string): Roots {
    return this.#roots.get(key) ?? NO_ROOTS;
  }

  /** Bindings and object ids are the bad run's, here and below. */
  ofVariable({ variable, owner }: Binding): Roots {
    const exact = this.#get(this.#variableKey('bad', variable, owner));
    return merge(exact, this.#get(this.#variableKey('bad', variable, ANY_OWNER)));
  }

  ofProperty(object: number, key: string): Roots {
    return merge(this.#get(`${object} ${key}`), this.#get(`${object} ${WHOLE}`));
  }

  /** The nearest roots on the way from a leaf up to the top. */
  ofLeaf(leaf: Leaf): Roots {
    for (let at = leaf; at.parent; at = at.parent) {
      const holder = at.parent.bad;
      if (!isObject(holder)) continue;
      const roots = this.ofProperty(holder.id, at.key);
      if (roots.length > 0) return roots;
      if (at.key === WHOLE && this.ofObject(holder.id).length > 0) return this.ofObject(holder.id);
    }
    return NO_ROOTS;
  }

  /** Of any difference that was written to it. */
  ofObject(object: number): Roots {
    return this.#get(`${object}`);
  }

  ofValues(leaf: Leaf): Roots {
    const key = pairKey(leaf);
    return (key === undefined ? undefined : this.#byValues.get(key)) ?? NO_ROOTS;
  }

  setVariable({ variable, owner }: Binding, roots: Roots): void {
    this.#roots.set(this.#variableKey('bad', variable, owner), roots);
  }

  setLeaf(leaf: Leaf, roots: Roots): void {
    const key = pairKey(leaf);
    if (key !== undefined) this.#byValues.set(key, roots);
    const holder = leaf.parent?.bad;
    if (!isObject(holder)) return;
    if (leaf.key === WHOLE) this.#add(`${holder.id} ${WHOLE}`, roots);
    else this.#roots.set(`${holder.id} ${leaf.key}`, roots);
    this.#add(`${holder.id}`, roots);
  }

  /** A change that only one run made. What the place held before may still matter. */
  addChange(side: Side, change: Change, roots: Roots): void {
    if (change.type === 'variable') {
      const owner = side === 'bad' ? change.owner : ANY_OWNER;
      this.#add(this.#variableKey(side, change.variable, owner), roots);
      return;
    }
    const id = side === 'bad' ? change.object.id : this.#pairs.partner(side, change.object.id);
    const key =
      change.type === 'property' && change.key !== undefined ? keyText(change.key) : WHOLE;
    this.#add(`${id} ${key}`, roots);
    this.#add(`${id}`, roots);
  }

  #add(key: string, roots: Roots): void {
    this.#roots.set(key, merge(roots, this.#get(key)));
  }
}
