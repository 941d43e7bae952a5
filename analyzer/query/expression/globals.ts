// The pure built-ins that an expression can name when no variable hides them.

import {
  type Datum,
  isObject,
  keyText,
  type Primitive,
  type UnknownDatum,
  unknown,
} from '../../values/datum.js';
import { fail, failure, isSymbol, known, strictlyEqual, whole } from './certainty.js';
import {
  guarded,
  itemsOf,
  iterate,
  ownEntries,
  pair,
  refuseOverride,
  toNumber,
  toPrimitive,
  toText,
  truthy,
  typeOf,
} from './coerce.js';
import { invoke } from './list-methods.js';
import { getMember, hasOwn } from './members.js';
import type { Quota } from './quota.js';
import {
  type Call,
  Callable,
  TempArray,
  TempCollection,
  TempObject,
  tempDate,
  tempRegExp,
} from './temporaries.js';
import { primitives } from './text-methods.js';

function builtIn(
  name: string,
  { call, construct, statics = {} }: { call?: Call; construct?: Call; statics?: object },
): [string, Callable] {
  const guard =
    (action: Call): Call =>
    (quota, args) =>
      guarded(() => action(quota, args));
  const members = Object.entries(statics).map(([key, member]): [string, Datum] =>
    typeof member === 'function' ? builtIn(key, { call: member }) : [key, member],
  );
  const refuse = () => fail(`${name}() is not available in expressions`);
  const callable = new Callable(
    name,
    guard(call ?? refuse),
    new Map(members),
    construct && guard(construct),
  );
  return [name, callable];
}

/** A function of the host that takes and gives only primitives. */
const fromHost =
  (action: (...args: never[]) => unknown): Call =>
  (quota, args) =>
    Reflect.apply(action, undefined, primitives(quota, args)) as Primitive;

const numberTest =
  (test: (value: unknown) => boolean): Call =>
  (_quota, [value]) =>
    test(known(value));

function hostMembers(holder: object, names: string[]): Record<string, Call | number> {
  const all = holder as Record<string, number | (() => unknown)>;
  return Object.fromEntries(
    names.map((name) => [name, typeof all[name] === 'number' ? all[name] : fromHost(all[name])]),
  );
}

function toJson(quota: Quota, datum: Datum): unknown {
  const value = whole(datum);
  quota.spend(typeof value === 'string' ? value.length : 1);
  if (isSymbol(value)) return undefined;
  if (!isObject(value)) return value;
  if (typeOf(value) === 'function') return undefined;
  refuseOverride(value, 'toJSON');
  if (value.kind === 'date') return new Date(toNumber(quota, value));
  if (value.kind === 'boxed') return toPrimitive(quota, value);
  return quota.nested(() => {
    if (value.kind === 'array') return itemsOf(quota, value).map((item) => toJson(quota, item));
    if (value.className === 'Buffer')
      return { type: 'Buffer', data: iterate(quota, value).map(whole) };
    return Object.fromEntries(
      ownEntries(quota, value).map(([k, item]) => [k, toJson(quota, item)]),
    );
  });
}

function fromJson(quota: Quota, value: unknown): Datum {
  if (typeof value !== 'object' || value === null) return value as Primitive;
  return quota.nested(() =>
    Array.isArray(value)
      ? new TempArray(value.map((item) => fromJson(quota, item)))
      : new TempObject(Object.entries(value).map(([key, item]) => [key, fromJson(quota, item)])),
  );
}

function pairsOf(quota: Quota, source: Datum): [Datum, Datum][] {
  const entries = source == null ? [] : iterate(quota, source);
  return entries.map((entry) => [getMember(quota, entry, 0), getMember(quota, entry, 1)]);
}

function arrayFrom(quota: Quota, [source, callback]: Datum[]): Datum {
  let items: Datum[];
  if (source instanceof TempObject && source.kind === 'plain') {
    const length = Math.max(toNumber(quota, getMember(quota, source, 'length')) || 0, 0);
    quota.spend(length);
    items = Array.from({ length }, (_, index) => getMember(quota, source, index));
  } else {
    items = iterate(quota, source);
  }
  if (callback === undefined) return new TempArray(items);
  return new TempArray(items.map((item, index) => invoke(quota, callback, [item, index])));
}

const makeRegExp: Call = (quota, [source, flags = '']) =>
  tempRegExp(String(new RegExp(toText(quota, source), toText(quota, flags))));

function isArray(value: Datum): boolean {
  return typeOf(value) === 'object' && isObject(value) && value.kind === 'array';
}

const OBJECT_STATICS: Record<string, Call> = {
  entries: (quota, [object]) => new TempArray(ownEntries(quota, object).map(pair)),
  fromEntries: (quota, [source]) =>
    new TempObject(pairsOf(quota, source).map(([key, value]) => [toText(quota, key), value])),
  hasOwn: (quota, [object, key]) => hasOwn(quota, object, key),
  is: (_quota, [a, b]) =>
    typeof a === 'number' && typeof b === 'number' ? Object.is(a, b) : strictlyEqual(a, b),
  keys: (quota, [object]) => new TempArray(ownEntries(quota, object).map(([key]) => key)),
  values: (quota, [object]) => new TempArray(ownEntries(quota, object).map(([, value]) => value)),
};

const JSON_STATICS: Record<string, Call> = {
  parse(quota, [source]) {
    const text = toText(quota, source);
    quota.spend(text.length);
    return fromJson(quota, JSON.parse(text));
  },
  stringify(quota, [value, replacer, indent]) {
    if (replacer != null) return fail('JSON.stringify takes no replacer in expressions');
    return JSON.stringify(toJson(quota, value), null, toPrimitive(quota, indent) as string);
  },
};

/** Classes that serve only on the right of `instanceof`. */
const CLASSES = `AggregateError ArrayBuffer BigInt64Array BigUint64Array Buffer DataView Error
  EvalError Float32Array Float64Array Function Int16Array Int32Array Int8Array Promise RangeError
  ReferenceError SyntaxError TypeError URIError Uint16Array Uint32Array Uint8Array
  Uint8ClampedArray WeakMap WeakRef WeakSet`;

const TEXT_FUNCTIONS = [
  decodeURI,
  decodeURIComponent,
  encodeURI,
  encodeURIComponent,
  parseFloat,
  parseInt,
];

export const GLOBALS: ReadonlyMap<string, Datum> = new Map<string, Datum>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Infinity],
  ...CLASSES.split(/\s+/).map((name) => builtIn(name, {})),
  ...TEXT_FUNCTIONS.map((action) => builtIn(action.name, { call: fromHost(action) })),
  builtIn('isFinite', { call: (quota, [value]) => Number.isFinite(toNumber(quota, value)) }),
  builtIn('isNaN', { call: (quota, [value]) => Number.isNaN(toNumber(quota, value)) }),
  builtIn('Array', {
    statics: {
      from: arrayFrom,
      isArray: (_quota: Quota, [value]: Datum[]) => isArray(value),
      of: (_quota: Quota, args: Datum[]) => new TempArray(args),
    },
  }),
  builtIn('BigInt', { call: fromHost(BigInt) }),
  builtIn('Boolean', { call: (_quota, [value]) => truthy(value) }),
  builtIn('Date', {
    construct(quota, args) {
      if (args.length !== 1) return fail('new Date takes one argument in expressions');
      return tempDate(new Date(primitives(quota, args)[0] as string).getTime());
    },
    statics: hostMembers(Date, ['parse', 'UTC']),
  }),
  builtIn('JSON', { statics: JSON_STATICS }),
  builtIn('Map', { construct: (quota, [from]) => new TempCollection('map', pairsOf(quota, from)) }),
  builtIn('Math', {
    statics: hostMembers(
      Math,
      Object.getOwnPropertyNames(Math).filter((name) => !['random', 'sumPrecise'].includes(name)),
    ),
  }),
  builtIn('Number', {
    call: fromHost(Number),
    statics: {
      ...hostMembers(
        Number,
        Object.getOwnPropertyNames(Number).filter((name) => /^([A-Z]|parse)/.test(name)),
      ),
      isFinite: numberTest(Number.isFinite),
      isInteger: numberTest(Number.isInteger),
      isNaN: numberTest(Number.isNaN),
      isSafeInteger: numberTest(Number.isSafeInteger),
    },
  }),
  builtIn('Object', { statics: OBJECT_STATICS }),
  builtIn('RegExp', { call: makeRegExp, construct: makeRegExp }),
  builtIn('Set', {
    construct(quota, [from]) {
      const items = from == null ? [] : iterate(quota, from);
      return new TempCollection(
        'set',
        items.map((item) => [item, item]),
      );
    },
  }),
  builtIn('String', {
    call(quota, args) {
      if (args.length === 0) return '';
      return isSymbol(args[0]) ? keyText(args[0]) : toText(quota, args[0]);
    },
    statics: hostMembers(String, ['fromCharCode', 'fromCodePoint']),
  }),
]);

/** What a name gives when it is neither a variable nor one of `GLOBALS`. */
export function missingName(name: string): UnknownDatum {
  return name in globalThis
    ? unknown(`the global ${name} is not recorded`)
    : failure(`${name} is not in scope`);
}
