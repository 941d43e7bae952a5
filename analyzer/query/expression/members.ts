// Property access, which finds the pure built-in methods too.

import {
  ABSENT,
  arrayIndex,
  type CutString,
  type Datum,
  isObject,
  type Key,
  keyText,
  lastReadOf,
  type ObjectView,
  sameDatum,
  unknown,
  type ViewKind,
} from '../../values/datum.js';
import {
  complete,
  fail,
  failure,
  isCut,
  isPresent,
  isRecorded,
  isSymbol,
  known,
  type Lookup,
  sizeOf,
  tagOf,
  whole,
} from './certainty.js';
import { builtInString, guarded, isCallable, isList, prototypeChain, toText } from './coerce.js';
import { LIST_METHODS, MAP_METHODS, SET_METHODS } from './list-methods.js';
import type { Quota } from './quota.js';
import { Callable, type Method } from './temporaries.js';
import {
  callOnCutString,
  DATE_METHODS,
  NUMBER_METHODS,
  OTHER_PRIMITIVE_METHODS,
  REGEXP_METHODS,
  regExpProperty,
  STRING_METHODS,
} from './text-methods.js';
import { nodeMember } from './web-members.js';

/** A number here is an array index. */
export type MemberKey = Key | number;

export function toKey(quota: Quota, datum: Datum): MemberKey {
  if (typeof datum === 'string' || isSymbol(datum)) return datum;
  return typeof datum === 'number' && datum === datum >>> 0 ? datum : toText(quota, datum);
}

export const propertyKey = (key: MemberKey): Key => (typeof key === 'number' ? String(key) : key);

const OBJECT_METHODS: Record<string, Method<ObjectView>> = {
  hasOwnProperty: (quota: Quota, self: ObjectView, [key]: Datum[]) => hasOwn(quota, self, key),
  toString(quota: Quota, self: ObjectView, args: Datum[]) {
    if (args.length > 0) return fail('toString takes no argument here');
    return builtInString(quota, self);
  },
};

/** For each kind: the methods that expressions have, and an object with JavaScript's names. */
const BUILT_INS: Partial<Record<ViewKind, [Record<string, Method<ObjectView>>, object]>> = {
  array: [LIST_METHODS, Array.prototype],
  'typed-array': [LIST_METHODS, Buffer.prototype],
  map: [MAP_METHODS, Map.prototype],
  set: [SET_METHODS, Set.prototype],
  date: [DATE_METHODS, Date.prototype],
  regexp: [REGEXP_METHODS, /(?:)/],
  error: [{}, new Error()],
  function: [{}, class {}],
  class: [{}, class {}],
  boxed: [{}, String.prototype],
  'array-buffer': [{}, ArrayBuffer.prototype],
};

function builtIn<Self>(
  self: Self,
  key: string,
  tables: Record<string, Method<Self>>[],
  prototype: object,
): Lookup {
  const method = tables.find((table) => Object.hasOwn(table, key))?.[key];
  if (method) return new Callable(key, (quota, args) => guarded(() => method(quota, self, args)));
  return key in prototype ? failure(`the built-in ${key} is not available in expressions`) : ABSENT;
}

/** What a built-in prototype gives, which the trace does not hold. */
function inheritedBuiltIn(quota: Quota, object: ObjectView, name: string): Lookup {
  const { kind, className } = object;
  const base = object.prototype ? (prototypeChain(object).at(-1) as ObjectView) : object;
  if (base.prototype === null) return ABSENT;
  if (name === 'size' && (kind === 'map' || kind === 'set')) return sizeOf(object);
  if (name === 'byteLength' && kind === 'array-buffer') return sizeOf(object);
  if (name === 'name' && (isCallable(object) || kind === 'error')) return object.detail;
  if (name === 'message' && kind === 'error') return '';
  if (name === 'constructor') {
    return new Callable(className, () => fail('functions of the program are never run'));
  }
  const flag = kind === 'regexp' ? guarded(() => regExpProperty(quota, object, name)) : ABSENT;
  if (flag !== ABSENT) return flag;
  const [methods, prototype] = BUILT_INS[kind] ?? [{}, Object.prototype];
  const member = builtIn(object, name, [methods, OBJECT_METHODS], prototype);
  const hasHiddenMembers =
    kind === 'opaque' || (kind === 'plain' && base === object && className !== 'Object');
  if (member !== ABSENT || !hasHiddenMembers) return member;
  return unknown(`the built-in members of a ${className} are not recorded`);
}

const UNRECORDED_NAME = unknown('the named properties of a long or typed array are not recorded');

const UNRECORDED_STATIC = unknown('the static methods and getters of a class are not recorded');

/** What a property that the trace lacks may be all the same. */
function unlisted(object: ObjectView, key: Key): Lookup {
  if (typeof key !== 'string') return ABSENT;
  if (object.kind === 'class') return UNRECORDED_STATIC;
  return object.lacksNames === true && !(Number(key) >= 0) ? UNRECORDED_NAME : ABSENT;
}

function objectProperty(quota: Quota, object: ObjectView, key: MemberKey): Lookup {
  if (typeof key === 'number' && isList(object)) return object.item(key);
  if (key === 'length' && isList(object)) return sizeOf(object);
  const value = object.get(propertyKey(key));
  const isAccessor = tagOf(value) === 'accessor';
  if (object.kind === 'proxy' && !isAccessor) complete(object);
  if (typeof key !== 'string') return value;
  const now = isAccessor || object.kind === 'opaque' ? nodeMember(object, key) : ABSENT;
  if (now !== ABSENT && isRecorded(now)) {
    const last = lastReadOf(value);
    return last && sameDatum(last.value, now) ? value : now;
  }
  if (value === ABSENT) {
    const member = inheritedBuiltIn(quota, object, key);
    return member === ABSENT ? unlisted(object, key) : member;
  }
  if (typeof value !== 'object' || value?.type !== 'unknown') return value;
  // An array or a map that was cut short still has its size and its methods.
  const hasBuiltIns = object.unknown === undefined && object.kind !== 'plain';
  const member = hasBuiltIns ? inheritedBuiltIn(quota, object, key) : ABSENT;
  return member === ABSENT ? value : member;
}

function stringProperty(string: string | CutString, key: string | number): Lookup {
  if (key === 'length') return string.length;
  const index = typeof key === 'number' ? key : arrayIndex(key);
  if (index >= string.length) return undefined;
  const name = String(key);
  if (typeof string === 'string') {
    return index >= 0 ? string[index] : builtIn(string, name, [STRING_METHODS], String.prototype);
  }
  if (index >= 0) return string.text[index] ?? whole(string);
  if (!Object.hasOwn(STRING_METHODS, name)) return builtIn('', name, [], String.prototype);
  return new Callable(name, (quota, args) =>
    guarded(() => callOnCutString(quota, string, name, args)),
  );
}

function lookUp(quota: Quota, target: Datum, key: MemberKey): Lookup {
  if (isObject(target)) return objectProperty(quota, target, key);
  const self = known(target);
  if (self == null) return fail(`cannot read ${keyText(propertyKey(key))} of ${self}`);
  if (typeof key === 'object') return ABSENT;
  if (typeof self === 'string' || isCut(self)) return stringProperty(self, key);
  if (typeof self !== 'object') {
    const methods = typeof self === 'number' ? NUMBER_METHODS : OTHER_PRIMITIVE_METHODS;
    return builtIn(self, String(key), [methods], Object(self));
  }
  if (!isSymbol(self)) return ABSENT;
  if (key === 'description') return self.description;
  return builtIn(self, String(key), [{ toString: () => keyText(self) }], Symbol.prototype);
}

export function getMember(quota: Quota, target: Datum, key: MemberKey): Datum {
  const value = lookUp(quota, target, key);
  return value === ABSENT ? undefined : value;
}

export function getPrivate(target: Datum, name: string): Datum {
  const object = known(target);
  const value = isObject(object) ? object.privateField(name) : ABSENT;
  return value === ABSENT ? fail(`no private field ${name} is recorded on this value`) : value;
}

export function hasOwn(quota: Quota, target: Datum, key: Datum): boolean {
  const object = known(target);
  if (!isObject(object)) return fail('only objects have properties to test');
  if (object.kind === 'proxy') complete(object);
  const name = propertyKey(toKey(quota, key));
  const value = object.own(name);
  return isPresent(value === ABSENT ? unlisted(object, name) : value);
}

export function hasProperty(quota: Quota, target: Datum, key: Datum): boolean {
  const isDoubtful =
    isObject(target) && unlisted(target, propertyKey(toKey(quota, key))) !== ABSENT;
  return (
    (!isDoubtful && hasOwn(quota, target, key)) ||
    isPresent(lookUp(quota, target, toKey(quota, key)))
  );
}
