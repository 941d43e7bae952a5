// An error's `stack`. V8 formats it when it is first read, with the message as it is then, so the
// recorder looks at it only once something else has.

import {
  getOwnPropertyDescriptor,
  hasOwn,
  invoke,
  isObject,
  SafeWeakMap,
} from '../base/primordials.js';
import { Op } from '../format/events.js';
import { emit, header, keepingPosition } from '../stream/stream.js';
import { encode } from './encode.js';
import { stampOf, wordOf } from './identity.js';
import { encodeName } from './literals.js';
import { UNSEEN } from './sentinels.js';
import { isRecorded } from './watch-list.js';

const formatted = new SafeWeakMap<object, true>();
/** From Node 22 on, `stack` is an accessor of the engine's. */
const engineGetter = getOwnPropertyDescriptor(new Error(), 'stack')?.get;

/** For an object that has a hidden `stack` of its own. */
export function stackOf(error: object): unknown {
  const descriptor = formatted.has(error) ? getOwnPropertyDescriptor(error, 'stack') : undefined;
  if (descriptor === undefined) return UNSEEN;
  if (hasOwn(descriptor, 'value')) return descriptor.value;
  return engineGetter && descriptor.get === engineGetter ? invoke(engineGetter, error) : UNSEEN;
}

/** The error's `stack` has just been formatted, read or assigned. */
export function noteStack(error: unknown, stack: unknown): void {
  if (!isObject(error) || typeof stack !== 'string') return;
  formatted.set(error, true);
  if (!isRecorded(error)) return;
  // This can come between a throw and its catch, which are matched by the stream's position.
  keepingPosition(() =>
    emit(header(Op.HiddenProps, 3), wordOf(stampOf(error)), encodeName('stack'), encode(stack)),
  );
}

/** `Error.captureStackTrace` has given the object a new stack, which nothing has read yet. */
export function forgetStack(error: object): void {
  if (!formatted.delete(error) || !isRecorded(error)) return;
  emit(header(Op.HiddenProps, 3), wordOf(stampOf(error)), encodeName('stack'), encode(UNSEEN));
}
