// What `--test NAME` means.

import { UserError } from '../base/user-error.js';
import type { TraceStore } from '../replay/types.js';
import { narrow } from './narrow.js';
import { unionOf } from './ranges.js';
import { failureIn, NAME_SEPARATOR, type RecordedTest, recordedTests } from './tests.js';

export interface LocatedTest extends RecordedTest {
  /** The path of the trace that holds it. */
  trace: string;
}

export function testsIn(store: TraceStore): LocatedTest[] {
  return recordedTests(store).map((test) => ({ ...test, trace: store.path }));
}

/** One test, or all the tests of one suite. The closest kind of match wins. */
export function matchingTests(tests: LocatedTest[], wanted: string, missing = 0): LocatedTest[] {
  const inner = `${NAME_SEPARATOR}${wanted}`;
  const kinds: [matches: (name: string) => boolean, isSuite?: true][] = [
    [(name) => name === wanted],
    [(name) => name.endsWith(inner)],
    [(name) => `${NAME_SEPARATOR}${name}`.includes(`${inner}${NAME_SEPARATOR}`), true],
    [(name) => name.toLowerCase().includes(wanted.toLowerCase())],
  ];
  for (const [matches, isSuite] of kinds) {
    const found = tests.filter(({ name }) => matches(name));
    if (found.length === 0) continue;
    // The trace that was named comes first, which settles a name that several files use.
    const here = found.filter(({ trace }) => trace === found[0].trace);
    if (isSuite || found.length === 1 || (here.length === 1 && here[0].name === wanted))
      return here;
    throw new UserError('ambiguous-test', { name: wanted, known: found.map(({ name }) => name) });
  }
  const known = tests.map(({ name }) => name);
  throw new UserError('no-such-test', { name: wanted, known, missing });
}

/** `tests` must be from `store`. */
export function narrowToTests(store: TraceStore, tests: RecordedTest[]): TraceStore {
  const ranges = unionOf(tests.map((test) => test.ranges));
  if (ranges.length === 0) throw new UserError('empty-test', { name: tests[0].name });
  const failed = tests.find(({ outcome, ranges }) => outcome === 'failed' && ranges.length > 0);
  const failure = failed && failureIn(store, failed.ranges, failed.error);
  return narrow(store, ranges, { failure, tests });
}
