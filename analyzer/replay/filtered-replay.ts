// Replays only the events that an `Interest` names to an observer, and fast-forwards over the rest.

import { Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Route } from '../events/decode-ahead.js';
import type { Listener, Machine } from '../events/machine.js';
import { ObserverAdapter } from './observing.js';
import type { TraceContext } from './trace-context.js';
import type { Interest, Observer } from './types.js';

export class FilteredReplay implements Listener {
  readonly classes: Uint8Array;
  readonly interest: Interest;
  /** The observer has been told of something since this was last cleared. */
  hasReported = false;
  readonly #context: TraceContext;
  readonly #machine: Machine;
  readonly #adapter: ObserverAdapter;
  readonly #stops: Uint8Array;
  readonly #stopsWithObjects: Uint8Array;
  readonly #hasStop: (block: number) => boolean;

  constructor(context: TraceContext, machine: Machine, observer: Observer, interest: Interest) {
    const { codes } = context.program;
    const wanted = [Op.Throw, ...interest.sites.map(({ code }) => code)];
    this.interest = interest;
    this.#context = context;
    this.#machine = machine;
    this.#adapter = new ObserverAdapter(context, machine, observer);
    this.classes = this.#adapter.classes;
    this.#stops = codes.flagsFor(wanted);
    this.#stopsWithObjects = this.#stops.map(
      (stop, code) => stop | (isAboutObject(codes.classes[code]) ? codes.hasTarget[code] : 0),
    );
    this.#hasStop = context.blocksWith(wanted);
  }

  get stops(): Uint8Array {
    return this.interest.hasObjects() ? this.#stopsWithObjects : this.#stops;
  }

  /** It leads at least to the last step. */
  readonly route: Route = (from) => {
    const last = this.#context.blockOfStep(this.#context.steps - 1);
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
    this.#adapter.heard(eventClass);
    this.hasReported = true;
    return true;
  }
}

function isAboutObject(eventClass: number): boolean {
  return eventClass >= SiteKind.PropWrite && eventClass !== SiteKind.EnterScope;
}
