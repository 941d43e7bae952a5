// Links a callback that the event loop runs to the statement that scheduled it.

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
import { standIns } from './mutators.js';

let lastTicket = 0;
let runningTicket = 0;
let runningSince = -1;
let hasTimers = false;
const timerTickets = new SafeWeakMap<object, number>();
/** By a function's site: its latest ticket, negative if the site was handed over more than once. */
const siteTickets = new SafeMap<number, number>();

function newTicket(): number {
  emit(header(Op.Schedule, 1), ++lastTicket);
  return lastTicket;
}

/** The callback runs at the bottom of its stack, where one more frame of ours disturbs least. */
function withTicket(callback: unknown, ticket: number): unknown {
  if (typeof callback !== 'function') return callback;
  return function (this: unknown, ...args: unknown[]) {
    runningTicket = ticket;
    runningSince = position();
    return apply(callback, this, args);
  };
}

function ticketCallbacks(real: AnyFunction, count: number): void {
  standIns.set(real, function (this: unknown, ...args: unknown[]) {
    const ticket = newTicket();
    for (let i = 0; i < count && i < args.length; i++) args[i] = withTicket(args[i], ticket);
    return apply(real, this, args);
  });
}

ticketCallbacks(Promise.prototype.then, 2);
ticketCallbacks(Promise.prototype.catch, 1);
ticketCallbacks(Promise.prototype.finally, 1);
ticketCallbacks(process.nextTick, 1);
ticketCallbacks(queueMicrotask, 1);

/** `timer` is what `setTimeout` or its like returned. */
export function timerStarted(timer: unknown): void {
  if (!isObject(timer)) return;
  hasTimers = true;
  timerTickets.set(timer, newTicket());
}

/** A function was passed to untraced code, which may call it from the event loop. */
export function handedOver(callback: object): void {
  const site = isProxy(callback) ? 0 : markedSite(sourceText(callback));
  if (site !== 0) siteTickets.set(site, siteTickets.has(site) ? -newTicket() : newTicket());
}

/** Call before anything else is logged for a function that the event loop is entering. */
export function ticketFor(site: number): number {
  const ticket = runningSince === position() ? runningTicket : 0;
  runningSince = -1;
  return (
    ticket ||
    (hasTimers && timerTickets.get(executionAsyncResource())) ||
    (siteTickets.get(site) ?? 0)
  );
}

export function emitTask(ticket: number): void {
  if (ticket !== 0) emit(header(Op.Task, 2), ticket < 0 ? -ticket : ticket, ticket < 0 ? 1 : 0);
}
