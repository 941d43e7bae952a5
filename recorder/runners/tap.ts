// Marks the tests of tap, from the methods of its TestBase class.

import { getPrototypeOf, hasOwn, isObject } from '../base/primordials.js';
import { onCall } from './reach.js';
import { fieldOf, namesOf, reportedError, type TestHost, Tests } from './tests.js';

/** A method may be called on a proxy of the test, so a test is known by its `hook`. */
interface TapTest {
  hook: object;
  name: string;
  parent?: TapTest;
  options: { cb?: unknown };
  passing(): boolean;
}

interface Extra {
  skip?: unknown;
  todo?: unknown;
  childId?: number;
  found?: unknown;
  wanted?: unknown;
}

const TIME_LIMIT = { message: /^timeout!/, remedy: 'give tap --timeout=SECONDS' };

const namesTo = (test: TapTest) =>
  namesOf(
    test,
    (at) => at.parent,
    (at) => (at.parent ? at.name : undefined),
  );

function attach(tests: Tests, prototype: TapTest): void {
  function fail(test: TapTest, error: unknown, isAsserted: boolean): void {
    if (!test.parent && isAsserted) tests.failedOutside({ names: [] }, error, undefined, true);
    else if (isAsserted) tests.asserted(test.hook, error);
    else tests.threw(test.hook, error);
    if (!tests.isRunning(test.hook)) tests.end(test.hook, 'failed');
  }

  onCall(
    prototype,
    'emit',
    tests.guarded((test: TapTest, event: string, child: TapTest) => {
      // One without a function is another process, which has marks of its own.
      if (event === 'subtestStart' && child.options.cb)
        tests.start(child.hook, { names: namesTo(child), parent: test.hook, fn: child.options.cb });
      else if (event === 'subtestEnd') tests.end(child.hook, child.passing() ? 'passed' : 'failed');
    }),
  );
  onCall(
    prototype,
    'threw',
    tests.guarded((test: TapTest, error: unknown, _: unknown) => fail(test, error, false)),
  );
  onCall(
    prototype,
    'fail',
    tests.guarded((test: TapTest, message: unknown, given: unknown) => {
      const extra: Extra = isObject(given) ? given : isObject(message) ? message : {};
      // An error that was thrown is reported through this too.
      if (extra.skip || extra.todo || hasOwn(extra, 'tapCaught')) return;
      const compared = hasOwn(extra, 'found')
        ? { actual: extra.found, expected: extra.wanted }
        : undefined;
      fail(test, reportedError('AssertionError', message, compared), true);
    }),
  );
  onCall(
    prototype,
    'pass',
    tests.guarded((test: TapTest, name: unknown, extra: Extra | undefined) => {
      if (fieldOf(extra, 'childId') === undefined) return;
      const names = namesTo(test);
      names[names.length] = name;
      tests.skipped({}, { names, parent: test.hook }, extra?.todo ? 'todo' : 'skipped');
    }),
  );
}

export function markTapTests(host: TestHost): void {
  const tests = new Tests(host, 'tap', TIME_LIMIT);
  const { prototype } = process.getBuiltinModule('node:async_hooks').AsyncResource;
  const { runInAsyncScope } = prototype;
  // Each test's constructor calls this on a resource that points back to the test.
  onCall(prototype, 'runInAsyncScope', (resource) => {
    const test = fieldOf(resource, 'test');
    if (fieldOf(test, 'hook') !== resource) return;
    let owner = test as object | null;
    while (owner && !(hasOwn(owner, 'fail') && hasOwn(owner, 'sub'))) owner = getPrototypeOf(owner);
    prototype.runInAsyncScope = runInAsyncScope;
    if (owner) attach(tests, owner as TapTest);
    else tests.giveUp();
  });
}
