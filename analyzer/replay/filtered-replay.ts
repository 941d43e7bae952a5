// Lets a cursor with an observer sprint over what is of no interest.

import { Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Route } from '../events/decode-ahead.js';
import type { Listener, Machine } from '../events/machine.js';
import { Reporter } from './observing.js';
import type { TraceContext } from './trace-context.js';
import type { Interest, Observer } from './types.js';

export class Skimmer implements Listener {
  readonly classes: Uint8Array;
  readonly interest: Interest;
  /** The observer has been told of something since this was last cleared. */
  hasReported = false;
  readonly #reading: TraceContext;
  readonly #machine: Machine;
  readonly #reporter: Reporter;
  readonly #stops: Uint8Array;
  readonly #stopsWithObjects: Uint8Array;
  readonly #hasStop: (block: number) => boolean;

  constructor(reading: TraceContext, machine: Machine, observer: Observer, interest: Interest) {
    const { codes } = reading.program;
    const wanted = [Op.Throw, ...interest.sites.map(({ code }) => code)];
    this.interest = interest;
    this.#reading = reading;
    this.#machine = machine;
    this.#reporter = new Reporter(reading, machine, observer);
    this.classes = this.#reporter.classes;
    this.#stops = codes.flagsFor(wanted);
    this.#stopsWithObjects = this.#stops.map(
      (stop, code) => stop | (isAboutObject(codes.classes[code]) ? codes.hasTarget[code] : 0),
    );
    this.#hasStop = reading.blocksWith(wanted);
  }

  get stops(): Uint8Array {
    return this.interest.hasObjects() ? this.#stopsWithObjects : this.#stops;
  }

  /** It leads at least to the last step. */
  readonly route: Route = (from) => {
    const last = this.#reading.blockOfStep(this.#reading.steps - 1);
    let block = from + 1;
    while (block < last && !this.interest.hasObjects() && !this.#hasStop(block)) block++;
    return block;
  };

  heard(eventClass: number): boolean {
    const { code, target } = this.#machine;
    const isWanted = isAboutObject(eventClass)
      ? this.interest.hasObject(target)
      : this.#stops[code];
    if (!isWanted) return false;
    this.#reporter.heard(eventClass);
    this.hasReported = true;
    return true;
  }
}

function isAboutObject(eventClass: number): boolean {
  return eventClass >= SiteKind.PropWrite && eventClass !== SiteKind.EnterScope;
}
