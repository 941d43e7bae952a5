// A row for each call of one function.

import type { TracedFunction } from '../../program/types.js';
import type { Step, TraceStore } from '../../replay/types.js';
import { Ancestry, type Call } from '../ancestry.js';
import { type CallEnd, type CallEntry, entryAt } from '../call.js';
import { Lookahead } from '../lookahead.js';

export interface RecursionRow extends CallEntry {
  at: Step;
  /** 1 for an outermost call. */
  recursionDepth: number;
  end: CallEnd | undefined;
  /** Undefined for an outermost call. */
  caller: Caller | undefined;
}

/** Only calls of the function, and those under them, have a note: the name they go by as callers. */
type Caller = CallEntry & { step: number };

/** Arguments are as they were on entry, and results as they were on return. */
export function* recursionRows(
  store: TraceStore,
  functions: TracedFunction[],
): Generator<RecursionRow> {
  const wanted = new Set(functions);
  const ancestry = new Ancestry<Caller>(store, { callbacks: true });
  const { cursor } = ancestry;
  const waiting = new Lookahead<RecursionRow>(store, { endsAtYield: false });

  // In `children.map((child) => walk(child))`, it is `walk` that a reader takes for the caller.
  const noteFor = ({ fn, id, parent }: Call<Caller>) =>
    parent?.note && fn.name === '<anonymous>' ? parent.note : { ...entryAt(cursor), step: id };

  for (let call = ancestry.next(); call; call = ancestry.next()) {
    if (cursor.leaves) waiting.noteLeaving(cursor);
    if (call.id !== cursor.step) continue;
    const { fn, parent, outer, recursionDepth } = call;
    if (!wanted.has(fn)) {
      if (parent?.note) call.note = noteFor(call);
      continue;
    }
    const { args } = entryAt(cursor);
    call.note = { fn, args, step: call.id };
    const caller = outer && parent?.note;
    waiting.add(
      { fn, args, at: cursor.describe(), recursionDepth, end: undefined, caller },
      call.id,
    );
    if (waiting.isFull) yield* waiting.take(cursor.step);
  }
  yield* waiting.take();
}
