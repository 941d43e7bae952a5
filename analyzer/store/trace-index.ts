// The one pass over all events that lets later reads skip to any step.

import { COUNT_BITS, LAST_ID, LONG_COUNT, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { Block, type HeapEvents } from './block.js';
import { spareWords } from './block-memory.js';
import { BlockDamage, type Blocks } from './blocks.js';
import { CLASS_COUNT, type CodeTable, OP_CLASS } from './code-table.js';
import { FlightBuilder, type Flights } from './exceptions.js';
import { Field, Machine, type StackCheckpoint, THROW_CLASS } from './machine.js';
import { NumberList, type Table, TableBuilder } from './number-list.js';
import type { TracedProgram } from './program.js';
import { type BlockTouches, TouchBuilder, type TouchData } from './touches.js';

/**
 * Stack checkpoints may use this many cells, and more with each block. When deep recursion has
 * used that up, some blocks go without one and are reached from an earlier block.
 */
const FREE_CHECKPOINT_CELLS = 2 ** 20;
const CHECKPOINT_CELLS_A_BLOCK = 2 ** 11;
/** Greater than any depth, and still a small integer to the engine. */
const NO_DEPTH = 2 ** 29;
// Local copies fold into the optimized loop.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;

export interface BlockSummary {
  /** The least and greatest depth of its steps. */
  minDepth: number;
  maxDepth: number;
  /** The least depth at any moment, between steps too. */
  lowWater: number;
  /** Every site and `Op` that occurs in it. */
  codes: Int32Array;
}

/** Plain data, which the cache can keep. */
export interface TraceIndex {
  /** For each block, and after the last. */
  firstSteps: Float64Array;
  summaries: BlockSummary[];
  checkpoints: StackCheckpoint[];
  /** By code. */
  hits: Float64Array;
  calls: number;
  touches: TouchData;
  /** From the scope of a frame that can suspend to its call step. */
  callSteps: Table;
  /** From a ticket to the step that scheduled it. */
  tickets: Table;
  flights: Flights;
  damage: { block: number; words: number; problem: string } | undefined;
}

class Indexer {
  readonly #codes: CodeTable;
  readonly #machine: Machine;
  /** By code: 1 for throws, catches, and calls of functions that can suspend. */
  readonly #stops: Uint8Array;
  readonly #firstSteps = new NumberList();
  readonly #summaries: BlockSummary[] = [];
  readonly #checkpoints: StackCheckpoint[] = [];
  readonly #hits: Float64Array;
  readonly #blockHits: Int32Array;
  readonly #blockCodes: Int32Array;
  readonly #touches = new TouchBuilder(LAST_ID);
  readonly #callSteps = new TableBuilder();
  readonly #tickets = new TableBuilder();
  readonly #flights = new FlightBuilder();
  #calls = 0;
  #credit = FREE_CHECKPOINT_CELLS;
  /** The least depth since the last checkpoint. */
  #lowWater = 0;
  damage: TraceIndex['damage'];

  constructor(program: TracedProgram) {
    this.#codes = program.codes;
    this.#hits = new Float64Array(program.siteLimit);
    this.#blockHits = new Int32Array(program.siteLimit);
    this.#blockCodes = new Int32Array(program.siteLimit);
    this.#stops = program.codes.classes.map((kind) =>
      Number(kind === THROW_CLASS || kind === SiteKind.Catch),
    );
    for (const fn of program.functions) {
      if (fn.async || fn.generator || fn.kind === 'module') this.#stops[fn.site.code] = 1;
    }
    const classes = new Uint8Array(CLASS_COUNT);
    for (const op of [Op.Schedule, Op.ThrowResolved, Op.Uncaught]) classes[OP_CLASS + op] = 1;
    this.#machine = new Machine(program.codes);
    this.#machine.listener = { classes, heard: () => this.#heard() };
  }

  #heard(): void {
    const machine = this.#machine;
    if (machine.code === Op.Uncaught) this.#flights.addUncaught(machine);
    else if (machine.code === Op.ThrowResolved) this.#flights.addResolution(machine);
    else if (machine.depth > 0) this.#tickets.add(machine.operand(0), machine.statementStep);
  }

  /** Fills `events`, which has room for one at each word. */
  add(block: Block, events: HeapEvents): BlockTouches {
    const machine = this.#machine;
    this.#checkpoint(block.number);
    this.#firstSteps.push(machine.step + 1);
    machine.minDepth = NO_DEPTH;
    machine.maxDepth = 0;
    machine.lowWater = machine.depth;
    let length = block.words.length;
    machine.enter(block);
    try {
      this.#runSteps();
    } catch (error) {
      if (!(error instanceof BlockDamage)) throw error;
      this.damage = { block: block.number, words: error.offset, problem: error.message };
      length = error.offset;
    }
    const { minDepth, maxDepth, lowWater } = machine;
    this.#lowWater = Math.min(this.#lowWater, lowWater);
    this.#summaries.push({
      minDepth,
      maxDepth,
      lowWater,
      codes: this.#scan(block.words, length, events),
    });
    const { count, ids } = events;
    for (let i = 0; i < count; i++) if (i === 0 || ids[i] !== ids[i - 1]) this.#touches.add(ids[i]);
    return this.#touches.endBlock();
  }

  #checkpoint(block: number): void {
    // The frame that was on top at the lowest point may have changed too.
    const sharedDepth = Math.max(0, this.#lowWater - 1);
    const cells = this.#machine.cellsAbove(sharedDepth);
    this.#credit += CHECKPOINT_CELLS_A_BLOCK;
    if (cells > this.#credit) return;
    this.#credit -= cells;
    this.#checkpoints.push(this.#machine.checkpoint(block, sharedDepth));
    this.#lowWater = this.#machine.depth;
  }

  #runSteps(): void {
    const machine = this.#machine;
    while (machine.runTo(Number.POSITIVE_INFINITY, this.#stops, 0)) {
      const { depth, eventClass } = machine;
      if (eventClass === THROW_CLASS) this.#flights.addThrow(machine);
      else if (eventClass === SiteKind.Catch) this.#flights.addCatch();
      else if (eventClass === SiteKind.Call) {
        this.#callSteps.add(machine.field(depth, Field.OwnScope), machine.step);
      }
    }
  }

  /** Notes hits and heap events, and returns the codes that occur. */
  #scan(words: Int32Array, length: number, events: HeapEvents): Int32Array {
    const table = this.#codes;
    const { targets, classes } = table;
    const hits = this.#blockHits;
    const found = this.#blockCodes;
    let distinct = 0;
    const { offsets, ids } = events;
    let listed = 0;
    for (let at = 0; at < length; ) {
      const start = at;
      const header = words[at++];
      const code = header >>> CODE_SHIFT;
      let count = header & LONG;
      if (count === LONG) count = words[at++];
      if (hits[code]++ === 0) found[distinct++] = code;
      const id = targets[code] === 0 ? 0 : table.targetOf(code, words, at, count);
      at = (at + count) | 0;
      if (id === 0) continue;
      offsets[listed] = start;
      ids[listed++] = id;
    }
    events.count = listed;
    const codes = found.slice(0, distinct);
    for (const code of codes) {
      this.#hits[code] += hits[code];
      if (classes[code] === SiteKind.Call) this.#calls += hits[code];
      hits[code] = 0;
    }
    return codes;
  }

  finish(): TraceIndex {
    this.#firstSteps.push(this.#machine.step + 1);
    return {
      firstSteps: this.#firstSteps.toArray(),
      summaries: this.#summaries,
      checkpoints: this.#checkpoints,
      hits: this.#hits,
      calls: this.#calls,
      touches: this.#touches.finish(),
      callSteps: this.#callSteps.finish(),
      tickets: this.#tickets.finish(),
      flights: this.#flights.finish(),
      damage: this.damage,
    };
  }
}

/** Yields the share that is done, and stops at the first damage. */
export function* buildIndex(
  program: TracedProgram,
  blocks: Blocks,
  indexed: (block: Block, events: HeapEvents, touches: BlockTouches) => void,
): Generator<number, TraceIndex> {
  const indexer = new Indexer(program);
  for (let number = 0; number < blocks.count && !indexer.damage; number++) {
    let block: Block;
    try {
      block = blocks.read(number);
    } catch (error) {
      if (!(error instanceof BlockDamage)) throw error;
      indexer.damage = { block: number, words: error.offset, problem: error.message };
      blocks.cutAt(number, error.offset);
      block = blocks.read(number);
    }
    const room = () => spareWords(block.words.length) ?? new Int32Array(block.words.length);
    const events = { count: 0, offsets: room(), ids: room() };
    const touches = indexer.add(block, events);
    indexed(
      indexer.damage ? new Block(number, block.words.subarray(0, indexer.damage.words)) : block,
      events,
      touches,
    );
    yield (number + 1) / blocks.count;
  }
  return indexer.finish();
}
