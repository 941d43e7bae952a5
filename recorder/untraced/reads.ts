// Logs a read of a property whose value the trace would not otherwise hold: a getter's, a proxy's,
// or that of an object which has become unknown.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  isEnumerable,
  isObject,
  isProxy,
  ownValue,
} from '../base/primordials.js';
import { checkOne, encodeShared } from '../capture/capture.js';
import { encode } from '../capture/encode.js';
import { noteStack } from '../capture/error-stacks.js';
import { Condition, stampOf, wordOf } from '../capture/identity.js';
import { unlessRedacted } from '../capture/redaction.js';
import { Sharing, watches } from '../capture/watch-list.js';
import { COUNT_BITS, Op, Unknown } from '../format/events.js';
import { noteAccessor, quieten } from '../realm/accessor-names.js';
import { intrinsicKinds } from '../realm/intrinsics.js';
import { emit, header } from '../stream/stream.js';
import { isAfterAssertion } from './pending-calls.js';
import { Role, roleOf } from './roles.js';
import { rescan } from './sharing.js';

function logRead(site: number, target: object, name: string, value: unknown, level: number): void {
  const valueWord = encodeShared(unlessRedacted(name, value), level);
  const stamp = stampOf(target);
  emit(site, stamp === 0 ? Unknown.NotRecorded : wordOf(stamp), valueWord);
}

function getterRan(site: number, target: object, name: string, value: unknown, role: number): void {
  if (role === Role.Library) rescan();
  // Node's getters fill in caches on the object.
  else if (role !== Role.Direct) checkOne(target);
  logRead(
    site,
    target,
    name,
    value,
    role === Role.Library ? Sharing.MadeUntraced : Sharing.Private,
  );
}

function dataRead(site: number, target: object, name: string, value: unknown): void {
  const watch = watches.get(target);
  if (!watch) quieten(site >>> COUNT_BITS, name);
  else if (!watch.isKnown) {
    encode(target);
    logRead(site, target, name, value, watch.sharing);
  } else if (hasOwn(target, name) && watch.differsAt(name, value)) {
    // A library has run without being called, as a `toString` does.
    rescan();
    emit(header(Op.SeenLate, 1), watch.word);
  }
}

/** The probe that follows `target.name`, unless the site is quiet. */
export function noteRead(site: number, target: unknown, name: string, value: unknown): void {
  if (name === 'stack' && isObject(target) && hasHiddenStack(target)) {
    noteStack(target, value);
    logRead(site, target, name, value, Sharing.Private);
  } else if (!isObject(target) || (stampOf(target) & 3) === Condition.Regular)
    quieten(site >>> COUNT_BITS, name);
  else if (!isAfterAssertion()) followLookup(site, target, name, value);
}

const hasHiddenStack = (target: object) =>
  !isProxy(target) && hasOwn(target, 'stack') && !isEnumerable(target, 'stack');

function followLookup(site: number, target: object, name: string, value: unknown): void {
  let owner: object | null = target;
  while (owner && !isProxy(owner) && !hasOwn(owner, name)) owner = getPrototypeOf(owner);
  if (owner && isProxy(owner)) {
    getterRan(site, target, name, value, Role.Library);
    return;
  }
  // A reader works out what the language's own getters give, such as a map's size.
  const isOwn = owner !== null && !intrinsicKinds.has(owner) && name !== 'stack';
  const descriptor = isOwn ? getOwnPropertyDescriptor(owner as object, name) : undefined;
  const getter = descriptor && !hasOwn(descriptor, 'value') && ownValue(descriptor, 'get');
  if (!getter) dataRead(site, target, name, value);
  else {
    noteAccessor(name);
    getterRan(site, target, name, value, roleOf(getter as object));
  }
}
