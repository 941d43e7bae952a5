// Which values the variables pane marks: those that just changed, or that differ between two runs.

import type { Binding, NamedValue } from '../../../analyzer/replay/types.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  isUnknown,
  keyText,
  type ObjectView,
  sameDatum,
} from '../../../analyzer/values/datum.js';
import type { Spot } from '../run.js';

/** Members looked at in one comparison, nearest first. It runs for each row at each key. */
const COMPARED_MEMBERS = 128;

/** What a value is held against: nothing, no value, or a value. */
export type Earlier = { value: Datum | Absent } | undefined;

/** Everything at the top of the tree at one spot. */
export interface Roots {
  spot: Spot;
  /** Watch expressions, and the step's own value. */
  named: Map<string, Datum>;
}

export interface Contrast {
  mark: string;
  variable(variable: NamedValue): Earlier;
  named(name: string): Earlier;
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

// What one frame read serves the next as the earlier state. The store holds one state of an object
// at a time, and would rebuild a large one each time that we turned from the new to the old.
const contentsRead = new WeakMap<Roots, Map<number, Datum[]>>();

function contentsAt(roots: Roots, object: ObjectView): Datum[] {
  if (object.id < 0) return readContents(object);
  const known = contentsRead.get(roots) ?? new Map<number, Datum[]>();
  const contents = known.get(object.id) ?? readContents(object);
  contentsRead.set(roots, known.set(object.id, contents));
  return contents;
}

/** Compares by content. What is not known counts as no difference. */
function contentsDiffer(own: Roots, value: Datum, other: Roots, otherValue: Datum): boolean {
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

const namedIn = (roots: Roots | undefined) => (name: string) =>
  roots?.named.has(name) ? { value: roots.named.get(name) } : undefined;

/** Marks what differs from the spot that the user came from. */
export function sinceLastMove(own: Roots, before: Roots | undefined): Contrast {
  const now = own.spot;
  const sameFrame = before?.spot.entry.frame.id === now.entry.frame.id;
  const wasJustSet = (named: NamedValue) =>
    now.entry.index === 0 &&
    now.writes.some(({ binding, latest }) => latest && binding && sameBinding(binding, named));
  // Looking at another frame changes nothing.
  const hasMoved = before?.spot.step !== now.step;
  return {
    mark: '*',
    named: (name) => (hasMoved ? namedIn(before)(name) : undefined),
    variable: (named) => {
      if (!hasMoved) return undefined;
      const old = before?.spot.variables.find(({ variable }) => variable === named.variable);
      if (old && (sameFrame || sameBinding(old, named))) return old;
      const isNew = sameFrame ? before.spot.step < now.step : wasJustSet(named);
      return isNew ? { value: ABSENT } : undefined;
    },
    differs: (value, other) => {
      // An object that a watch expression makes is new each time.
      const isMade = isObject(value) && value.id < 0;
      return (
        (!isMade && !sameDatum(value, other)) ||
        (before !== undefined && contentsDiffer(own, value, before, other))
      );
    },
  };
}

/** Marks the values that the other run holds differently under the same name. */
export function againstRun(own: Roots, other: Roots): Contrast {
  return {
    mark: '≠',
    named: namedIn(other),
    variable: ({ name }) => other.spot.variables.find((variable) => variable.name === name),
    differs: (value, theirs) => contentsDiffer(own, value, other, theirs),
  };
}
