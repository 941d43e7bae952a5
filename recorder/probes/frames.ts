// The uncommon ways into and out of a frame, and the probes of `catch` and `finally`.

import { type AnyFunction, captureStackTrace, type List } from '../base/primordials.js';
import { startActivity } from '../capture/activities.js';
import { encode } from '../capture/encode.js';
import { forgetReceiver } from '../capture/identity.js';
import { THROWING, UNSEEN } from '../capture/sentinels.js';
import { Sharing } from '../capture/watch-list.js';
import { COUNT_BITS } from '../format/events.js';
import type { Realm } from '../realm/realm.js';
import { CHECKED_DEPTH, DEPTH, state, UNTRACED_DEPTH } from '../stream/state.js';
import { blockNumber, emit, emitAll, host } from '../stream/stream.js';
import { executorFailed, executorStarted, runningRole } from '../untraced/pending-calls.js';
import { Role } from '../untraced/roles.js';
import { emitTask, isCalledByNode, taskIdFor } from '../untraced/scheduling.js';
import { expose, rescanOnEntry, weakenWatches } from '../untraced/sharing.js';
import {
  type ExceptionPath,
  logThrow,
  noteEscaping,
  propagate,
  recognise,
  stopPropagating,
  takeThrownObject,
} from './exceptions.js';

/** Stacks shallower than this are not checked for room. */
const SHALLOW_DEPTH = 200;
const FRAMES_PER_CHECK = 32;
/** Passed as arguments to claim 64 KB of stack: V8 wants 40 KB free to compile a probe. */
const STACK_FILLER = new Array(8192).fill(0);
const operands = new Int32Array(40);

let whenIdle: (() => void) | undefined;

/** From now on, calls `flush` whenever the stack empties: nothing else will save the events. */
export function flushWhenIdle(flush: () => void): void {
  whenIdle = flush;
}

/** Frames vary in size, so a depth that had room once must be checked again from time to time. */
export function forgetStackRoom(): void {
  state[CHECKED_DEPTH] = SHALLOW_DEPTH;
}

/** Makes a stack overflow happen on entry to a frame, while there is room to log the unwinding. */
export function checkStackRoom(probe: AnyFunction, realm: Realm): void {
  if (state[DEPTH] <= state[CHECKED_DEPTH]) return;
  try {
    // The overflow's error belongs to the realm of the function that meets it.
    realm.apply(realm.FunctionPrototype as AnyFunction, undefined, STACK_FILLER);
  } catch (error) {
    forgetStackRoom();
    captureStackTrace(error as object, probe);
    throw error;
  }
  state[CHECKED_DEPTH] = state[DEPTH] + FRAMES_PER_CHECK;
}

function enterFromUntraced(
  code: number,
  parent: number,
  values: Readonly<List<unknown>>,
  count: number,
): void {
  const isEvent = state[DEPTH] === 0;
  const isLibrarys = isEvent ? !isCalledByNode(code) : runningRole() === Role.Library;
  const taskId = isEvent ? taskIdFor(code) : 0;
  if (isEvent) startActivity(parent);
  for (let i = 0; i < count; i++) recognise(values[i]);
  rescanOnEntry(values, count, isLibrarys ? Sharing.MadeUntraced : Sharing.Private, isEvent);
  emitTask(taskId);
}

/** Logs a `Call` step. `site` is its header; `own` and `parent` are scope words, or 0. */
export function enterFrame(
  site: number,
  own: number,
  parent: number,
  values: Readonly<List<unknown>>,
  count: number,
): number {
  const code = site >>> COUNT_BITS;
  if (host.values && state[DEPTH] === state[UNTRACED_DEPTH]) {
    if (runningRole() === Role.Promises) executorStarted(values, count);
    else enterFromUntraced(code, parent, values, count);
  }
  for (;;) {
    const block = blockNumber;
    let size = 0;
    if (own !== 0) operands[size++] = own;
    if (parent !== 0) operands[size++] = parent;
    for (let i = 0; i < count; i++) operands[size++] = encode(values[i]);
    // A snapshot that ended the block has left the literals before it behind.
    if (block !== blockNumber) continue;
    emitAll(code, operands, size);
    return ++state[DEPTH];
  }
}

/** Ends the frames above `depth`, whose own probes an exception or a termination skipped. */
export function unwindTo(depth: number): void {
  while (state[DEPTH] > depth) logThrow(UNSEEN, true);
}

/** Logs a step that takes the top frame off the stack and gives `value` to its caller. */
export function exitFrame(site: number, value: unknown): void {
  emit(site, host.values ? encode(value) : 0);
  state[DEPTH]--;
  if (state[DEPTH] === 0) becomeIdle();
  else if (runningRole() === Role.Library) expose(value);
}

function becomeIdle(): void {
  // Whoever catches it now is untraced.
  expose(takeThrownObject());
  weakenWatches();
  forgetReceiver();
  whenIdle?.();
}

export function leaveFrame(site: number, depth: number, result: unknown): void {
  // The frame has been unwound already, as by an uncaught error's handler.
  if (state[DEPTH] < depth) return;
  unwindTo(depth);
  if (result !== THROWING) exitFrame(site, result);
  else {
    logThrow(UNSEEN, true);
    if (state[DEPTH] === 0) becomeIdle();
    else if (runningRole() === Role.Library) expose(takeThrownObject());
    else if (runningRole() === Role.Promises) executorFailed();
  }
}

/** A `catch` clause of the frame at `depth` has taken `error`. */
export function caught(depth: number, error: unknown): void {
  while (state[DEPTH] > depth) logThrow(error, true);
  logThrow(error, false);
  stopPropagating();
}

/** The frame's own `catch`, which throws `error` on. */
export function escaping(depth: number, error: unknown): void {
  while (state[DEPTH] > depth) logThrow(error, true);
  noteEscaping(error);
}

/** An exception has reached a `finally` block. */
export function cleaningUp(depth: number): ExceptionPath {
  unwindTo(depth);
  return logThrow(UNSEEN, false);
}

/** A `finally` block has run to its end, at `site`, and the exception goes on. */
export function rethrow(site: number, path: ExceptionPath): void {
  emit(site);
  propagate(path, true);
}
