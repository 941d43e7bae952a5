// Follows calls into built-ins and untraced code, from the callee's lookup to the result.

import { types } from 'node:util';
import { parseJson } from '../base/builtins.js';
import {
  type AnyFunction,
  bindTo,
  isObject,
  type List,
  list,
  ownValue,
  SafeWeakMap,
  uncurry,
} from '../base/primordials.js';
import { rescanBudget } from '../capture/budgets.js';
import { encodeShared } from '../capture/capture.js';
import { encode } from '../capture/encode.js';
import { forgetReceiver } from '../capture/identity.js';
import { type Deferred, loseSightOf } from '../capture/promises.js';
import { Sharing, watches } from '../capture/watch-list.js';
import { PromiseState } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { CALL_TOKEN, DEPTH, state, UNTRACED_DEPTH } from '../stream/state.js';
import { position } from '../stream/stream.js';
import { callsLibrary, isLibrarysGenerator } from './implicit-calls.js';
import { checkBindings } from './import-bindings.js';
import { reachesLibrary } from './listeners.js';
import { standIns } from './mutators.js';
import { followExecutor } from './promise-calls.js';
import { markDirect, Role, resultLoggers, roleOf, Traced } from './roles.js';
import { callbackPassed, timerStarted } from './scheduling.js';
import {
  expose,
  exposeFunction,
  rescanAfterCall,
  unwatchAfterCall,
  watchDuringCall,
} from './sharing.js';
import { refresh } from './writes.js';

/** An untraced call that is given objects adds this to the rescan budget, so small ones are checked. */
const BUDGET_PER_CALL = 32;

export class PendingCall {
  /** Ties the probes of one call together; see the instrumenter's `callToken`. */
  token = 0;
  depth = 0;
  role: number = Role.Direct;
  receiver: unknown;
  /** Says how to log the result, if it is kept. For `new Promise`, this is the executor. */
  callee: object | undefined;
  /** The arguments are evaluated, so a frame entered now was called by the callee. */
  isRunning = false;
  /** It is Node's, but will give its arguments to a library's function. */
  passesToLibrary = false;
  /** It is `expect` or a matcher, so nothing that it is given need be watched. */
  isAssertion = false;
  /** It is an assertion about nothing that could run a library's code. */
  isInert = false;
  /** For `new Promise`, once its executor has begun. */
  deferred: Deferred | undefined;
  /** `UNTRACED_DEPTH` as it was before. */
  outerDepth = 0;
  readonly args = list<object>();
  /** Objects that are watched only until this call returns. */
  readonly watched = list<object>();
}

const { isRegExp, isWeakMap } = types;
const weakGet = uncurry(WeakMap.prototype.get) as (map: object, key: object) => unknown;
const stack = list<PendingCall>();
let size = 0;
/** Where the stream stood when `expect` or a matcher returned. A method called there is a matcher. */
let assertionAt = -1;
let wasInert = false;
const forwardedStandIns = new SafeWeakMap<object, SafeWeakMap<object, AnyFunction>>();

const isUntraced = (role: number) => role >= Role.Core;

const canChangeObjects = (role: number) =>
  role !== Role.Direct && role !== Role.HigherOrder && role !== Role.Makes;

function current(): PendingCall | undefined {
  return size > 0 && stack[size - 1].depth === state[DEPTH] ? stack[size - 1] : undefined;
}

/** The role of the untraced function that the top frame is inside, if any. */
export function runningRole(): number | undefined {
  const call = current();
  return call?.isRunning && call.role >= Role.Promises ? call.role : undefined;
}

/** Whether nothing has been logged since `expect` or a matcher returned. */
export const isAfterAssertion = (): boolean => assertionAt === position();

/** The executor of the running `new Promise` is entered with these values. */
export function executorStarted(values: Readonly<List<unknown>>, count: number): void {
  const call = current() as PendingCall;
  call.deferred = followExecutor(values, count, call.callee && ownValue(call.callee, 'length'));
}

/** It has thrown, which rejects the promise with an error that may not have been seen. */
export function executorFailed(): void {
  current()?.deferred?.settle(PromiseState.Unknown);
}

/** Starts following a call to `target`, and returns the function to call in its place. */
export function beginCall(token: number, target: AnyFunction, receiver: unknown): AnyFunction {
  let role = roleOf(target);
  if (role === Role.StandIn) return standIns.get(target) ?? target;
  if (role === Role.Forwards || role === Role.Binds) {
    const inner = typeof receiver === 'function' ? roleOf(receiver) : Role.Direct;
    if (role === Role.Forwards && inner === Role.StandIn)
      return forwardedStandIn(target, receiver as object);
    const isHarmless = inner === Role.Direct || inner === Role.Makes;
    if (isHarmless && role === Role.Forwards) return target;
    // The true receiver is among the arguments, which only a watch can follow.
    if (inner === Role.Forwards) role = Role.Library;
    else if (role === Role.Forwards) role = inner === Role.ChangesReceiver ? Role.Core : inner;
    else if (!isHarmless) role = Role.Library;
  }
  if (role === Role.HigherOrder && isLibrarysGenerator(receiver)) role = Role.Library;
  if (role !== Role.Direct) follow(token, role, receiver, target);
  return target;
}

/** Starts following a call that is made as written, so that no stand-in can take its place. */
export function beginInPlace(token: number, role: number, receiver: unknown): void {
  if (role >= Role.Promises) follow(token, role, receiver, undefined);
}

/** Of the calls among a matcher's arguments, only one such as `expect.any` is part of the assertion. */
function isMatcherOf(receiver: unknown): boolean {
  if (receiver === undefined || !isAfterAssertion()) return false;
  return (
    !current()?.isAssertion || (typeof receiver === 'function' && roleOf(receiver) === Role.Expect)
  );
}

function follow(token: number, role: number, receiver: unknown, callee: object | undefined): void {
  if (size === stack.length) stack[size] = new PendingCall();
  const call = stack[size];
  call.token = token;
  call.isAssertion = role === Role.Expect || (role === Role.Library && isMatcherOf(receiver));
  if (!call.isAssertion) assertionAt = -1;
  call.role = call.isAssertion ? Role.Library : role;
  call.isInert = call.isAssertion && (role === Role.Expect || wasInert);
  call.receiver = receiver;
  call.callee = callee;
  call.isRunning = false;
  call.passesToLibrary = role === Role.Core && reachesLibrary(callee, receiver);
  pushCall(call);
  if (isUntraced(role)) {
    // The callee may be the garbage collector.
    forgetReceiver();
    if (typeof receiver === 'function') loseSightOf(receiver);
    else if (isObject(receiver) && role === Role.Core) watchDuringCall(receiver, call.watched);
    else if (isObject(receiver)) shareWithCallee(call, receiver);
  }
  if ((token & 1) === 0) markRunning(call);
}

function pushCall(call: PendingCall): void {
  call.depth = state[DEPTH];
  call.outerDepth = state[UNTRACED_DEPTH];
  stack[size++] = call;
  state[CALL_TOKEN] = call.token;
}

function markRunning(call: PendingCall): void {
  call.isRunning = true;
  if (call.role >= Role.Promises) state[UNTRACED_DEPTH] = call.depth;
}

function forwardedStandIn(forwarder: AnyFunction, real: object): AnyFunction {
  const known = forwardedStandIns.get(forwarder) ?? new SafeWeakMap();
  forwardedStandIns.set(forwarder, known);
  const forwarded = known.get(real) ?? bindTo(forwarder, standIns.get(real));
  known.set(real, forwarded);
  return forwarded;
}

function shareWithCallee(call: PendingCall, value: object): void {
  if (call.isAssertion) return;
  if (call.role === Role.Library || call.passesToLibrary) expose(value);
  else watchDuringCall(value, call.watched);
}

/** A reviver for `JSON.parse`, or a pattern of a library's for `split`, can put anything in the result. */
function noteMaker(call: PendingCall, argument: object): void {
  if (typeof argument === 'function') loseSightOf(argument);
  const isPattern = typeof call.receiver === 'string' && !isRegExp(argument);
  if (isPattern || counterpart(call.callee) === parseJson) call.callee = undefined;
}

export function passCallback(callback: object): void {
  const call = current();
  const role = call?.role ?? Role.Direct;
  if (call && role === Role.Makes) noteMaker(call, callback);
  else if (call && role === Role.Promises) call.callee ??= callback;
  if (isUntraced(role) && role !== Role.Timer) callbackPassed(callback, role === Role.Core);
}

export function passArgument(value: unknown, isLast: boolean): void {
  const call = current();
  if (!call) return;
  if (call.role === Role.Makes) {
    if (isObject(value)) noteMaker(call, value);
    return;
  }
  if (call.isInert && isObject(value))
    call.isInert = typeof value !== 'function' && !watches.has(value);
  if (typeof value === 'function') {
    passCallback(value);
    loseSightOf(value);
    const role = roleOf(value);
    if (!isUntraced(call.role) && call.role !== Role.Binds && canChangeObjects(role))
      treatAsLibrary(call);
    else if (call.role === Role.Timer) call.passesToLibrary ||= role === Role.Library;
    else if (call.role === Role.Library && !call.isAssertion && Traced.has(value))
      exposeFunction(value);
  } else if (isObject(value)) {
    call.args[call.args.length] = value;
    if (call.role === Role.Library && call.args.length > 1) exposeEntries(call.args, value);
    if (isUntraced(call.role)) shareWithCallee(call, value);
    else if (call.role === Role.HigherOrder && callsLibrary(value)) treatAsLibrary(call);
  }
  if (isLast) markRunning(call);
}

/** A `WeakMap` cannot be listed, but a library that is given one can look up its other arguments. */
function exposeEntries(args: List<object>, latest: object): void {
  for (let i = 0; i < args.length - 1 && i < 4; i++) {
    if (isWeakMap(args[i])) expose(weakGet(args[i], latest));
    if (isWeakMap(latest)) expose(weakGet(latest, args[i]));
  }
}

/** As in `items.forEach(library.touch)`. */
function treatAsLibrary(call: PendingCall): void {
  call.role = Role.Library;
  expose(call.receiver);
  for (let i = 0; i < call.args.length; i++) expose(call.args[i]);
  if (call.isRunning) markRunning(call);
}

/** What becomes of a call's result. */
export const Use = { Dropped: 0, Used: 1, Logged: 2 } as const;

export function endCall(result: unknown, use: number): void {
  const call = current();
  if (!call) return;
  const { role, deferred, callee, isAssertion, isInert } = call;
  finish(call);
  if (isAssertion) {
    assertionAt = position();
    wasInert = isInert;
  } else if (role === Role.Timer) timerStarted(result);
  else if (use === Use.Dropped) return;
  else if (role === Role.Binds && isObject(result)) markDirect(result);
  else if (role < Role.Promises && use === Use.Logged && callee)
    resultLoggers.get(counterpart(callee))?.(result);
  else if (deferred && encode(result)) deferred.attach(result as object);
  else if (role >= Role.Require && isObject(result)) encodeShared(result, Sharing.MadeUntraced);
}

function popCall(call: PendingCall): void {
  size--;
  state[CALL_TOKEN] = size > 0 ? stack[size - 1].token : 0;
  state[UNTRACED_DEPTH] = call.outerDepth;
}

function finish(call: PendingCall): void {
  const { role, receiver, args, watched } = call;
  popCall(call);
  call.receiver = call.callee = call.deferred = undefined;
  if (role === Role.ChangesReceiver) refresh(receiver);
  else if (isUntraced(role) && !call.isInert) {
    if (args.length > 0 || isObject(receiver)) rescanBudget.spend(-BUDGET_PER_CALL);
    rescanAfterCall(args);
    if (role === Role.Library) checkBindings();
    if (watched.length > 0) unwatchAfterCall(watched);
  }
  if (args.length > 0) args.length = 0;
}

/** An exception has ended the calls that frames at `depth` and deeper were making. */
export function abandonCalls(depth: number): void {
  while (size > 0 && stack[size - 1].depth >= depth) finish(stack[size - 1]);
}

export const pendingCount = (): number => size;

/** As `abandonCalls`, for a compiler's helper. It has no frame, so it notes `pendingCount` first. */
export function abandonCallsAfter(count: number): void {
  while (size > count && current()) finish(stack[size - 1]);
}

/** The top frame suspends among the arguments of these calls, innermost first. */
export function suspendCalls(): List<PendingCall> | undefined {
  if (!current()) return undefined;
  const suspended = list<PendingCall>();
  for (let call = current(); call; call = current()) {
    popCall(call);
    stack[size] = new PendingCall();
    suspended[suspended.length] = call;
  }
  return suspended;
}

export function resumeCalls(suspended: List<PendingCall>): void {
  for (let i = suspended.length - 1; i >= 0; i--) pushCall(suspended[i]);
}
