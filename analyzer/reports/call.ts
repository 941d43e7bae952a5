// One call: its arguments as they were on entry, and its result as it was on return.

import type { TracedFunction } from '../program/types.js';
import type { Cursor } from '../replay/types.js';
import { isYieldStar } from '../syntax/sites.js';
import { type Datum, isObject, type ObjectView } from '../values/datum.js';

export interface CallEntry {
  fn: TracedFunction;
  /** One for each of `fn.parameters`. */
  args: Datum[];
  /** What a method was called on. */
  self?: ObjectView;
}

export interface CallEnd {
  step: number;
  kind: 'return' | 'throw' | 'yield';
  value: Datum;
  /** By `yield*`: the value is one that it passed on, or a list whose items it gave. */
  delegated?: true;
}

/** Whether it is a method, or another function that uses its own `this`. */
export const takesThis = ({ kind, scope }: TracedFunction) =>
  /^(method|getter|setter|function)$/.test(kind) && scope.variables[0]?.kind === 'this';

export function entryAt(cursor: Cursor): CallEntry {
  const { fn } = cursor;
  const self = takesThis(fn) ? cursor.lookup('this') : undefined;
  // A static method's class is in its name already.
  const isInstance = isObject(self) && self.kind !== 'class' && self.kind !== 'function';
  return { fn, args: cursor.parameters(), self: isInstance ? self : undefined };
}

/** How the frame on top ends or yields at this step, if it does. */
export function endAt(cursor: Cursor): CallEnd | undefined {
  if (!cursor.leaves) return undefined;
  const { step, kind, value } = cursor;
  if (kind === 'return' || kind === 'throw') return { step, kind, value };
  if (cursor.site.pause !== 'yield') return undefined;
  if (!isYieldStar(cursor.site)) return { step, kind: 'yield', value };
  // Handing over to another generator suspends the frame, but yields nothing yet.
  const handsOver = isObject(value) && /^(Async)?Generator$/.test(value.className);
  return handsOver ? undefined : { step, kind: 'yield', value, delegated: true };
}
