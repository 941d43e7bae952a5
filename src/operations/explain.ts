import { UserError } from '../../analyzer/base/user-error.js';
import { explanationOf } from '../../analyzer/reports/explain/explain.js';
import { partOf } from '../../analyzer/run/narrow.js';
import { NAME_SEPARATOR } from '../../analyzer/run/tests.js';
import { type ExplainFormat, fitToBudget } from '../text/reports/budget.js';
import { headlineOf, sectionsOf } from '../text/reports/explain.js';
import type { Answer, Task } from './answer.js';
import type { Run } from './run.js';

export const DEFAULT_BUDGET = 8000;
export const LEAST_BUDGET = 100;
const CHARACTERS_A_STEP = 200;

export interface ExplainOptions {
  /** The most characters, in either form. */
  budget?: number;
}

/**
 * The run's failure in whichever process it was, or else its end. A run with failed tests, and no
 * uncaught error, is explained by the first of them.
 */
export function* explain(
  run: Run,
  { budget = DEFAULT_BUDGET }: ExplainOptions,
): Task<Answer<object> & { text(format?: ExplainFormat): string }> {
  if (!(budget >= LEAST_BUDGET))
    throw new UserError('small-budget', { budget, least: LEAST_BUDGET });
  const failed = (yield* run.tests()).filter(({ outcome }) => outcome === 'failed');
  const traced = failed.filter(({ ranges }) => ranges.length > 0);
  // A parent fails with its subtest, which says more.
  const first = traced.find(
    ({ name }) => !traced.some((other) => other.name.startsWith(name + NAME_SEPARATOR)),
  );
  const narrows = first && !partOf(run.store) && !run.store.failure?.uncaught;
  const hasFailed = yield* run.failed();
  const store = narrows ? yield* run.viewOf([first]) : yield* run.atFailure();
  const failedTests = [...new Set(narrows ? [first, ...failed] : failed)].map(({ name }) => name);

  const stepRows = Math.min(400, Math.max(12, Math.floor(budget / CHARACTERS_A_STEP)));
  const facts = store.steps > 0 ? yield* explanationOf(store, stepRows) : undefined;
  const subject = { run, store, hasFailed, failedTests };
  const [headline, sections] = [headlineOf(subject), sectionsOf(subject, facts, budget)];
  const text = (format: ExplainFormat = 'markdown') =>
    fitToBudget(headline, sections, { budget, format });
  return {
    text,
    json: () => JSON.parse(text('json')),
    lines: () => text().slice(0, -1).split('\n'),
  };
}
