import { findOrigin, stepToAskAt } from '../../analyzer/query/origin/why.js';
import { originLines } from '../text/answers.js';
import type { Answer, FrontEnd, InTrace, Task } from './answer.js';
import { type OriginRecord, originJson } from './answer-json.js';
import { fromOneTrace, otherTrace, type Run, type StepName, withTrace } from './run.js';

export { DEFAULT_LINK_LIMIT } from '../../analyzer/query/origin/why.js';

export interface WhyOptions {
  /** By default, the value behind the step's error. */
  expression?: string;
  /** By default, the last step that has the value in scope. */
  at?: StepName;
  frame?: number;
  /** The most links to follow. */
  limit?: number;
}

/** Follows a value back to where it arose. */
export function* why(
  run: Run,
  { expression, at, frame, limit }: WhyOptions,
  frontEnd: FrontEnd,
): Task<Answer<OriginRecord & InTrace>> {
  const steps = [at ?? (expression === undefined ? 'error' : undefined)];
  const { store, prepared: step } = yield* fromOneTrace(run, { steps }, frontEnd, (store) =>
    at === undefined ? stepToAskAt(store, expression) : store.resolveStep(at),
  );
  const origin = yield* findOrigin(store, { step, expression, level: frame, limit });
  return {
    json: () => withTrace(originJson(origin), otherTrace(run, store)),
    lines: () => originLines(origin, limit === undefined, frontEnd.terms).map(({ text }) => text),
  };
}
