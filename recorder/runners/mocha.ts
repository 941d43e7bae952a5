// Marks the tests of mocha, from the events of its Runner.

import { exec } from '../base/builtins.js';
import { getPrototypeOf } from '../base/primordials.js';
import type { Hook } from '../format/marks.js';
import { onAssigned, onCall } from './reach.js';
import { namesOf, type TestHost, Tests } from './tests.js';

interface Runnable {
  type?: 'test' | 'hook';
  title: string;
  originalTitle?: string;
  file?: string;
  root?: boolean;
  parent?: Runnable;
  fn?: unknown;
}

const TIME_LIMIT = { message: /^Timeout of \d+ms exceeded/, remedy: 'give mocha --timeout MS' };

function hookOf({ originalTitle, title }: Runnable): Hook | undefined {
  const kind = exec(/^"(before|after) (all|each)" hook/, originalTitle ?? title);
  return kind ? (`${kind[1]}${kind[2] === 'all' ? 'All' : 'Each'}` as Hook) : undefined;
}

const factsOf = (last: Runnable | undefined, file = last?.file) => ({
  names: namesOf(
    last,
    (at) => at.parent,
    (at) => (at.root ? undefined : at.title),
  ),
  file,
});

function eventHandler(tests: Tests) {
  /** Its `afterEach` hooks run after mocha has reported it, so it ends when something else begins. */
  let current: { test: Runnable; outcome: 'passed' | 'failed' | 'skipped' | 'retried' } | undefined;

  function finish(): void {
    if (current) tests.end(current.test, current.outcome);
    current = undefined;
  }

  function begin(test: Runnable): void {
    finish();
    tests.start(test, factsOf(test));
    current = { test, outcome: 'passed' };
  }

  function fail(runnable: Runnable, error: unknown): void {
    const hook = runnable.type === 'hook' ? hookOf(runnable) : undefined;
    const isOfCurrent = hook === 'beforeEach' || hook === 'afterEach' || runnable === current?.test;
    if (current && isOfCurrent) {
      tests.threw(current.test, error, hook);
      current.outcome = 'failed';
    } else if (tests.has(runnable)) tests.end(runnable, 'failed', error);
    else if (runnable.type === 'test') {
      tests.start(runnable, factsOf(runnable));
      tests.end(runnable, 'failed', error);
    } else tests.failedOutside(factsOf(runnable.parent, runnable.file), error, hook);
  }

  return (_: unknown, event: string, subject: Runnable, error: unknown): void => {
    if (event === 'test') begin(subject);
    else if (event === 'fail') fail(subject, error);
    else if (event === 'pending' || event === 'retry') {
      if (current?.test !== subject) begin(subject);
      if (event === 'retry') tests.threw(subject, error);
      current = { test: subject, outcome: event === 'retry' ? 'retried' : 'skipped' };
    } else if (event === 'suite' || event === 'suite end') finish();
    else if (event === 'hook' && hookOf(subject) === 'afterAll') finish();
    else if (event === 'end') {
      finish();
      tests.fileEnded();
    }
  };
}

export function markMochaTests(host: TestHost): void {
  const tests = new Tests(host, 'mocha', TIME_LIMIT);
  const { EventEmitter } = process.getBuiltinModule('node:events');
  // Runner's constructor assigns this. A worker of --parallel makes one for each file.
  onAssigned(EventEmitter.prototype, '_defaultGrep', (runner) => {
    const prototype = getPrototypeOf(runner) as object;
    // The runner of --parallel only repeats what its workers said.
    if ((runner as { isParallelMode?(): boolean }).isParallelMode?.()) return true;
    onCall(prototype, 'emit', tests.guarded(eventHandler(tests)));
    return true;
  });
}
