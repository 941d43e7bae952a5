import type { Both, Side } from './types.js';

export const SIDES: readonly Side[] = ['good', 'bad'];

export function both<T>(make: (side: Side) => T): Both<T> {
  return { good: make('good'), bad: make('bad') };
}

export function mapBoth<T, U>({ good, bad }: Both<T>, change: (item: T) => U): Both<U> {
  return { good: change(good), bad: change(bad) };
}

/** `own` for the run `side`, and `other` for the other run. */
export function sided<T, U>(side: Side, own: T, other: U): Both<T | U> {
  return side === 'good' ? { good: own, bad: other } : { good: other, bad: own };
}

export function otherSide(side: Side): Side {
  return side === 'good' ? 'bad' : 'good';
}
