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
import { MadeArray } from './made.js';
import type { Run } from './run.js';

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
export function lineage(object: ObjectView): ObjectView[] {
  const chain: ObjectView[] = [];
  let link: ObjectView | null | undefined = object;
  for (; link && chain.length < PROTOTYPE_LIMIT; link = link.prototype) chain.push(link);
  return chain;
}

/** Gives up where JavaScript would run one of these methods of the program. */
export function refuseOverride(object: ObjectView, ...names: string[]): void {
  for (const link of lineage(object)) {
    if (link.unknown !== undefined || link.kind === 'proxy') complete(link);
    const name = link
      .properties()
      .map(({ key }) => keyText(key))
      .find((key) => names.includes(key));
    if (name) throw unknown(`it needs the program's own ${name}, and program code is never run`);
  }
}

/** What the object's built-in `toString` gives. */
export function builtInString(run: Run, object: ObjectView): string {
  switch (object.kind) {
    case 'array':
      return join(run, object, ',');
    case 'regexp':
    case 'boxed':
      return toText(run, object.detail);
    case 'error': {
      const name = object.get('name');
      const message = object.get('message');
      const parts: Datum[] = [
        name === ABSENT ? object.detail : name,
        message === ABSENT ? '' : message,
      ];
      return run.nested(() => parts.map((part) => toText(run, part)).filter(Boolean)).join(': ');
    }
    case 'map':
      return '[object Map]';
    case 'set':
      return '[object Set]';
    case 'plain': {
      // Built-in classes that are recorded as plain objects, such as URL, have their own text.
      const base = lineage(object).at(-1) as ObjectView;
      if (base.prototype === null) return fail('an object without a prototype has no text');
      if (base !== object || base.className === 'Object') return '[object Object]';
      break;
    }
    case 'typed-array':
      if (object.className !== 'Buffer') return join(run, object, ',');
      return Buffer.from(itemsOf(run, object).map((item) => toNumber(run, item))).toString();
  }
  throw unknown(`the text of a ${object.className} is not recorded`);
}

const CONVERSIONS = [
  'toString',
  'valueOf',
  'Symbol(Symbol.toPrimitive)',
  'Symbol(Symbol.toStringTag)',
];

export function toPrimitive(run: Run, datum: Datum, prefersNumber = false): Primitive {
  if (typeof datum !== 'object' || datum === null) return datum;
  const object = whole(datum);
  if (!isObject(object)) return fail('a symbol cannot be converted');
  refuseOverride(object, ...CONVERSIONS);
  if (object.kind === 'boxed' || (object.kind === 'date' && prefersNumber)) {
    return run.nested(() => toPrimitive(run, object.detail));
  }
  return builtInString(run, object);
}

export const toText = (run: Run, datum: Datum): string => String(toPrimitive(run, datum));

export const toNumber = (run: Run, datum: Datum): number =>
  typeof datum === 'number' ? datum : Number(toPrimitive(run, datum, true));

export function join(run: Run, list: ObjectView, separator: string): string {
  const parts = run.nested(() =>
    Array.from(itemsOf(run, list), (item) => (item == null ? '' : toText(run, item))),
  );
  run.spend(parts.reduce((sum, part) => sum + part.length + separator.length, 0));
  return parts.join(separator);
}

/** An array's items, with its holes. Single items may be unknown. */
export function itemsOf(run: Run, list: ObjectView): Datum[] {
  const length = sizeOf(list);
  run.spend(length);
  const items: Datum[] = new Array(length);
  for (let i = 0; i < length; i++) {
    const item = list.item(i);
    if (item !== ABSENT) items[i] = item;
  }
  return items;
}

export function entriesOf(run: Run, collection: ObjectView): [Datum, Datum][] {
  run.spend(sizeOf(complete(collection)));
  return collection.entries();
}

export const pair = ([key, value]: readonly [Datum, Datum]) => new MadeArray([key, value]);

/** What spreading the datum gives. */
export function iterate(run: Run, datum: Datum): Datum[] {
  const source = whole(datum);
  if (typeof source === 'string') {
    run.spend(source.length);
    return [...source];
  }
  if (!isObject(source)) return fail(`${source === null ? null : typeOf(source)} is not iterable`);
  refuseOverride(source, 'Symbol(Symbol.iterator)');
  if (isList(source)) return Array.from(itemsOf(run, source));
  if (source.kind === 'set') return entriesOf(run, source).map(([item]) => item);
  if (source.kind === 'map') return entriesOf(run, source).map(pair);
  return fail(`this ${source.className || 'object'} cannot be iterated`);
}

/** What `Object.entries` gives. */
export function ownEntries(run: Run, datum: Datum): [string, Datum][] {
  const source = known(datum);
  if (source == null) return fail(`${source} has no properties`);
  if (typeof source === 'string' || isCut(source)) {
    run.spend(source.length);
    return Object.entries(toText(run, source));
  }
  if (!isObject(source)) return [];
  const entries = isList(complete(source)) ? Object.entries(itemsOf(run, source)) : [];
  for (const { key, value, visibility } of source.properties()) {
    run.spend(1);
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
