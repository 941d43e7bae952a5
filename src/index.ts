// The public API. docs/api.md describes it, and every name here has to keep working.

export type { Difference, TraceDiff } from '../analyzer/diff/types.js';
export type { Step } from '../analyzer/replay/types.js';
export type { Value } from '../analyzer/values/json.js';
export { type Captured, capture } from './api/capture.js';
export { type DiffTracesOptions, diffTraces } from './api/diff-traces.js';
export { toPlain } from './api/plain.js';
export { openTrace } from './api/trace.js';
export type { State, StepCriteria, Steps, Trace, TraceStep } from './api/types.js';
export type {
  CallRecord,
  IterationRecord,
  ProfileReport,
  RecursionRecord,
  RecursionReport,
  TestRecord,
} from './operations/report-json.js';
