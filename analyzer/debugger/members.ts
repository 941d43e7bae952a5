// The members of a recorded object, for a tree of variables.

import { accessorFor } from '../syntax/paths.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  keyText,
  type ObjectView,
} from '../values/datum.js';
import { formatValue } from '../values/format.js';

const KEY_WIDTH = 30;

export interface Member {
  label: string;
  value: Datum;
  /** The expression for it, given the one for its object. Some members have none. */
  expression(object: string): string | undefined;
  /** The same member of the object at another time. */
  read(object: ObjectView): Datum | Absent;
}

function* items(object: ObjectView, start = 0, end = object.size ?? 0): Generator<Member> {
  for (let at = object.nextIndex(start); at < end; at = object.nextIndex(at + 1)) {
    const index = at;
    const value = object.item(index);
    if (value === ABSENT) continue;
    yield {
      label: String(index),
      value,
      expression: (parent) => `${parent}[${index}]`,
      read: (other) => other.item(index),
    };
  }
}

function entries(object: ObjectView, limit: number): Member[] {
  const isMap = object.kind === 'map';
  return object.entries(limit).map(([key, value], index) => {
    const literal = ['string', 'number', 'boolean'].includes(typeof key)
      ? JSON.stringify(key)
      : 'null';
    return {
      label: isMap ? formatValue(key, { depth: 0, width: KEY_WIDTH }) : String(index),
      value,
      expression: (parent) =>
        isMap && literal !== 'null' ? `${parent}.get(${literal})` : undefined,
      read: (other) => other.entry(key),
    };
  });
}

function properties(object: ObjectView, limit: number): Member[] {
  return object.properties(limit).map(({ key, value, visibility }) => ({
    label: typeof key === 'string' && visibility !== 'hidden' ? key : `[${keyText(key)}]`,
    value,
    expression: (parent) => (typeof key === 'string' ? parent + accessorFor(key) : undefined),
    read: (other) => (visibility === 'private' ? other.privateField(keyText(key)) : other.own(key)),
  }));
}

/** The first `limit` items, entries and properties. */
export function members(value: Datum, limit: number): Member[] {
  if (!isObject(value) || value.unknown !== undefined) return [];
  const found: Member[] = [];
  if (value.kind === 'array' || value.kind === 'typed-array') {
    for (const item of items(value)) if (found.push(item) === limit) return found;
  }
  return found.concat(entries(value, limit), properties(value, limit)).slice(0, limit);
}

/** The items or entries at `count` positions from `start`. */
export function indexedMembers(value: Datum, start: number, count: number): Member[] {
  if (!isObject(value) || count === 0) return [];
  const end = Math.min(start + count, value.size ?? 0);
  return /array$/.test(value.kind)
    ? [...items(value, start, end)]
    : entries(value, end).slice(start);
}

export function namedMembers(value: Datum, limit: number): Member[] {
  return isObject(value) ? properties(value, limit) : [];
}

/** What can follow a dot after the value. */
export function propertyNames(value: Datum): string[] {
  if (!isObject(value)) return [];
  const keys = value
    .properties(10_000)
    .flatMap(({ key }) => (typeof key === 'string' ? [key] : []));
  if (value.size !== undefined) keys.push(/array$/.test(value.kind) ? 'length' : 'size');
  return keys;
}
