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
import { Callable, MadeArray, type Method } from './made.js';
import type { Run } from './run.js';

type ListMethod = Method<ObjectView>;

export function invoke(run: Run, callee: Datum, args: Datum[]): Datum {
  if (callee instanceof Callable) {
    run.spend(1);
    return callee.call(run, args);
  }
  if (typeOf(callee) !== 'function') return fail(`${typeOf(callee)} is not a function`);
  return fail('functions of the program are never run');
}

const optionalNumbers = (run: Run, args: Datum[]) =>
  args.map((arg) => (arg === undefined ? undefined : toNumber(run, arg)));

/** The first index that passes, read item by item so that an early find in a long array is cheap. */
function search(
  run: Run,
  list: ObjectView,
  { backward = false, skipsHoles = false, from = undefined as Datum },
  passes: (item: Datum, index: number) => boolean,
): number {
  const length = sizeOf(list);
  let index = backward ? length - 1 : 0;
  if (from !== undefined) {
    const start = Math.trunc(toNumber(run, from)) || 0;
    const absolute = start < 0 ? length + start : start;
    index = backward ? Math.min(absolute, index) : Math.max(absolute, 0);
  }
  for (; index >= 0 && index < length; index += backward ? -1 : 1) {
    run.spend(1);
    const item = list.item(index);
    if (item === ABSENT && skipsHoles) continue;
    if (passes(item === ABSENT ? undefined : item, index)) return index;
  }
  return -1;
}

const predicate =
  (run: Run, list: ObjectView, callback: Datum, wanted = true) =>
  (item: Datum, index: number) =>
    truthy(invoke(run, callback, [item, index, list])) === wanted;

function itemAt(list: ObjectView, index: number): Datum {
  const item = index >= 0 && index < sizeOf(list) ? list.item(index) : ABSENT;
  return item === ABSENT ? undefined : item;
}

const findIndex = (backward: boolean) => (run: Run, list: ObjectView, args: Datum[]) =>
  search(run, list, { backward }, predicate(run, list, args[0]));

const indexOf =
  (backward: boolean): ListMethod =>
  (run, list, [wanted, from]) =>
    search(run, list, { backward, from, skipsHoles: true }, (item) => strictlyEqual(item, wanted));

const reduce =
  (method: 'reduce' | 'reduceRight'): ListMethod =>
  (run, list, args) => {
    const items = itemsOf(run, list);
    const step = (sum: Datum, item: Datum, i: number) => invoke(run, args[0], [sum, item, i, list]);
    return args.length > 1 ? items[method](step, args[1]) : items[method](step);
  };

function flatten(run: Run, items: Datum[], depth: number): Datum[] {
  return items.flatMap((item) => {
    const object = depth < 1 ? undefined : known(item);
    if (!isObject(object) || object.kind !== 'array') return [item];
    return run.nested(() => flatten(run, itemsOf(run, object), depth - 1));
  });
}

const mapped = (run: Run, list: ObjectView, callback: Datum) =>
  itemsOf(run, list).map((item, index) => invoke(run, callback, [item, index, list]));

const toSorted: ListMethod = (run, list, [comparator]) => {
  const compare = (a: Datum, b: Datum) => {
    if (comparator !== undefined) return toNumber(run, invoke(run, comparator, [a, b]));
    if (list.kind === 'typed-array') return toNumber(run, a) - toNumber(run, b);
    const [first, second] = [toText(run, a), toText(run, b)];
    return first < second ? -1 : Number(first > second);
  };
  return new MadeArray(itemsOf(run, list).toSorted(compare));
};

const toReversed: ListMethod = (run, list) => new MadeArray(itemsOf(run, list).toReversed());

/** `[...list].sort()` is harmless; sorting a recorded array would be a change. */
const onCopies =
  (method: ListMethod, advice: string): ListMethod =>
  (run, list, args) =>
    list instanceof MadeArray
      ? method(run, list, args)
      : fail(`a recorded array cannot be changed: use ${advice}()`);

export const LIST_METHODS: Record<string, ListMethod> = {
  at(run, list, [index]) {
    const position = Math.trunc(toNumber(run, index)) || 0;
    return itemAt(list, position < 0 ? sizeOf(list) + position : position);
  },
  concat: (run, list, args) => new MadeArray(itemsOf(run, list).concat(flatten(run, args, 1))),
  entries: (run, list) => new MadeArray([...itemsOf(run, list).entries()].map(pair)),
  every: (run, list, [test]) =>
    search(run, list, { skipsHoles: true }, predicate(run, list, test, false)) < 0,
  filter: (run, list, [test]) =>
    new MadeArray(itemsOf(run, list).filter(predicate(run, list, test))),
  find: (run, list, args) => itemAt(list, findIndex(false)(run, list, args)),
  findIndex: findIndex(false),
  findLast: (run, list, args) => itemAt(list, findIndex(true)(run, list, args)),
  findLastIndex: findIndex(true),
  flat: (run, list, [depth = 1]) =>
    new MadeArray(flatten(run, itemsOf(run, list), toNumber(run, depth))),
  flatMap: (run, list, [callback]) => new MadeArray(flatten(run, mapped(run, list, callback), 1)),
  includes: (run, list, [wanted, from]) =>
    search(run, list, { from }, (item) => sameValueZero(item, wanted)) >= 0,
  indexOf: indexOf(false),
  join: (run, list, [separator = ',']) => join(run, list, toText(run, separator)),
  keys: (run, list) => new MadeArray([...itemsOf(run, list).keys()]),
  lastIndexOf: indexOf(true),
  map: (run, list, [callback]) => new MadeArray(mapped(run, list, callback)),
  reduce: reduce('reduce'),
  reduceRight: reduce('reduceRight'),
  reverse: onCopies(toReversed, 'toReversed'),
  slice: (run, list, args) =>
    new MadeArray(itemsOf(run, list).slice(...optionalNumbers(run, args))),
  some: (run, list, [test]) =>
    search(run, list, { skipsHoles: true }, predicate(run, list, test)) >= 0,
  sort: onCopies(toSorted, 'toSorted'),
  toReversed,
  toSorted,
  values: (run, list) => new MadeArray(Array.from(itemsOf(run, list))),
  with: (run, list, [index, value]) =>
    new MadeArray(itemsOf(run, list).with(toNumber(run, index), value)),
};

export const SET_METHODS: Record<string, ListMethod> = {
  entries: (run, self) => new MadeArray(entriesOf(run, self).map(pair)),
  has: (_run, self, [key]) => isPresent(self.entry(whole(key))),
  keys: (run, self) => new MadeArray(entriesOf(run, self).map((entry) => entry[0])),
  values: (run, self) => new MadeArray(entriesOf(run, self).map((entry) => entry[1])),
};

export const MAP_METHODS: Record<string, ListMethod> = {
  ...SET_METHODS,
  get(_run, self, [key]) {
    const value = self.entry(whole(key));
    return value === ABSENT ? undefined : value;
  },
};
