// Marks the tests of AVA, from the Runner that each of its workers makes.

import { apply, ObjectPrototype, SafeWeakMap } from '../base/primordials.js';
import { wrapMethod } from '../base/wrap.js';
import type { Hook } from '../format/marks.js';
import { mayBeWorker, onAssigned, onCall, onSettled } from './reach.js';
import { fieldOf, reportedError, type TestHost, Tests } from './tests.js';

/** A test or a hook. A test's hooks share its `contextRef`. */
interface Runnable {
  contextRef: object;
  metadata: { type: string };
}

interface AvaError {
  name: string;
  message: string;
  assertion?: string;
  cause?: unknown;
}

const TIME_LIMIT = {
  message: /^Test timeout exceeded/,
  remedy: 'pass more to t.timeout(), or give AVA --timeout=TIME',
};
const COMPARISONS = ['is', 'deepEqual', 'like'];

function hookOf({ metadata: { type } }: Runnable): Hook | undefined {
  if (type === 'before' || type === 'after') return `${type}All`;
  return type === 'beforeEach' || type === 'afterEach' ? type : undefined;
}

function attach(tests: Tests, runner: { file: string }): void {
  const factsOf = (...names: string[]) => ({ names, file: runner.file });
  const failedHooks = new SafeWeakMap<object, boolean>();

  function watch(runnable: Runnable): void {
    const hook = hookOf(runnable);
    const test = runnable.contextRef;
    let compared: { actual: unknown; expected: unknown } | undefined;

    function fail(error: unknown, isAsserted: boolean): void {
      if (hook !== 'beforeAll' && hook !== 'afterAll') {
        if (isAsserted) tests.asserted(test, error, hook);
        else tests.threw(test, error, hook);
      } else if (!failedHooks.has(runnable)) {
        failedHooks.set(runnable, true);
        tests.failedOutside(factsOf(), error, hook, isAsserted);
      }
    }

    const calling = tests.guarded((context: object) => {
      // AVA's error has the two values only as text.
      for (let i = 0; i < COMPARISONS.length; i++) {
        onCall(context, COMPARISONS[i], (_, actual, expected) => {
          compared = { actual, expected };
        });
      }
      tests.calling(test);
    });
    // The function is called with this at once. A wrapper of its own would push a frame out of errors.
    wrapMethod(runnable, 'createExecutionContext', (create) => () => {
      const context = apply(create, runnable, []);
      calling(context);
      return context;
    });
    const saved = (_: unknown, { name, message, assertion, cause }: AvaError) => {
      if (cause !== undefined && assertion === undefined) return fail(cause, false);
      const compares =
        assertion === 't.is()' || assertion === 't.deepEqual()' || assertion === 't.like()';
      fail(
        reportedError(name, message || `${assertion} failed`, compares ? compared : undefined),
        true,
      );
    };
    onCall(runnable, 'saveFirstError', tests.guarded(saved));
  }

  const start = tests.guarded((task: { title: string }, test: object) =>
    tests.start(test, factsOf(task.title)),
  );
  const end = tests.guarded((test: object, passed) =>
    tests.end(test, passed ? 'passed' : 'failed'),
  );
  wrapMethod(
    runner,
    'runTest',
    (runTest) =>
      function (this: unknown, ...args: [{ title: string }, object]) {
        start(args[0], args[1]);
        return onSettled(apply(runTest, this, args), (passed) => end(args[1], passed), undefined);
      },
  );
  onCall(
    runner,
    'onRun',
    tests.guarded((_, runnable: Runnable) => watch(runnable)),
  );

  const told = (_: unknown, event: string, change: { title: string; skip?: true; todo?: true }) => {
    if (event === 'finish') tests.fileEnded();
    else if (fieldOf(change, 'type') === 'selected-test' && (change.skip || change.todo))
      tests.skipped(change, factsOf(change.title), change.todo ? 'todo' : 'skipped');
  };
  onCall(runner, 'emit', tests.guarded(told));
}

export function markAvaTests(host: TestHost): void {
  if (!mayBeWorker()) return;
  const tests = new Tests(host, 'ava', TIME_LIMIT);
  // Runner's constructor assigns this, before any test file loads.
  onAssigned(ObjectPrototype, 'boundCompareTestSnapshot', (runner) => {
    if (tests.needs(runner, 'runTest', 'onRun', 'emit')) attach(tests, runner as { file: string });
    return true;
  });
}
