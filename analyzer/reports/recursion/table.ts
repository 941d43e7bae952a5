// A row for each call of one function.

import type { Stream } from '../../base/task.js';
import type { TracedFunction } from '../../program/types.js';
import type { Step, TraceStore } from '../../replay/types.js';
import { type CallEnd, type CallEntry, entryAt } from '../call.js';
import { type Call, CallTracker } from '../call-tracker.js';
import { Lookahead } from '../lookahead.js';

export interface RecursionRow extends CallEntry {
  at: Step;
  /** 1 for an outermost call. */
  recursionDepth: number;
  end: CallEnd | undefined;
  /** Undefined for an outermost call. */
  caller: Caller | undefined;
}

/** How a call is shown as a caller. Kept only for calls of the function, and those under them. */
type Caller = CallEntry & { step: number };

/** Arguments are as they were on entry, and results as they were on return. */
export function* recursionRows(
  store: TraceStore,
  functions: TracedFunction[],
): Stream<RecursionRow> {
  const wanted = new Set(functions);
  const tracker = new CallTracker<Caller>(store, { callbacks: true });
  const { cursor } = tracker;
  const waiting = new Lookahead<RecursionRow>(store, { endsAtYield: false });

  // In `children.map((child) => walk(child))`, it is `walk` that a reader takes for the caller.
  const asCaller = ({ fn, id, parent }: Call<Caller>) =>
    parent?.data && fn.name === '<anonymous>' ? parent.data : { ...entryAt(cursor), step: id };

  for (let call = tracker.next(); call; call = tracker.next()) {
    if (tracker.isDue) yield cursor.step / store.steps;
    if (cursor.leaves) waiting.noteLeaving(cursor);
    if (call.id !== cursor.step) continue;
    const { fn, parent, outer, recursionDepth } = call;
    if (!wanted.has(fn)) {
      if (parent?.data) call.data = asCaller(call);
      continue;
    }
    const { args, self } = entryAt(cursor);
    call.data = { fn, args, self, step: call.id };
    const caller = outer && parent?.data;
    waiting.add(
      { fn, args, self, at: cursor.describe(), recursionDepth, end: undefined, caller },
      call.id,
    );
    if (waiting.isFull) yield* waiting.take(cursor.step);
  }
  yield* waiting.take();
}
