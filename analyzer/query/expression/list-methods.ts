// The pure methods of arrays, typed arrays, maps and sets.

import { ABSENT, type Datum, isObject, type ObjectView } from '../../values/datum.js';
import {
  fail,
  isPresent,
  known,
  sameValueZero,
  sizeOf,
  strictlyEqual,
  whole,
} from './certainty.js';
import { entriesOf, itemsOf, join, pair, toNumber, toText, truthy, typeOf } from './coerce.js';
import type { Quota } from './quota.js';
import { Callable, type Method, TempArray } from './temporaries.js';

type ListMethod = Method<ObjectView>;

export function invoke(quota: Quota, callee: Datum, args: Datum[]): Datum {
  if (callee instanceof Callable) {
    quota.spend(1);
    return callee.call(quota, args);
  }
  if (typeOf(callee) !== 'function') return fail(`${typeOf(callee)} is not a function`);
  return fail('functions of the program are never run');
}

const optionalNumbers = (quota: Quota, args: Datum[]) =>
  args.map((arg) => (arg === undefined ? undefined : toNumber(quota, arg)));

/** The first index that passes, read item by item so that an early find in a long array is cheap. */
function search(
  quota: Quota,
  list: ObjectView,
  { backward = false, skipsHoles = false, from = undefined as Datum },
  passes: (item: Datum, index: number) => boolean,
): number {
  const length = sizeOf(list);
  let index = backward ? length - 1 : 0;
  if (from !== undefined) {
    const start = Math.trunc(toNumber(quota, from)) || 0;
    const absolute = start < 0 ? length + start : start;
    index = backward ? Math.min(absolute, index) : Math.max(absolute, 0);
  }
  for (; index >= 0 && index < length; index += backward ? -1 : 1) {
    quota.spend(1);
    const item = list.item(index);
    if (item === ABSENT && skipsHoles) continue;
    if (passes(item === ABSENT ? undefined : item, index)) return index;
  }
  return -1;
}

const predicate =
  (quota: Quota, list: ObjectView, callback: Datum, wanted = true) =>
  (item: Datum, index: number) =>
    truthy(invoke(quota, callback, [item, index, list])) === wanted;

function itemAt(list: ObjectView, index: number): Datum {
  const item = index >= 0 && index < sizeOf(list) ? list.item(index) : ABSENT;
  return item === ABSENT ? undefined : item;
}

const findIndex = (backward: boolean) => (quota: Quota, list: ObjectView, args: Datum[]) =>
  search(quota, list, { backward }, predicate(quota, list, args[0]));

const indexOf =
  (backward: boolean): ListMethod =>
  (quota, list, [wanted, from]) =>
    search(quota, list, { backward, from, skipsHoles: true }, (item) =>
      strictlyEqual(item, wanted),
    );

const reduce =
  (method: 'reduce' | 'reduceRight'): ListMethod =>
  (quota, list, args) => {
    const items = itemsOf(quota, list);
    const step = (sum: Datum, item: Datum, i: number) =>
      invoke(quota, args[0], [sum, item, i, list]);
    return args.length > 1 ? items[method](step, args[1]) : items[method](step);
  };

function flatten(quota: Quota, items: Datum[], depth: number): Datum[] {
  return items.flatMap((item) => {
    const object = depth < 1 ? undefined : known(item);
    if (!isObject(object) || object.kind !== 'array') return [item];
    return quota.nested(() => flatten(quota, itemsOf(quota, object), depth - 1));
  });
}

const mapped = (quota: Quota, list: ObjectView, callback: Datum) =>
  itemsOf(quota, list).map((item, index) => invoke(quota, callback, [item, index, list]));

const toSorted: ListMethod = (quota, list, [comparator]) => {
  const compare = (a: Datum, b: Datum) => {
    if (comparator !== undefined) return toNumber(quota, invoke(quota, comparator, [a, b]));
    if (list.kind === 'typed-array') return toNumber(quota, a) - toNumber(quota, b);
    const [first, second] = [toText(quota, a), toText(quota, b)];
    return first < second ? -1 : Number(first > second);
  };
  return new TempArray(itemsOf(quota, list).toSorted(compare));
};

const toReversed: ListMethod = (quota, list) => new TempArray(itemsOf(quota, list).toReversed());

/** `[...list].sort()` is harmless; sorting a recorded array would be a change. */
const onCopies =
  (method: ListMethod, advice: string): ListMethod =>
  (quota, list, args) =>
    list instanceof TempArray
      ? method(quota, list, args)
      : fail(`a recorded array cannot be changed: use ${advice}()`);

export const LIST_METHODS: Record<string, ListMethod> = {
  at(quota, list, [index]) {
    const position = Math.trunc(toNumber(quota, index)) || 0;
    return itemAt(list, position < 0 ? sizeOf(list) + position : position);
  },
  concat: (quota, list, args) =>
    new TempArray(itemsOf(quota, list).concat(flatten(quota, args, 1))),
  entries: (quota, list) => new TempArray([...itemsOf(quota, list).entries()].map(pair)),
  every: (quota, list, [test]) =>
    search(quota, list, { skipsHoles: true }, predicate(quota, list, test, false)) < 0,
  filter: (quota, list, [test]) =>
    new TempArray(itemsOf(quota, list).filter(predicate(quota, list, test))),
  find: (quota, list, args) => itemAt(list, findIndex(false)(quota, list, args)),
  findIndex: findIndex(false),
  findLast: (quota, list, args) => itemAt(list, findIndex(true)(quota, list, args)),
  findLastIndex: findIndex(true),
  flat: (quota, list, [depth = 1]) =>
    new TempArray(flatten(quota, itemsOf(quota, list), toNumber(quota, depth))),
  flatMap: (quota, list, [callback]) =>
    new TempArray(flatten(quota, mapped(quota, list, callback), 1)),
  includes: (quota, list, [wanted, from]) =>
    search(quota, list, { from }, (item) => sameValueZero(item, wanted)) >= 0,
  indexOf: indexOf(false),
  join: (quota, list, [separator = ',']) => join(quota, list, toText(quota, separator)),
  keys: (quota, list) => new TempArray([...itemsOf(quota, list).keys()]),
  lastIndexOf: indexOf(true),
  map: (quota, list, [callback]) => new TempArray(mapped(quota, list, callback)),
  reduce: reduce('reduce'),
  reduceRight: reduce('reduceRight'),
  reverse: onCopies(toReversed, 'toReversed'),
  slice: (quota, list, args) =>
    new TempArray(itemsOf(quota, list).slice(...optionalNumbers(quota, args))),
  some: (quota, list, [test]) =>
    search(quota, list, { skipsHoles: true }, predicate(quota, list, test)) >= 0,
  sort: onCopies(toSorted, 'toSorted'),
  toReversed,
  toSorted,
  values: (quota, list) => new TempArray(Array.from(itemsOf(quota, list))),
  with: (quota, list, [index, value]) =>
    new TempArray(itemsOf(quota, list).with(toNumber(quota, index), value)),
};

export const SET_METHODS: Record<string, ListMethod> = {
  entries: (quota, self) => new TempArray(entriesOf(quota, self).map(pair)),
  has: (_quota, self, [key]) => isPresent(self.entry(whole(key))),
  keys: (quota, self) => new TempArray(entriesOf(quota, self).map((entry) => entry[0])),
  values: (quota, self) => new TempArray(entriesOf(quota, self).map((entry) => entry[1])),
};

export const MAP_METHODS: Record<string, ListMethod> = {
  ...SET_METHODS,
  get(_quota, self, [key]) {
    const value = self.entry(whole(key));
    return value === ABSENT ? undefined : value;
  },
};
