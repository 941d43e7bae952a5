import { types } from 'node:util';
import { findRecorder } from '../../recorder/base/handle.js';
import { MarkName } from '../../recorder/format/marks.js';
import { openCaptured } from '../operations/run.js';
import { usageError } from '../text/problems.js';
import { finish } from './ask.js';
import { StoredTrace } from './trace.js';
import type { Trace } from './types.js';

export interface Captured<Result> {
  /** What the function returned, or its promise gave. Undefined if it threw. */
  result: Result | undefined;
  /** What it threw, or its promise rejected with. */
  error: unknown;
  trace: Trace;
}

function isThenable(value: unknown): boolean {
  return (
    types.isPromise(value) || typeof (value as { then?: unknown } | undefined)?.then === 'function'
  );
}

/** Calls `action` at once, in a process that is being recorded, and gives the trace of that call. */
export async function capture<Result>(action: () => Result): Promise<Captured<Awaited<Result>>> {
  if (typeof action !== 'function') {
    throw new TypeError('capture takes a function, as in capture(() => sort(list)).');
  }
  const recorder = findRecorder();
  if (!recorder) {
    throw usageError(
      'capture needs the recorder. Run Node with `--import rtrace/record`, as in `node --import rtrace/record --test`. For Jest or Vitest, run `rtrace record -- npm test`.',
    );
  }
  // A test runner may load this module again for each file, and all of them share one trace.
  recorder.captures = (recorder.captures ?? 0) + 1;
  const serial = recorder.captures;
  let result: Awaited<Result> | undefined;
  let thrown: [error: unknown] | [] = [];
  recorder.mark(MarkName.CaptureStart, serial);
  try {
    let returned: Result;
    try {
      returned = action();
    } finally {
      recorder.mark(MarkName.CaptureCalled, serial);
    }
    // Awaiting a plain value would let other code run before the end is marked.
    result = isThenable(returned) ? await returned : (returned as Awaited<Result>);
  } catch (error) {
    thrown = [error];
  }
  recorder.mark(MarkName.CaptureEnd, serial, ...(recorder.values ? thrown : []));

  const trace = new StoredTrace(() => {
    const path = recorder.flush();
    if (path === undefined) {
      throw usageError(
        'Nothing has been recorded. Check RTRACE_OUT, RTRACE_INCLUDE and RTRACE_EXCLUDE.',
      );
    }
    return finish(() => openCaptured(path, serial, thrown.length > 0));
  });
  return { result, error: thrown[0], trace };
}
