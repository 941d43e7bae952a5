import { SIDES } from '../../analyzer/diff/both.js';
import { compareProcesses } from '../../analyzer/diff/processes.js';
import type { DiffOptions } from '../../analyzer/diff/types.js';
import { diffJson, type TraceDiff } from '../text/diff/json.js';
import { listOption } from './options.js';
import { openTrace, StoredTrace } from './trace.js';
import type { Trace } from './types.js';

export interface DiffTracesOptions extends Pick<DiffOptions, 'strict' | 'fn'> {
  /** Names of variables, properties and functions, and paths or globs of files, to set aside. */
  ignore?: string | readonly string[];
  /** A second good run: what differs between the two good runs is noise. */
  baseline?: Trace | string | URL;
}

/** Where and why two runs part, as `rtrace diff --json` gives it. */
export function diffTraces(
  good: Trace | string | URL,
  bad: Trace | string | URL,
  options: DiffTracesOptions = {},
): TraceDiff {
  const openedHere: Trace[] = [];
  const storeOf = (given: Trace | string | URL) => {
    if (typeof given !== 'string' && !(given instanceof URL)) return StoredTrace.storeOf(given);
    openedHere.unshift(openTrace(given));
    return StoredTrace.storeOf(openedHere[0]);
  };
  try {
    const { strict, fn } = options;
    const ignore = listOption('ignore', options.ignore);
    const baseline = options.baseline === undefined ? undefined : storeOf(options.baseline);
    const given = { good: storeOf(good), bad: storeOf(bad) };
    const { result, stores } = compareProcesses(given, { ignore, strict, fn, baseline });
    const diff = diffJson(result);
    for (const side of SIDES) if (stores[side] !== given[side]) stores[side].close();
    return diff;
  } finally {
    for (const trace of openedHere) trace.close();
  }
}
