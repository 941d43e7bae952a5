// What all cursors over one trace share.

import { ABSENT, type Absent, type Datum } from '../values/datum.js';
import type { Blocks } from './blocks.js';
import { Heap } from './heap.js';
import type { HeapCheckpoints } from './heap-checkpoints.js';
import { Machine } from './machine.js';
import { lowerBound } from './number-list.js';
import type { TracedProgram } from './program.js';
import { NOT_RECORDED } from './stored.js';
import { Touches } from './touches.js';
import type { TraceFile } from './trace-file.js';
import type { TraceIndex } from './trace-index.js';

export class Reading {
  readonly file: TraceFile;
  readonly program: TracedProgram;
  readonly blocks: Blocks;
  readonly index: TraceIndex;
  readonly touches: Touches;
  readonly heap: Heap;
  readonly steps: number;
  readonly #checkpointBlocks: number[];

  constructor(
    file: TraceFile,
    program: TracedProgram,
    blocks: Blocks,
    index: TraceIndex,
    copies: HeapCheckpoints,
  ) {
    this.file = file;
    this.program = program;
    this.blocks = blocks;
    this.index = index;
    this.touches = new Touches(index.touches);
    this.heap = new Heap(program, blocks, this.touches, copies);
    this.steps = index.firstSteps[blocks.count];
    this.#checkpointBlocks = index.checkpoints.map(({ block }) => block);
  }

  newMachine(): Machine {
    return new Machine(this.program.codes);
  }

  blockOfStep(step: number): number {
    return lowerBound(this.index.firstSteps, step + 1) - 1;
  }

  /** Silently puts `machine` at the start of a block. A search that is `passing` only borrows it. */
  startBlock(machine: Machine, block: number, passing = false): void {
    const { checkpoints, firstSteps } = this.index;
    const nearest = lowerBound(this.#checkpointBlocks, block + 1) - 1;
    const from = checkpoints[nearest].block;
    if (machine.block.number < from || machine.block.number >= block) {
      machine.restore(checkpoints, nearest, firstSteps[from]);
      const left = machine.block;
      machine.enter(passing ? this.blocks.borrow(from) : this.blocks.get(from));
      this.blocks.giveBack(left);
    }
    while (machine.block.number < block) {
      machine.runTo(Number.POSITIVE_INFINITY, undefined, 0);
      machine.enter(this.blocks.get(machine.block.number + 1));
    }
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
