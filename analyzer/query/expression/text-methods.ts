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
import { Callable, MadeArray, MadeObject, type Method } from './made.js';
import type { Run } from './run.js';

export const primitives = (run: Run, args: Datum[]) =>
  args.map((arg) => toPrimitive(run, arg, true));

const callHost = (self: Primitive | Date, name: string, args: unknown[]): Primitive =>
  Reflect.apply(Object(self)[name], self, args);

function table<Self>(names: string, method: (name: string) => Method<Self>) {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, method(name)]));
}

function matchResult(match: RegExpMatchArray | null): Datum {
  if (match?.index === undefined) return match && new MadeArray([...match]);
  const groups = match.groups && new MadeObject(Object.entries(match.groups));
  return new MadeArray(
    [...match],
    Object.entries({ index: match.index, input: match.input, groups }),
  );
}

const isRegExp = (datum: Datum): datum is ObjectView => isObject(datum) && datum.kind === 'regexp';

function matching<T>(run: Run, pattern: Datum, text: string, action: (regexp: RegExp) => T): T {
  run.spend(text.length);
  const literal = isRegExp(pattern)
    ? toText(run, pattern.detail)
    : String(new RegExp(toText(run, pattern)));
  return withRegExp(literal, text, action);
}

const replace =
  (name: string): Method<string> =>
  (run, text, [pattern, replacement]) => {
    let replacer: unknown;
    if (replacement instanceof Callable) {
      replacer = (...args: unknown[]) => {
        const plain = args.filter((arg) => typeof arg !== 'object') as Primitive[];
        const result = toText(run, invoke(run, replacement, plain));
        run.spend(result.length);
        return result;
      };
    } else {
      const template = toText(run, replacement);
      // Each `$'` or `` $` `` can copy the whole text again.
      const longest = template.length * (/\$['`]/.test(template) ? text.length : 1);
      run.spend((text.length * longest) / 16);
      replacer = template;
    }
    return isRegExp(pattern)
      ? matching(run, pattern, text, (regexp) => callHost(text, name, [regexp, replacer]))
      : callHost(text, name, [toText(run, pattern), replacer]);
  };

export const STRING_METHODS: Record<string, Method<string>> = {
  ...table<string>(
    `at charAt charCodeAt codePointAt concat endsWith includes indexOf lastIndexOf localeCompare
     normalize slice startsWith substr substring toLowerCase toString toUpperCase trim trimEnd
     trimStart valueOf`,
    (name) => (run, text, args) => {
      const result = callHost(text, name, primitives(run, args));
      run.spend(typeof result === 'string' ? result.length : text.length / 16);
      return result;
    },
  ),
  ...table<string>('padEnd padStart repeat', (name) => (run, text, args) => {
    const count = Math.max(toNumber(run, args[0]) || 0, 0);
    run.spend(name === 'repeat' ? count * text.length || 0 : count);
    return callHost(text, name, primitives(run, args));
  }),
  ...table('replace replaceAll', replace),
  match: (run, text, [pattern]) =>
    matchResult(matching(run, pattern, text, (regexp) => text.match(regexp))),
  matchAll: (run, text, [pattern]) =>
    new MadeArray(matching(run, pattern, text, (re) => [...text.matchAll(re)]).map(matchResult)),
  search: (run, text, [pattern]) => matching(run, pattern, text, (regexp) => text.search(regexp)),
  split(run, text, [separator, limit]) {
    run.spend(text.length);
    const split = (by: unknown) => text.split(by as string, toPrimitive(run, limit) as number);
    return new MadeArray(
      isRegExp(separator)
        ? matching(run, separator, text, split)
        : split(toPrimitive(run, separator)),
    );
  },
};

/** Answers from the recorded start of a string, where the rest could not change the answer. */
export function callOnCutString(run: Run, cut: CutString, name: string, args: Datum[]): Datum {
  const [first, second] = args;
  const kept = cut.text.length;
  const within = (index: Datum) => typeof index === 'number' && index >= 0 && index < kept;
  const result = STRING_METHODS[name](run, cut.text, args);
  const isCertain =
    (name === 'includes' && result === true) ||
    (name === 'indexOf' && result !== -1) ||
    (name === 'startsWith' && typeof first === 'string' && first.length <= kept && !second) ||
    (['at', 'charAt', 'charCodeAt'].includes(name) && within(first)) ||
    (['slice', 'substring'].includes(name) && within(first) && within(second));
  return isCertain ? result : whole(cut);
}

const onPrimitive = (name: string) => (run: Run, self: Primitive, args: Datum[]) =>
  callHost(self, name, primitives(run, args));

export const NUMBER_METHODS = table(
  'toExponential toFixed toPrecision toString valueOf',
  onPrimitive,
);
export const OTHER_PRIMITIVE_METHODS = table('toString valueOf', onPrimitive);

/** The local-time getters are left out: the time zone of the run is not recorded. */
export const DATE_METHODS = table<ObjectView>(
  `getTime getUTCDate getUTCDay getUTCFullYear getUTCHours getUTCMilliseconds getUTCMinutes
   getUTCMonth getUTCSeconds toISOString toJSON toUTCString valueOf`,
  (name) => (run, date) => callHost(new Date(toNumber(run, date.detail)), name, []),
);

export const REGEXP_METHODS: Record<string, Method<ObjectView>> = {
  exec(run, self, [subject]) {
    const text = toText(run, subject);
    return matchResult(matching(run, self, text, (regexp) => regexp.exec(text)));
  },
  test(run, self, [subject]) {
    const text = toText(run, subject);
    return matching(run, self, text, (regexp) => regexp.test(text));
  },
};

export function regExpProperty(run: Run, self: ObjectView, key: string): Lookup {
  const flags = 'dotAll flags global hasIndices ignoreCase multiline source sticky unicode';
  if (!flags.split(' ').includes(key)) return ABSENT;
  return matching(run, self, '', (regexp) => regexp[key as 'source']);
}
