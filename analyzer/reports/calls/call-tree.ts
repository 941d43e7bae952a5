// The call tree one level at a time, for browsing.

import type { Cursor, TraceStore } from '../../replay/types.js';
import { entrySteps } from '../../run/owned-steps.js';
import { type CallEnd, type CallEntry, endAt, entryAt } from '../call.js';

export interface CallNode extends CallEntry {
  /** The call step. */
  step: number;
  /** Its return or throw. Undefined when the trace ends first. */
  end: CallEnd | undefined;
  hasChildren: boolean;
}

/** Moves to `leave`, and from there to that frame's next resume if it has one. */
function toNextSpan(cursor: Cursor, leave: number | undefined): boolean {
  if (leave === undefined) return false;
  cursor.seek(leave);
  const resume = cursor.kind === 'suspend' ? cursor.nextResume() : undefined;
  if (resume !== undefined) cursor.seek(resume);
  return resume !== undefined;
}

/** For each time that the top frame is on the stack: moves to its first step, and gives its last. */
function* spanEnds(store: TraceStore, cursor: Cursor): Generator<number> {
  let leave: number | undefined;
  do {
    leave = cursor.leaveStep();
    yield leave ?? store.steps - 1;
  } while (toNextSpan(cursor, leave));
}

/** A search that fails has to seek back, which costs more than this many steps. */
const STEPPED_THROUGH = 5000;

function toNextEntry(store: TraceStore, cursor: Cursor, last: number): boolean {
  if (last - cursor.step > STEPPED_THROUGH) return cursor.findNext(entrySteps(store), last);
  while (cursor.step < last && cursor.next()) {
    if (cursor.kind === 'call' || cursor.kind === 'resume') return true;
  }
  return false;
}

/** Stops at each call up to step `last`, passing over what lies under a call or a resume. */
function* outermostCalls(store: TraceStore, cursor: Cursor, last: number): Generator<Cursor> {
  while (toNextEntry(store, cursor, last)) {
    if (cursor.kind === 'call') yield cursor;
    cursor.seek(cursor.leaveStep() ?? last);
  }
}

function nodeAt(store: TraceStore, cursor: Cursor, step: number): CallNode {
  cursor.seek(step);
  const entry = entryAt(cursor);
  let hasChildren = false;
  for (const last of spanEnds(store, cursor)) {
    hasChildren ||= !outermostCalls(store, cursor, last).next().done;
  }
  const end = cursor.frameId === step ? endAt(cursor) : undefined;
  return { ...entry, step, end: end?.kind === 'yield' ? undefined : end, hasChildren };
}

/**
 * The calls made by the call at step `parent`, across its awaits and yields. Without `parent`, the
 * calls that have no caller. With `from`, they start at that one. Each is found only when asked for.
 */
export function* childCalls(
  store: TraceStore,
  parent?: number,
  from?: number,
): Generator<CallNode> {
  const cursor = store.cursor(from ?? parent);
  const reader = store.cursor();
  if (cursor.step < 0 && !cursor.next()) return;
  if (from !== undefined || (parent === undefined && cursor.kind === 'call')) {
    yield nodeAt(store, reader, cursor.step);
    cursor.seek(cursor.leaveStep() ?? store.steps - 1);
  }
  if (parent !== undefined && from !== undefined) {
    // The parent is still under the child that has just left.
    const leave = cursor.leaveStep(1);
    for (const { step } of outermostCalls(store, cursor, leave ?? store.steps - 1))
      yield nodeAt(store, reader, step);
    if (!toNextSpan(cursor, leave)) return;
  }
  for (const last of parent === undefined ? [store.steps - 1] : spanEnds(store, cursor)) {
    for (const { step } of outermostCalls(store, cursor, last)) yield nodeAt(store, reader, step);
  }
}

/** The siblings before the call at step `before`, latest first. */
export function* earlierCalls(
  store: TraceStore,
  parent: number | undefined,
  before: number,
): Generator<CallNode> {
  const cursor = store.cursor(before);
  const reader = store.cursor();
  let parentDepth = cursor.depth - 1;
  while (cursor.findPrevious(entrySteps(store))) {
    if (parent !== undefined && cursor.frameId === parent) {
      const suspend = cursor.previousSuspend();
      if (suspend === undefined) return;
      cursor.seek(suspend);
      parentDepth = cursor.depth;
      continue;
    }
    const isOutside = (level: number) => cursor.frame(level).enteredAt < store.firstStep;
    let level = parent === undefined ? cursor.depth - 1 : cursor.depth - parentDepth - 1;
    while (level > 0 && isOutside(level)) level--;
    const { id, enteredAt } = cursor.frame(level);
    cursor.seek(enteredAt);
    if (id === enteredAt) yield nodeAt(store, reader, id);
  }
}
