// An error that the engine or a library raises, and that a library catches, passes through no
// traced `catch`. It often shows up later: its stack is printed, or it is given to an error handler,
// or thrown again. It is then known by that stack, which holds the frames that it left.

import { isNativeError } from '../base/builtins.js';
import { type List, list, startsWith } from '../base/primordials.js';
import { stampOf } from '../capture/identity.js';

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
  /** The error that is probably its own. */
  likely: object | undefined;
}

const MOST_WAITING = 256;

let stacks: StackReader | undefined;
/** Oldest first. */
let waiting = list<Unseen>();

export function readStacksWith(reader: StackReader): void {
  stacks = reader;
}

/** An error's stack may have been cut short by `Error.stackTraceLimit`. */
const agree = (one: string | undefined, other: string | undefined) =>
  one !== undefined && other !== undefined && (startsWith(one, other) || startsWith(other, one));

/** Undefined for an error that traced code has held, whose throw would have been seen. */
export const stackOfUnseen = (error: unknown) =>
  isNativeError(error) && stampOf(error) === 0 ? stacks?.of(error) : undefined;

export const isErrorOf = (path: Unseen, error: unknown) => agree(path.stack, stackOfUnseen(error));

/** Whether the function in which the error was made is still running. */
export const isBeingMade = (error: object) =>
  waiting.length > 0 && agree(stackOfUnseen(error), stacks?.now());

/** The exception has just reached its first traced frame. */
export function awaitError(path: Unseen): void {
  path.stack = stacks?.now();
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
export function pairError(error: unknown): List<Unseen> | undefined {
  const stack = waiting.length > 0 ? stackOfUnseen(error) : undefined;
  if (stack === undefined) return undefined;
  const alike = list<Unseen>();
  const others = list<Unseen>();
  for (let i = 0; i < waiting.length; i++) {
    if (waiting[i].likely === error) return undefined;
    const into = agree(waiting[i].stack, stack) ? alike : others;
    if (!waiting[i].isKnown) into[into.length] = waiting[i];
  }
  let next = 0;
  while (next < alike.length && alike[next].likely) next++;
  if (next < alike.length) alike[next].likely = error as object;
  if (next < alike.length - 1) return undefined;
  waiting = others;
  return alike;
}
