// The inner loop of every search and seek. Branching on each event's kind is slow, since kinds are
// as hard to predict as the traced program's own branches. So every event is treated alike: its
// offset is noted in a table that has a row for each stack depth. Afterwards `Machine` reads the
// rows of the frames that are still on the stack, so calls that came and went cost nothing more.

import { COUNT_BITS, LONG_COUNT, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { CLASS_COUNT, type CodeTable, NO_SITE, OP_CLASS } from '../program/code-table.js';

/** Places in a row. A note is two numbers: a stamp (offset + `stampAtZero`) and a step count. */
export const Note = { Unused: 0, Entry: 2, Step: 4, Position: 6, Scope: 8, Slots: 10 } as const;
/** Not a power of two, which would put the same note of every row in one CPU cache line. */
export const ROW = 136;
export const ROW_SLOTS = (ROW - Note.Slots) / 2;
/** A fast-forward ends before it is this many frames above or below where it began. */
export const REACH = 96;
export const FIRST_ROW = REACH * ROW;

const notes = new Int32Array((2 * REACH + 1) * ROW);
/** What the last fast-forward did. Depths count from the one at which it began. */
const outcome = { at: 0, steps: 0, depth: 0, lowest: 0, highest: 0, stampAtZero: 0 };
export const lastForward: Readonly<typeof outcome & { notes: Int32Array }> = Object.assign(
  outcome,
  {
    notes,
  },
);

/** What an event does, as one number. `note` is in the row that is on top after it. */
function move(note: number, isStep = false, frames = 0): number {
  return ((frames * ROW) << 16) | note | Number(isStep);
}

/** For an event that only `Machine` can run: it leads 2 ** 15 numbers down, below any row. */
const NO_MOVE = 1 << 31;

/** By class. */
const MOVES = new Int32Array(CLASS_COUNT).fill(move(Note.Unused));
MOVES.fill(move(Note.Step, true), SiteKind.Statement, SiteKind.Catch + 1);
MOVES[SiteKind.Call] = MOVES[SiteKind.Resume] = move(Note.Entry, true, 1);
MOVES[SiteKind.Return] = MOVES[SiteKind.Suspend] = move(Note.Unused, true, -1);
MOVES[SiteKind.Position] = move(Note.Position);
MOVES[SiteKind.EnterScope] = move(Note.Scope);
MOVES[OP_CLASS + Op.Throw] = MOVES[OP_CLASS + Op.Task] = MOVES[NO_SITE] = NO_MOVE;
const knownMoves = new WeakMap<CodeTable, Int32Array>();

/** The move of each code. */
export function movesOf(codes: CodeTable): Int32Array {
  const known = knownMoves.get(codes);
  if (known) return known;
  const { classes, slots } = codes;
  const moves = new Int32Array(classes.length);
  for (let code = 0; code < moves.length; code++) {
    if (classes[code] !== SiteKind.FrameWrite) moves[code] = MOVES[classes[code]];
    else moves[code] = slots[code] < ROW_SLOTS ? move(Note.Slots + 2 * slots[code]) : NO_MOVE;
  }
  knownMoves.set(codes, moves);
  return moves;
}

// Local copies fold into the optimized loop; imported bindings are loaded on each use.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;
const START = FIRST_ROW;
const CEILING = 2 * FIRST_ROW;
const LAST_STAMP = 2 ** 30;

/** Stamps rise from one fast-forward to the next, so that no row ever needs to be cleared. */
let nextStamp = 1;

/**
 * Runs from `from`, for at most `most` steps and `descent` frames down, up to before an event whose
 * code is nonzero in `stops`. It changes nothing but `lastForward`, and `latest`: there, unless
 * `blockBase` is 0, each event's code gets `blockBase` plus its offset.
 */
export function fastForward(
  words: Int32Array,
  from: number,
  moves: Int32Array,
  stops: Uint8Array,
  most: number,
  descent: number,
  latest: Int32Array,
  blockBase: number,
): void {
  const end = words.length | 0;
  if (nextStamp + end > LAST_STAMP) {
    notes.fill(0);
    nextStamp = 1;
  }
  const stampAtZero = (nextStamp - from) | 0;
  const floor = (START - Math.min(descent, REACH) * ROW) | 0;
  const codes = moves.length | 0;
  let at = from | 0;
  let steps = 0;
  let row = START;
  let low = START;
  let high = START;
  while (at < end) {
    const header = words[at];
    const code = header >>> CODE_SHIFT;
    if (code >= codes || stops[code] !== 0) break;
    let next = (at + 1 + (header & LONG)) | 0;
    if ((header & LONG) === LONG) {
      if (at + 1 === end || words[at + 1] >>> 0 > end) break;
      next = (at + 2 + words[at + 1]) | 0;
    }
    const how = moves[code];
    const stepped = (steps + (how & 1)) | 0;
    if (next > end || stepped > most) break;
    const to = (row + (how >> 16)) | 0;
    if (to < low) {
      if (to < floor) break;
      low = to;
    } else if (to > high) {
      if (to > CEILING) break;
      high = to;
    }
    const note = (to + (how & 0xfffe)) | 0;
    notes[note] = (stampAtZero + at) | 0;
    notes[(note + 1) | 0] = stepped;
    if (blockBase !== 0) latest[code] = (blockBase + at) | 0;
    row = to;
    steps = stepped;
    at = next;
  }
  nextStamp = stampAtZero + at;
  outcome.at = at;
  outcome.steps = steps;
  outcome.depth = ((row - START) / ROW) | 0;
  outcome.lowest = ((low - START) / ROW) | 0;
  outcome.highest = ((high - START) / ROW) | 0;
  outcome.stampAtZero = stampAtZero;
}
