// What `--test NAME` means.

import { UserError } from '../base/user-error.js';
import { markedTests } from '../replay/test-marks.js';
import type { TraceStore } from '../replay/types.js';
import { narrow } from './narrow.js';
import { unionOf } from './ranges.js';
import {
  failureOfTest,
  NAME_SEPARATOR,
  type NamedTest,
  type RecordedTest,
  recordedTests,
  withUniqueNames,
} from './tests.js';

export interface ListedTest extends NamedTest {
  /** The path of the trace that holds it. */
  trace: string;
}

export type LocatedTest = ListedTest & RecordedTest;

export const keyOf = ({ trace, file, name }: ListedTest) => JSON.stringify([trace, file, name]);

/** A name that sets a test apart from those of other files. */
export const fullName = ({ file, name }: NamedTest) => `${file}${NAME_SEPARATOR}${name}`;

export function listedIn(store: TraceStore): ListedTest[] {
  const tests = withUniqueNames(markedTests(store), store.run);
  return tests.map((test) => ({ ...test, trace: store.path }));
}

export function testsIn(store: TraceStore): LocatedTest[] {
  return recordedTests(store).map((test) => ({ ...test, trace: store.path }));
}

/** One test, or all the tests of one suite or file. The closest kind of match wins. */
export function matchingTests(tests: ListedTest[], wanted: string, missing = 0): ListedTest[] {
  const inner = `${NAME_SEPARATOR}${wanted}`;
  const kinds: [matches: (test: ListedTest) => boolean, isSuite?: true][] = [
    [(test) => test.name === wanted || fullName(test) === wanted],
    [({ name }) => name.endsWith(inner)],
    [(test) => `${NAME_SEPARATOR}${fullName(test)}`.includes(`${inner}${NAME_SEPARATOR}`), true],
    [
      ({ name, outcome }) =>
        outcome !== 'retried' && name.toLowerCase().includes(wanted.toLowerCase()),
    ],
    [({ file }) => file.endsWith(`/${wanted}`), true],
  ];
  for (const [matches, isSuite] of kinds) {
    const found = tests.filter(matches);
    if (found.length === 0) continue;
    // The trace that was named comes first, which settles a name that several files use.
    const here = found.filter(({ trace }) => trace === found[0].trace);
    if (isSuite || found.length === 1) return here;
    const failed = found.filter(({ outcome }) => outcome === 'failed');
    const isExact = found[0].name === wanted;
    // Where a runner shares files out among workers, the first trace is a matter of chance.
    const settles = found[0].runner === 'node:test' ? here : failed;
    if (isExact && settles.length === 1) return settles;
    const hasOneFile = found.every(({ file }) => file === found[0].file);
    const known = found.map((test) => (hasOneFile ? test.name : fullName(test)));
    throw new UserError('ambiguous-test', { name: wanted, known });
  }
  const known = tests.map(({ name }) => name);
  throw new UserError('no-such-test', { name: wanted, known, missing });
}

/** `tests` must be from `store`. */
export function narrowToTests(store: TraceStore, tests: RecordedTest[]): TraceStore {
  const ranges = unionOf(tests.map((test) => test.ranges));
  if (ranges.length === 0) throw new UserError('empty-test', { name: tests[0].name });
  const failed = tests.find(({ outcome, ranges }) => outcome === 'failed' && ranges.length > 0);
  const failure = failed && failureOfTest(store, failed);
  return narrow(store, ranges, { failure, tests });
}
