// The tests of a trace, as the recorder's marks tell of them.

import {
  HOOKS,
  type Hook,
  MarkName,
  RUNNERS,
  type Runner,
  TEST_OUTCOMES,
  type TestOutcome,
} from '../../recorder/format/marks.js';
import { type Datum, unknown } from '../values/datum.js';
import type { Mark, Moment, TraceStore } from './types.js';

export const NAME_SEPARATOR = ' > ';

export interface MarkedTest {
  /** With its suites and parent tests. Several tests can have the same one. */
  name: string;
  runner: Runner;
  /** Absolute. The first release did not record it. */
  file: string | undefined;
  outcome: TestOutcome | 'unfinished';
  /** The steps that ran between its start and its end, whoever took them. */
  from: number;
  to: number;
  /** It is no test, and stands for what ran since one last ended. */
  isOutside: boolean;
  parent: MarkedTest | undefined;
  /** The `Call` site of its function, or 0. */
  site: number;
  /** Spans of steps in which the first call is that of its function or of one of its hooks. */
  calls: { from: number; to: number }[];
  /** Tests that ran at the same time, its parents and subtests among them. */
  overlapping: MarkedTest[];
  error: Datum;
  /** The kind of hook that failed. */
  hook: Hook | undefined;
  /** When the runner learned of `error`. `asserted`: a statement was running, and did not throw. */
  reported: (Moment & { asserted: boolean }) | undefined;
}

const oneOf = <Item>(items: readonly Item[], value: Datum) => items.find((item) => item === value);

function textOf(value: Datum): string {
  if (typeof value !== 'object') return String(value);
  return value?.type === 'string' ? value.text : '?';
}

const errorAt = (values: Datum[], index: number): Datum =>
  values.length > index ? values[index] : unknown('not recorded');

class MarkReader {
  readonly bySerial = new Map<Datum, MarkedTest>();
  readonly #running = new Set<MarkedTest>();
  #call: MarkedTest['calls'][number] | undefined;
  /** The step after the latest test that has ended. */
  #idleFrom = 0;

  constructor(readonly lastStep: number) {}

  read(mark: Mark): void {
    const { name, values, step, after } = mark;
    const test = this.bySerial.get(values[0]);
    if (name === MarkName.TestStart) this.#start(mark);
    else if (name === MarkName.TestCall) {
      if (this.#call) this.#call.to = after;
      this.#call = { from: after + 1, to: this.lastStep };
      test?.calls.push(this.#call);
    } else if (test && name === MarkName.TestSource) {
      test.runner = oneOf(RUNNERS, values[1]) ?? test.runner;
      test.file = values[2] === undefined ? undefined : textOf(values[2]);
      test.isOutside = values[3] === true;
      if (test.isOutside) test.from = Math.min(test.from, this.#idleFrom);
    } else if (test && name === MarkName.TestError && !test.reported) {
      test.reported = { step, after, asserted: values[1] === true };
      test.hook = oneOf(HOOKS, values[2]);
      test.error = errorAt(values, 3);
    } else if (test && name === MarkName.TestEnd) this.#end(test, mark);
  }

  #start({ values: [serial, parent, site, ...names], after }: Mark): void {
    const test: MarkedTest = {
      name: names.map(textOf).join(NAME_SEPARATOR),
      runner: 'node:test',
      file: undefined,
      outcome: 'unfinished',
      from: after + 1,
      to: this.lastStep,
      isOutside: false,
      parent: this.bySerial.get(parent),
      site: typeof site === 'number' ? site : 0,
      calls: [],
      overlapping: [...this.#running],
      error: undefined,
      hook: undefined,
      reported: undefined,
    };
    for (const other of this.#running) other.overlapping.push(test);
    this.#running.add(test);
    this.bySerial.set(serial, test);
  }

  #end(test: MarkedTest, { values, after }: Mark): void {
    // A later mark changes only the outcome, as when a subtest fails it or it is tried again.
    if (this.#running.delete(test)) {
      test.to = after;
      this.#idleFrom = after + 1;
    }
    test.outcome = oneOf(TEST_OUTCOMES, values[1]) ?? 'unfinished';
    if (!test.reported || test.error === undefined) test.error = errorAt(values, 2);
  }
}

const known = new WeakMap<TraceStore, MarkedTest[]>();

/** In the order in which they started. */
export function markedTests(store: TraceStore): MarkedTest[] {
  let tests = known.get(store);
  if (tests) return tests;
  const reader = new MarkReader(store.steps - 1);
  for (const mark of store.marks()) reader.read(mark);
  tests = [...reader.bySerial.values()];
  known.set(store, tests);
  return tests;
}
