import { UserError } from '../../analyzer/base/user-error.js';
import { storeWithError } from '../../analyzer/query/exceptions.js';
import { explanationOf } from '../../analyzer/reports/explain/explain.js';
import { type Suspects, suspectsOf } from '../../analyzer/reports/explain/suspects.js';
import { partOf } from '../../analyzer/run/narrow.js';
import { Run } from '../../analyzer/run/run.js';
import { keyOf, type ListedTest } from '../../analyzer/run/select-test.js';
import { NAME_SEPARATOR } from '../../analyzer/run/tests.js';
import { type ExplainFormat, fitToBudget } from '../text/reports/budget.js';
import { headlineOf, sectionsOf } from '../text/reports/explain.js';
import { COMMAND_TERMS } from '../text/terms.js';
import type { Answer, FrontEnd, Task } from './answer.js';

export const DEFAULT_BUDGET = 8000;
export const LEAST_BUDGET = 100;
const CHARACTERS_A_STEP = 200;

export interface ExplainOptions {
  /** The most characters, in either form. */
  budget?: number;
}

/** The first that has steps. A parent fails with its subtest, which says more. */
function* testToExplain(run: Run, failed: ListedTest[]): Task<ListedTest | undefined> {
  for (const trace of new Set(failed.map((test) => test.trace))) {
    const here = yield* run.locate(
      failed.filter((test) => test.trace === trace),
      (test) => test,
    );
    const traced = here.filter(({ ranges }) => ranges.length > 0);
    const first = traced.find(
      ({ name }) => !traced.some((other) => other.name.startsWith(name + NAME_SEPARATOR)),
    );
    if (first) return failed.find((test) => keyOf(test) === keyOf(first));
  }
  return undefined;
}

/** The passing tests lie outside a run that is narrowed to one test. */
function* suspectsIn(run: Run, test: ListedTest): Task<Suspects | undefined> {
  if (!partOf(run.store)) return yield* suspectsOf(run, test);
  const whole = yield* Run.open(run.path);
  try {
    return yield* suspectsOf(whole, test);
  } finally {
    whole.close();
  }
}

/**
 * The run's failure in whichever process it was, or else the first error that escaped into a library,
 * or else its end. A run with failed tests, and no uncaught error, is explained by the first of them.
 */
export function* explain(
  run: Run,
  { budget = DEFAULT_BUDGET }: ExplainOptions,
  { terms }: Pick<FrontEnd, 'terms'> = { terms: COMMAND_TERMS },
): Task<Answer<object> & { text(format?: ExplainFormat): string }> {
  if (!(budget >= LEAST_BUDGET))
    throw new UserError('small-budget', { budget, least: LEAST_BUDGET });
  const failed = (yield* run.listedTests()).filter(({ outcome }) => outcome === 'failed');
  const first = run.store.failure?.uncaught ? undefined : yield* testToExplain(run, failed);
  const narrows = first && !partOf(run.store);
  const suspects = first && (yield* suspectsIn(run, first));
  const hasFailed = yield* run.failed();
  const store = narrows ? yield* run.viewOf([first]) : yield* storeWithError(run);
  const failedTests = [...new Set(narrows ? [first, ...failed] : failed)].map(({ name }) => name);

  const stepRows = Math.min(400, Math.max(12, Math.floor(budget / CHARACTERS_A_STEP)));
  const facts = store.steps > 0 ? yield* explanationOf(store, stepRows) : undefined;
  const subject = { run, store, hasFailed, failedTests, suspects, terms };
  const [headline, sections] = [headlineOf(subject, facts), sectionsOf(subject, facts, budget)];
  const text = (format: ExplainFormat = 'markdown') =>
    fitToBudget(headline, sections, { budget, format, terms });
  return {
    text,
    json: () => JSON.parse(text('json')),
    lines: () => text().slice(0, -1).split('\n'),
  };
}
