// The call stack as it is when a block starts. Each checkpoint holds only the frames that have
// changed since the one before.

import { lowerBound, NumberList } from '../base/number-list.js';
import type { Machine } from '../events/machine.js';
import { type Blobs, type BlobWriter, readDoubles } from './index-blobs.js';

/**
 * Checkpoints may use this many cells, and more with each block. When deep recursion has used that
 * up, some blocks go without one and are reached from an earlier block.
 */
const FREE_CELLS = 2 ** 20;
const CELLS_A_BLOCK = 2 ** 10;

/** `shared` cells are as in the checkpoint before. The rest, up to `top`, are at `offset`. */
const Field = { Task: 0, Shared: 1, Top: 2, Offset: 3, Count: 4 } as const;

export interface StackCheckpoints {
  blocks: Float64Array;
  /** `Field.Count` numbers for each. */
  fields: Float64Array;
}

export class StackCheckpointBuilder {
  readonly #blobs: BlobWriter;
  readonly #blocks = new NumberList();
  readonly #fields = new NumberList();
  #budget = FREE_CELLS;
  /** The least depth since the last checkpoint. */
  #lowWater = 0;

  constructor(blobs: BlobWriter) {
    this.#blobs = blobs;
  }

  /** `machine` is about to enter `block`, and has the `lowWater` of the block before. */
  add(block: number, { stack, bases, depth, task, lowWater }: Machine): void {
    this.#lowWater = Math.min(this.#lowWater, lowWater);
    // The frame that was on top at the lowest point may have changed too.
    const shared = bases[Math.max(1, this.#lowWater)];
    const top = bases[depth + 1];
    this.#budget += CELLS_A_BLOCK;
    if (top - shared > this.#budget) return;
    this.#budget -= top - shared;
    this.#lowWater = depth;
    this.#blocks.push(block);
    const offset = this.#blobs.add(stack.subarray(shared, top));
    for (const field of [task, shared, top, offset]) this.#fields.push(field);
  }

  finish(): StackCheckpoints {
    return { blocks: this.#blocks.toArray(), fields: this.#fields.toArray() };
  }
}

/** The last checkpoint up to `block`. */
export function checkpointFor({ blocks }: StackCheckpoints, block: number): number {
  return lowerBound(blocks, block + 1) - 1;
}

/** `step` is the last one before the checkpoint. */
export function restore(
  machine: Machine,
  { fields }: StackCheckpoints,
  blobs: Blobs,
  checkpoint: number,
  step: number,
): void {
  const own = checkpoint * Field.Count;
  const top = fields[own + Field.Top];
  machine.restore(top, fields[own + Field.Task], step, (stack) => {
    for (let missing = top, at = own; missing > 0; at -= Field.Count) {
      const shared = fields[at + Field.Shared];
      if (shared >= missing) continue;
      stack.set(readDoubles(blobs, fields[at + Field.Offset], missing - shared), shared);
      missing = shared;
    }
  });
}
