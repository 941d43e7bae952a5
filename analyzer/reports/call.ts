// One call: its arguments as they were on entry, and its result as it was on return.

import type { TracedFunction } from '../store/program-types.js';
import type { Cursor, TraceStore } from '../store/types.js';
import type { Datum } from '../values/datum.js';

export interface CallEntry {
  fn: TracedFunction;
  /** One for each of `fn.parameters`. */
  args: Datum[];
}

export interface CallEnd {
  step: number;
  kind: 'return' | 'throw' | 'yield';
  value: Datum;
}

export function entryAt(cursor: Cursor): CallEntry {
  return { fn: cursor.fn, args: cursor.parameters() };
}

export function entryOf(store: TraceStore, callStep: number): CallEntry {
  return entryAt(store.cursor(callStep));
}

/** How the frame on top ends or yields at this step, if it does. */
export function endAt(cursor: Cursor): CallEnd | undefined {
  if (!cursor.leaves) return undefined;
  const { step, kind, value } = cursor;
  if (kind === 'return' || kind === 'throw') return { step, kind, value };
  return cursor.site.pause === 'yield' ? { step, kind: 'yield', value } : undefined;
}

export function canSuspend(fn: TracedFunction): boolean {
  return fn.async || fn.generator || fn.kind === 'module';
}
