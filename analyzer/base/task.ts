// Long work is a generator that yields its progress, from 0 to 1. A command runs it to the end; a
// screen runs it in slices, and cancels it with `throw` or `return`, which closes what it opened.

import { setImmediate } from 'node:timers/promises';

export type Task<Result> = Generator<number, Result, void>;

/** Items, with progress in between. */
export type Stream<Item extends object | string> = Generator<Item | number, void, void>;

const SLICE_MS = 12;

export function runToEnd<Result>(task: Task<Result>): Result {
  for (;;) {
    const next = task.next();
    if (next.done) return next.value;
  }
}

/** A task as the part of a larger one from the share `from` to `to`. */
export function* scaled<Result>(task: Task<Result>, from: number, to: number): Task<Result> {
  try {
    for (let next = task.next(); ; next = task.next()) {
      if (next.done) return next.value;
      yield from + next.value * (to - from);
    }
  } finally {
    task.return(undefined as Result);
  }
}

export interface SliceOptions {
  signal?: AbortSignal;
  onProgress?(share: number): void;
}

/** Lets the event loop run every few milliseconds. Rejects with the signal's reason once aborted. */
export async function runInSlices<Result>(
  task: Task<Result>,
  { signal, onProgress }: SliceOptions = {},
): Promise<Result> {
  for (let sliceEnd = performance.now() + SLICE_MS; ; ) {
    const next = signal?.aborted ? task.throw(signal.reason) : task.next();
    if (next.done) return next.value;
    if (performance.now() < sliceEnd) continue;
    onProgress?.(next.value);
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
}

export function* withoutProgress<Item extends object | string>(
  stream: Stream<Item>,
): Generator<Item> {
  for (const item of stream) if (typeof item !== 'number') yield item;
}

/** The first `limit` items, and whether there were more. */
export function* gather<Item extends object>(
  stream: Stream<Item>,
  limit = Number.POSITIVE_INFINITY,
): Task<{ items: Item[]; cut: boolean }> {
  const items: Item[] = [];
  for (const item of stream) {
    if (typeof item === 'number') yield item;
    else if (items.length === limit) return { items, cut: true };
    else items.push(item);
  }
  return { items, cut: false };
}
