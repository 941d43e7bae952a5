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
import {
  type Call,
  Callable,
  MadeArray,
  MadeCollection,
  MadeObject,
  madeDate,
  madeRegExp,
} from './made.js';
import { getMember, hasOwn } from './members.js';
import type { Run } from './run.js';
import { primitives } from './text-methods.js';

function builtIn(
  name: string,
  { call, construct, statics = {} }: { call?: Call; construct?: Call; statics?: object },
): [string, Callable] {
  const guard =
    (action: Call): Call =>
    (run, args) =>
      guarded(() => action(run, args));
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
  (run, args) =>
    Reflect.apply(action, undefined, primitives(run, args)) as Primitive;

const numberTest =
  (test: (value: unknown) => boolean): Call =>
  (_run, [value]) =>
    test(known(value));

function hostMembers(holder: object, names: string[]): Record<string, Call | number> {
  const all = holder as Record<string, number | (() => unknown)>;
  return Object.fromEntries(
    names.map((name) => [name, typeof all[name] === 'number' ? all[name] : fromHost(all[name])]),
  );
}

function toJson(run: Run, datum: Datum): unknown {
  const value = whole(datum);
  run.spend(typeof value === 'string' ? value.length : 1);
  if (isSymbol(value)) return undefined;
  if (!isObject(value)) return value;
  if (typeOf(value) === 'function') return undefined;
  refuseOverride(value, 'toJSON');
  if (value.kind === 'date') return new Date(toNumber(run, value));
  if (value.kind === 'boxed') return toPrimitive(run, value);
  return run.nested(() => {
    if (value.kind === 'array') return itemsOf(run, value).map((item) => toJson(run, item));
    if (value.className === 'Buffer')
      return { type: 'Buffer', data: iterate(run, value).map(whole) };
    return Object.fromEntries(ownEntries(run, value).map(([k, item]) => [k, toJson(run, item)]));
  });
}

function fromJson(run: Run, value: unknown): Datum {
  if (typeof value !== 'object' || value === null) return value as Primitive;
  return run.nested(() =>
    Array.isArray(value)
      ? new MadeArray(value.map((item) => fromJson(run, item)))
      : new MadeObject(Object.entries(value).map(([key, item]) => [key, fromJson(run, item)])),
  );
}

function pairsOf(run: Run, source: Datum): [Datum, Datum][] {
  const entries = source == null ? [] : iterate(run, source);
  return entries.map((entry) => [getMember(run, entry, 0), getMember(run, entry, 1)]);
}

function arrayFrom(run: Run, [source, callback]: Datum[]): Datum {
  let items: Datum[];
  if (source instanceof MadeObject && source.kind === 'plain') {
    const length = Math.max(toNumber(run, getMember(run, source, 'length')) || 0, 0);
    run.spend(length);
    items = Array.from({ length }, (_, index) => getMember(run, source, index));
  } else {
    items = iterate(run, source);
  }
  if (callback === undefined) return new MadeArray(items);
  return new MadeArray(items.map((item, index) => invoke(run, callback, [item, index])));
}

const makeRegExp: Call = (run, [source, flags = '']) =>
  madeRegExp(String(new RegExp(toText(run, source), toText(run, flags))));

function isArray(value: Datum): boolean {
  return typeOf(value) === 'object' && isObject(value) && value.kind === 'array';
}

const OBJECT_STATICS: Record<string, Call> = {
  entries: (run, [object]) => new MadeArray(ownEntries(run, object).map(pair)),
  fromEntries: (run, [source]) =>
    new MadeObject(pairsOf(run, source).map(([key, value]) => [toText(run, key), value])),
  hasOwn: (run, [object, key]) => hasOwn(run, object, key),
  is: (_run, [a, b]) =>
    typeof a === 'number' && typeof b === 'number' ? Object.is(a, b) : strictlyEqual(a, b),
  keys: (run, [object]) => new MadeArray(ownEntries(run, object).map(([key]) => key)),
  values: (run, [object]) => new MadeArray(ownEntries(run, object).map(([, value]) => value)),
};

const JSON_STATICS: Record<string, Call> = {
  parse(run, [source]) {
    const text = toText(run, source);
    run.spend(text.length);
    return fromJson(run, JSON.parse(text));
  },
  stringify(run, [value, replacer, indent]) {
    if (replacer != null) return fail('JSON.stringify takes no replacer in expressions');
    return JSON.stringify(toJson(run, value), null, toPrimitive(run, indent) as string);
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
  builtIn('isFinite', { call: (run, [value]) => Number.isFinite(toNumber(run, value)) }),
  builtIn('isNaN', { call: (run, [value]) => Number.isNaN(toNumber(run, value)) }),
  builtIn('Array', {
    statics: {
      from: arrayFrom,
      isArray: (_run: Run, [value]: Datum[]) => isArray(value),
      of: (_run: Run, args: Datum[]) => new MadeArray(args),
    },
  }),
  builtIn('BigInt', { call: fromHost(BigInt) }),
  builtIn('Boolean', { call: (_run, [value]) => truthy(value) }),
  builtIn('Date', {
    construct(run, args) {
      if (args.length !== 1) return fail('new Date takes one argument in expressions');
      return madeDate(new Date(primitives(run, args)[0] as string).getTime());
    },
    statics: hostMembers(Date, ['parse', 'UTC']),
  }),
  builtIn('JSON', { statics: JSON_STATICS }),
  builtIn('Map', { construct: (run, [from]) => new MadeCollection('map', pairsOf(run, from)) }),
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
    construct(run, [from]) {
      const items = from == null ? [] : iterate(run, from);
      return new MadeCollection(
        'set',
        items.map((item) => [item, item]),
      );
    },
  }),
  builtIn('String', {
    call(run, args) {
      if (args.length === 0) return '';
      return isSymbol(args[0]) ? keyText(args[0]) : toText(run, args[0]);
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
