// Exceptions across the whole run. A flight is one exception's way up a stack: its throw steps
// share a serial.

import { ThrowFlag, Word } from '../../recorder/format/events.js';
import { type Datum, isObject, isUnknown, sameDatum } from '../values/datum.js';
import { type Annex, type MemoryAnnex, readDoubles } from './annex.js';
import { idOf } from './code-table.js';
import type { Machine } from './machine.js';
import { lowerBound, NumberList } from './number-list.js';
import { lowWord } from './position.js';
import type { Reading } from './reading.js';
import type { Failure } from './types.js';

const Flag = { Raised: 1, Caught: 2 } as const;

/** Columns, with a row for each flight in the order of their serials and first steps. */
export interface Flights {
  serials: Float64Array;
  steps: Float64Array;
  flags: Float64Array;
  /** The error as a cell, and the position from which to view it. */
  errors: Float64Array;
  seenAt: Float64Array;
  uncaught: { error: number; seenAt: number; step: number } | undefined;
}

export interface FlightData extends Pick<Flights, 'uncaught'> {
  rows: number;
  /** Of the columns in the annex, in the order of `Flights`. */
  offsets: number[];
}

export function readFlights({ rows, offsets, uncaught }: FlightData, annex: Annex): Flights {
  const [serials, steps, flags, errors, seenAt] = offsets.map((at) => readDoubles(annex, at, rows));
  return { serials, steps, flags, errors, seenAt, uncaught };
}

export class FlightBuilder {
  readonly #serials = new NumberList();
  readonly #steps = new NumberList();
  readonly #flags = new NumberList();
  readonly #errors = new NumberList();
  readonly #seenAt = new NumberList();
  #uncaught: Flights['uncaught'];
  #lastSerial = Number.NEGATIVE_INFINITY;
  #passing = 0;

  #rowOf(serial: number): number {
    const serials = this.#serials.view();
    const row = lowerBound(serials, serial);
    return serials[row] === serial ? row : -1;
  }

  addThrow(machine: Machine): void {
    this.#passing = machine.operand(1);
    if (this.#passing <= this.#lastSerial) return;
    this.#lastSerial = this.#passing;
    this.#serials.push(this.#passing);
    this.#steps.push(machine.step);
    this.#flags.push(machine.operand(0) & ThrowFlag.Raised ? Flag.Raised : 0);
    this.#errors.push(machine.operandCell(2));
    this.#seenAt.push(machine.position);
  }

  addCatch(): void {
    const row = this.#rowOf(this.#passing);
    if (row >= 0) this.#flags.view()[row] |= Flag.Caught;
  }

  addResolution(machine: Machine): void {
    const row = this.#rowOf(machine.operand(0));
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

  finish(annex: MemoryAnnex): FlightData {
    const columns = [this.#serials, this.#steps, this.#flags, this.#errors, this.#seenAt];
    const offsets = columns.map((column) => annex.add(column.view()));
    return { rows: this.#serials.length, offsets, uncaught: this.#uncaught };
  }
}

function errorOf(reading: Reading, row: number): Datum {
  const { errors, seenAt } = reading.flights;
  return reading.valueOfCell(errors[row], seenAt[row]);
}

function flightAt(reading: Reading, machine: Machine): number {
  const { serials } = reading.flights;
  const row = lowerBound(serials, machine.operand(1));
  return serials[row] === machine.operand(1) ? row : -1;
}

/** The error at the throw step that `machine` is on. */
export function thrownValue(reading: Reading, machine: Machine): Datum {
  const row = machine.operand(2) === Word.Pending ? flightAt(reading, machine) : -1;
  return row < 0
    ? reading.valueOfCell(machine.operandCell(2), machine.position)
    : errorOf(reading, row);
}

export function isRaised(reading: Reading, machine: Machine): boolean {
  const { steps, flags } = reading.flights;
  const row = flightAt(reading, machine);
  if (steps[row] === machine.step) return (flags[row] & Flag.Raised) !== 0;
  return (machine.operand(0) & ThrowFlag.Raised) !== 0;
}

/** The row of the last exception that was raised and that no traced `catch` took, or -1. */
function lastEscaped({ flags, errors }: Flights): number {
  const caughtIds = new Set<number>();
  let caughtLater = false;
  for (let row = flags.length - 1; row >= 0; row--) {
    const id = idOf(lowWord(errors[row]));
    const caught: boolean =
      (flags[row] & Flag.Caught) !== 0 || (id ? caughtIds.has(id) : caughtLater);
    if (flags[row] & Flag.Raised && !caught) return row;
    if (caught && id) caughtIds.add(id);
    // A rejection that an `await` throws again continues the flight before it.
    caughtLater = caught && !(flags[row] & Flag.Raised);
  }
  return -1;
}

function firstFlightOf(reading: Reading, error: Datum): number {
  const { flights } = reading;
  if (isObject(error)) return flights.errors.findIndex((cell) => idOf(lowWord(cell)) === error.id);
  if (isUnknown(error)) return lastEscaped(flights);
  return flights.flags.findLastIndex(
    (flags, row) => flags & Flag.Raised && sameDatum(errorOf(reading, row), error),
  );
}

/** `firstSeen` gives the step at which an object was first recorded. */
export function findFailure(
  reading: Reading,
  exitedBadly: boolean,
  firstSeen: (id: number) => number | undefined,
): Failure | undefined {
  if (reading.steps === 0 || !(exitedBadly || reading.index.flights.uncaught)) return undefined;
  const { flights } = reading;
  const { uncaught, steps } = flights;
  if (!uncaught) {
    const row = lastEscaped(flights);
    return row < 0
      ? undefined
      : { step: steps[row], error: errorOf(reading, row), uncaught: false };
  }
  const error = reading.valueOfCell(uncaught.error, uncaught.seenAt);
  let row = firstFlightOf(reading, error);
  if (row < 0) {
    const escaped = lastEscaped(flights);
    if (escaped >= 0 && isUnknown(errorOf(reading, escaped))) row = escaped;
  }
  const step = row >= 0 ? steps[row] : isObject(error) ? firstSeen(error.id) : undefined;
  return { step: step ?? Math.max(0, uncaught.step), error, uncaught: true };
}
