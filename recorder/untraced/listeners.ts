// Node's emitters and streams pass what they are given to whoever listens, which may be a library.

import { EventEmitter } from 'node:events';
import { inheritedValue, isArray, isObject, isProxy, keys, ownValue } from '../base/primordials.js';
import { Role, roleOf } from './roles.js';

const { emit } = EventEmitter.prototype;

function isLibrarys(listener: unknown): boolean {
  if (typeof listener !== 'function') return false;
  // `once` wraps its listener.
  const inner = isProxy(listener) ? undefined : ownValue(listener, 'listener');
  return roleOf(typeof inner === 'function' ? inner : listener) === Role.Library;
}

function hasLibraryListener(emitter: object): boolean {
  const events = ownValue(emitter, '_events');
  if (!isObject(events) || isProxy(events)) return false;
  const names = keys(events);
  for (let i = 0; i < names.length; i++) {
    const found = ownValue(events, names[i]);
    if (isLibrarys(found)) return true;
    for (let k = 0; isObject(found) && !isProxy(found) && isArray(found) && k < found.length; k++)
      if (isLibrarys(ownValue(found, k))) return true;
  }
  return false;
}

/** Whether a method of Node's may give its arguments to a library. */
export function reachesLibrary(method: unknown, receiver: unknown): boolean {
  if (!isObject(receiver) || isProxy(receiver)) return false;
  if (method === emit) return hasLibraryListener(receiver);
  const name = isObject(method) ? ownValue(method, 'name') : undefined;
  // Streams' methods have no names. A stream of objects may be piped anywhere.
  if (name !== '' && name !== 'write' && name !== 'push' && name !== 'end') return false;
  return holdsObjects(receiver, '_writableState') || holdsObjects(receiver, '_readableState');
}

function holdsObjects(stream: object, side: string): boolean {
  const state = inheritedValue(stream, side);
  // Bytes are counted in thousands, and objects in ones.
  const mark = isObject(state) && !isProxy(state) ? ownValue(state, 'highWaterMark') : undefined;
  return typeof mark === 'number' && mark < 1024;
}
