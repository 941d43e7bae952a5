// The TypeErrors that V8 would word from the program's own text; see instrument/constructs/quotes.ts.

import {
  type AnyFunction,
  captureStackTrace,
  construct,
  endsWith,
  indexOf,
  isArray,
  isObject,
  isProxy,
  SafeWeakMap,
  slice,
} from '../base/primordials.js';
import { Requirement } from '../instrument/generated-code.js';
import type { Realm } from './realm.js';

const { iterator, asyncIterator } = Symbol;
const OriginalProxy = Proxy;
const toObject = Object;
const INERT = { __proto__: null, construct: () => INERT };
const constructors = new SafeWeakMap<object, true>();

function typeError(realm: Realm, message: string, thrower: AnyFunction): TypeError {
  const error = new realm.TypeError(message);
  captureStackTrace(error, thrower);
  return error;
}

/** Called in place of the callee, so that the arguments are evaluated first. */
export function failingCallee(
  quotation: string,
  lacks: 'function' | 'constructor',
  realm: Realm,
): AnyFunction {
  const message = endsWith(quotation, ' iterable') ? quotation : `${quotation} is not a ${lacks}`;
  return function fail() {
    throw typeError(realm, message, fail);
  };
}

export function isConstructor(target: AnyFunction): boolean {
  if (constructors.has(target)) return true;
  try {
    // A proxy can be constructed just when its target can, and this one runs nothing of it.
    construct(new OriginalProxy(target, INERT), []);
  } catch {
    return false;
  }
  constructors.set(target, true);
  return true;
}

function mayIterate(value: unknown, isAsync: boolean): boolean {
  if (typeof value === 'string' || (isObject(value) && (isProxy(value) || isArray(value))))
    return true;
  return iterator in toObject(value) || (isAsync && asyncIterator in toObject(value));
}

export const checkIn = (realm: Realm) =>
  function check(value: unknown, requirement: number, message: string): unknown {
    const isMissing = value === undefined || value === null;
    if (requirement === Requirement.Present) {
      if (!isMissing) return value;
      const at = indexOf(message, '%s', message.length - 4);
      throw typeError(realm, `${slice(message, 0, at)}${value}${slice(message, at + 2)}`, check);
    }
    const isAsync = requirement === Requirement.AsyncIterable;
    if (isMissing ? isAsync : mayIterate(value, isAsync)) return value;
    throw typeError(realm, message || plainIterationMessage(value), check);
  };

function plainIterationMessage(value: unknown): string {
  try {
    // V8 does not quote the source of an assignment pattern.
    [] = value as unknown[];
  } catch (error) {
    return (error as Error).message;
  }
  return '';
}
