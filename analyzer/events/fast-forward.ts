// The inner loop of every search and seek. Which event comes next is as hard to predict as the
// traced program's own branches, so this loop does not ask: it does the same for each one, which
// is to note where it lies in a cell of its frame's row. `Machine` then reads the last notes of
// the frames that are still on the stack. Calls that came and went cost nothing more.

import { COUNT_BITS, LONG_COUNT, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { CLASS_COUNT, type CodeTable, NO_SITE, OP_CLASS } from '../program/code-table.js';

/** A row's cells. Each is two numbers: its event's stamp, and the steps up to that event. */
export const Cell = { Unused: 0, Entry: 2, Step: 4, Position: 6, Scope: 8, Slots: 10 } as const;
/** Not a power of two, which would put the same cell of every row in one line of the cache. */
export const ROW = 136;
export const ROW_SLOTS = (ROW - Cell.Slots) / 2;
/** A sprint ends before it is this many frames above or below where it began. */
export const REACH = 96;
export const FIRST_ROW = REACH * ROW;

const notes = new Int32Array((2 * REACH + 1) * ROW);
/** What the last sprint did. Depths count from the one at which it began. */
const outcome = { at: 0, steps: 0, depth: 0, lowest: 0, highest: 0, stampAtZero: 0 };
export const lastSprint: Readonly<typeof outcome & { notes: Int32Array }> = Object.assign(outcome, {
  notes,
});

/** What an event does, as one number. `cell` is in the row that is on top after it. */
function move(cell: number, isStep = false, frames = 0): number {
  return ((frames * ROW) << 16) | cell | Number(isStep);
}

/** For an event that only `Machine` can run: it leads 2 ** 15 numbers down, below any row. */
const NO_MOVE = 1 << 31;

/** By class. */
const MOVES = new Int32Array(CLASS_COUNT).fill(move(Cell.Unused));
MOVES.fill(move(Cell.Step, true), SiteKind.Statement, SiteKind.Catch + 1);
MOVES[SiteKind.Call] = MOVES[SiteKind.Resume] = move(Cell.Entry, true, 1);
MOVES[SiteKind.Return] = MOVES[SiteKind.Suspend] = move(Cell.Unused, true, -1);
MOVES[SiteKind.Position] = move(Cell.Position);
MOVES[SiteKind.EnterScope] = move(Cell.Scope);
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
    else moves[code] = slots[code] < ROW_SLOTS ? move(Cell.Slots + 2 * slots[code]) : NO_MOVE;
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

/** Stamps rise from one sprint to the next, so that no row ever needs to be cleared. */
let nextStamp = 1;

/**
 * Runs from `from`, for at most `most` steps and `descent` frames down, up to before an event whose
 * code is nonzero in `stops`. It changes nothing but `lastSprint`, and `latest`: there, unless
 * `origin` is 0, each event's code gets `origin` plus its offset.
 */
export function sprint(
  words: Int32Array,
  from: number,
  moves: Int32Array,
  stops: Uint8Array,
  most: number,
  descent: number,
  latest: Int32Array,
  origin: number,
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
    const cell = (to + (how & 0xfffe)) | 0;
    notes[cell] = (stampAtZero + at) | 0;
    notes[(cell + 1) | 0] = stepped;
    if (origin !== 0) latest[code] = (origin + at) | 0;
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
