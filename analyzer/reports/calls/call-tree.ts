// The call tree one level at a time, for browsing.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Cursor, StepFilter, TraceStore } from '../../store/types.js';
import { type CallEnd, type CallEntry, endAt, entryAt } from '../call.js';

export interface CallNode extends CallEntry {
  /** The call step. */
  step: number;
  /** Its return or throw. Undefined when the trace ends first. */
  end: CallEnd | undefined;
  hasChildren: boolean;
}

const entryFilters = new WeakMap<TraceStore, StepFilter>();

/** Matches the steps that put a frame on the stack. */
function entries(store: TraceStore): StepFilter {
  const filter = entryFilters.get(store) ?? {
    sites: store.program.functions.flatMap((fn) => [
      fn.site,
      ...fn.sites.filter(({ kind }) => kind === SiteKind.Resume),
    ]),
  };
  entryFilters.set(store, filter);
  return filter;
}

/** The stretches that the frame on top spends on the stack. The cursor is at the start of each. */
function* stretches(store: TraceStore, cursor: Cursor): Generator<number> {
  for (;;) {
    const leave = cursor.leaveStep();
    yield leave ?? store.steps - 1;
    if (leave === undefined) return;
    cursor.seek(leave);
    const resume = cursor.kind === 'suspend' ? cursor.nextResume() : undefined;
    if (resume === undefined) return;
    cursor.seek(resume);
  }
}

/** Stops at each call up to step `last`, passing over what lies under a call or a resume. */
function* outermostCalls(store: TraceStore, cursor: Cursor, last: number): Generator<Cursor> {
  while (cursor.step < last && cursor.findNext(entries(store), last)) {
    if (cursor.kind === 'call') yield cursor;
    cursor.seek(cursor.leaveStep() ?? last);
  }
}

function nodeAt(store: TraceStore, cursor: Cursor, step: number): CallNode {
  cursor.seek(step);
  const entry = entryAt(cursor);
  let hasChildren = false;
  for (const last of stretches(store, cursor)) {
    hasChildren ||= !outermostCalls(store, cursor, last).next().done;
  }
  const end = cursor.frameId === step ? endAt(cursor) : undefined;
  return { ...entry, step, end: end?.kind === 'yield' ? undefined : end, hasChildren };
}

/**
 * The calls made by the call at step `parent`, across its awaits and yields. Without `parent`, the
 * calls that have no caller. Each is found only when asked for.
 */
export function* childCalls(store: TraceStore, parent?: number): Generator<CallNode> {
  const cursor = store.cursor(parent);
  const reader = store.cursor();
  if (parent === undefined) {
    if (!cursor.next()) return;
    if (cursor.kind === 'call') {
      yield nodeAt(store, reader, cursor.step);
      cursor.seek(cursor.leaveStep() ?? store.steps - 1);
    }
  }
  for (const last of parent === undefined ? [store.steps - 1] : stretches(store, cursor)) {
    for (const { step } of outermostCalls(store, cursor, last)) yield nodeAt(store, reader, step);
  }
}
