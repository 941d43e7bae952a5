// Marks where each test of node:test starts and ends.
//
// Its public events come late and only to reporters, and an async hook would change how promises
// print. So this wraps three methods of its Test class. None of them calls the program, so no
// wrapper shows in a stack trace.

import { exec } from '../base/builtins.js';
import { getPrototypeOf, hasOwn, isObject, isProxy, ownValue } from '../base/primordials.js';
import { afterMethod } from '../base/wrap.js';
import type { Hook, TestOutcome } from '../format/marks.js';
import { onAssigned } from './reach.js';
import { fieldOf, namesOf, type TestFacts, type TestHost, Tests } from './tests.js';

interface NodeTest {
  name: string;
  fn: unknown;
  parent: NodeTest | null;
  loc?: { file?: string };
  error: unknown;
  passed: boolean;
  skipped: boolean;
  isTodo: boolean;
}

const TIME_LIMIT = {
  message: /^test timed out after/,
  remedy: 'give node --test-timeout=MS, or the test a larger `timeout`',
};

function outcomeOf(test: NodeTest): TestOutcome {
  if (test.isTodo) return 'todo';
  if (!test.passed) return 'failed';
  return test.skipped ? 'skipped' : 'passed';
}

/** What the test threw, without the runner's wrapping. */
function errorOf({ error }: NodeTest): unknown {
  if (!isObject(error) || isProxy(error)) return error;
  const wraps = ownValue(error, 'code') === 'ERR_TEST_FAILURE' && hasOwn(error, 'cause');
  return wraps ? ownValue(error, 'cause') : error;
}

function failedHook({ error }: NodeTest): Hook | undefined {
  const message = fieldOf(error, 'failureType') === 'hookFailed' && fieldOf(error, 'message');
  const kind =
    typeof message === 'string' && exec(/^failed running (before|after)(Each)?/, message);
  return kind ? (`${kind[1]}${kind[2] ?? 'All'}` as Hook) : undefined;
}

export function markNodeTests(host: TestHost): void {
  const tests = new Tests(host, 'node:test', TIME_LIMIT);

  function factsOf(test: NodeTest): TestFacts {
    let parent: NodeTest | undefined;
    let outermost = test;
    for (let at = test.parent; at?.parent; at = at.parent) {
      if (tests.has(at)) parent ??= at;
      outermost = at;
    }
    const names = namesOf(
      test,
      (at) => at.parent,
      (at) => (at.parent ? at.name : undefined),
    );
    return { names, file: outermost.loc?.file, parent, fn: test.fn };
  }

  function start(test: NodeTest): void {
    if (test.parent && !tests.has(test)) tests.start(test, factsOf(test));
  }

  function end(test: NodeTest): void {
    const error = test.error === null ? undefined : errorOf(test);
    const hook = failedHook(test);
    if (tests.has(test)) {
      if (hook) tests.threw(test, error, hook);
      tests.end(test, outcomeOf(test), error);
    } else if (hook === 'beforeAll' || hook === 'afterAll') {
      tests.failedOutside({ ...factsOf(test), fn: undefined }, error, hook);
    }
  }

  const { prototype } = process.getBuiltinModule('node:async_hooks').AsyncResource;
  // Test's constructor assigns this, and no other AsyncResource has it.
  onAssigned(prototype, 'waitingOn', (test) => {
    const owner = getPrototypeOf(test);
    if (!owner || !hasOwn(owner, 'getRunArgs')) return false;
    // Suites and hooks have a `getRunArgs` of their own, so only tests come here.
    afterMethod(owner, 'getRunArgs', tests.guarded(start));
    afterMethod(owner, 'pass', tests.guarded(end));
    afterMethod(owner, 'fail', tests.guarded(end));
    return true;
  });
}
