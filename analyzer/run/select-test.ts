// What `--test NAME` means.

import { UserError } from '../base/user-error.js';
import { openStore } from '../replay/open.js';
import type { TraceStore } from '../replay/types.js';
import { narrow, partOf } from './narrow.js';
import { readRelated, standsForRun } from './processes.js';
import { unionOf } from './ranges.js';
import { failureIn, NAME_SEPARATOR, type RecordedTest, recordedTests } from './tests.js';

export interface LocatedTest extends RecordedTest {
  /** The path of the trace that holds it. */
  trace: string;
}

export function testsIn(store: TraceStore): LocatedTest[] {
  return recordedTests(store).map((test) => ({ ...test, trace: store.path }));
}

/**
 * `node --test` gives each file a process, and so a trace, of its own. This trace's come first. The
 * errors of the others cannot be read, since their traces are closed again.
 */
function testsOfRun(store: TraceStore): LocatedTest[] {
  return [...testsIn(store), ...readRelated(store, testsIn).flat()];
}

/** When all went well in the test file that has the run's first trace: that of one that failed. */
export function failedElsewhere(store: TraceStore): string | undefined {
  if (store.failure || store.related.length === 0 || !standsForRun(store)) return undefined;
  const own = testsIn(store);
  const hasFailed = ({ outcome }: LocatedTest) => outcome === 'failed';
  if (own.length === 0 || own.some(hasFailed)) return undefined;
  return testsOfRun(store).find(hasFailed)?.trace;
}

/** One test, or all the tests of one suite. The closest kind of match wins. */
export function matchingTests(tests: LocatedTest[], wanted: string): LocatedTest[] {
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
  throw new UserError('no-such-test', { name: wanted, known: tests.map(({ name }) => name) });
}

/** `tests` must be from `store`. */
export function narrowToTests(store: TraceStore, tests: RecordedTest[]): TraceStore {
  const ranges = unionOf(tests.map((test) => test.ranges));
  if (ranges.length === 0) throw new UserError('empty-test', { name: tests[0].name });
  const failed = tests.find(({ outcome, ranges }) => outcome === 'failed' && ranges.length > 0);
  const failure = failed && failureIn(store, failed.ranges, failed.error);
  return narrow(store, ranges, { failure, tests });
}

/** A view of the test or suite that `name` means. If another trace holds it, `store` is closed. */
export function narrowToTest(store: TraceStore, name: string): TraceStore {
  const all = testsOfRun(store);
  if (all.length === 0) throw new UserError('no-tests', { trace: store.path });
  const tests = matchingTests(all, name);
  if (tests[0].trace === store.path) return narrowToTests(store, tests);
  store.close();
  const other = openStore(tests[0].trace);
  const names = new Set(tests.map((test) => test.name));
  return narrowToTests(
    other,
    recordedTests(other).filter((test) => names.has(test.name)),
  );
}

/** The tests that a view covers, or else all those of the run. */
export function testsShown(store: TraceStore): LocatedTest[] {
  const part = partOf(store);
  return part
    ? (part.tests ?? []).map((test) => ({ ...test, trace: store.path }))
    : testsOfRun(store);
}
