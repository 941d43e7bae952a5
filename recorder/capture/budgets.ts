// Reading objects again to find what untraced code did is paid for in credit, one for each value.
// A run starts with enough for any small program and earns more as it logs, so this work stays a
// fixed share of a long run. What cannot be paid for is marked unknown.

import { min } from '../base/primordials.js';
import { position } from '../stream/stream.js';

const STARTING_CREDIT = 2_000_000;
const WORDS_PER_CREDIT = 16;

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

// Built-ins make large arrays and buffers far faster than they can be logged, as when a loop copies
// a growing array or a stream delivers gigabytes. These have an account of their own.

const STARTING_BULK_ITEMS = 5_000_000;
const FREE_ITEMS = 1024;
const ITEMS_WHEN_OVERDRAWN = 100;

let bulkItems = STARTING_BULK_ITEMS;
let bulkEarnedUpTo = 0;

/** How many of `size` items a snapshot may hold. */
export function affordableItems(size: number): number {
  if (size <= FREE_ITEMS) return size;
  const reached = position();
  bulkItems = min(STARTING_BULK_ITEMS, bulkItems + (reached - bulkEarnedUpTo) / 2);
  bulkEarnedUpTo = reached;
  if (size > bulkItems) return ITEMS_WHEN_OVERDRAWN;
  bulkItems -= size;
  return size;
}
