import { type DiffOptions, diff, type TraceDiff } from '../operations/diff.js';
import { API, finish } from './ask.js';
import { listOption } from './options.js';
import { openTrace, StoredTrace } from './trace.js';
import type { Trace } from './types.js';

export interface DiffTracesOptions extends Pick<DiffOptions, 'strict' | 'fn'> {
  /** Names of variables, properties and functions, and paths or globs of files, to set aside. */
  ignore?: string | readonly string[];
  /** A second good run: what differs between the two good runs is noise. */
  baseline?: Trace | string | URL;
}

/** Where and why two runs differ, as `rtrace diff --json` gives it. */
export function diffTraces(
  good: Trace | string | URL,
  bad: Trace | string | URL,
  options: DiffTracesOptions = {},
): TraceDiff {
  const openedHere: Trace[] = [];
  const runOf = (given: Trace | string | URL) => {
    if (typeof given !== 'string' && !(given instanceof URL)) return StoredTrace.runOf(given);
    openedHere.unshift(openTrace(given));
    return StoredTrace.runOf(openedHere[0]);
  };
  try {
    const { strict, fn } = options;
    const ignore = listOption('ignore', options.ignore);
    const baseline = options.baseline === undefined ? undefined : runOf(options.baseline);
    const runs = { good: runOf(good), bad: runOf(bad) };
    return finish(() => diff(runs, { ignore, strict, fn, baseline }, API)).json();
  } finally {
    for (const trace of openedHere) trace.close();
  }
}
