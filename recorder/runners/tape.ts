// Marks the tests of tape, from the events that each of them emits.

import { getPrototypeOf, hasOwn, SafeWeakMap } from '../base/primordials.js';
import { onAssigned, onCall } from './reach.js';
import { namesOf, reportedError, type TestHost, Tests } from './tests.js';

interface TapeTest {
  name: string;
  _cb?: unknown;
  _skip: unknown;
  _todo: unknown;
}

interface Result {
  ok: boolean;
  name: unknown;
  operator?: string;
  todo?: unknown;
  actual: unknown;
  expected: unknown;
}

const TIME_LIMIT = {
  message: /timed out after \d+ms$/,
  remedy: 'give the test a larger `timeout`',
};

export function markTapeTests(host: TestHost): void {
  const tests = new Tests(host, 'tape', TIME_LIMIT);
  const parents = new SafeWeakMap<TapeTest, TapeTest>();
  const functions = new SafeWeakMap<object, unknown>();

  function end(test: TapeTest): void {
    const unfailed = test._skip ? 'skipped' : test._todo ? 'todo' : 'passed';
    tests.end(test, tests.hasError(test) ? 'failed' : unfailed);
  }

  function fail(test: TapeTest, result: Result): void {
    // This is also how tape tells of a test's rejected promise.
    if (result.operator === 'error') tests.threw(test, result.actual);
    const compared = hasOwn(result, 'actual') && hasOwn(result, 'expected') ? result : undefined;
    tests.asserted(test, reportedError('AssertionError', result.name, compared));
    // A plan is checked after the end.
    if (!tests.isRunning(test)) end(test);
  }

  function told(test: TapeTest, event: string, subject: Result & TapeTest): void {
    if (event === 'test') parents.set(subject, test);
    else if (event === 'end') end(test);
    else if (event === 'result' && subject.ok === false && !subject.todo) fail(test, subject);
    else if (event === 'prerun') {
      const names = namesOf(
        test,
        (at) => parents.get(at),
        (at) => at.name,
      );
      tests.start(test, { names, parent: parents.get(test), fn: functions.get(test) });
    }
  }

  const { EventEmitter } = process.getBuiltinModule('node:events');
  // Test's constructor assigns this.
  onAssigned(EventEmitter.prototype, 'assertCount', (test) => {
    if (!tests.needs(test, '_assert')) return true;
    const prototype = getPrototypeOf(test) as TapeTest;
    onCall(prototype, 'emit', tests.guarded(told));
    // The constructor goes on to bind it, which hides what file it is from.
    onAssigned(prototype, '_cb', (each) => {
      functions.set(each, (each as TapeTest)._cb);
      return false;
    });
    return true;
  });
  host.onCrash(tests.guarded((error) => tests.crashed(error)));
}
