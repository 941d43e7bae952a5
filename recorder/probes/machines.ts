// A generator or async function that was compiled to a state machine. Its driver can end it without
// running any of its code, so the frame is resumed, suspended and ended around the iterator's methods.

import {
  type AnyFunction,
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isObject,
  isProxy,
  ownKeys,
  ownValue,
  setPrototypeOf,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { encode } from '../capture/encode.js';
import { THROWING, UNSEEN } from '../capture/sentinels.js';
import { FrameFlag } from '../instrument/generated-code.js';
import { emit, host } from '../stream/stream.js';
import { markDirect } from '../untraced/roles.js';
import { type Coroutine, finish, resume, suspend } from './coroutines.js';
import { stopPropagating } from './exceptions.js';
import { caught, escaping } from './frames.js';

const ASYNC_GENERATOR = FrameFlag.Async | FrameFlag.Generator;

/** What a machine's frame needs beyond a coroutine's. */
export class MachineState {
  /** An error that the driver is taking to a `catch` clause or out, or else `UNSEEN`. */
  error: unknown = UNSEEN;
  /** What it is about to yield, without the mark that tells an `await` from a `yield`. */
  operand: unknown;
  hasJumpedBack = false;
  isOver = false;
}

function stateOf(frame: Coroutine): MachineState {
  frame.machine ??= new MachineState();
  return frame.machine;
}

/** Regenerator's iterator has one method, which takes the others' name first and their value last. */
function wrapMethod(site: number, frame: Coroutine, key: string, real: AnyFunction): AnyFunction {
  const isShared = key === '_invoke';
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      const machine = stateOf(frame);
      if (frame.depth !== 0 || machine.isOver) return apply(real, this, args);
      const action = isShared ? args[0] : key;
      const value = args.length > 0 ? args[isShared ? args.length - 1 : 0] : undefined;
      machine.error = action === 'throw' ? value : UNSEEN;
      if (!frame.entry) resume(frame, action === 'next' ? value : UNSEEN);
      let result: unknown = THROWING;
      // A `catch` here would move the line that Node prints for an uncaught error.
      try {
        result = apply(real, this, args);
        return result;
      } finally {
        if (frame.depth !== 0) leave(site, frame, result);
      }
    },
  };
  markDirect(method);
  return resembling(real, method);
}

function leave(site: number, frame: Coroutine, result: unknown): void {
  const machine = stateOf(frame);
  const { error, operand } = machine;
  machine.error = UNSEEN;
  machine.operand = undefined;
  const isPlain = isObject(result) && !isProxy(result);
  const value = result === THROWING ? result : isPlain ? ownValue(result, 'value') : UNSEEN;
  if (result === THROWING) {
    escaping(frame.depth, error);
    frame.hasFailed = true;
  } else if (error !== UNSEEN) stopPropagating();
  machine.isOver = result === THROWING || (isPlain && !!ownValue(result, 'done'));
  if (machine.isOver) finish(site, frame, value);
  else {
    const yielded = frame.flags === ASYNC_GENERATOR ? operand : value;
    suspend(frame.suspendSite, frame, frame.innerScope, yielded);
  }
}

/** Returns a copy of the new iterator, whose methods may be read-only. `site` is the `Return`. */
export function drive(site: number, frame: Coroutine, iterator: object): object {
  const copy = setPrototypeOf({}, getPrototypeOf(iterator));
  const keys = ownKeys(iterator);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const descriptor = setPrototypeOf(getOwnPropertyDescriptor(iterator, key), null);
    const runs = key === 'next' || key === 'throw' || key === 'return' || key === '_invoke';
    if (runs && typeof descriptor.value === 'function')
      descriptor.value = wrapMethod(site, frame, key, descriptor.value);
    defineProperty(copy, key, descriptor);
  }
  return copy;
}

export function pause(site: number, frame: Coroutine, innerScope: number, value: unknown): unknown {
  frame.suspendSite = site;
  frame.innerScope = innerScope;
  if (frame.flags === ASYNC_GENERATOR) stateOf(frame).operand = value;
  return value;
}

/** An error leaves the machine for its driver. */
export function failing(frame: Coroutine, error: unknown): unknown {
  if (frame.depth !== 0) escaping(frame.depth, error);
  stateOf(frame).error = error;
  return error;
}

/** The first statement of a `catch` clause, which a loop may run again. */
export function recover(site: number, frame: Coroutine): void {
  const machine = stateOf(frame);
  const { error } = machine;
  if (error === UNSEEN) return;
  machine.error = UNSEEN;
  caught(frame.depth, error);
  emit(site, host.values ? encode(error) : 0);
}

/** A loop goes round. `passesStart` says that it jumps to before the loop's own step. */
export function again(site: number, frame: Coroutine, passesStart: boolean): void {
  emit(site);
  stateOf(frame).hasJumpedBack = passesStart;
}

export function arrive(site: number, frame: Coroutine): void {
  const machine = stateOf(frame);
  if (!machine.hasJumpedBack) emit(site);
  machine.hasJumpedBack = false;
}
