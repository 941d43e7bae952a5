// The run's exceptions. An exception path is one exception's way up a stack, from where it is
// raised to where it is caught or leaves. Its throw steps share a serial number.

import { ThrowFlag } from '../../recorder/format/events.js';
import { lowerBound, NumberList } from '../base/number-list.js';
import type { Machine } from '../events/machine.js';
import { type Blobs, type BlobWriter, readDoubles } from './index-blobs.js';

export const PathFlag = { Raised: 1, Caught: 2 } as const;

/** Columns, with a row for each path in the order of their serials and first steps. */
export interface ExceptionPaths {
  serials: Float64Array;
  steps: Float64Array;
  flags: Float64Array;
  /** The error as a cell, and the position from which to view it. */
  errors: Float64Array;
  seenAt: Float64Array;
  /** The step at which it left the outermost frame, or -1. */
  exits: Float64Array;
  uncaught: { error: number; seenAt: number; step: number } | undefined;
}

export interface ExceptionPathData extends Pick<ExceptionPaths, 'uncaught'> {
  rows: number;
  /** Of the columns' blobs, in the order of `ExceptionPaths`. */
  offsets: number[];
}

export function readExceptionPaths(
  { rows, offsets, uncaught }: ExceptionPathData,
  blobs: Blobs,
): ExceptionPaths {
  const [serials, steps, flags, errors, seenAt, exits] = offsets.map((at) =>
    readDoubles(blobs, at, rows),
  );
  return { serials, steps, flags, errors, seenAt, exits, uncaught };
}

/** The row of the path with this serial, or -1. */
export function rowOf(serials: Float64Array, serial: number): number {
  const row = lowerBound(serials, serial);
  return serials[row] === serial ? row : -1;
}

export class ExceptionPathBuilder {
  readonly #serials = new NumberList();
  readonly #steps = new NumberList();
  readonly #flags = new NumberList();
  readonly #errors = new NumberList();
  readonly #seenAt = new NumberList();
  readonly #exits = new NumberList();
  #uncaught: ExceptionPaths['uncaught'];
  #lastSerial = Number.NEGATIVE_INFINITY;
  #currentSerial = 0;

  addThrow(machine: Machine): void {
    this.#currentSerial = machine.operand(1);
    if (this.#currentSerial > this.#lastSerial) this.#addPath(machine);
    if (!machine.leaves || machine.depth !== 1) return;
    const row = rowOf(this.#serials.view(), this.#currentSerial);
    if (row >= 0) this.#exits.view()[row] = machine.step;
  }

  #addPath(machine: Machine): void {
    this.#exits.push(-1);
    this.#lastSerial = this.#currentSerial;
    this.#serials.push(this.#currentSerial);
    this.#steps.push(machine.step);
    this.#flags.push(machine.operand(0) & ThrowFlag.Raised ? PathFlag.Raised : 0);
    this.#errors.push(machine.operandCell(2));
    this.#seenAt.push(machine.position);
  }

  addCatch(): void {
    const row = rowOf(this.#serials.view(), this.#currentSerial);
    if (row >= 0) this.#flags.view()[row] |= PathFlag.Caught;
  }

  addResolution(machine: Machine): void {
    const row = rowOf(this.#serials.view(), machine.operand(0));
    if (row < 0) return;
    const flags = this.#flags.view();
    flags[row] = (flags[row] & PathFlag.Caught) | (machine.operand(2) === 1 ? PathFlag.Raised : 0);
    this.#errors.view()[row] = machine.operandCell(1);
    this.#seenAt.view()[row] = machine.position;
  }

  addUncaught(machine: Machine): void {
    this.#uncaught = {
      error: machine.operandCell(0),
      seenAt: machine.position,
      step: machine.step,
    };
  }

  finish(blobs: BlobWriter): ExceptionPathData {
    const columns = [this.#serials, this.#steps, this.#flags, this.#errors, this.#seenAt];
    const offsets = [...columns, this.#exits].map((column) => blobs.add(column.view()));
    return { rows: this.#serials.length, offsets, uncaught: this.#uncaught };
  }
}
