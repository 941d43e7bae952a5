// Runs events and keeps the call stack. Every pass over a trace goes through `advance`, so the
// stack is one array of numbers, values stay undecoded, and a step allocates nothing.

import {
  COUNT_BITS,
  LONG_COUNT,
  Op,
  ThrowFlag,
  Unknown,
  Word,
} from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { Block } from './block.js';
import { BlockDamage } from './blocks.js';
import { CallFlag, CLASS_COUNT, type CodeTable, idOf, NO_SITE, OP_CLASS } from './code-table.js';
import { cell, position } from './position.js';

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
  /** Twice the ticket of the callback that it runs, plus 1 if that is inferred; or 0. */
  Task: 6,
  Slots: 7,
} as const;

export const THROW_CLASS = OP_CLASS + Op.Throw;
const TASK_CLASS = OP_CLASS + Op.Task;
/** Far beyond any stack that Node can have. */
const MAX_STACK_CELLS = 2 ** 24;
const NOTHING_HEARD = new Uint8Array(CLASS_COUNT);

/** The state between two blocks. Cells below `shared` are as in the checkpoint before. */
export interface StackCheckpoint {
  /** The block that starts in this state. */
  block: number;
  task: number;
  shared: number;
  cells: Float64Array;
}

export interface Listener {
  /** Nonzero for the event classes to hear of. Steps are never reported. */
  classes: Uint8Array;
  /** The machine's `code`, `operands` and `count` describe the event, which has taken effect. */
  heard(eventClass: number): void;
}

export class Machine {
  readonly #codes: CodeTable;
  block = new Block(-1, new Int32Array(0));
  /** The next word to read. */
  at = 0;
  step = -1;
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
  #task = 0;

  constructor(codes: CodeTable) {
    this.#codes = codes;
  }

  get position(): number {
    return position(this.block.number, this.at);
  }

  /** An operand of the last step or heard event. One that is left out was not recorded. */
  operand(index: number): number {
    return index < this.count ? this.block.words[this.operands + index] : Unknown.NotRecorded;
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

  enter(block: Block): void {
    this.block = block;
    this.at = 0;
  }

  /** Runs to the next step. Returns false when the block ends first. */
  advance(): boolean {
    if (this.leaves) {
      this.leaves = false;
      this.depth--;
    }
    const { words } = this.block;
    const { classes } = this.#codes;
    const heard = this.listener === undefined ? NOTHING_HEARD : this.listener.classes;
    const base = this.bases[this.depth];
    for (let at = this.at; at < words.length; ) {
      const start = at;
      const code = words[at] >>> COUNT_BITS;
      let count = words[at++] & LONG_COUNT;
      if (count === LONG_COUNT) count = at < words.length ? words[at++] : -1;
      const operands = at;
      if (count < 0 || count > words.length - at) throw new BlockDamage('an event is cut', start);
      at += count;
      const eventClass = code < classes.length ? classes[code] : NO_SITE;

      if (eventClass <= SiteKind.Resume || eventClass === THROW_CLASS) {
        this.code = code;
        this.eventClass = eventClass;
        this.operands = operands;
        this.count = count;
        this.#takeStep(start, base);
        this.at = at;
        return true;
      }
      if (eventClass === SiteKind.FrameWrite) {
        const slot = base + Field.Slots + this.#codes.slots[code];
        if (count > 0 && slot < this.bases[this.depth + 1]) {
          this.stack[slot] = cell(this.block.number, words[operands]);
        }
      } else if (eventClass === SiteKind.Position) this.stack[base + Field.Site] = code;
      else if (eventClass === SiteKind.EnterScope) {
        if (count > 0) this.stack[base + Field.InnerScope] = idOf(words[operands]);
      } else if (eventClass === TASK_CLASS) {
        if (count > 0) this.#task = words[operands] * 2 + (count > 1 ? words[operands + 1] & 1 : 0);
      } else if (eventClass === NO_SITE) {
        throw new BlockDamage('an event belongs to a file that the trace lacks', start);
      }
      if (heard[eventClass] !== 0) {
        this.at = at;
        this.code = code;
        this.operands = operands;
        this.count = count;
        this.listener?.heard(eventClass);
      }
    }
    this.at = words.length;
    return false;
  }

  #takeStep(start: number, base: number): void {
    const { eventClass } = this;
    if (eventClass === SiteKind.Call || eventClass === SiteKind.Resume) {
      this.#push(start);
      return;
    }
    if (this.depth === 0) throw new BlockDamage('a step has no frame', start);
    this.stack[base + Field.Step] = ++this.step;
    // A throw or a return keeps the frame's site, which is where it is shown.
    if (eventClass === THROW_CLASS) {
      this.leaves = (this.operand(0) & ThrowFlag.EndsFrame) !== 0;
    } else if (eventClass === SiteKind.Return) this.leaves = true;
    else {
      this.stack[base + Field.Site] = this.code;
      this.leaves = eventClass === SiteKind.Suspend;
    }
  }

  #push(start: number): void {
    const { code } = this;
    const { words, number } = this.block;
    const base = this.bases[this.depth + 1];
    const top = base + Field.Slots + this.#codes.slots[code];
    if (top > this.stack.length || this.depth + 3 > this.bases.length) {
      if (top > MAX_STACK_CELLS) throw new BlockDamage('the stack is impossibly deep', start);
      this.#reserve(top, this.depth + 1);
    }
    const { stack } = this;
    this.bases[++this.depth + 1] = top;
    stack[base + Field.Entry] = code;
    stack[base + Field.Site] = code;
    stack[base + Field.EnteredAt] = ++this.step;
    stack[base + Field.Step] = this.step;

    let at = this.operands;
    const end = at + this.count;
    let own = 0;
    let inner = 0;
    if (this.eventClass === SiteKind.Resume) {
      if (at < end) own = idOf(words[at++]);
      if (at < end) inner = idOf(words[at]);
      stack[base + Field.Task] = 0;
    } else {
      const flags = this.#codes.callFlags[code];
      if (flags & CallFlag.OwnScope && at < end) own = idOf(words[at++]);
      if (flags & CallFlag.HasParent && at < end) inner = idOf(words[at++]);
      if (flags & CallFlag.HeapScope) inner = own;
      stack[base + Field.Task] = this.#task;
      this.#task = 0;
      for (let slot = base + Field.Slots; slot < top; slot++) {
        stack[slot] = at < end ? cell(number, words[at++]) : Word.Empty;
      }
    }
    stack[base + Field.OwnScope] = own;
    stack[base + Field.InnerScope] = inner;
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

  /** Cells that a checkpoint would copy if the frames up to `sharedDepth` were unchanged. */
  cellsAbove(sharedDepth: number): number {
    return this.bases[this.depth + 1] - this.bases[sharedDepth + 1];
  }

  /** Only between blocks. */
  checkpoint(block: number, sharedDepth: number): StackCheckpoint {
    const shared = this.bases[sharedDepth + 1];
    const cells = this.stack.slice(shared, this.bases[this.depth + 1]);
    return { block, task: this.#task, shared, cells };
  }

  /** Takes the state of `checkpoints[index]`, before the step `firstStep`. */
  restore(checkpoints: StackCheckpoint[], index: number, firstStep: number): void {
    const { task, shared, cells } = checkpoints[index];
    const top = shared + cells.length;
    this.#reserve(top, Math.ceil(top / Field.Slots));
    for (let missing = top, i = index; missing > 0; i--) {
      const earlier = checkpoints[i];
      if (earlier.shared >= missing) continue;
      this.stack.set(earlier.cells.subarray(0, missing - earlier.shared), earlier.shared);
      missing = earlier.shared;
    }
    this.depth = 0;
    for (let base = 0; base < top; ) {
      base += Field.Slots + this.#codes.slots[this.stack[base + Field.Entry]];
      this.bases[++this.depth + 1] = base;
    }
    this.#task = task;
    this.step = firstStep - 1;
    this.leaves = false;
  }
}
