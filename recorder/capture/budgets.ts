// The rescan budget limits how many values are read again to find what untraced code changed.
// It starts large enough for any small program and grows with the trace, so rescanning stays a
// fixed share of a long run. An object that it does not cover is marked unknown.

import { min } from '../base/primordials.js';
import { position } from '../stream/stream.js';

const FULL_BUDGET = 2_000_000;
const WORDS_PER_RESCANNED_VALUE = 16;

let budget = FULL_BUDGET;
let refilledAt = 0;

export function budgetLeft(): number {
  const reached = position();
  budget = min(FULL_BUDGET, budget + (reached - refilledAt) / WORDS_PER_RESCANNED_VALUE);
  refilledAt = reached;
  return budget;
}

/** For what is in effect a new program: a test file in a realm of its own. */
export function refillBudgets(): void {
  budget = FULL_BUDGET;
  bulkItems = STARTING_BULK_ITEMS;
}

/** Adds to the budget or, for a cost that is only known afterwards, takes from it. */
export function adjustBudget(amount: number): void {
  budget += amount;
}

export function trySpend(amount: number): boolean {
  if (amount > budget && amount > budgetLeft()) return false;
  budget -= amount;
  return true;
}

// Built-ins make large arrays and buffers far faster than they can be logged, as when a loop copies
// a growing array or a stream delivers gigabytes. These have a budget of their own.

const STARTING_BULK_ITEMS = 5_000_000;
const FREE_ITEMS = 1024;
const ITEMS_WHEN_OVER_BUDGET = 100;

let bulkItems = STARTING_BULK_ITEMS;
let bulkRefilledAt = 0;

/** How many of `size` items a snapshot may hold. */
export function affordableItems(size: number): number {
  if (size <= FREE_ITEMS) return size;
  const reached = position();
  bulkItems = min(STARTING_BULK_ITEMS, bulkItems + (reached - bulkRefilledAt) / 2);
  bulkRefilledAt = reached;
  if (size > bulkItems) return ITEMS_WHEN_OVER_BUDGET;
  bulkItems -= size;
  return size;
}
