// Exceptions across the whole run. A flight is one exception's way up a stack: its throw steps
// share a serial.

import { ThrowFlag } from '../../recorder/format/events.js';
import { lowerBound, NumberList } from '../base/number-list.js';
import type { Machine } from '../events/machine.js';
import { type Annex, type AnnexWriter, readDoubles } from './index-blobs.js';

export const Flag = { Raised: 1, Caught: 2 } as const;

/** Columns, with a row for each flight in the order of their serials and first steps. */
export interface Flights {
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

export interface FlightData extends Pick<Flights, 'uncaught'> {
  rows: number;
  /** Of the columns in the annex, in the order of `Flights`. */
  offsets: number[];
}

export function readFlights({ rows, offsets, uncaught }: FlightData, annex: Annex): Flights {
  const [serials, steps, flags, errors, seenAt, exits] = offsets.map((at) =>
    readDoubles(annex, at, rows),
  );
  return { serials, steps, flags, errors, seenAt, exits, uncaught };
}

/** The row of the path with this serial, or -1. */
export function rowOf(serials: Float64Array, serial: number): number {
  const row = lowerBound(serials, serial);
  return serials[row] === serial ? row : -1;
}

export class FlightBuilder {
  readonly #serials = new NumberList();
  readonly #steps = new NumberList();
  readonly #flags = new NumberList();
  readonly #errors = new NumberList();
  readonly #seenAt = new NumberList();
  readonly #exits = new NumberList();
  #uncaught: Flights['uncaught'];
  #lastSerial = Number.NEGATIVE_INFINITY;
  #passing = 0;

  addThrow(machine: Machine): void {
    this.#passing = machine.operand(1);
    if (this.#passing > this.#lastSerial) this.#addFlight(machine);
    if (!machine.leaves || machine.depth !== 1) return;
    const row = rowOf(this.#serials.view(), this.#passing);
    if (row >= 0) this.#exits.view()[row] = machine.step;
  }

  #addFlight(machine: Machine): void {
    this.#exits.push(-1);
    this.#lastSerial = this.#passing;
    this.#serials.push(this.#passing);
    this.#steps.push(machine.step);
    this.#flags.push(machine.operand(0) & ThrowFlag.Raised ? Flag.Raised : 0);
    this.#errors.push(machine.operandCell(2));
    this.#seenAt.push(machine.position);
  }

  addCatch(): void {
    const row = rowOf(this.#serials.view(), this.#passing);
    if (row >= 0) this.#flags.view()[row] |= Flag.Caught;
  }

  addResolution(machine: Machine): void {
    const row = rowOf(this.#serials.view(), machine.operand(0));
    if (row < 0) return;
    const flags = this.#flags.view();
    flags[row] = (flags[row] & Flag.Caught) | (machine.operand(2) === 1 ? Flag.Raised : 0);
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

  finish(annex: AnnexWriter): FlightData {
    const columns = [this.#serials, this.#steps, this.#flags, this.#errors, this.#seenAt];
    const offsets = [...columns, this.#exits].map((column) => annex.add(column.view()));
    return { rows: this.#serials.length, offsets, uncaught: this.#uncaught };
  }
}
