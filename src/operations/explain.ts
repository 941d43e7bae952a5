import { runToEnd } from '../../analyzer/base/task.js';
import { UserError } from '../../analyzer/base/user-error.js';
import { openStore } from '../../analyzer/replay/open.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { explanationOf } from '../../analyzer/reports/explain/explain.js';
import { partOf } from '../../analyzer/run/narrow.js';
import { narrowToTests, testsShown } from '../../analyzer/run/select-test.js';
import { NAME_SEPARATOR, recordedTests } from '../../analyzer/run/tests.js';
import { fitToBudget } from '../text/reports/budget.js';
import { headlineOf, sectionsOf } from '../text/reports/explain.js';

export const DEFAULT_BUDGET = 8000;
export const LEAST_BUDGET = 100;
const CHARACTERS_A_STEP = 200;

export interface ExplainOptions {
  /** The most characters. */
  budget?: number;
  format?: 'markdown' | 'json';
}

/** A run with failed tests, and no uncaught error, is explained by the first of them. */
export function explain(
  store: TraceStore,
  { budget = DEFAULT_BUDGET, format = 'markdown' }: ExplainOptions = {},
): string {
  if (!(budget >= LEAST_BUDGET))
    throw new UserError('small-budget', { budget, least: LEAST_BUDGET });
  const stepRows = Math.min(400, Math.max(12, Math.floor(budget / CHARACTERS_A_STEP)));
  const describe = (view: TraceStore, tests: { name: string }[]) => {
    const facts = view.steps > 0 ? runToEnd(explanationOf(view, stepRows)) : undefined;
    const sections = sectionsOf(view, facts, {
      failedTests: tests.map(({ name }) => name),
      budget,
    });
    return fitToBudget(headlineOf(view, tests.length), sections, { budget, format });
  };
  const failed = testsShown(store).filter(
    ({ outcome, ranges }) => outcome === 'failed' && ranges.length > 0,
  );
  // A parent fails with its subtest, which says more.
  const first = failed.find(
    ({ name }) => !failed.some((other) => other.name.startsWith(name + NAME_SEPARATOR)),
  );
  if (!first || partOf(store) || store.failure?.uncaught) return describe(store, failed);

  const holder = first.trace === store.path ? store : openStore(first.trace);
  try {
    const own = recordedTests(holder).filter(({ name }) => name === first.name);
    return describe(narrowToTests(holder, own), [...new Set([first, ...failed])]);
  } finally {
    if (holder !== store) holder.close();
  }
}
