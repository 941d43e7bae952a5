// A library's code also runs without a call: as an iterator, or to turn an object into text. The
// probes around those operands take over only for such an object, and rescan once it has run.

import {
  type AnyFunction,
  apply,
  inheritedValue,
  isArray,
  isGeneratorObject,
  isObject,
  isProxy,
  ownValue,
} from '../base/primordials.js';
import { encodeShared } from '../capture/capture.js';
import { Sharing, watches } from '../capture/watch-list.js';
import { Role, roleOf } from './roles.js';
import { rescan } from './sharing.js';

const { iterator: ITERATOR, toPrimitive } = Symbol;

function hasLibraryMethod(value: object, key: PropertyKey): boolean {
  const method = inheritedValue(value, key);
  return typeof method === 'function' && roleOf(method) === Role.Library;
}

export const isLibrarysGenerator = (value: unknown): boolean =>
  isObject(value) && watches.has(value) && isGeneratorObject(value);

/** Whether a built-in that is given the value may run a library's code. */
export function callsLibrary(value: object): boolean {
  if (!watches.has(value)) return false;
  return (
    isGeneratorObject(value) ||
    hasLibraryMethod(value, ITERATOR) ||
    hasLibraryMethod(value, toPrimitive) ||
    hasLibraryMethod(value, 'toString') ||
    hasLibraryMethod(value, 'valueOf') ||
    hasLibraryMethod(value, 'toJSON')
  );
}

/** For an object in a template. */
export function textOf(value: object): unknown {
  if (!callsLibrary(value)) return value;
  const text = `${value}`;
  rescan();
  return text;
}

function followed(method: unknown, iterator: object): unknown {
  if (typeof method !== 'function') return method;
  return () => {
    const result = apply(method, iterator, []);
    rescan();
    if (isObject(result) && !isProxy(result))
      encodeShared(ownValue(result, 'value'), Sharing.MadeUntraced);
    return result;
  };
}

/** What to iterate over in the value's place. It asks the value just what the engine would. */
export function iterableFor(value: unknown): unknown {
  if (!isObject(value) || isProxy(value) || isArray(value) || !watches.has(value)) return value;
  const start = inheritedValue(value, ITERATOR) as AnyFunction;
  if (typeof start !== 'function') return value;
  if (!isGeneratorObject(value) && roleOf(start) !== Role.Library) return value;
  return {
    [ITERATOR]() {
      const iterator = apply(start, value, []);
      if (!isObject(iterator)) return iterator;
      return {
        next: followed((iterator as Iterator<unknown>).next, iterator),
        get return() {
          return followed((iterator as Iterator<unknown>).return, iterator);
        },
      };
    },
  };
}
