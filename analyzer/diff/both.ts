import type { Both, Side } from './types.js';

export const SIDES: readonly Side[] = ['good', 'bad'];

export function both<T>(make: (side: Side) => T): Both<T> {
  return { good: make('good'), bad: make('bad') };
}

export function mapBoth<T, U>({ good, bad }: Both<T>, change: (item: T) => U): Both<U> {
  return { good: change(good), bad: change(bad) };
}

export function otherSide(side: Side): Side {
  return side === 'good' ? 'bad' : 'good';
}

/** The entry for `key`, made on first use. */
export function ensure<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}
