// Picks out the steps of one test or captured call from those of the tasks that ran beside it.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Program } from '../program/types.js';
import type { Cursor, StepFilter, TraceStore } from '../replay/types.js';
import { appendRange, covers, type StepRange } from './ranges.js';

export interface Activity extends StepRange {
  /** Calls up to this step are its own if the statement that began it is still running. */
  launchEnd: number;
  /** Call steps that are known to be its own, or known not to be. */
  known?: ReadonlyMap<number, boolean>;
  /** Frames that began earlier count too when they resume, since nothing else was meant to run. */
  alone?: boolean;
}

const entryFilters = new WeakMap<Program, StepFilter>();

/** Matches the steps that put a frame on the stack. */
export function entrySteps({ program }: TraceStore): StepFilter {
  const filter = entryFilters.get(program) ?? {
    sites: program.functions.flatMap((fn) => [
      fn.site,
      ...fn.sites.filter(({ kind }) => kind === SiteKind.Resume),
    ]),
  };
  entryFilters.set(program, filter);
  return filter;
}

function isOwned(cursor: Cursor, activity: Activity, owned: StepRange[]): boolean {
  const { step, frameId, depth } = cursor;
  const known = activity.known?.get(frameId);
  if (known !== undefined) return known;
  if (covers(owned, frameId)) return true;
  if (depth > 1) return step <= activity.launchEnd && cursor.frame(1).step < activity.from;
  if (cursor.kind === 'resume') return activity.alone === true && cursor.fn.kind !== 'module';
  const { scheduled } = cursor.frame();
  return step <= activity.launchEnd || !scheduled || covers(owned, scheduled.step);
}

/** What an activity calls, schedules or leaves suspended is its own as well. */
export function ownedSteps(store: TraceStore, cursor: Cursor, activity: Activity): StepRange[] {
  const owned: StepRange[] = [];
  const last = Math.min(activity.to, store.steps - 1);
  if (activity.from > last) return owned;
  cursor.seek(activity.from);
  do {
    const { kind, step } = cursor;
    if ((kind !== 'call' && kind !== 'resume') || !isOwned(cursor, activity, owned)) continue;
    const to = Math.min(cursor.leaveStep() ?? last, last);
    appendRange(owned, { from: step, to });
    cursor.seek(to);
  } while (cursor.step < last && cursor.findNext(entrySteps(store), last));
  return owned;
}
