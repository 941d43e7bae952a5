// The one pass over all events that lets later reads skip to any step.

import { COUNT_BITS, LONG_COUNT, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { NumberList } from '../base/number-list.js';
import { Block } from '../events/block.js';
import { spareWords } from '../events/block-memory.js';
import type { Blocks } from '../events/blocks.js';
import { Field, Machine, THROW_CLASS } from '../events/machine.js';
import { type HeapEvents, identify } from '../events/target-index.js';
import { BlockDamage } from '../file/damage.js';
import { CLASS_COUNT, type CodeTable, OP_CLASS } from '../program/code-table.js';
import type { TracedProgram } from '../program/program.js';
import { BlockSetsWriter } from './block-sets.js';
import { ExceptionPathBuilder, type ExceptionPathData } from './exceptions.js';
import type { BlobWriter } from './index-blobs.js';
import type { KeyedLogData } from './keyed-log.js';
import { StackCheckpointBuilder, type StackCheckpoints } from './stack-checkpoints.js';
import { RisingTableWriter, type TableData } from './table.js';
import { type BlockTouches, TouchBuilder, type TouchData } from './touches.js';

/** Greater than any depth, and still a small integer to the engine. */
const NO_DEPTH = 2 ** 29;
// Local copies fold into the optimized loop.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;

/** Plain data, which the cache can keep. Whatever grows faster than the blocks is in the blobs. */
export interface TraceIndex {
  /** For each block, and after the last. */
  firstSteps: Float64Array;
  /** For each block: the least and greatest depth of its steps, and the least at any moment. */
  minDepths: Float64Array;
  maxDepths: Float64Array;
  lowWaters: Float64Array;
  /** By site or `Op`, the blocks in which it occurs. */
  codeBlocks: KeyedLogData;
  stacks: StackCheckpoints;
  /** By code. */
  hits: Float64Array;
  calls: number;
  touches: TouchData;
  /** From the scope of a frame that can suspend to its call step. */
  callSteps: TableData[];
  /** From a task id to the step that scheduled it. */
  scheduleSteps: TableData[];
  exceptions: ExceptionPathData;
  damage: { block: number; words: number; problem: string } | undefined;
}

class Indexer {
  readonly #codes: CodeTable;
  readonly #machine: Machine;
  readonly #blobs: BlobWriter;
  /** By code: 1 for throws, catches, calls of functions that can suspend, and what is heard. */
  readonly #stops: Uint8Array;
  readonly #firstSteps = new NumberList();
  readonly #minDepths = new NumberList();
  readonly #maxDepths = new NumberList();
  readonly #lowWaters = new NumberList();
  readonly #hits: Float64Array;
  readonly #blockHits: Int32Array;
  readonly #blockCodes: Int32Array;
  readonly #codeBlocks: BlockSetsWriter;
  readonly #stacks: StackCheckpointBuilder;
  readonly #touches: TouchBuilder;
  readonly #callSteps: RisingTableWriter;
  readonly #scheduleSteps: RisingTableWriter;
  readonly #exceptions = new ExceptionPathBuilder();
  #calls = 0;
  damage: TraceIndex['damage'];

  constructor(program: TracedProgram, blobs: BlobWriter) {
    this.#codes = program.codes;
    this.#blobs = blobs;
    this.#hits = new Float64Array(program.siteLimit);
    this.#blockHits = new Int32Array(program.siteLimit);
    this.#blockCodes = new Int32Array(program.siteLimit + 1);
    this.#codeBlocks = new BlockSetsWriter(blobs);
    this.#stacks = new StackCheckpointBuilder(blobs);
    this.#touches = new TouchBuilder(blobs);
    this.#callSteps = new RisingTableWriter(blobs);
    this.#scheduleSteps = new RisingTableWriter(blobs);
    const classes = new Uint8Array(CLASS_COUNT);
    for (const op of [Op.Schedule, Op.ThrowResolved, Op.Uncaught]) classes[OP_CLASS + op] = 1;
    this.#stops = program.codes.classes.map(
      (kind) => classes[kind] | Number(kind === THROW_CLASS || kind === SiteKind.Catch),
    );
    for (const fn of program.functions) {
      if (fn.async || fn.generator || fn.kind === 'module') this.#stops[fn.site.code] = 1;
    }
    this.#machine = new Machine(program.codes);
    this.#machine.listener = { classes, heard: () => this.#heard() };
  }

  #heard(): void {
    const machine = this.#machine;
    if (machine.code === Op.Uncaught) this.#exceptions.addUncaught(machine);
    else if (machine.code === Op.ThrowResolved) this.#exceptions.addResolution(machine);
    else if (machine.depth > 0) this.#scheduleSteps.add(machine.operand(0), machine.statementStep);
  }

  /** Fills `events`, which has room for one at each word. */
  add(block: Block, events: HeapEvents): BlockTouches {
    const machine = this.#machine;
    this.#stacks.add(block.number, machine);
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
    this.#minDepths.push(machine.minDepth);
    this.#maxDepths.push(machine.maxDepth);
    this.#lowWaters.push(machine.lowWater);
    this.#addHits(block.number, this.#scan(block.words, length, events));
    identify(events, events.count, block.words, this.#codes);
    return this.#touches.addBlock(events);
  }

  #runSteps(): void {
    const machine = this.#machine;
    while (machine.runTo(Number.POSITIVE_INFINITY, this.#stops, 0)) {
      const { depth, eventClass } = machine;
      if (eventClass === THROW_CLASS) this.#exceptions.addThrow(machine);
      else if (eventClass === SiteKind.Catch) this.#exceptions.addCatch();
      else if (eventClass === SiteKind.Call) {
        this.#callSteps.add(machine.field(depth, Field.OwnScope), machine.step);
      }
    }
  }

  /** Counts hits, lists the events that may be about the heap, and returns how many codes occur. */
  #scan(words: Int32Array, length: number, events: HeapEvents): number {
    const { hasTarget } = this.#codes;
    const hits = this.#blockHits;
    const found = this.#blockCodes;
    const { offsets } = events;
    let distinct = 0;
    let listed = 0;
    for (let at = 0; at < length; ) {
      const header = words[at];
      const code = header >>> CODE_SHIFT;
      const before = hits[code];
      hits[code] = (before + 1) | 0;
      // Listing every event and keeping some leaves no branch to mispredict.
      found[distinct] = code;
      distinct = (distinct + ((before - 1) >>> 31)) | 0;
      offsets[listed] = at;
      listed = (listed + hasTarget[code]) | 0;
      at = ((header & LONG) === LONG ? at + 2 + words[at + 1] : at + 1 + (header & LONG)) | 0;
    }
    events.count = listed;
    return distinct;
  }

  #addHits(block: number, distinct: number): void {
    const hits = this.#blockHits;
    for (let i = 0; i < distinct; i++) {
      const code = this.#blockCodes[i];
      this.#codeBlocks.add(code, block);
      this.#hits[code] += hits[code];
      if (this.#codes.classes[code] === SiteKind.Call) this.#calls += hits[code];
      hits[code] = 0;
    }
  }

  finish(): TraceIndex {
    this.#firstSteps.push(this.#machine.step + 1);
    return {
      firstSteps: this.#firstSteps.toArray(),
      minDepths: this.#minDepths.toArray(),
      maxDepths: this.#maxDepths.toArray(),
      lowWaters: this.#lowWaters.toArray(),
      codeBlocks: this.#codeBlocks.finish(),
      stacks: this.#stacks.finish(),
      hits: this.#hits,
      calls: this.#calls,
      touches: this.#touches.finish(),
      callSteps: this.#callSteps.finish(),
      scheduleSteps: this.#scheduleSteps.finish(),
      exceptions: this.#exceptions.finish(this.#blobs),
      damage: this.damage,
    };
  }
}

/** Yields the share that is done, and stops at the first damage. */
export function* buildIndex(
  program: TracedProgram,
  blocks: Blocks,
  blobs: BlobWriter,
  indexed: (block: Block, events: HeapEvents, touches: BlockTouches) => void,
): Generator<number, TraceIndex> {
  const indexer = new Indexer(program, blobs);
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
    const room = () => spareWords(block.words.length);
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
