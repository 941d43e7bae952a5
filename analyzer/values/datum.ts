// Recorded values as the analyzer hands them out: primitives as themselves, the rest tagged.

import type { TracedFunction } from '../program/types.js';

export type Primitive = undefined | null | boolean | number | string | bigint;

export interface UnknownDatum {
  type: 'unknown';
  reason: string;
}

export interface SymbolDatum {
  type: 'symbol';
  /** Equal serials mean the same symbol. */
  serial: number;
  description: string | undefined;
}

/** The start of a string that was longer than the recorder's budget. */
export interface CutString {
  type: 'string';
  text: string;
  length: number;
}

/** What the program got when it read a property, or made a call. */
export interface LastRead {
  step: number;
  value: Datum;
  /** The statement that is about to run reads it. */
  isComing?: boolean;
  /** It does so only after a call, which may have changed it. */
  isLater?: boolean;
}

/** A value that only the program's code could give, such as a getter's. */
export interface Accessor {
  type: 'accessor';
  readonly last?: LastRead | undefined;
}

/** Any value but an object. */
export type Scalar =
  Primitive | UnknownDatum | SymbolDatum | CutString | Accessor | { type: 'redacted' };

export type Datum = Scalar | ObjectView;

/** No such variable, property, item or entry, as opposed to one that holds `undefined`. */
export const ABSENT: unique symbol = Symbol('absent');
export type Absent = typeof ABSENT;

export type Key = string | SymbolDatum;

export interface Property {
  /** Private names start with `#`. */
  key: Key;
  value: Datum;
  visibility: 'enumerable' | 'hidden' | 'private';
}

export type ViewKind =
  | 'plain'
  | 'array'
  | 'function'
  | 'map'
  | 'set'
  | 'typed-array'
  | 'date'
  | 'regexp'
  | 'error'
  | 'proxy'
  | 'boxed'
  | 'opaque'
  | 'array-buffer'
  | 'class';

/**
 * An object as it was at one moment. A view stays true after its cursor has moved on, and reads
 * nothing until asked for more than `id`. Reading one object's views in rising order is cheapest.
 */
export interface ObjectView {
  readonly type: 'object';
  /** Equal ids mean the same object. Objects made by `localArray` and the like count from -1 down. */
  readonly id: number;
  readonly kind: ViewKind;
  /** The constructor's name, or '' when there is none. */
  readonly className: string;
  /** Why its contents are not known, if so. Then it lists nothing and every lookup is unknown. */
  readonly unknown: string | undefined;
  /** Why some contents are missing, if so. Then a lookup that finds nothing is unknown. */
  readonly cut: string | undefined;
  /** A list that may have named properties which were not recorded. */
  readonly lacksNames?: boolean;
  /** An array's length, a map's or set's size, or a buffer's bytes. Undefined when not known. */
  readonly size: number | undefined;
  /** A function's or error's name, a date's time, a RegExp's literal, a boxed primitive, a promise's value or a URL's text. */
  readonly detail: Datum;
  /** An error's `stack` by the end of the run. */
  readonly finalStack?: Datum | Absent;
  /** Undefined unless it is a promise whose state is known. */
  readonly promiseState?: 'pending' | 'fulfilled' | 'rejected' | undefined;
  /** Undefined stands for a built-in prototype. */
  readonly prototype: ObjectView | null | undefined;
  /** The code behind a traced function. */
  readonly tracedFunction: TracedFunction | undefined;
  /** An own property, with array items and `length`. */
  own(key: Key): Datum | Absent;
  /** As `own`, through recorded prototypes too. A built-in prototype's members are absent. */
  get(key: Key): Datum | Absent;
  /** A private field, by a name that starts with `#`. */
  privateField(name: string): Datum | Absent;
  /** An item of an array or typed array. A hole is absent. */
  item(index: number): Datum | Absent;
  /** The first index from `index` on that is not a hole, or else the length. */
  nextIndex(index: number): number;
  /** Own properties but items, in JavaScript's order, then private fields. */
  properties(limit?: number): Property[];
  /** A map's entries, or a set's members as both key and value. */
  entries(limit?: number): [Datum, Datum][];
  /** A map's value for `key`, or a set's member. */
  entry(key: Datum): Datum | Absent;
}

export function unknown(reason: string): UnknownDatum {
  return { type: 'unknown', reason };
}

export function isObject(datum: Datum | Absent): datum is ObjectView {
  return typeof datum === 'object' && datum?.type === 'object';
}

export function isUnknown(datum: Datum | Absent): datum is UnknownDatum {
  return typeof datum === 'object' && datum?.type === 'unknown';
}

export function lastReadOf(datum: Datum | Absent): LastRead | undefined {
  return typeof datum === 'object' && datum?.type === 'accessor' ? datum.last : undefined;
}

/** The value itself, or for a getter, what it last gave. */
export function asLastRead<Found extends Datum | Absent>(datum: Found): Found | Datum {
  const last = lastReadOf(datum);
  return last ? last.value : datum;
}

/** Whether both are the same primitive or object, or are hidden from us in the same way. */
export function sameDatum(a: Datum | Absent, b: Datum | Absent): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return Object.is(a, b);
  if (a.type === 'object') return b.type === 'object' && a.id === b.id;
  if (a.type === 'symbol') return b.type === 'symbol' && a.serial === b.serial;
  if (a.type === 'string') return b.type === 'string' && a.length === b.length && a.text === b.text;
  return a.type === b.type;
}

/** The array index that a property name stands for, or -1. */
export function arrayIndex(name: string): number {
  const first = name.charCodeAt(0);
  if (!(first >= 48 && first <= 57)) return -1;
  const index = Number(name);
  return index === index >>> 0 && index < 2 ** 32 - 1 && String(index) === name ? index : -1;
}

export function keyText(key: Key): string {
  return typeof key === 'string' ? key : `Symbol(${key.description ?? ''})`;
}
