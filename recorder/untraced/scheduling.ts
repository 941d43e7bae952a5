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
import { Op } from '../format/events.js';
import { markedSite } from '../instrument/generated-code.js';
import { emit, header, position } from '../stream/stream.js';
import { standInMakers } from './mutators.js';

let lastTaskId = 0;
let runningTaskId = 0;
let runningSince = -1;
let hasTimers = false;
const timerTaskIds = new SafeWeakMap<object, number>();
/** By a function's site: its latest task id, negative if it was passed more than once. */
const siteTaskIds = new SafeMap<number, number>();

function newTaskId(): number {
  emit(header(Op.Schedule, 1), ++lastTaskId);
  return lastTaskId;
}

/** The callback runs at the bottom of its stack, where one more frame of ours disturbs least. */
function withTaskId(callback: unknown, taskId: number): unknown {
  if (typeof callback !== 'function') return callback;
  return function (this: unknown, ...args: unknown[]) {
    runningTaskId = taskId;
    runningSince = position();
    return apply(callback, this, args);
  };
}

function trackCallbacks(method: AnyFunction, count: number): void {
  standInMakers.set(
    method,
    (real) =>
      function (this: unknown, ...args: unknown[]) {
        const taskId = newTaskId();
        for (let i = 0; i < count && i < args.length; i++) args[i] = withTaskId(args[i], taskId);
        return apply(real, this, args);
      },
  );
}

trackCallbacks(Promise.prototype.then, 2);
trackCallbacks(Promise.prototype.catch, 1);
trackCallbacks(Promise.prototype.finally, 1);
trackCallbacks(process.nextTick, 1);
trackCallbacks(queueMicrotask, 1);

/** `timer` is what `setTimeout` or its like returned. */
export function timerStarted(timer: unknown): void {
  if (!isObject(timer)) return;
  hasTimers = true;
  timerTaskIds.set(timer, newTaskId());
}

/** A function was passed to untraced code, which may call it from the event loop. */
export function callbackPassed(callback: object): void {
  const site = isProxy(callback) ? 0 : markedSite(sourceText(callback));
  if (site !== 0) siteTaskIds.set(site, siteTaskIds.has(site) ? -newTaskId() : newTaskId());
}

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
