// Where and why two runs differ.

import type { RunComparison } from '../../analyzer/diff/processes.js';
import type { TraceDiff } from '../text/diff/json.js';

export { both, otherSide, SIDES } from '../../analyzer/diff/both.js';
export type { Both, Side } from '../../analyzer/diff/types.js';
export type { Cause, Difference, TraceDiff } from '../text/diff/json.js';

export interface Comparison extends Omit<RunComparison, 'result'> {
  diff: TraceDiff;
}
