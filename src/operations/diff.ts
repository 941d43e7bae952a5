// Where and why two runs differ.

import { compareRuns, type RunComparison, type RunOptions } from '../../analyzer/diff/processes.js';
import type { Both } from '../../analyzer/diff/types.js';
import { diffJson, type TraceDiff } from '../text/diff/json.js';
import { diffReport } from '../text/diff/report.js';
import { type Answer, cutText, type FrontEnd, type Limited, type Task } from './answer.js';
import type { Run } from './run.js';

export { both, otherSide, SIDES } from '../../analyzer/diff/both.js';
export type { Both, Side } from '../../analyzer/diff/types.js';
export type { Cause, Difference, TraceDiff } from '../text/diff/json.js';

export interface DiffOptions extends RunOptions, Limited {}

/** All that was found, with what a front end needs to step through both runs. */
export interface Comparison extends Omit<RunComparison, 'result'> {
  diff: TraceDiff;
}

const DEFAULT_ROWS = 10;

export function* diff(
  runs: Both<Run>,
  options: DiffOptions,
  frontEnd: FrontEnd,
): Task<Answer<TraceDiff> & Comparison> {
  const { result, stores, counterpart } = yield* compareRuns(runs, options);
  const diff = diffJson(result);
  const { limit } = options;
  return {
    diff,
    stores,
    counterpart,
    json() {
      if (limit === undefined || limit >= diff.differences.length) return diff;
      frontEnd.note(cutText(limit, frontEnd));
      return { ...diff, differences: diff.differences.slice(0, limit) };
    },
    lines: () => diffReport(diff, { ...frontEnd, limit: limit ?? DEFAULT_ROWS }),
  };
}
