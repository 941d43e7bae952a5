import type { Stream, Task } from '../base/task.js';
import { matchesFilter } from '../query/place.js';
import type { Cursor, StepFilter, TraceStore } from '../replay/types.js';

export type Direction = 'forward' | 'backward';

/** From the step after `from`, in the direction of travel, through step `to`. */
export interface Route {
  direction: Direction;
  from: number;
  to: number;
}

const MATCHES_BETWEEN_REPORTS = 256;

/** What `look` makes of each matching step, in the order of travel. It moves the cursor. */
export function* scanSteps<Item extends object>(
  store: TraceStore,
  cursor: Cursor,
  filter: StepFilter,
  { direction, from, to }: Route,
  look: () => Item | undefined,
): Stream<Item> {
  const progress = () => Math.min(Math.abs((cursor.step - from) / (to - from)), 1);
  if (direction === 'forward') {
    if (from >= 0) cursor.seek(from);
    for (let seen = 1; cursor.findNext(filter, to); seen++) {
      const item = look();
      if (item) yield item;
      if (seen % MATCHES_BETWEEN_REPORTS === 0) yield progress();
    }
    return;
  }

  // A step backward replays part of a block, so after one miss the block is read forward, once.
  for (cursor.seek(from); cursor.findPrevious(filter, to); ) {
    const latest = cursor.step;
    const item = look();
    if (item) yield item;
    const start = Math.max(store.blockStart(latest), to);
    const items: Item[] = [];
    if (start < latest) {
      cursor.seek(start);
      let more = matchesFilter(cursor, filter) || cursor.findNext(filter, latest - 1);
      while (more) {
        const earlier = look();
        if (earlier) items.push(earlier);
        more = cursor.findNext(filter, latest - 1);
      }
    }
    yield* items.reverse();
    cursor.seek(start);
    yield progress();
  }
}

/** The `nth` step on the route that matches and that `accepts` lets through. */
export function* findStep(
  store: TraceStore,
  cursor: Cursor,
  filter: StepFilter,
  route: Route,
  accepts: () => boolean,
  nth = 1,
): Task<number | undefined> {
  let seen = 0;
  const look = () => (accepts() ? { step: cursor.step } : undefined);
  for (const found of scanSteps(store, cursor, filter, route, look)) {
    if (typeof found === 'number') yield found;
    else if (++seen === nth) return found.step;
  }
  return undefined;
}
