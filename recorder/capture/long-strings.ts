// What is kept of a string that is over the budget. A string built with `+` is copied whole when any
// of it is first read, which would make `text += piece` in a loop quadratic.

import { elapsed, slice } from '../base/primordials.js';
import { host } from '../stream/stream.js';
import { longCharacters, noteLoss } from './budgets.js';

/** Characters kept when the allowance for long strings has run out. */
const SHORTEST_START = 120;
/** What that allowance must have left for a whole string, and for one that is still being built. */
const RESERVE = 1_000_000;
const RESERVE_WHILE_GROWING = 3_000_000;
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

/** The length of the string that `+=` has just made. */
let growing = -1;

/** All of it if that is affordable, or else its start. */
export function keptOf(text: string): string {
  const { string, affordableString = 0 } = host.budgets;
  const reserve = text.length === growing ? RESERVE_WHILE_GROWING : RESERVE;
  if (text.length <= affordableString && longCharacters.trySpend(text.length, reserve)) return text;
  noteLoss(text.length <= affordableString ? 'strings' : 'string');
  // A budget that the user has chosen is kept to at any cost.
  if (affordableString === 0 || longCharacters.trySpend(string)) return startOf(text);
  noteLoss('strings');
  return slice(startOf(text), 0, SHORTEST_START);
}

/** Whether more may be kept of it when it is next used, as the finished page is. */
export function isCutForNow(text: string, kept: string): boolean {
  const wasGrowing = text.length === growing;
  growing = -1;
  return wasGrowing && kept.length < text.length;
}

/** Empty once copying has cost a tenth of the run. */
function startOf(text: string): string {
  const slot = text.length % GROWN_SLOTS;
  if (grownTexts[slot] === text) return grownStarts[slot];
  const kept = host.budgets.string;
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
    growing = (after as string).length;
  }
  return after;
}
