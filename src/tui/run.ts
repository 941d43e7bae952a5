// One trace on the screen: its debugger, and what the panes read at the present position.

import { Debugger } from '../../analyzer/debugger/debugger.js';
import type { StackEntry } from '../../analyzer/debugger/reply.js';
import type { Cursor, NamedValue, TraceStore } from '../../analyzer/replay/types.js';
import { type RecentWrite, recentWrites } from './recent-writes.js';

/** The chosen frame at one step. A new object means that the user has moved. */
export interface Spot {
  step: number;
  entry: StackEntry;
  variables: NamedValue[];
  writes: RecentWrite[];
}

export class Run {
  readonly engine: Debugger;
  readonly #replayer: Cursor;
  #spot: Spot | undefined;

  constructor(
    readonly store: TraceStore,
    at?: number | string,
  ) {
    this.engine = new Debugger(store, at);
    this.#replayer = store.cursor();
  }

  get spot(): Spot {
    const { step, selected: entry } = this.engine;
    if (this.#spot?.step === step && this.#spot.entry.index === entry.index) return this.#spot;
    const { values } = this.store.run;
    const { cursor, level } = this.engine.scope(entry);
    const variables = values ? cursor.variables(level) : [];
    const writes = values ? recentWrites(this.#replayer, entry.frame, variables) : [];
    this.#spot = { step, entry, variables, writes };
    return this.#spot;
  }
}
