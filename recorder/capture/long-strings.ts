// The start of a string that is over the budget. A string built with `+` is copied whole when any
// of it is first read, which would make `text += piece` in a loop quadratic.

import { elapsed, min, slice } from '../base/primordials.js';
import { host } from '../stream/stream.js';

/** Characters kept of a string that is over the budget. */
const CUT_STRING = 120;
/** Past this length, the copy is worth timing. */
const HUGE_STRING = 1 << 14;
const TIMED_ONE_IN = 13;
const GROWN_SLOTS = 16;

const startedAt = elapsed();
/** By the low bits of their lengths: the latest strings that `+=` made, and their starts. */
const grownTexts: string[] = new Array(GROWN_SLOTS).fill('');
const grownStarts: string[] = new Array(GROWN_SLOTS).fill('');

let millisecondsCopying = 0;
let isOverspent = false;
let lastHugeLength = 0;
let untimedReads = 0;

/** Empty once copying has cost a tenth of the run. */
export function startOf(text: string): string {
  const slot = text.length % GROWN_SLOTS;
  if (grownTexts[slot] === text) return grownStarts[slot];
  const kept = min(host.budgets.string, CUT_STRING);
  if (text.length <= HUGE_STRING) return slice(text, 0, kept);
  // One that is no longer than the last is likely that string or a part of it. Few are timed.
  const hasGrown = text.length > lastHugeLength;
  lastHugeLength = text.length;
  if (!hasGrown && !isOverspent && ++untimedReads < TIMED_ONE_IN) return slice(text, 0, kept);
  untimedReads = 0;
  const before = elapsed();
  isOverspent = millisecondsCopying > 50 + (before - startedAt) / 10;
  if (isOverspent) return '';
  const start = slice(text, 0, kept);
  millisecondsCopying += (elapsed() - before) * (hasGrown ? 1 : TIMED_ONE_IN);
  return start;
}

/** The probe for `variable += piece`. What it makes starts as `before` did, and need not be read. */
export function grown(before: unknown, after: unknown): unknown {
  if (typeof before === 'string' && before.length > host.budgets.string) {
    const start = startOf(before);
    const slot = (after as string).length % GROWN_SLOTS;
    grownTexts[before.length % GROWN_SLOTS] = '';
    grownTexts[slot] = start === '' ? '' : (after as string);
    grownStarts[slot] = start;
  }
  return after;
}
