// The names of `Mark` events, and the values that follow each. They are frozen with the format.

export const MarkName = {
  /** [serial, parent test's serial or 0, call site of its function or 0, names from the outermost] */
  TestStart: 'test',
  /** [serial, `TestOutcome`, error if it has one and values are recorded]. The last one counts. */
  TestEnd: 'test-end',
  /** [serial]: `capture` is about to call its function. */
  CaptureStart: 'capture',
  /** [serial]: that call has come back, perhaps with a promise. */
  CaptureCalled: 'capture-called',
  /** [serial, error if it has one and values are recorded]: its promise, if any, has settled. */
  CaptureEnd: 'capture-end',
} as const;

export const TEST_OUTCOMES = ['passed', 'failed', 'skipped', 'todo'] as const;
export type TestOutcome = (typeof TEST_OUTCOMES)[number];
