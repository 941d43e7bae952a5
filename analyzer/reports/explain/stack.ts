// The stack at a step with its variables, on into async callers, and with recursion folded.

import type { TracedFunction } from '../../program/types.js';
import type { Cursor, Frame, NamedValue, TraceStore } from '../../replay/types.js';
import { isObject } from '../../values/datum.js';

const FRAMES_OF_ONE_FUNCTION = 2;
const MOST_FRAMES = 40;
const MOST_SEGMENTS = 8;

export type StackEntry =
  /** `link` says how the frame led to those before it, where that was not by a plain call. */
  { frame: Frame; variables: NamedValue[]; link: string | undefined } | { folded: Frame[] };

function isWorthShowing({ name, value, variable }: NamedValue): boolean {
  // A `var` further down the function exists already, and says nothing.
  if (value === undefined && variable.kind === 'var') return false;
  if (!isObject(value)) return name !== 'this';
  if (name === 'this' && variable.scope.fn.kind === 'module') return false;
  const isCode = value.kind === 'function' || value.kind === 'class';
  return !isCode && !(name === 'this' && value.className === 'Test');
}

function ownVariables(cursor: Cursor, level: number, { fn }: Frame): NamedValue[] {
  const own = fn.kind === 'module' ? ['local', 'module'] : ['local'];
  return cursor.variables(level).filter((v) => own.includes(v.origin) && isWorthShowing(v));
}

/** Innermost first. A recursion keeps its innermost and outermost frames. */
export function foldedStack(store: TraceStore, step: number): StackEntry[] {
  const cursor = store.cursor(step);
  const segments = [
    { step, firstLevel: 0, frames: cursor.stack(), link: undefined },
    ...cursor.asyncStack(MOST_SEGMENTS),
  ];
  const places = segments.flatMap((segment) =>
    segment.frames.map((frame, index) => ({ frame, segment, index })),
  );
  const outermost = new Map(places.map(({ frame }) => [frame.fn, frame]));
  const seen = new Map<TracedFunction, number>();
  const entries: StackEntry[] = [];
  for (const { frame, segment, index } of places) {
    const times = (seen.get(frame.fn) ?? 0) + 1;
    seen.set(frame.fn, times);
    const repeats = times > FRAMES_OF_ONE_FUNCTION && outermost.get(frame.fn) !== frame;
    if (repeats || entries.length >= MOST_FRAMES) {
      const last = entries.at(-1);
      if (last && 'folded' in last) last.folded.push(frame);
      else entries.push({ folded: [frame] });
      continue;
    }
    cursor.seek(segment.step);
    const level = segment.firstLevel + index;
    const variables = store.run.values ? ownVariables(cursor, level, frame) : [];
    entries.push({ frame, variables, link: index === 0 ? segment.link : undefined });
  }
  return entries;
}
