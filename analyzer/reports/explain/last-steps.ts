// The way to a step, walked backward, with finished calls, loops and recursion folded.

import { callLabel, entryLabel, placeOf, safeName } from '../../../src/text/labels.js';
import { plural } from '../../base/text.js';
import type { Loop, TracedFunction } from '../../program/types.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { partOf } from '../../run/narrow.js';
import { rangeIndex } from '../../run/ranges.js';
import { endAt, entryOf } from '../call.js';
import { stepLog } from '../step-log.js';
import type { Item } from './budget.js';
import { assignments, foldItem, oneLine, printedValues, where } from './wording.js';

/** Of the calls that one statement made, and of the levels of one recursion. */
const SHOWN_BEFORE_FOLDING = 2;
/** In rows. */
const NEAR_THE_END = 4;

function stepItem(store: TraceStore, step: number): Item {
  const [row] = stepLog(store, { from: step, to: step, show: (value) => value });
  const { kind } = row.step;
  if (kind === 'call') {
    const call = entryLabel(entryOf(store, step), 100);
    return { data: { ...row.step, call }, lines: [`${where(row.step, '')}enters ${call}`] };
  }
  const source = oneLine(row.source, 100);
  const changed = store.run.values && kind !== 'throw' ? printedValues(row.changed, 60) : {};
  const notes = assignments(changed).join(', ');
  const what = kind === 'line' ? source : `(${kind})`;
  return {
    data: { ...row.step, source, changed },
    lines: [`${where(row.step)}  ${what}${notes && `  // ${notes}`}`],
  };
}

/** The start of the run of `loop` that the cursor is in, and the iterations since. */
function loopSoFar(store: TraceStore, cursor: Cursor, loop: Loop) {
  const { frameId, step } = cursor;
  const scout = store.cursor(frameId);
  const filter = { sites: [loop.site, loop.next] };
  let found = { start: frameId, iterations: 0 };
  while (scout.findNext(filter, step)) {
    if (scout.frameId !== frameId) continue;
    if (scout.site === loop.site) found = { start: scout.step, iterations: 0 };
    else found.iterations++;
  }
  return found;
}

class BackwardWalk {
  readonly #store: TraceStore;
  readonly #cursor: Cursor;
  readonly #loopsSeen = new Set<string>();
  readonly #entered = new Map<TracedFunction, number>();
  /** Steps deeper than this belong to calls that had finished. 0 when nothing is on the stack. */
  #floor = 0;
  #callsInARow = 0;
  #rows = 0;

  constructor(store: TraceStore) {
    this.#store = store;
    this.#cursor = store.cursor();
  }

  /** Gives the items for `step`, and returns the step to look at next. */
  *visit(step: number): Generator<Item, number> {
    const cursor = this.#cursor;
    cursor.seek(step);
    const isFinished = this.#floor > 0 && cursor.depth > this.#floor;
    // The call that finished just before the end often holds the fault, so it stays open.
    if (isFinished && this.#rows > NEAR_THE_END) return yield* this.#finishedCall();
    this.#rows += isFinished ? NEAR_THE_END : 1;
    this.#callsInARow = 0;

    const { kind, depth, site, frameId } = cursor;
    this.#floor = kind === 'call' || kind === 'resume' ? depth - 1 : depth;
    const loop = kind === 'line' && site.loop?.next === site ? site.loop : undefined;
    if (loop && this.#loopsSeen.delete(`${frameId} ${site.code}`)) {
      const { start, iterations } = loopSoFar(this.#store, cursor, loop);
      yield foldItem(
        `${plural(iterations, 'earlier iteration')} of the loop at ${placeOf(loop.site)}`,
      );
      return start;
    }
    if (loop) this.#loopsSeen.add(`${frameId} ${site.code}`);
    yield stepItem(this.#store, step);
    return kind === 'call' ? yield* this.#outOfCall() : step - 1;
  }

  *#finishedCall(): Generator<Item, number> {
    const cursor = this.#cursor;
    const level = cursor.depth - this.#floor - 1;
    const { id, enteredAt } = cursor.frame(level);
    if (this.#callsInARow++ === SHOWN_BEFORE_FOLDING) {
      const statement = cursor.frame(level + 1).step;
      yield foldItem(`${plural(cursor.step - statement, 'step')} of earlier calls`);
      return statement;
    }
    const end = endAt(cursor);
    const entry = entryOf(this.#store, id);
    const call = end ? callLabel({ ...entry, end }, 140) : `${entryLabel(entry)} suspends`;
    const at = this.#store.describe(enteredAt);
    const steps = cursor.step - enteredAt + 1;
    yield {
      data: { ...at, call, steps },
      lines: [`${where(at, '')}${call}  // ${plural(steps, 'step')}`],
    };
    return enteredAt - 1;
  }

  *#outOfCall(): Generator<Item, number> {
    const { fn, step } = this.#cursor;
    const levels = (this.#entered.get(fn) ?? 0) + 1;
    this.#entered.set(fn, levels);
    const outer =
      levels < SHOWN_BEFORE_FOLDING
        ? []
        : this.#cursor
            .stack()
            .slice(1)
            .filter((frame) => frame.fn === fn);
    if (outer.length < 2) return step - 1;
    const outermost = outer[outer.length - 1];
    yield foldItem(
      `${plural(outer.length - 1, 'more level')} of recursion in ${safeName(fn.name)}`,
    );
    this.#floor = outermost.depth;
    return outermost.step;
  }
}

/** Latest first. */
export function lastSteps(store: TraceStore, last: number, limit: number): Item[] {
  const ranges = partOf(store)?.ranges ?? [{ from: 0, to: store.steps - 1 }];
  const walk = new BackwardWalk(store);
  const items: Item[] = [];
  for (let step = last; step >= store.firstStep && items.length < limit; ) {
    const index = rangeIndex(ranges, step);
    const visit = walk.visit(ranges[index].from <= step ? step : ranges[index - 1].to);
    let next = visit.next();
    for (; !next.done; next = visit.next()) items.push(next.value);
    step = next.value;
  }
  return items;
}
