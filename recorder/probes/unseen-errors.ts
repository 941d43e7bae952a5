// An error that the engine or a library raises, and that a library catches, passes through no
// traced `catch`. It often shows up later: its stack is printed, or it is given to an error handler,
// or thrown again. It is then known by that stack, which holds the frames that it left.

import { isNativeError } from '../base/builtins.js';
import { elapsed, type List, list, startsWith } from '../base/primordials.js';
import { stampOf, wordOf } from '../capture/identity.js';
import { LAST_WORD, state } from '../stream/state.js';

/** Each gives a text for the innermost traced function and the next few calls below it. */
export interface StackReader {
  now(): string | undefined;
  of(error: object): string | undefined;
}

/** An exception whose error has not been seen. */
export interface Unseen {
  readonly isKnown: boolean;
  /** As it was in the exception's first traced frame. */
  stack: string | undefined;
  /** The newest object that had been logged by then. */
  lastWord: number;
  /** The error that is probably its own. */
  likely: object | undefined;
}

const MOST_WAITING = 256;
/** Reading the stack costs as much as the exception, so a loop that throws gets one a millisecond. */
const BURST_MS = MOST_WAITING;
let paidUntil = -BURST_MS;

let stacks: StackReader | undefined;
/** Oldest first. */
let waiting = list<Unseen>();

export function readStacksWith(reader: StackReader): void {
  stacks = reader;
}

/** An error's stack may have been cut short by `Error.stackTraceLimit`. */
const agree = (one: string | undefined, other: string | undefined) =>
  one !== undefined && other !== undefined && (startsWith(one, other) || startsWith(other, one));

export const stackOf = (error: unknown) => (isNativeError(error) ? stacks?.of(error) : undefined);

export function isErrorOf(path: Unseen, error: unknown): boolean {
  if (!agree(path.stack, stackOf(error))) return false;
  // The same function may have made another error earlier, and passed that on without throwing it.
  const stamp = stampOf(error as object);
  return stamp === 0 || wordOf(stamp) > path.lastWord;
}

export const isAnyWaiting = () => waiting.length > 0;

/** Whether the function in which the error was made is still running. */
export const isBeingMade = (error: object) => agree(stackOf(error), stacks?.now());

/** The exception has just reached its first traced frame. */
export function awaitError(path: Unseen): void {
  const time = elapsed();
  if (paidUntil > time) return;
  if (paidUntil < time - BURST_MS) paidUntil = time - BURST_MS;
  paidUntil++;
  path.stack = stacks?.now();
  path.lastWord = state[LAST_WORD];
  const kept = list<Unseen>();
  for (let i = waiting.length < MOST_WAITING ? 0 : 1; i < waiting.length; i++)
    if (!waiting[i].isKnown) kept[kept.length] = waiting[i];
  kept[kept.length] = path;
  waiting = kept;
}

/**
 * Pairs `error` with an exception, and gives those whose `likely` is now certain. Several from one
 * place get errors in order, which holds only once each has one: a library may have dropped some.
 */
export function pairError(error: object): List<Unseen> | undefined {
  const alike = list<Unseen>();
  const others = list<Unseen>();
  for (let i = 0; i < waiting.length; i++) {
    if (waiting[i].likely === error) return undefined;
    if (waiting[i].isKnown) continue;
    const into = isErrorOf(waiting[i], error) ? alike : others;
    into[into.length] = waiting[i];
  }
  let next = 0;
  while (next < alike.length && alike[next].likely) next++;
  if (next < alike.length) alike[next].likely = error;
  if (next < alike.length - 1) return undefined;
  waiting = others;
  return alike;
}
