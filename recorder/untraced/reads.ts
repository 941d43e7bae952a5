// Logs a read of a property whose value the trace would not otherwise hold: a getter's, a proxy's,
// or that of an object which has become unknown.

import {
  getPrototypeOf,
  hasOwn,
  isEnumerable,
  isObject,
  isProxy,
  lookupGetter,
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
import { areStampsTrusted } from './writes.js';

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
  const stamp = isObject(target) ? stampOf(target) : Condition.Regular;
  if (name === 'stack' && isObject(target) && hasHiddenStack(target)) {
    noteStack(target, value);
    logRead(site, target, name, value, Sharing.Private);
  } else if ((stamp & 3) === Condition.Regular) quieten(site >>> COUNT_BITS, name);
  else if (isAfterAssertion()) return;
  else if (
    stamp !== 0 &&
    (stamp & 3) === Condition.ReadOnly &&
    name !== 'stack' &&
    areStampsTrusted()
  ) {
    // Such an object has no proxy among its prototypes, so the engine can do the lookup.
    const getter = lookupGetter(target as object, name);
    if (getter) getterRan(site, target as object, name, value, roleOf(getter));
    else quieten(site >>> COUNT_BITS, name);
  } else followLookup(site, target as object, name, value);
}

const hasHiddenStack = (target: object) =>
  !isProxy(target) && hasOwn(target, 'stack') && !isEnumerable(target, 'stack');

function followLookup(site: number, target: object, name: string, value: unknown): void {
  let owner: object | null = target;
  for (; owner; owner = getPrototypeOf(owner)) {
    if (isProxy(owner)) {
      getterRan(site, target, name, value, Role.Library);
      return;
    }
    if (hasOwn(owner, name)) break;
  }
  // A reader works out what the language's own getters give, such as a map's size.
  const isOwn = owner !== null && !intrinsicKinds.has(owner) && name !== 'stack';
  const getter = isOwn && lookupGetter(owner as object, name);
  if (!getter) dataRead(site, target, name, value);
  else {
    noteAccessor(name);
    getterRan(site, target, name, value, roleOf(getter));
  }
}
