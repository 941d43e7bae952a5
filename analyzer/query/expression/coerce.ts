// JavaScript's conversions, for data that the host must not convert by itself.

import {
  ABSENT,
  type Datum,
  isObject,
  keyText,
  type ObjectView,
  type Primitive,
  unknown,
} from '../../values/datum.js';
import { complete, fail, isCut, known, sizeOf, tagOf, whole } from './certainty.js';
import type { Quota } from './quota.js';
import { TempArray } from './temporaries.js';

/** A damaged trace may hold a cycle of prototypes. */
const PROTOTYPE_LIMIT = 100;

export const isList = ({ kind }: ObjectView) => kind === 'array' || kind === 'typed-array';
export const isCallable = ({ kind }: ObjectView) => kind === 'function' || kind === 'class';

export function truthy(datum: Datum): boolean {
  return typeof datum === 'object' ? known(datum) !== null : Boolean(datum);
}

export function typeOf(datum: Datum): string {
  const value = known(datum);
  if (!isObject(value)) return tagOf(value) ?? typeof value;
  if (value.kind === 'proxy') complete(value);
  return isCallable(value) ? 'function' : 'object';
}

/** The object and its recorded prototypes, nearest first. */
export function prototypeChain(object: ObjectView): ObjectView[] {
  const chain: ObjectView[] = [];
  let link: ObjectView | null | undefined = object;
  for (; link && chain.length < PROTOTYPE_LIMIT; link = link.prototype) chain.push(link);
  return chain;
}

/** Gives up where JavaScript would run one of these methods of the program. */
export function refuseOverride(object: ObjectView, ...names: string[]): void {
  for (const link of prototypeChain(object)) {
    if (link.unknown !== undefined || link.kind === 'proxy') complete(link);
    const name = link
      .properties()
      .map(({ key }) => keyText(key))
      .find((key) => names.includes(key));
    if (name) throw unknown(`it needs the program's own ${name}, and program code is never run`);
  }
}

/** What the object's built-in `toString` gives. */
export function builtInString(quota: Quota, object: ObjectView): string {
  switch (object.kind) {
    case 'array':
      return join(quota, object, ',');
    case 'regexp':
    case 'boxed':
      return toText(quota, object.detail);
    case 'error': {
      const name = object.get('name');
      const message = object.get('message');
      const parts: Datum[] = [
        name === ABSENT ? object.detail : name,
        message === ABSENT ? '' : message,
      ];
      return quota
        .nested(() => parts.map((part) => toText(quota, part)).filter(Boolean))
        .join(': ');
    }
    case 'map':
      return '[object Map]';
    case 'set':
      return '[object Set]';
    case 'plain': {
      // Built-in classes that are recorded as plain objects, such as URL, have their own text.
      const base = prototypeChain(object).at(-1) as ObjectView;
      if (base.prototype === null) return fail('an object without a prototype has no text');
      if (base !== object || base.className === 'Object') return '[object Object]';
      break;
    }
    case 'typed-array':
      if (object.className !== 'Buffer') return join(quota, object, ',');
      return Buffer.from(itemsOf(quota, object).map((item) => toNumber(quota, item))).toString();
  }
  throw unknown(`the text of a ${object.className} is not recorded`);
}

const CONVERSIONS = [
  'toString',
  'valueOf',
  'Symbol(Symbol.toPrimitive)',
  'Symbol(Symbol.toStringTag)',
];

export function toPrimitive(quota: Quota, datum: Datum, prefersNumber = false): Primitive {
  if (typeof datum !== 'object' || datum === null) return datum;
  const object = whole(datum);
  if (!isObject(object)) return fail('a symbol cannot be converted');
  refuseOverride(object, ...CONVERSIONS);
  if (object.kind === 'boxed' || (object.kind === 'date' && prefersNumber)) {
    return quota.nested(() => toPrimitive(quota, object.detail));
  }
  return builtInString(quota, object);
}

export const toText = (quota: Quota, datum: Datum): string => String(toPrimitive(quota, datum));

export const toNumber = (quota: Quota, datum: Datum): number =>
  typeof datum === 'number' ? datum : Number(toPrimitive(quota, datum, true));

export function join(quota: Quota, list: ObjectView, separator: string): string {
  const parts = quota.nested(() =>
    Array.from(itemsOf(quota, list), (item) => (item == null ? '' : toText(quota, item))),
  );
  quota.spend(parts.reduce((sum, part) => sum + part.length + separator.length, 0));
  return parts.join(separator);
}

/** An array's items, with its holes. Single items may be unknown. */
export function itemsOf(quota: Quota, list: ObjectView): Datum[] {
  const length = sizeOf(list);
  quota.spend(length);
  const items: Datum[] = new Array(length);
  for (let i = 0; i < length; i++) {
    const item = list.item(i);
    if (item !== ABSENT) items[i] = item;
  }
  return items;
}

export function entriesOf(quota: Quota, collection: ObjectView): [Datum, Datum][] {
  quota.spend(sizeOf(complete(collection)));
  return collection.entries();
}

export const pair = ([key, value]: readonly [Datum, Datum]) => new TempArray([key, value]);

/** What spreading the datum gives. */
export function iterate(quota: Quota, datum: Datum): Datum[] {
  const source = whole(datum);
  if (typeof source === 'string') {
    quota.spend(source.length);
    return [...source];
  }
  if (!isObject(source)) return fail(`${source === null ? null : typeOf(source)} is not iterable`);
  refuseOverride(source, 'Symbol(Symbol.iterator)');
  if (isList(source)) return Array.from(itemsOf(quota, source));
  if (source.kind === 'set') return entriesOf(quota, source).map(([item]) => item);
  if (source.kind === 'map') return entriesOf(quota, source).map(pair);
  return fail(`this ${source.className || 'object'} cannot be iterated`);
}

/** What `Object.entries` gives. */
export function ownEntries(quota: Quota, datum: Datum): [string, Datum][] {
  const source = known(datum);
  if (source == null) return fail(`${source} has no properties`);
  if (typeof source === 'string' || isCut(source)) {
    quota.spend(source.length);
    return Object.entries(toText(quota, source));
  }
  if (!isObject(source)) return [];
  const entries = isList(complete(source)) ? Object.entries(itemsOf(quota, source)) : [];
  for (const { key, value, visibility } of source.properties()) {
    quota.spend(1);
    if (visibility === 'enumerable' && typeof key === 'string') entries.push([key, value]);
  }
  return entries;
}

/** Runs a built-in of the host on primitives, where it may throw as the program's would. */
export function guarded<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof Error) return fail(`${error.name}: ${error.message}`);
    throw error;
  }
}
