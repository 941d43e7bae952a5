// The shared memory between a recording thread and the thread that writes its trace.
//
// After the control words come `SLOTS` slots, used in turn. Each holds one block of events.
// The recording thread appends whole events and then moves `CURSOR`, so everything before the
// cursor can be written out at any moment, even if that thread is blocked or gone.

import type { Budgets } from '../format/records.js';

/** Index of the next free word. */
export const CURSOR = 0;
/** Once the cursor is past this, the next probe that checks moves to a new slot. */
export const LIMIT = 1;
/** How many values have been kept out as secrets. */
export const REDACTED_COUNT = 16;

// The rest are atomics, on cache lines that the hot path does not write.

/** Blocks finished. The open block is in slot `PUBLISHED % SLOTS`. */
export const PUBLISHED = 32;
/** Blocks written out. The writer notifies waiters when it raises this. */
export const CONSUMED = 48;
/** The writer sets this, and notifies `CONSUMED`, when it takes no more events. */
export const STOPPED = 49;
/** For each slot, the cursor at which its block was finished. */
export const SLOT_ENDS = 64;

export const SLOTS = 16;
/** A block is the unit of seeking: larger ones compress better and seek slower. */
export const BLOCK_WORDS = 1 << 16;
export const FIRST_SLOT = 128;

/** Room past `BLOCK_WORDS` for events between two checks, and while a full stack unwinds. */
const SLACK_WORDS = 1 << 15;

export function slotWords(budgets: Budgets): number {
  return BLOCK_WORDS + SLACK_WORDS + 2 * budgets.string + (budgets.affordableString ?? 0);
}

export function ringWords(budgets: Budgets): number {
  return FIRST_SLOT + SLOTS * slotWords(budgets);
}
