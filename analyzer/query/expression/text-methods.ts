// The pure methods of strings, numbers, dates and regular expressions. Each hands only primitives
// to the host's own method.

import {
  ABSENT,
  type CutString,
  type Datum,
  isObject,
  type ObjectView,
  type Primitive,
} from '../../values/datum.js';
import { withRegExp } from './bounded-regexp.js';
import { type Lookup, whole } from './certainty.js';
import { toNumber, toPrimitive, toText } from './coerce.js';
import { invoke } from './list-methods.js';
import type { Quota } from './quota.js';
import { Callable, type Method, TempArray, TempObject } from './temporaries.js';

export const primitives = (quota: Quota, args: Datum[]) =>
  args.map((arg) => toPrimitive(quota, arg, true));

const callHost = (self: Primitive | Date, name: string, args: unknown[]): Primitive =>
  Reflect.apply(Object(self)[name], self, args);

function table<Self>(names: string, method: (name: string) => Method<Self>) {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, method(name)]));
}

function matchResult(match: RegExpMatchArray | null): Datum {
  if (match?.index === undefined) return match && new TempArray([...match]);
  const groups = match.groups && new TempObject(Object.entries(match.groups));
  return new TempArray(
    [...match],
    Object.entries({ index: match.index, input: match.input, groups }),
  );
}

const isRegExp = (datum: Datum): datum is ObjectView => isObject(datum) && datum.kind === 'regexp';

function matching<T>(quota: Quota, pattern: Datum, text: string, action: (regexp: RegExp) => T): T {
  quota.spend(text.length);
  const literal = isRegExp(pattern)
    ? toText(quota, pattern.detail)
    : String(new RegExp(toText(quota, pattern)));
  return withRegExp(literal, text, action);
}

const replace =
  (name: string): Method<string> =>
  (quota, text, [pattern, replacement]) => {
    let replacer: unknown;
    if (replacement instanceof Callable) {
      replacer = (...args: unknown[]) => {
        const plain = args.filter((arg) => typeof arg !== 'object') as Primitive[];
        const result = toText(quota, invoke(quota, replacement, plain));
        quota.spend(result.length);
        return result;
      };
    } else {
      const template = toText(quota, replacement);
      // Each `$'` or `` $` `` can copy the whole text again.
      const longest = template.length * (/\$['`]/.test(template) ? text.length : 1);
      quota.spend((text.length * longest) / 16);
      replacer = template;
    }
    return isRegExp(pattern)
      ? matching(quota, pattern, text, (regexp) => callHost(text, name, [regexp, replacer]))
      : callHost(text, name, [toText(quota, pattern), replacer]);
  };

export const STRING_METHODS: Record<string, Method<string>> = {
  ...table<string>(
    `at charAt charCodeAt codePointAt concat endsWith includes indexOf lastIndexOf localeCompare
     normalize slice startsWith substr substring toLowerCase toString toUpperCase trim trimEnd
     trimStart valueOf`,
    (name) => (quota, text, args) => {
      const result = callHost(text, name, primitives(quota, args));
      quota.spend(typeof result === 'string' ? result.length : text.length / 16);
      return result;
    },
  ),
  ...table<string>('padEnd padStart repeat', (name) => (quota, text, args) => {
    const count = Math.max(toNumber(quota, args[0]) || 0, 0);
    quota.spend(name === 'repeat' ? count * text.length || 0 : count);
    return callHost(text, name, primitives(quota, args));
  }),
  ...table('replace replaceAll', replace),
  match: (quota, text, [pattern]) =>
    matchResult(matching(quota, pattern, text, (regexp) => text.match(regexp))),
  matchAll: (quota, text, [pattern]) =>
    new TempArray(matching(quota, pattern, text, (re) => [...text.matchAll(re)]).map(matchResult)),
  search: (quota, text, [pattern]) =>
    matching(quota, pattern, text, (regexp) => text.search(regexp)),
  split(quota, text, [separator, limit]) {
    quota.spend(text.length);
    const split = (by: unknown) => text.split(by as string, toPrimitive(quota, limit) as number);
    return new TempArray(
      isRegExp(separator)
        ? matching(quota, separator, text, split)
        : split(toPrimitive(quota, separator)),
    );
  },
};

/** Answers from the recorded start of a string, where the rest could not change the answer. */
export function callOnCutString(quota: Quota, cut: CutString, name: string, args: Datum[]): Datum {
  const [first, second] = args;
  const kept = cut.text.length;
  const within = (index: Datum) => typeof index === 'number' && index >= 0 && index < kept;
  const result = STRING_METHODS[name](quota, cut.text, args);
  const isCertain =
    (name === 'includes' && result === true) ||
    (name === 'indexOf' && result !== -1) ||
    (name === 'startsWith' && typeof first === 'string' && first.length <= kept && !second) ||
    (['at', 'charAt', 'charCodeAt'].includes(name) && within(first)) ||
    (['slice', 'substring'].includes(name) && within(first) && within(second));
  return isCertain ? result : whole(cut);
}

const onPrimitive = (name: string) => (quota: Quota, self: Primitive, args: Datum[]) =>
  callHost(self, name, primitives(quota, args));

export const NUMBER_METHODS = table(
  'toExponential toFixed toPrecision toString valueOf',
  onPrimitive,
);
export const OTHER_PRIMITIVE_METHODS = table('toString valueOf', onPrimitive);

/** The local-time getters are left out: the time zone of the run is not recorded. */
export const DATE_METHODS = table<ObjectView>(
  `getTime getUTCDate getUTCDay getUTCFullYear getUTCHours getUTCMilliseconds getUTCMinutes
   getUTCMonth getUTCSeconds toISOString toJSON toUTCString valueOf`,
  (name) => (quota, date) => callHost(new Date(toNumber(quota, date.detail)), name, []),
);

export const REGEXP_METHODS: Record<string, Method<ObjectView>> = {
  exec(quota, self, [subject]) {
    const text = toText(quota, subject);
    return matchResult(matching(quota, self, text, (regexp) => regexp.exec(text)));
  },
  test(quota, self, [subject]) {
    const text = toText(quota, subject);
    return matching(quota, self, text, (regexp) => regexp.test(text));
  },
};

export function regExpProperty(quota: Quota, self: ObjectView, key: string): Lookup {
  const flags = 'dotAll flags global hasIndices ignoreCase multiline source sticky unicode';
  if (!flags.split(' ').includes(key)) return ABSENT;
  return matching(quota, self, '', (regexp) => regexp[key as 'source']);
}
