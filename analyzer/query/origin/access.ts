// The way from a value to another that is inside it. While `why` follows an array or a promise for
// the sake of what it holds, it carries such a path along.

import { accessorFor } from '../../syntax/paths.js';
import {
  ABSENT,
  type Datum,
  isObject,
  isUnknown,
  type Key,
  lastReadOf,
  type ObjectView,
  sameDatum,
  unknown,
} from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { isRecorded, type Lookup } from '../expression/certainty.js';
import { compileExpression } from '../expression/compile.js';

export interface Access {
  /** An `entry` is a map's value; a `key` is its key, or a set's member; `json` is text to parse. */
  via: 'property' | 'entry' | 'key' | 'await' | 'json';
  key?: Datum;
  /** As the source would write it, such as `parcel.zone`. */
  name?: string;
  /** The id of an object that has held the value under `key` ever since it was first seen. */
  holder?: number;
}

export type Path = readonly Access[];

export const AWAITED: Access = { via: 'await' };
export const PARSED: Access = { via: 'json' };

export const property = (key: Datum): Access => ({
  via: 'property',
  key: typeof key === 'object' && key !== null ? key : String(key),
});

export const awaiting = (path: Path): Path => (path[0] === AWAITED ? path : [AWAITED, ...path]);

/** The access to the object that directly holds the value. A promise is no such holder. */
export const innermost = (path: Path) => path.findLast((access) => access !== AWAITED);

export const isPromise = (value: Datum) =>
  isObject(value) && (value.className === 'Promise' || isObject(value.get('then')));

const MEMBER = compileExpression('object[key]');
const HIDDEN = unknown('it is inside a promise or a text');

/** What the object itself has, without its prototypes. */
export function contentOf(object: ObjectView, { via, key }: Access): Lookup {
  if (via === 'entry') return object.entry(key);
  if (via === 'key') return object.entry(key) === ABSENT ? ABSENT : key;
  const field = typeof key === 'string' && key.startsWith('#') ? object.privateField(key) : ABSENT;
  return field === ABSENT ? object.own(key as Key) : field;
}

/** For a getter that the statement reads, what it gave there. */
export function asRead(value: Datum): Datum {
  const last = lastReadOf(value);
  return last?.isComing ? last.value : value;
}

export function valueIn(holder: Datum, access: Access): Datum {
  const outer = asRead(holder);
  if (access === AWAITED) return isPromise(outer) ? HIDDEN : outer;
  if (access === PARSED) return HIDDEN;
  if (!isRecorded(outer)) return isUnknown(outer) ? outer : HIDDEN;
  const own = isObject(outer) ? contentOf(outer, access) : ABSENT;
  if (own !== ABSENT) return own;
  if (access.via !== 'property') return undefined;
  return MEMBER.evaluate({ variable: (name) => (name === 'key' ? access.key : outer) });
}

export const valueAt = (outer: Datum, path: Path) => asRead(path.reduce(valueIn, outer));

/** Not known, or an object that we made by evaluating again, which has a new identity. */
export const isIncomparable = (value: Datum) =>
  !isRecorded(value) || (isObject(value) && value.id < 0);

export const mayBeSame = (a: Datum, b: Datum) =>
  sameDatum(a, b) ||
  !isRecorded(a) ||
  !isRecorded(b) ||
  (isObject(a) && isObject(b) && (a.id < 0 || b.id < 0));

export function nameIn(holder: string, { via, key }: Access): string {
  const brief = () => formatValue(key, { depth: 0, width: 40 });
  if (via === 'entry') return `${holder}.get(${brief()})`;
  if (via !== 'property') return holder;
  const object = /^await\b/.test(holder) ? `(${holder})` : holder;
  return object + (typeof key === 'string' ? accessorFor(key) : `[${brief()}]`);
}
