// Which of a frame's values to mark: those that just changed, or that differ between two runs.

import type { Binding, NamedValue } from '../replay/types.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  isUnknown,
  keyText,
  type ObjectView,
  sameDatum,
} from '../values/datum.js';
import type { FrameState } from './types.js';

/** Members looked at in one comparison, nearest first. It runs for each row at each key. */
const COMPARED_MEMBERS = 128;

/** What a value is compared with: ABSENT if it is new, and undefined if there is no comparison. */
export type Counterpart = { value: Datum | Absent } | undefined;

/** The roots of a tree of variables. */
export interface FrameValues {
  state: FrameState;
  /** The displays, and `$return` or `$error`. */
  named: Map<string, Datum>;
}

export interface Contrast {
  variable(variable: NamedValue): Counterpart;
  named(name: string): Counterpart;
  differs(value: Datum, other: Datum): boolean;
}

/** Keys and values in turn. */
function readContents(object: ObjectView): Datum[] {
  const { kind, size = 0 } = object;
  if (object.unknown !== undefined) return [];
  const contents: Datum[] = [object.className, size, object.detail];
  if (kind === 'function' || kind === 'class') return contents;
  const items = kind === 'array' || kind === 'typed-array' ? Math.min(size, COMPARED_MEMBERS) : 0;
  for (let index = 0; index < items; index++) {
    const item = object.item(index);
    contents.push(item === ABSENT ? undefined : item);
  }
  for (const entry of object.entries(COMPARED_MEMBERS)) contents.push(...entry);
  for (const { key, value } of object.properties(COMPARED_MEMBERS))
    contents.push(keyText(key), value);
  return contents;
}

// Contents are kept to serve as the earlier state after the next move. The store holds one state of
// an object at a time, and would rebuild a large one at each switch between the new and the old.
const contentsRead = new WeakMap<FrameValues, Map<number, Datum[]>>();

function contentsAt(values: FrameValues, object: ObjectView): Datum[] {
  if (object.id < 0) return readContents(object);
  const known = contentsRead.get(values) ?? new Map<number, Datum[]>();
  const contents = known.get(object.id) ?? readContents(object);
  contentsRead.set(values, known.set(object.id, contents));
  return contents;
}

/** Compares by content. What is not known counts as no difference. */
function contentsDiffer(
  own: FrameValues,
  value: Datum,
  other: FrameValues,
  otherValue: Datum,
): boolean {
  const pending: [Datum, Datum][] = [[value, otherValue]];
  let budget = COMPARED_MEMBERS;
  for (const [a, b] of pending) {
    if (isUnknown(a) || isUnknown(b)) continue;
    if (!isObject(a) || !isObject(b)) {
      if (!sameDatum(a, b)) return true;
    } else if (budget > 0) {
      const theirs = contentsAt(other, b);
      const ours = contentsAt(own, a);
      if (ours.length === 0 || theirs.length === 0) continue;
      if (ours.length !== theirs.length) return true;
      budget -= ours.length >> 1;
      for (const [index, member] of ours.entries()) pending.push([member, theirs[index]]);
    }
  }
  return false;
}

const sameBinding = (a: Binding, b: Binding) => a.variable === b.variable && a.owner === b.owner;

const namedIn = (values: FrameValues | undefined) => (name: string) =>
  values?.named.has(name) ? { value: values.named.get(name) } : undefined;

/** Marks what differs from the step that the user came from. */
export function sinceLastMove(own: FrameValues, before: FrameValues | undefined): Contrast {
  const now = own.state;
  const sameFrame = before?.state.entry.frame.id === now.entry.frame.id;
  const wasJustSet = (named: NamedValue) =>
    now.entry.index === 0 &&
    now.writes.some(({ binding, latest }) => latest && binding && sameBinding(binding, named));
  // Looking at another frame changes nothing.
  const hasMoved = before?.state.step !== now.step;
  return {
    named: (name) => (hasMoved ? namedIn(before)(name) : undefined),
    variable: (named) => {
      if (!hasMoved) return undefined;
      const old = before?.state.variables.find(({ variable }) => variable === named.variable);
      if (old && (sameFrame || sameBinding(old, named))) return old;
      const isNew = sameFrame ? before.state.step < now.step : wasJustSet(named);
      return isNew ? { value: ABSENT } : undefined;
    },
    differs: (value, other) => {
      // An object that a display's expression makes is new each time.
      const isMade = isObject(value) && value.id < 0;
      return (
        (!isMade && !sameDatum(value, other)) ||
        (before !== undefined && contentsDiffer(own, value, before, other))
      );
    },
  };
}

/** Marks the values that the other run holds differently under the same name. */
export function againstRun(own: FrameValues, other: FrameValues): Contrast {
  return {
    named: namedIn(other),
    variable: ({ name }) => other.state.variables.find((variable) => variable.name === name),
    differs: (value, theirs) => contentsDiffer(own, value, other, theirs),
  };
}
