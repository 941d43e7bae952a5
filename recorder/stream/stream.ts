// Appends events to the ring, the shared memory that writer/ring-layout.ts describes, and moves
// from block to block.

import { type List, load, store, wait } from '../base/primordials.js';
import { COUNT_BITS, LONG_COUNT } from '../format/events.js';
import {
  BLOCK_WORDS,
  CONSUMED,
  CURSOR,
  FIRST_SLOT,
  LIMIT,
  PUBLISHED,
  SLOT_ENDS,
  SLOTS,
  STOPPED,
  slotWords,
} from '../writer/ring-layout.js';
import type { RuntimeHost } from './host.js';
import { BLOCK_NUMBER, state } from './state.js';

export let host: RuntimeHost;
export let words: Int32Array;
export let blockStart = FIRST_SLOT;
export let blockEnd = 0;
/** Rises with each block. A literal's word is only good while this stays the same. */
export let blockNumber = 0;
export let stopped = false;

let wordsBefore = 0;
let slotSize = 0;
let onNewBlock: () => void;

export function openStream(streamHost: RuntimeHost, newBlockListener: () => void): void {
  host = streamHost;
  words = host.ring;
  slotSize = slotWords(host.budgets);
  onNewBlock = newBlockListener;
  beginSlot(0);
}

function beginSlot(slot: number): void {
  blockStart = FIRST_SLOT + slot * slotSize;
  blockEnd = blockStart + slotSize;
  words[LIMIT] = blockStart + BLOCK_WORDS;
  words[CURSOR] = blockStart;
}

export function nextBlock(): void {
  // This call also shows that the stack has room, before anything has changed.
  onNewBlock();
  state[BLOCK_NUMBER] = ++blockNumber;
  wordsBefore += words[CURSOR] - blockStart;
  let open = words[PUBLISHED];
  stopped = load(words, STOPPED) !== 0;
  if (!stopped) {
    words[SLOT_ENDS + (open % SLOTS)] = words[CURSOR];
    store(words, PUBLISHED, ++open);
    try {
      host.blockPublished();
    } catch {
      // The stack ran out after all. The writer wakes by itself soon.
    }
    for (
      let consumed = load(words, CONSUMED);
      open - consumed >= SLOTS;
      consumed = load(words, CONSUMED)
    ) {
      if (load(words, STOPPED) !== 0) break;
      wait(words, CONSUMED, consumed, 100);
    }
  }
  beginSlot(open % SLOTS);
}

/** Words logged so far. Two equal readings mean that nothing was logged between them. */
export function position(): number {
  return wordsBefore + words[CURSOR] - blockStart;
}

/** Runs `log`, whose events then do not count in `position`. */
export function keepingPosition(log: () => void): void {
  const before = position();
  log();
  const logged = position() - before;
  wordsBefore -= logged;
}

export function header(code: number, count: number): number {
  return (code << COUNT_BITS) | count;
}

/** Ends the event that fills the words before `end`. */
export function commit(end: number): void {
  words[CURSOR] = end;
  if (end > words[LIMIT]) nextBlock();
}

export function isBlockFull(): boolean {
  return words[CURSOR] > words[LIMIT];
}

/** Logs an event of up to six operands; the header says how many. */
export function emit(head: number, a = 0, b = 0, c = 0, d = 0, e = 0, f = 0): void {
  const at = words[CURSOR];
  words[at] = head;
  words[at + 1] = a;
  words[at + 2] = b;
  words[at + 3] = c;
  const count = head & LONG_COUNT;
  if (count > 3) {
    words[at + 4] = d;
    words[at + 5] = e;
    words[at + 6] = f;
  }
  commit(at + 1 + count);
}

/** As `emit`, with two operands. It never ends the block, so words for literals stay good. */
export function emitWithin(head: number, a: number, b: number): void {
  const at = words[CURSOR];
  words[at] = head;
  words[at + 1] = a;
  words[at + 2] = b;
  words[CURSOR] = at + 1 + (head & 3);
}

/** Writes the header of an event with `count` operands, and returns where they go. */
export function begin(code: number, count: number): number {
  const at = words[CURSOR];
  if (count < LONG_COUNT) {
    words[at] = header(code, count);
    return at + 1;
  }
  words[at] = header(code, LONG_COUNT);
  words[at + 1] = count;
  return at + 2;
}

export function emitAll(code: number, operands: Readonly<List<number>>, count: number): void {
  const at = begin(code, count);
  for (let i = 0; i < count; i++) words[at + i] = operands[i];
  commit(at + count);
}
