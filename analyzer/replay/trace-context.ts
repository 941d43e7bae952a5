// What all cursors over one trace share.

import { ThrowFlag, Word } from '../../recorder/format/events.js';
import { lowerBound } from '../base/number-list.js';
import type { Blocks } from '../events/blocks.js';
import type { Route } from '../events/decode-ahead.js';
import { Machine } from '../events/machine.js';
import { NOT_RECORDED } from '../events/stored.js';
import type { TraceFile } from '../file/trace-file.js';
import { ContainerPreviews } from '../heap/container-previews.js';
import { Heap } from '../heap/heap.js';
import { HeapCheckpoints } from '../heap/heap-checkpoints.js';
import { BlockSets } from '../index/block-sets.js';
import { type ExceptionPaths, PathFlag, readExceptionPaths, rowOf } from '../index/exceptions.js';
import type { Blobs } from '../index/index-blobs.js';
import { checkpointFor, restore } from '../index/stack-checkpoints.js';
import { lookUpIn } from '../index/table.js';
import { Touches } from '../index/touches.js';
import type { TraceIndex } from '../index/trace-index.js';
import type { TracedProgram } from '../program/program.js';
import { ABSENT, type Absent, type Datum } from '../values/datum.js';
import type { Indexes } from './index-cache.js';
import { LastReads } from './last-reads.js';

export class TraceContext {
  readonly file: TraceFile;
  readonly program: TracedProgram;
  readonly blocks: Blocks;
  readonly index: TraceIndex;
  readonly touches: Touches;
  readonly heap: Heap;
  readonly steps: number;
  /** By the scope of a frame that can suspend. */
  readonly callStepOf: (scope: number) => number | undefined;
  /** The step that scheduled a task. */
  readonly schedulerOf: (taskId: number) => number | undefined;
  readonly #blobs: Blobs;
  readonly #codeBlocks: BlockSets;
  #exceptions: ExceptionPaths | undefined;

  constructor(
    file: TraceFile,
    program: TracedProgram,
    blocks: Blocks,
    { index, checkpoints, blobs }: Indexes,
  ) {
    this.file = file;
    this.program = program;
    this.blocks = blocks;
    this.index = index;
    this.touches = new Touches(index.touches, blobs);
    const copies = new HeapCheckpoints(checkpoints, blobs);
    const previews = new ContainerPreviews(program, blocks, this.touches, checkpoints, blobs);
    this.heap = new Heap(program, blocks, this.touches, copies, previews, new LastReads(this));
    this.steps = index.firstSteps[blocks.count];
    this.callStepOf = lookUpIn(index.callSteps, blobs);
    this.schedulerOf = lookUpIn(index.scheduleSteps, blobs);
    this.#blobs = blobs;
    this.#codeBlocks = new BlockSets(index.codeBlocks, blobs);
  }

  get exceptions(): ExceptionPaths {
    this.#exceptions ??= readExceptionPaths(this.index.exceptions, this.#blobs);
    return this.#exceptions;
  }

  /** What was thrown, for a row of `exceptions`. */
  errorOf(row: number): Datum {
    return this.valueOfCell(this.exceptions.errors[row], this.exceptions.seenAt[row]);
  }

  /** The error at the throw step that `machine` is on. The recorder may have seen it only later. */
  thrownValue(machine: Machine): Datum {
    const isPending = machine.operand(2) === Word.Pending;
    const row = isPending ? rowOf(this.exceptions.serials, machine.operand(1)) : -1;
    return row < 0 ? this.valueOfCell(machine.operandCell(2), machine.position) : this.errorOf(row);
  }

  /** Whether the exception starts at the throw step that `machine` is on. */
  isRaised(machine: Machine): boolean {
    const { serials, steps, flags } = this.exceptions;
    const row = rowOf(serials, machine.operand(1));
    if (steps[row] === machine.step) return (flags[row] & PathFlag.Raised) !== 0;
    return (machine.operand(0) & ThrowFlag.Raised) !== 0;
  }

  /** Tells whether a block has an event with one of these codes. */
  blocksWith(codes: readonly number[]): (block: number) => boolean {
    const { hits } = this.index;
    return this.#codeBlocks.union(
      codes.filter((code) => hits[code] > 0),
      this.blocks.count,
    );
  }

  close(): void {
    this.blocks.close();
    this.#blobs.close?.();
  }

  newMachine(): Machine {
    return new Machine(this.program.codes);
  }

  blockOfStep(step: number): number {
    return lowerBound(this.index.firstSteps, step + 1) - 1;
  }

  /** Puts `machine` at the start of a block. A search gives its `route`, and only borrows blocks. */
  startBlock(machine: Machine, block: number, route?: Route): void {
    const { stacks, firstSteps } = this.index;
    const checkpoint = checkpointFor(stacks, block);
    const from = stacks.blocks[checkpoint];
    const here = machine.block.number;
    const isAtCheckpoint = here >= 0 && here + 1 === from && machine.step + 1 === firstSteps[from];
    if (here >= block || (here < from && !isAtCheckpoint)) {
      restore(machine, stacks, this.#blobs, checkpoint, firstSteps[from] - 1);
      this.#enter(machine, from, route);
    }
    while (machine.block.number < block) {
      machine.runTo(Number.POSITIVE_INFINITY, undefined, 0);
      this.#enter(machine, machine.block.number + 1, route);
    }
  }

  #enter(machine: Machine, block: number, route: Route | undefined): void {
    const left = machine.block;
    machine.enter(route ? this.blocks.borrow(block, route) : this.blocks.get(block));
    this.blocks.giveBack(left);
  }

  /** A cell's value, with an object as it is at the position `at`. */
  datumOfCell(cell: number, at: number): Datum | Absent {
    return this.heap.datum(this.blocks.decodeCell(cell), at);
  }

  /** As `datumOfCell`, where a value is due. */
  valueOfCell(cell: number, at: number): Datum {
    const datum = this.datumOfCell(cell, at);
    return datum === ABSENT ? NOT_RECORDED : datum;
  }
}
