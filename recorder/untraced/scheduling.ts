// Links a callback that the event loop runs to the statement that scheduled it: the `Schedule`
// event there and the `Task` event before the call carry the same task id.

import { executionAsyncResource } from 'node:async_hooks';
import {
  type AnyFunction,
  apply,
  isObject,
  isProxy,
  SafeMap,
  SafeWeakMap,
  sourceText,
} from '../base/primordials.js';
import { isPromise, loseSightOf } from '../capture/promises.js';
import { Op, PromiseState } from '../format/events.js';
import { markedSite } from '../instrument/generated-code.js';
import { emit, header, position } from '../stream/stream.js';
import { standInMakers } from './mutators.js';
import { provide, receive } from './promise-calls.js';
import { Role, roleOf } from './roles.js';
import { expose } from './sharing.js';

let lastTaskId = 0;
let runningTaskId = 0;
let runningSince = -1;
let hasTimers = false;
const timerTaskIds = new SafeWeakMap<object, number>();
/** By a function's site: its latest task id, negative if it was passed more than once. */
const siteTaskIds = new SafeMap<number, number>();

const sitesGivenToNode = new SafeMap<number, boolean>();

function newTaskId(): number {
  emit(header(Op.Schedule, 1), ++lastTaskId);
  return lastTaskId;
}

/** A call of `then` or its like: the promise that it was made on, and the one that it gave. */
interface Reaction {
  source: unknown;
  derived: object | undefined;
}

/**
 * The callback runs at the bottom of its stack, where one more frame of ours disturbs least.
 * `state` is what its call shows of the source, if anything.
 */
function withTaskId(callback: unknown, taskId: number, reaction: Reaction, state: number): unknown {
  if (typeof callback !== 'function') return callback;
  loseSightOf(callback);
  return function (this: unknown, ...args: unknown[]) {
    if (state !== PromiseState.Unknown && isPromise(reaction.source) && args.length > 0)
      receive(reaction.source, state, args[0]);
    for (let i = 0; i < args.length; i++)
      if (isObject(args[i]) && roleOf(callback) === Role.Library) expose(args[i]);
    runningTaskId = taskId;
    runningSince = position();
    const result = apply(callback, this, args);
    if (state !== PromiseState.Unknown) provide(reaction.derived, PromiseState.Fulfilled, result);
    return result;
  };
}

function trackCallbacks(method: AnyFunction, ...states: number[]): void {
  standInMakers.set(
    method,
    (real) =>
      function (this: unknown, ...args: unknown[]) {
        const taskId = newTaskId();
        const reaction: Reaction = { source: this, derived: undefined };
        for (let i = 0; i < states.length && i < args.length; i++)
          args[i] = withTaskId(args[i], taskId, reaction, states[i]);
        const derived = apply(real, this, args);
        if (isPromise(derived)) reaction.derived = derived;
        return derived;
      },
  );
}

trackCallbacks(Promise.prototype.then, PromiseState.Fulfilled, PromiseState.Rejected);
trackCallbacks(Promise.prototype.catch, PromiseState.Rejected);
trackCallbacks(Promise.prototype.finally, PromiseState.Unknown);
trackCallbacks(process.nextTick, PromiseState.Unknown);
trackCallbacks(queueMicrotask, PromiseState.Unknown);

/** `timer` is what `setTimeout` or its like returned. */
export function timerStarted(timer: unknown): void {
  if (!isObject(timer)) return;
  hasTimers = true;
  timerTaskIds.set(timer, newTaskId());
}

/** A function was passed to untraced code, which may call it from the event loop. */
export function callbackPassed(callback: object, toNode: boolean): void {
  const site = isProxy(callback) ? 0 : markedSite(sourceText(callback));
  if (site === 0) return;
  siteTaskIds.set(site, siteTaskIds.has(site) ? -newTaskId() : newTaskId());
  sitesGivenToNode.set(site, toNode && sitesGivenToNode.get(site) !== false);
}

/** Whether it is Node, rather than a library, that calls the function now. Ask before `taskIdFor`. */
export const isCalledByNode = (site: number): boolean =>
  runningSince === position() || sitesGivenToNode.get(site) === true;

/** Call before anything else is logged for a function that the event loop is entering. */
export function taskIdFor(site: number): number {
  const taskId = runningSince === position() ? runningTaskId : 0;
  runningSince = -1;
  return (
    taskId ||
    (hasTimers && timerTaskIds.get(executionAsyncResource())) ||
    (siteTaskIds.get(site) ?? 0)
  );
}

export function emitTask(taskId: number): void {
  if (taskId !== 0) emit(header(Op.Task, 2), taskId < 0 ? -taskId : taskId, taskId < 0 ? 1 : 0);
}
