// Runs events and keeps the call stack. Every pass over a trace goes through `runTo`, so the
// stack is one array of numbers, values stay undecoded, and a step allocates nothing. It takes
// events one by one only near a stop, and leaves the stretches between to fast-forward.ts.

import {
  COUNT_BITS,
  LONG_COUNT,
  Op,
  ThrowFlag,
  Unknown,
  Word,
} from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { BlockDamage } from '../file/damage.js';
import { cell, position } from '../file/position.js';
import {
  CallFlag,
  CLASS_COUNT,
  type CodeTable,
  idOf,
  NO_SITE,
  OP_CLASS,
} from '../program/code-table.js';
import { Block } from './block.js';
import {
  FIRST_ROW,
  fastForward,
  lastForward,
  movesOf,
  Note,
  REACH,
  ROW,
  ROW_SLOTS,
} from './fast-forward.js';

/** A frame is these fields, then one cell for each of its slots. */
export const Field = {
  /** The code of the call or resume that pushed it, and that step. */
  Entry: 0,
  EnteredAt: 1,
  /** The code of its current site, and its last step. */
  Site: 2,
  Step: 3,
  /** The ids of its function's own scope and of its innermost one, or 0. */
  OwnScope: 4,
  InnerScope: 5,
  /** Twice the task id of the callback that it runs, plus 1 if that is inferred; or 0. */
  Task: 6,
  Slots: 7,
} as const;

export const THROW_CLASS = OP_CLASS + Op.Throw;
const TASK_CLASS = OP_CLASS + Op.Task;
/** Far beyond any stack that Node can have. */
const MAX_STACK_CELLS = 2 ** 24;
const LAST_BLOCK_BASE = 2 ** 30;
const NOT_NOTED = new Int32Array(0);
const NOTHING_HEARD = new Uint8Array(CLASS_COUNT);
// Local copies fold into the optimized loop; imported bindings are loaded on each use.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;
const THROW = THROW_CLASS;
const MISSING = NO_SITE;
const EMPTY_SLOT = Word.Empty;
const LEFT_OUT = Unknown.NotRecorded;
const { notes } = lastForward;
const { Call, LoopNext, Return, Suspend, Resume, Position, FrameWrite, EnterScope } = SiteKind;
const { Entry, EnteredAt, Site, Step, OwnScope, InnerScope, Task, Slots } = Field;
const { OwnScope: HAS_OWN_SCOPE, HeapScope: HAS_HEAP_SCOPE, HasParent: HAS_PARENT } = CallFlag;

export interface Listener {
  /** Nonzero for the event classes to hear of. Steps are never reported. */
  classes: Uint8Array;
  /**
   * The machine's `code`, `operands` and `count` describe the event, which has taken effect. True
   * makes it stop at the next step.
   */
  heard(eventClass: number): unknown;
}

export class Machine {
  readonly #codes: CodeTable;
  readonly #moves: Int32Array;
  block = new Block(-1, new Int32Array(0));
  /** The next word to read. */
  at = 0;
  step = -1;
  /** The last step at which it stopped. A listener can hear of events after a later one. */
  stoppedAt = -1;
  depth = 0;
  /** The top frame is popped when the machine moves on. */
  leaves = false;
  /** The last step or heard event: its code, its class, where its operands are, and how many. */
  code = 0;
  eventClass = 0;
  operands = 0;
  count = 0;
  stack = new Float64Array(1024);
  /** `bases[d]` is where the frame at depth `d` starts, and `bases[depth + 1]` where the top ends. */
  bases = new Int32Array(128);
  listener: Listener | undefined = undefined;
  /** The least and greatest depth of the steps, and the least at any moment, since they were set. */
  minDepth = 0;
  maxDepth = 0;
  lowWater = 0;
  #task = 0;
  /** By code, `#blockBase` plus the offset of its latest event. Less for one of another block. */
  #latest = NOT_NOTED;
  /** 0 while events are not being noted. */
  #blockBase = 0;

  constructor(codes: CodeTable) {
    this.#codes = codes;
    this.#moves = movesOf(codes);
  }

  get position(): number {
    return position(this.block.number, this.at);
  }

  /** An operand of the last step or heard event. One that is left out was not recorded. */
  operand(index: number): number {
    return index < this.count ? this.block.words[this.operands + index] : Unknown.NotRecorded;
  }

  /** The id of the object or scope that the last step or heard event is about, or 0. */
  get target(): number {
    return this.#codes.targetOf(this.code, this.block.words, this.operands, this.count);
  }

  operandCell(index: number): number {
    return cell(this.block.number, this.operand(index));
  }

  field(depth: number, field: number): number {
    return this.stack[this.bases[depth] + field];
  }

  /** A frame's slot as a cell. */
  slot(depth: number, slot: number): number {
    const at = this.bases[depth] + Field.Slots + slot;
    return at < this.bases[depth + 1] ? this.stack[at] : Word.Empty;
  }

  /** The step of the statement that is running. */
  get statementStep(): number {
    return this.depth > 0 ? this.field(this.depth, Field.Step) : Math.max(this.step, 0);
  }

  /** True if `latestOf` can be asked. It costs a little at each event, and begins with the next block. */
  notesEvents(): boolean {
    if (this.#latest === NOT_NOTED) this.#latest = new Int32Array(this.#codes.classes.length);
    return this.#blockBase !== 0;
  }

  /** The offset of the last event in this block that has been run and has one of the codes, or -1. */
  latestOf(codes: readonly number[]): number {
    let latest = this.#blockBase - 1;
    for (let i = 0; i < codes.length; i++) latest = Math.max(latest, this.#latest[codes[i]]);
    return latest - this.#blockBase;
  }

  enter(block: Block): void {
    if (this.#latest !== NOT_NOTED) this.#blockBase += this.block.words.length + 1;
    if (this.#blockBase + block.words.length > LAST_BLOCK_BASE) {
      this.#latest.fill(0);
      this.#blockBase = 1;
    }
    this.block = block;
    this.at = 0;
  }

  /** Runs to the next step. Returns false when the block ends first. */
  advance(): boolean {
    return this.runTo(0, undefined, 0);
  }

  /** Runs to a step of this block, unless it is there already. */
  skipTo(step: number): void {
    if (this.step < step) this.runTo(step, undefined, 0);
  }

  /**
   * As `advance`, but goes on to the step `goal`, or to an earlier one whose code is nonzero in
   * `stops` or whose depth is at most `stopDepth`. If it `fastForwards`, `stops` must
   * have the listener's events too.
   */
  runTo(
    goal: number,
    stops: Uint8Array | undefined,
    stopDepth: number,
    fastForwards = true,
  ): boolean {
    if (this.leaves) {
      this.leaves = false;
      this.depth--;
    }
    const { words, number } = this.block;
    const { classes, slots, noStops } = this.#codes;
    const heard = this.listener === undefined ? NOTHING_HEARD : this.listener.classes;
    const end = words.length | 0;
    const firstCell = cell(number, 0);
    let last = goal;
    let forwardStops = stops ?? (this.listener === undefined ? noStops : undefined);
    if (!fastForwards) forwardStops = undefined;
    let { stack, bases, depth, step } = this;
    let base = bases[depth];
    for (let at = this.at | 0; at < end; ) {
      if (step + 1 < last && forwardStops !== undefined && this.#canFastForward(stopDepth)) {
        const descent = stopDepth === 0 ? depth : depth - stopDepth - 1;
        const most = Math.min(last - step - 1, end) | 0;
        fastForward(
          words,
          at,
          this.#moves,
          forwardStops,
          most,
          descent,
          this.#latest,
          this.#blockBase,
        );
        if (this.#catchUp(at)) at = lastForward.at;
        else forwardStops = undefined;
        ({ stack, bases, depth, step } = this);
        base = bases[depth];
        if (at === end) break;
      }
      const start = at;
      const header = words[at++];
      const code = header >>> CODE_SHIFT;
      let count = header & LONG;
      if (count === LONG) count = at < end ? words[at++] : -1;
      const operands = at;
      if (count < 0 || count > end - at) throw new BlockDamage('an event is cut', start);
      at = (at + count) | 0;
      const eventClass = code < classes.length ? classes[code] : MISSING;
      if (this.#blockBase !== 0 && eventClass !== MISSING)
        this.#latest[code] = this.#blockBase + start;

      if (eventClass <= Resume || eventClass === THROW) {
        let leaves = false;
        if (eventClass === Call || eventClass === Resume) {
          base = this.#push(code, start, operands, at, step + 1);
          ({ stack, bases, depth } = this);
        } else if (depth === 0) throw new BlockDamage('a step has no frame', start);
        else if (eventClass <= LoopNext) stack[base + Site] = code;
        // A throw or a return keeps the frame's site, which is where it is shown.
        else if (eventClass === Return) leaves = true;
        else if (eventClass === THROW) {
          leaves = count > 0 && (words[operands] & ThrowFlag.EndsFrame) !== 0;
        } else {
          stack[base + Site] = code;
          leaves = eventClass === Suspend;
        }
        stack[base + Step] = this.step = ++step;
        if (depth < this.minDepth) this.minDepth = depth;
        if (depth > this.maxDepth) this.maxDepth = depth;
        if (leaves && depth <= this.lowWater) this.lowWater = depth - 1;
        if (step >= last || depth <= stopDepth || (stops !== undefined && stops[code] !== 0)) {
          this.#describe(code, operands, at);
          this.eventClass = eventClass;
          this.stoppedAt = step;
          this.leaves = leaves;
          return true;
        }
        if (leaves) {
          this.depth = --depth;
          base = bases[depth];
        }
        continue;
      }
      if (eventClass === FrameWrite) {
        const slot = base + Slots + slots[code];
        const word = count > 0 ? words[operands] : LEFT_OUT;
        if (slot < bases[depth + 1]) stack[slot] = firstCell + (word >>> 0);
      } else if (eventClass === Position) stack[base + Site] = code;
      else if (eventClass === EnterScope) {
        stack[base + InnerScope] = count > 0 ? idOf(words[operands]) : 0;
      } else if (eventClass === TASK_CLASS) {
        if (count > 0) this.#task = words[operands] * 2 + (count > 1 ? words[operands + 1] & 1 : 0);
      } else if (eventClass === MISSING) {
        throw new BlockDamage('an event belongs to a file that the trace lacks', start);
      }
      if (heard[eventClass] !== 0) {
        this.#describe(code, operands, at);
        if (this.listener?.heard(eventClass) === true) last = 0;
      }
    }
    this.at = end;
    return false;
  }

  #canFastForward(stopDepth: number): boolean {
    const mostCells = this.bases[this.depth + 1] + REACH * (Slots + this.#codes.mostSlots);
    const isAboveStop = stopDepth === 0 || this.depth > stopDepth;
    return isAboveStop && this.#task === 0 && mostCells <= MAX_STACK_CELLS;
  }

  /** Applies the last fast-forward to the stack. False, with nothing applied, if it met damage. */
  #catchUp(from: number): boolean {
    const { at, steps, depth, lowest, highest, stampAtZero } = lastForward;
    if (at === from) return true;
    const { block, step } = this;
    const bottom = this.depth + lowest;
    let row = FIRST_ROW + lowest * ROW;
    const steppedAtBottom = notes[row + Note.Step] >= stampAtZero + from;
    if (bottom === 0 && steppedAtBottom) return false;
    if (steps > 0) {
      this.minDepth = Math.min(this.minDepth, steppedAtBottom ? bottom : bottom + 1);
      this.maxDepth = Math.max(this.maxDepth, this.depth + highest);
      this.lowWater = Math.min(this.lowWater, bottom);
    }
    this.depth = bottom;
    if (bottom > 0) this.#readNotes(row, from);
    for (let frames = depth - lowest; frames > 0; frames--) {
      row += ROW;
      const start = notes[row + Note.Entry] - stampAtZero;
      const enteredAt = step + notes[row + Note.Entry + 1];
      const operands = block.operandsAt(start);
      const end = operands + block.countAt(start);
      const base = this.#push(block.codeAt(start), start, operands, end, enteredAt);
      this.stack[base + Step] = enteredAt;
      this.#readNotes(row, start);
    }
    this.step = step + steps;
    return true;
  }

  /** Updates the top frame from its row. Notes older than `from` were left by an earlier frame. */
  #readNotes(row: number, from: number): void {
    const { stack, block } = this;
    const { stampAtZero } = lastForward;
    const base = this.bases[this.depth];
    const stepped = notes[row + Note.Step] - stampAtZero;
    const moved = Math.max(stepped, notes[row + Note.Position] - stampAtZero);
    const scoped = notes[row + Note.Scope] - stampAtZero;
    if (stepped >= from) stack[base + Step] = this.step + notes[row + Note.Step + 1];
    if (moved >= from) stack[base + Site] = block.codeAt(moved);
    if (scoped >= from) stack[base + InnerScope] = idOf(block.firstOperandAt(scoped));
    const slots = Math.min(this.bases[this.depth + 1] - base - Slots, ROW_SLOTS);
    for (let slot = 0; slot < slots; slot++) {
      const written = notes[row + Note.Slots + 2 * slot] - stampAtZero;
      if (written < from) continue;
      stack[base + Slots + slot] = cell(block.number, block.firstOperandAt(written));
    }
  }

  #describe(code: number, operands: number, end: number): void {
    this.code = code;
    this.operands = operands;
    this.count = end - operands;
    this.at = end;
  }

  /** Returns where the new frame starts. */
  #push(code: number, start: number, operands: number, end: number, step: number): number {
    const { words, number } = this.block;
    const base = this.bases[this.depth + 1];
    const top = base + Slots + this.#codes.slots[code];
    if (top > this.stack.length || this.depth + 3 > this.bases.length) {
      if (top > MAX_STACK_CELLS) throw new BlockDamage('the stack is impossibly deep', start);
      this.#reserve(top, this.depth + 1);
    }
    const { stack } = this;
    this.bases[++this.depth + 1] = top;
    stack[base + Entry] = code;
    stack[base + Site] = code;
    stack[base + EnteredAt] = step;

    let at = operands;
    let own = 0;
    let inner = 0;
    if (this.#codes.classes[code] === Resume) {
      if (at < end) own = idOf(words[at++]);
      if (at < end) inner = idOf(words[at]);
      stack[base + Task] = 0;
    } else {
      const flags = this.#codes.callFlags[code];
      if (flags & HAS_OWN_SCOPE && at < end) own = idOf(words[at++]);
      if (flags & HAS_PARENT && at < end) inner = idOf(words[at++]);
      if (flags & HAS_HEAP_SCOPE) inner = own;
      stack[base + Task] = this.#task;
      this.#task = 0;
      const firstCell = cell(number, 0);
      let slot = base + Slots;
      while (slot < top && at < end) stack[slot++] = firstCell + (words[at++] >>> 0);
      while (slot < top) stack[slot++] = EMPTY_SLOT;
    }
    stack[base + OwnScope] = own;
    stack[base + InnerScope] = inner;
    return base;
  }

  #reserve(cells: number, depth: number): void {
    if (cells > this.stack.length) {
      const stack = new Float64Array(cells * 2);
      stack.set(this.stack);
      this.stack = stack;
    }
    if (depth + 2 > this.bases.length) {
      const bases = new Int32Array(depth * 2 + 2);
      bases.set(this.bases);
      this.bases = bases;
    }
  }

  /** The callback that the next call runs. With the stack's cells, it is all the state between blocks. */
  get task(): number {
    return this.#task;
  }

  /** `fill` puts the first `cells` of the stack in place. */
  restore(cells: number, task: number, step: number, fill: (stack: Float64Array) => void): void {
    this.#reserve(cells, Math.ceil(cells / Field.Slots));
    fill(this.stack);
    this.depth = 0;
    for (let base = 0; base < cells; ) {
      base += Field.Slots + this.#codes.slots[this.stack[base + Field.Entry]];
      this.bases[++this.depth + 1] = base;
    }
    // V8 takes a number from a `Float64Array` for a double. Storing one would change the shape of
    // every machine, and make the code that is compiled by then twice as slow.
    this.#task = Math.trunc(task);
    this.step = Math.trunc(step);
    this.stoppedAt = -1;
    this.leaves = false;
  }
}
