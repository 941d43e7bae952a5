// The names of `Mark` events, and the values that follow each. They are frozen with the format.

export const MarkName = {
  /** [serial, parent test's serial or 0, call site of its function or 0, names from the outermost] */
  TestStart: 'test',
  /** [serial, `Runner`, path of its file, true if it stands for what ran since a test last ended] */
  TestSource: 'test-source',
  /** [serial or 0]: the next call, unless another of these comes first, is that test's or its hook's. */
  TestCall: 'test-call',
  /**
   * [serial, true if an assertion in the running statement failed and did not throw, `Hook` or
   * undefined, error if values are recorded]. The first one counts.
   */
  TestError: 'test-error',
  /** [serial, `TestOutcome`, error if it has one and values are recorded]. The last one counts. */
  TestEnd: 'test-end',
  /** [serial]: `capture` is about to call its function. */
  CaptureStart: 'capture',
  /** [serial]: that call has come back, perhaps with a promise. */
  CaptureCalled: 'capture-called',
  /** [serial, error if it has one and values are recorded]: its promise, if any, has settled. */
  CaptureEnd: 'capture-end',
} as const;

/** `retried` is a try that failed, and was followed by another. */
export const TEST_OUTCOMES = ['passed', 'failed', 'skipped', 'todo', 'retried'] as const;
export type TestOutcome = (typeof TEST_OUTCOMES)[number];

export const RUNNERS = [
  'node:test',
  'jest',
  'vitest',
  'mocha',
  'ava',
  'tap',
  'tape',
  'jasmine',
] as const;
export type Runner = (typeof RUNNERS)[number];

/** Whatever a runner calls them. `load` is the loading of a test file. */
export const HOOKS = ['load', 'beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const;
export type Hook = (typeof HOOKS)[number];

/** The body-less record that lists tests, so that a reader need not decode events to find one. */
export const TESTS_RECORD = 8;

/** A later entry with the same serial replaces an earlier one. */
export interface TestEntry {
  serial: number;
  /** From the outermost suite. */
  names: string[];
  runner: Runner;
  file?: string;
  outcome?: TestOutcome;
}

/** Holds the side traces of Jest and Vitest: `trace.rtr.d` is that of `trace.rtr`. */
export const FOLDER_SUFFIX = '.d';

/** [`BudgetName`]: the first loss of a value to that budget. */
export const BUDGET_MARK = 'budget';
export const BUDGETS = ['string', 'items', 'objects', 'watching', 'snapshots', 'strings'] as const;
export type BudgetName = (typeof BUDGETS)[number];
