// The public API. docs/api.md describes it, and every name here has to keep working.

export { type Captured, capture } from './api/capture.js';
export { type DiffTracesOptions, diffTraces } from './api/diff-traces.js';
export { toPlain } from './api/plain.js';
export { openTrace } from './api/trace.js';
export type { Steps, Trace } from './api/types.js';
export type { Step, Value } from './operations/answer.js';
export type { Difference, TraceDiff } from './operations/diff.js';
export type { Info, TestRecord } from './operations/info.js';
export type { LogRecord } from './operations/log.js';
export type {
  CallRecord,
  IterationRecord,
  ProfileReport,
  RecursionRecord,
  RecursionReport,
} from './operations/report-json.js';
export type { State } from './operations/state.js';
export type { StepCriteria, TraceStep } from './operations/steps.js';
