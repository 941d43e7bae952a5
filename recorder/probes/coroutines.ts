// Frames that can leave the stack and come back: async functions, generators and module bodies.

import { isGeneratorObject, isObject, type List, list } from '../base/primordials.js';
import { type Activity, currentActivity, resumeActivity } from '../capture/activities.js';
import { encode } from '../capture/encode.js';
import { freshPromise } from '../capture/fresh-objects.js';
import { newId, stampOf } from '../capture/identity.js';
import { Deferred, isPromise } from '../capture/promises.js';
import { unmute } from '../capture/redaction.js';
import { THROWING, UNSEEN } from '../capture/sentinels.js';
import { COUNT_BITS, PromiseState } from '../format/events.js';
import { FrameFlag } from '../instrument/generated-code.js';
import { DEPTH, state, UNTRACED_DEPTH } from '../stream/state.js';
import { emit, header, host, position } from '../stream/stream.js';
import { retryBindings } from '../untraced/import-bindings.js';
import {
  type PendingCall,
  resumeCalls,
  runningRole,
  suspendCalls,
} from '../untraced/pending-calls.js';
import { provide, receive } from '../untraced/promise-calls.js';
import { Role } from '../untraced/roles.js';
import { expose, rescan } from '../untraced/sharing.js';
import {
  type ExceptionPath,
  propagate,
  propagating,
  recognise,
  stopPropagating,
  takeThrownObject,
} from './exceptions.js';
import { enterFrame, exitFrame, leaveFrame, unwindTo } from './frames.js';
import type { MachineState } from './machines.js';

const NO_VALUES: unknown[] = [];
const dispose: symbol = Symbol.dispose;

export class Coroutine {
  /** 0 while suspended. */
  depth = 0;
  /** The header of the latest `Suspend` site, and the innermost scope there. */
  suspendSite = 0;
  innerScope = 0;
  calls: List<PendingCall> | undefined;
  /** The frame whose `yield*` or `for await` is running this one. */
  delegator: Coroutine | undefined;
  /** A library called it, and so gets what it returns after an `await`. */
  calledByLibrary = false;
  /** Its `catch` has seen an error go out. */
  hasFailed = false;
  error: unknown = UNSEEN;
  /** A generator that `return()` has resumed. */
  isClosing = false;
  /** The exception that was propagating when it was closed. */
  interrupted: ExceptionPath | undefined;
  /** In compiled code: logs its `Call` step, which is still to come. */
  entry: ((site?: number) => void) | undefined;
  /** In a bundle: the header of the `Return` site of the file that is running. */
  returnSite = 0;
  machine: MachineState | undefined;
  /** The one that it goes on with when the event loop resumes it. */
  activity: Activity | undefined;
  /** The object of its `await`. */
  awaited: object | undefined;
  /** For an async function, what has become of its promise. */
  deferred: Deferred | undefined;

  constructor(
    public scope: number,
    readonly flags: number,
  ) {}
}

/** A frame that has just begun to delegate, and where the stream stood then. */
let delegating: Coroutine | undefined;
let delegatingAt = 0;
let isGuardQueued = false;
/** The promise of the async function that has just left the stack for the first time. */
let latestCall: Deferred | undefined;
let latestCallAt = -1;

/** Whether it is an async function's frame that has just given its caller a promise. */
function noteFirstExit(frame: Coroutine): void {
  if (!host.values || frame.flags !== FrameFlag.Async || frame.deferred) return;
  frame.deferred = new Deferred();
  latestCall = state[DEPTH] > 0 ? frame.deferred : undefined;
  latestCallAt = position();
}

/** A call that no untraced code came between has given `result`. */
export function linkPromise(result: unknown): void {
  const deferred = latestCall;
  latestCall = undefined;
  if (!deferred || latestCallAt !== position() || !isPromise(result) || stampOf(result) !== 0)
    return;
  freshPromise(result);
  deferred.attach(result);
}

/** An async function's promise gets its outcome. */
function settle(frame: Coroutine, outcome: number, value: unknown): void {
  if (frame.deferred?.settle(outcome, value)) provide(frame.deferred.promise, outcome, value);
}

/** An `await` has thrown `error`, if the frame is suspended. */
export function wakeWith(frame: Coroutine, error: unknown): void {
  if (frame.depth === 0 && frame.awaited) {
    recognise(error);
    receive(frame.awaited, PromiseState.Rejected, error);
  }
  wake(frame);
}

/** The generator that starts or resumes now is the one that was just delegated to. */
function linkDelegator(frame: Coroutine): void {
  if (delegating && delegatingAt === position() && frame.flags & FrameFlag.Generator)
    frame.delegator = delegating;
  delegating = undefined;
}

export function start(
  site: number,
  own: number,
  parent: number,
  values: unknown[],
  flags: number,
): Coroutine {
  const frame = new Coroutine(own, flags);
  enterFirst(frame, site, parent, values);
  return frame;
}

/** As `start`, where a compiler's driver runs the body. That calls `begin`. */
export function defer(
  site: number,
  own: number,
  parent: number,
  values: () => unknown[],
  flags: number,
): Coroutine {
  const frame = new Coroutine(own, flags);
  frame.entry = () => enterFirst(frame, site, parent, values());
  return frame;
}

/** False if the frame had begun. */
export function begin(frame: Coroutine): boolean {
  const { entry } = frame;
  if (!entry) return false;
  frame.entry = undefined;
  entry();
  return true;
}

function enterFirst(frame: Coroutine, site: number, parent: number, values: unknown[]): void {
  linkDelegator(frame);
  if (frame.delegator) wake(frame.delegator);
  frame.calledByLibrary = state[DEPTH] === state[UNTRACED_DEPTH] && runningRole() === Role.Library;
  frame.depth = enterFrame(site, frame.scope, parent, values, values.length);
}

function leaveStack(frame: Coroutine, value: unknown): void {
  unwindTo(frame.depth);
  frame.calls = suspendCalls();
  frame.depth = 0;
  if (host.values) frame.activity = currentActivity();
  exitFrame(frame.suspendSite, value);
  noteFirstExit(frame);
}

/** The frames that delegate to `frame` yield the same value. An async one is linked only once. */
function suspendDelegators(frame: Coroutine, value: unknown): void {
  const isAsync = (frame.flags & FrameFlag.Async) !== 0;
  for (let inner = frame, outer = inner.delegator; outer; inner = outer, outer = inner.delegator) {
    if (isAsync) inner.delegator = undefined;
    if (outer.depth !== 0) leaveStack(outer, isAsync ? UNSEEN : value);
  }
}

export function suspend(
  site: number,
  frame: Coroutine,
  innerScope: number,
  value?: unknown,
): unknown {
  wake(frame);
  unmute();
  frame.suspendSite = site;
  frame.innerScope = innerScope;
  if (host.values && isObject(value) && !(frame.flags & FrameFlag.Generator)) frame.awaited = value;
  leaveStack(frame, value);
  if (frame.delegator) suspendDelegators(frame, value);
  return value;
}

export function delegate(
  site: number,
  frame: Coroutine,
  innerScope: number,
  iterable: unknown,
): unknown {
  suspend(site, frame, innerScope, iterable);
  frame.awaited = undefined;
  if (isGeneratorObject(iterable)) {
    delegating = frame;
    delegatingAt = position();
  }
  return iterable;
}

function enterStack(frame: Coroutine, value: unknown): void {
  if (frame.activity && state[DEPTH] === 0) resumeActivity(frame.activity);
  if (host.values && state[DEPTH] === state[UNTRACED_DEPTH]) rescan();
  if (frame.awaited && value !== UNSEEN) receive(frame.awaited, PromiseState.Fulfilled, value);
  frame.awaited = undefined;
  const site = header((frame.suspendSite >>> COUNT_BITS) + 1, host.values ? 3 : 1);
  emit(site, frame.scope, frame.innerScope, host.values ? encode(value) : 0);
  frame.depth = ++state[DEPTH];
  if (frame.calls) resumeCalls(frame.calls);
  frame.calls = undefined;
  if (frame.flags === 0) guardModule();
}

export function resume(frame: Coroutine, value: unknown): unknown {
  if (frame.depth !== 0) return value;
  if (delegating !== frame && (frame.flags & FrameFlag.Async) === 0) linkDelegator(frame);
  if (frame.delegator?.depth === 0) {
    const chain = list<Coroutine>();
    for (
      let outer: Coroutine | undefined = frame.delegator;
      outer?.depth === 0;
      outer = outer.delegator
    ) {
      chain[chain.length] = outer;
    }
    for (let i = chain.length - 1; i >= 0; i--) enterStack(chain[i], UNSEEN);
  }
  enterStack(frame, value);
  return value;
}

/** Resumes a frame that came back with no value: by an exception, or to be closed. */
export function wake(frame: Coroutine): void {
  if (frame.depth === 0) resume(frame, UNSEEN);
}

/** As `wake`, where a generator that is not running can only have been closed or thrown into. */
export function wakeToEnd(frame: Coroutine): void {
  if (frame.depth !== 0) return;
  if (frame.flags & FrameFlag.Generator) {
    frame.isClosing = true;
    frame.interrupted = propagating();
  }
  wake(frame);
}

export function finish(site: number, frame: Coroutine, result: unknown): void {
  wakeToEnd(frame);
  const wasClosed = result === THROWING && !frame.hasFailed;
  if (frame.calledByLibrary && result !== THROWING) expose(result);
  // Traced code handles most rejections, so watching their errors would waste the rescan budget.
  if (frame.hasFailed && frame.flags & FrameFlag.Async && !frame.calledByLibrary)
    takeThrownObject();
  leaveFrame(site, frame.depth, wasClosed ? UNSEEN : result);
  if (frame.flags & FrameFlag.Async) {
    noteFirstExit(frame);
    if (result !== THROWING) settle(frame, PromiseState.Fulfilled, result);
    else settle(frame, frame.hasFailed ? PromiseState.Rejected : PromiseState.Unknown, frame.error);
    if (frame.hasFailed) stopPropagating();
    suspendDelegators(frame, UNSEEN);
  }
  frame.delegator = undefined;
  if (wasClosed) propagate(frame.interrupted, false);
}

/** A compiled module runs its imports before it calls `begin`. */
export function loadModule(site: number, isEsm: number): Coroutine {
  const frame = new Coroutine(newId(), 0);
  host.moduleEntered(site >>> COUNT_BITS, frame);
  frame.entry = (first = site) => {
    frame.depth = enterFrame(first, frame.scope, 0, NO_VALUES, 0);
    if (isEsm) guardModule();
  };
  return frame;
}

/** A bundle comes to the top level of a file. */
export function enterFile(frame: Coroutine, site: number, returnSite: number): void {
  const { entry } = frame;
  frame.entry = undefined;
  if (entry) entry(site);
  else {
    leaveFrame(frame.returnSite || returnSite, frame.depth, undefined);
    frame.scope = newId();
    frame.depth = enterFrame(site, frame.scope, 0, NO_VALUES, 0);
  }
  frame.returnSite = returnSite;
}

export function startModule(site: number, isEsm: number): Coroutine {
  const frame = loadModule(site, isEsm);
  begin(frame);
  return frame;
}

export function finishModule(site: number, frame: Coroutine, result: unknown): void {
  if (frame.entry) return;
  wake(frame);
  if (result !== THROWING) retryBindings();
  leaveFrame(frame.returnSite || site, frame.depth, result);
}

/** An ES module's body cannot be put in a `try`, so a microtask ends its frame if it threw. */
async function guardModule(): Promise<void> {
  if (isGuardQueued) return;
  isGuardQueued = true;
  await undefined;
  isGuardQueued = false;
  unwindTo(0);
}

/** For `await using`: these are disposed just before and just after the awaited disposal. */
export function suspender(site: number, frame: Coroutine, innerScope: number): object {
  return { [dispose]: () => suspend(site, frame, innerScope) };
}

export function waker(frame: Coroutine): object {
  return { [dispose]: () => wake(frame) };
}
