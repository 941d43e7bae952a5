// Reading objects again to find what untraced code did is paid for in credit, one for each value.
// A run starts with enough for any small program and earns more as it logs, so this work stays a
// fixed share of a long run. What cannot be paid for is marked unknown.

import { min } from './primordials.js';
import { position } from './stream.js';

const STARTING_CREDIT = 2_000_000;
const WORDS_PER_CREDIT = 32;

let credit = STARTING_CREDIT;
let earnedUpTo = 0;

export function balance(): number {
  const reached = position();
  credit = min(STARTING_CREDIT, credit + (reached - earnedUpTo) / WORDS_PER_CREDIT);
  earnedUpTo = reached;
  return credit;
}

/** A negative amount settles a cost that was only known afterwards. */
export function earn(amount: number): void {
  credit += amount;
}

export function spend(amount: number): boolean {
  if (amount > credit && amount > balance()) return false;
  credit -= amount;
  return true;
}
