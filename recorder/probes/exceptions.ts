// Logs `throw` steps. A frame learns of an exception only when it reaches a `catch`, a `finally`
// or its own end, and unless traced code threw it, only a `catch` sees the error itself. Until
// then the steps carry `Pending`, and a `ThrowResolved` event fills it in.

import { isNativeError } from '../base/builtins.js';
import {
  deref,
  getPrototypeOf,
  hasOwn,
  is,
  isObject,
  isProxy,
  OriginalWeakRef,
  ownValue,
  SafeWeakMap,
} from '../base/primordials.js';
import { encode } from '../capture/encode.js';
import { unmute } from '../capture/redaction.js';
import { UNSEEN } from '../capture/sentinels.js';
import { Op, ThrowFlag, Unknown, Word } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { DEPTH, state } from '../stream/state.js';
import { emit, header, host, position } from '../stream/stream.js';
import { abandonCalls, runningRole } from '../untraced/pending-calls.js';
import { Role } from '../untraced/roles.js';
import {
  awaitError,
  isAnyWaiting,
  isBeingMade,
  isErrorOf,
  pairError,
  stackOf,
} from './unseen-errors.js';

const ENGINE_ERRORS: object[] = [TypeError, RangeError, ReferenceError, SyntaxError].map(
  ({ prototype }) => prototype,
);

/** The serial of the latest path of each object that has been thrown. */
const serials = new SafeWeakMap<object, number>();
let lastSerial = 0;

/** One exception on its way up the stack. It holds an object's word, so as not to keep it alive. */
export class ExceptionPath {
  readonly serial = ++lastSerial;
  isKnown = false;
  word = 0;
  primitive: unknown;
  /** No step has been logged for it yet. */
  isNew = true;
  /** It starts here, rather than being thrown again; see `ThrowFlag.Raised`. */
  raised = true;
  /** Where the stream stood when it was last seen. */
  at = -1;
  /** The depth of a frame that it is known to be in, whatever has been logged since. */
  knownDepth = 0;
  /** The first of the unseen exceptions that went into libraries just before this came out. */
  source: ExceptionPath | undefined;
  /** See `Unseen`. */
  stack: string | undefined;
  lastWord = 0;
  likely: object | undefined;

  setError(error: unknown): void {
    this.isKnown = true;
    if (isObject(error)) {
      this.raised &&= !serials.has(error);
      serials.set(error, this.serial);
      this.word = host.values ? encode(error) : 0;
    } else this.primitive = error;
  }

  isOf(error: unknown): boolean {
    if (isObject(error)) return serials.get(error) === this.serial;
    return this.word === 0 && is(error, this.primitive);
  }

  encode(): number {
    if (!host.values) return Unknown.NotRecorded;
    return this.isKnown ? this.word || encode(this.primitive) : Word.Pending;
  }
}

/** The last `throw` statement that traced code ran. */
export interface LastThrow {
  /** The statement's site. */
  site: number;
  isOf(error: unknown): boolean;
}

let latest: ExceptionPath | undefined;
let thrown: LastThrow | undefined;
/** A failed assertion that has been made, and is about to be thrown by untraced code. */
let assertion: { error: object; at: number } | undefined;

/** The object of the latest `throw` statement, until it is caught or leaves traced code. */
let thrownObject: object | undefined;

export function takeThrownObject(): object | undefined {
  const taken = thrownObject;
  thrownObject = undefined;
  return taken;
}

export const lastThrow = (): LastThrow | undefined => thrown;

/** A `throw` statement. */
export function raise(site: number, error: unknown): unknown {
  const raising = new ExceptionPath();
  raising.setError(error);
  raising.raised = true;
  raising.knownDepth = state[DEPTH];
  latest = raising;
  thrownObject = host.values && isObject(error) ? error : undefined;
  thrown = { site: site >>> 4, isOf: (other) => raising.isOf(other) };
  return error;
}

/** A compiler's `throw`, which counts as a library's does. Only Node's report needs its place. */
export function passOn(site: number, error: unknown): unknown {
  const held = isObject(error) ? new OriginalWeakRef(error) : undefined;
  const primitive = held ? undefined : error;
  thrown = { site: site >>> 4, isOf: (other) => is(other, held ? deref(held) : primitive) };
  return error;
}

function looksEngineMade(error: unknown): boolean {
  if (!isObject(error) || isProxy(error) || hasOwn(error, 'code') || hasOwn(error, 'cause'))
    return false;
  for (let i = 0; i < ENGINE_ERRORS.length; i++)
    if (counterpart(getPrototypeOf(error)) === ENGINE_ERRORS[i]) return true;
  return false;
}

/** Whether the error that came out of a library is the one that went in. */
function isThrownOn(path: ExceptionPath, error: unknown): boolean {
  const first = path.source ?? path;
  const hasStacks = first.stack !== undefined && stackOf(error) !== undefined;
  return hasStacks ? isErrorOf(first, error) : looksEngineMade(error);
}

function resolve(pending: ExceptionPath, error: unknown): void {
  const { source } = pending;
  if (source && !source.isKnown && isErrorOf(source, error)) resolve(source, error);
  const wasAtEnd = latest?.at === position();
  pending.setError(error);
  pending.likely = undefined;
  if (host.values)
    emit(header(Op.ThrowResolved, 3), pending.serial, pending.encode(), pending.raised ? 1 : 0);
  if (latest && wasAtEnd) latest.at = position();
}

/** Untraced code has shown a value, which may be an error that it caught a while ago. */
export function recognise(value: unknown): void {
  if (!isAnyWaiting() || !isObject(value) || !isNativeError(value) || serials.has(value)) return;
  const paths = isBeingMade(value) ? undefined : pairError(value);
  for (let i = 0; paths && i < paths.length; i++) {
    const { likely } = paths[i];
    if (likely && !serials.has(likely)) resolve(paths[i] as ExceptionPath, likely);
  }
}

/** The path of the exception that has reached the top frame. `error` may be `UNSEEN`. */
function pathOf(seen: unknown): ExceptionPath {
  const error = seen === UNSEEN && assertion?.at === position() ? assertion.error : seen;
  assertion = undefined;
  const isInTopFrame =
    latest !== undefined && latest.knownDepth === state[DEPTH] && latest.knownDepth > 0;
  const earlier = isInTopFrame || latest?.at === position() ? latest : undefined;
  // A library between the two frames may have caught one error and thrown another.
  const isSame = isInTopFrame || runningRole() !== Role.Library;

  if (earlier && error !== UNSEEN) {
    if (!earlier.isKnown && (isSame || isThrownOn(earlier, error))) resolve(earlier, error);
    if (earlier.isKnown && earlier.isOf(error)) return earlier;
  } else if (earlier && isSame) return earlier;

  const fresh = new ExceptionPath();
  if (error !== UNSEEN) {
    recognise(error);
    fresh.setError(error);
  } else if (earlier) fresh.source = earlier.source ?? earlier;
  else if (host.values) awaitError(fresh);
  // Passing through a library, it is new only if it turns out to be another error.
  fresh.isNew = error !== UNSEEN || !earlier;
  return fresh;
}

/** Notes the error that is about to leave the top frame, for the step that `logThrow` logs. */
export function noteEscaping(error: unknown): void {
  latest = pathOf(error);
  latest.knownDepth = state[DEPTH];
}

/** Logs a `throw` step in the top frame. */
export function logThrow(error: unknown, endsFrame: boolean): ExceptionPath {
  const current = pathOf(error);
  unmute();
  abandonCalls(state[DEPTH]);
  const flags =
    (current.isNew && current.raised ? ThrowFlag.Raised : 0) |
    (endsFrame ? ThrowFlag.EndsFrame : 0);
  emit(header(Op.Throw, 3), flags, current.serial, current.encode());
  if (endsFrame) state[DEPTH]--;
  current.isNew = false;
  current.knownDepth = 0;
  current.at = position();
  latest = current;
  return current;
}

/** The exception has been caught, by a `catch` or by an async function's promise. */
export function stopPropagating(): void {
  latest = thrownObject = undefined;
}

/** The exception that is propagating while other code runs, as when it closes a generator. */
export function propagating(): ExceptionPath | undefined {
  return latest && (latest.at === position() || latest.knownDepth > 0) ? latest : undefined;
}

/** Lets an exception go on up the stack. `isInTopFrame` says that it is known to be there. */
export function propagate(resumed: ExceptionPath | undefined, isInTopFrame = false): void {
  if (!resumed) return;
  latest = resumed;
  resumed.at = position();
  if (isInTopFrame) resumed.knownDepth = state[DEPTH];
}

/** An error's stack is being formatted, which may show an error that no `catch` has seen yet. */
export function errorFormatted(error: object): void {
  if (!isObject(error) || isProxy(error)) return;
  if (ownValue(error, 'code') === 'ERR_ASSERTION' && !serials.has(error))
    assertion = { error, at: position() };
  else if (stackOf(error) === undefined && looksEngineMade(error)) caughtOutside(error);
  else recognise(error);
}

/** A test runner has caught `error`, which no traced `catch` saw. */
export function caughtOutside(error: unknown): void {
  if (latest && !latest.isKnown && latest.at === position()) resolve(latest, error);
  else recognise(error);
}

/** `error` has reached the event loop. `fatal` says that it ends the run. */
export function reachedEventLoop(error: unknown, fatal: boolean): void {
  while (state[DEPTH] > 0) logThrow(error, true);
  caughtOutside(error);
  stopPropagating();
  if (fatal) emit(header(Op.Uncaught, 1), host.values ? encode(error) : Unknown.NotRecorded);
}
