// Logs `throw` steps. A frame learns of an exception only when it reaches a `catch`, a `finally`
// or its own end, and unless traced code threw it, only a `catch` sees the error itself. Until
// then the steps carry `Pending`, and a `ThrowResolved` event fills it in.

import {
  getPrototypeOf,
  hasOwn,
  is,
  isObject,
  isProxy,
  ownValue,
  SafeWeakMap,
} from '../base/primordials.js';
import { encode } from '../capture/encode.js';
import { unmute } from '../capture/redaction.js';
import { UNSEEN } from '../capture/sentinels.js';
import { Op, ThrowFlag, Unknown, Word } from '../format/events.js';
import { DEPTH, state } from '../stream/state.js';
import { emit, header, host, position } from '../stream/stream.js';
import { abandonCalls, runningRole } from '../untraced/pending-calls.js';
import { Role } from '../untraced/roles.js';

const ENGINE_ERRORS: object[] = [TypeError, RangeError, ReferenceError, SyntaxError].map(
  ({ prototype }) => prototype,
);

/** The serial of the latest flight of each object that has been thrown. */
const serials = new SafeWeakMap<object, number>();
let lastSerial = 0;

/** One exception on its way up the stack. It holds an object's word, so as not to keep it alive. */
export class Flight {
  readonly serial = ++lastSerial;
  isKnown = false;
  word = 0;
  primitive: unknown;
  /** No step has been logged for it yet. */
  isNew = true;
  raised = true;
  /** Where the stream stood when it was last seen passing. */
  at = -1;
  /** The depth of a frame that it is known to be in, whatever has been logged since. */
  heldAt = 0;

  learn(error: unknown): void {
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

let flight: Flight | undefined;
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
  const raising = new Flight();
  raising.learn(error);
  raising.raised = true;
  raising.heldAt = state[DEPTH];
  flight = raising;
  thrownObject = host.values && isObject(error) ? error : undefined;
  thrown = { site: site >>> 4, isOf: (other) => raising.isOf(other) };
  return error;
}

function looksEngineMade(error: unknown): boolean {
  if (!isObject(error) || isProxy(error) || hasOwn(error, 'code') || hasOwn(error, 'cause'))
    return false;
  for (let i = 0; i < ENGINE_ERRORS.length; i++)
    if (getPrototypeOf(error) === ENGINE_ERRORS[i]) return true;
  return false;
}

function resolve(pending: Flight, error: unknown): void {
  const wasAtEnd = pending.at === position();
  pending.learn(error);
  if (host.values)
    emit(header(Op.ThrowResolved, 3), pending.serial, pending.encode(), pending.raised ? 1 : 0);
  if (wasAtEnd) pending.at = position();
}

/** The flight of the exception that has reached the top frame. `error` may be `UNSEEN`. */
function arriving(seen: unknown): Flight {
  const error = seen === UNSEEN && assertion?.at === position() ? assertion.error : seen;
  assertion = undefined;
  const isHeld = flight !== undefined && flight.heldAt === state[DEPTH] && flight.heldAt > 0;
  const earlier = isHeld || flight?.at === position() ? flight : undefined;
  // A library between the two frames may have caught one error and thrown another.
  const isSame = isHeld || runningRole() !== Role.Library;

  if (earlier && error !== UNSEEN) {
    if (!earlier.isKnown && (isSame || looksEngineMade(error))) resolve(earlier, error);
    if (earlier.isKnown && earlier.isOf(error)) return earlier;
  } else if (earlier && isSame) return earlier;

  const fresh = new Flight();
  if (error !== UNSEEN) fresh.learn(error);
  else fresh.raised = !earlier;
  // Passing through a library, it is new only if it turns out to be another error.
  fresh.isNew = error !== UNSEEN || !earlier;
  fresh.raised ||= !fresh.isNew;
  return fresh;
}

/** Notes the error that is about to leave the top frame, for the step that `logThrow` logs. */
export function hold(error: unknown): void {
  host.errorSeen?.(error);
  flight = arriving(error);
  flight.heldAt = state[DEPTH];
}

/** Logs a `throw` step in the top frame. */
export function logThrow(error: unknown, endsFrame: boolean): Flight {
  const current = arriving(error);
  unmute();
  abandonCalls(state[DEPTH]);
  const flags =
    (current.isNew && current.raised ? ThrowFlag.Raised : 0) |
    (endsFrame ? ThrowFlag.EndsFrame : 0);
  emit(header(Op.Throw, 3), flags, current.serial, current.encode());
  if (endsFrame) state[DEPTH]--;
  current.isNew = false;
  current.heldAt = 0;
  current.at = position();
  flight = current;
  return current;
}

/** The exception has been caught, by a `catch` or by an async function's promise. */
export function land(): void {
  flight = thrownObject = undefined;
}

/** The exception that is in flight while other code runs, as when it closes a generator. */
export function passingFlight(): Flight | undefined {
  return flight && (flight.at === position() || flight.heldAt > 0) ? flight : undefined;
}

/** Puts an exception back in flight. `isHeld` says that it is in the top frame for sure. */
export function continueFlight(resumed: Flight | undefined, isHeld = false): void {
  if (!resumed) return;
  flight = resumed;
  resumed.at = position();
  if (isHeld) resumed.heldAt = state[DEPTH];
}

export function errorFormatted(error: object): void {
  if (!isObject(error) || isProxy(error)) return;
  if (ownValue(error, 'code') === 'ERR_ASSERTION' && !serials.has(error))
    assertion = { error, at: position() };
  else if (flight && !flight.isKnown && flight.at === position() && looksEngineMade(error))
    resolve(flight, error);
}

/** `error` has reached the event loop. */
export function reachedEventLoop(error: unknown, fatal: boolean): void {
  while (state[DEPTH] > 0) logThrow(error, true);
  if (flight && !flight.isKnown && flight.at === position()) resolve(flight, error);
  land();
  if (fatal) emit(header(Op.Uncaught, 1), host.values ? encode(error) : Unknown.NotRecorded);
}
