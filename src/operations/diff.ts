// Where and why two runs differ.

export { both, otherSide, SIDES } from '../../analyzer/diff/both.js';
export type { RunComparison as Comparison } from '../../analyzer/diff/processes.js';
export type { Both, Cause, Difference, Side, TraceDiff } from '../../analyzer/diff/types.js';
