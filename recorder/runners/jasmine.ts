// Marks the specs of Jasmine, from its Suite and Spec classes. Its reporters hear of a failure only
// after the spec, and a project may clear them.

import { assignOwn } from '../base/builtins.js';
import {
  type AnyFunction,
  apply,
  defineProperty,
  getPrototypeOf,
  hasOwn,
  ObjectPrototype,
  SafeWeakMap,
} from '../base/primordials.js';
import { wrapMethod } from '../base/wrap.js';
import type { Hook } from '../format/marks.js';
import { onAssigned, onCall } from './reach.js';
import { namesOf, reportedError, type TestHost, Tests } from './tests.js';

interface Suite {
  description: string;
  filename?: string;
  parentSuite?: Suite;
}

interface Queued {
  fn: AnyFunction;
}

interface Spec extends Suite {
  queueableFn: Queued;
  /** Versions have one or the other. */
  status?(): string;
  result?: { status: string };
}

interface Expectation {
  message?: string;
  error?: unknown;
  actual: unknown;
  expected: unknown;
}

const TIME_LIMIT = {
  message: /^Timeout - Async function did not complete/,
  remedy: 'set jasmine.DEFAULT_TIMEOUT_INTERVAL in a helper',
};

const namesTo = (suite: Suite) =>
  namesOf(
    suite,
    (at) => at.parentSuite,
    (at) => (at.parentSuite ? at.description : undefined),
  );

/** Jasmine reads `fn` when it is about to call it. */
function onRead(queued: Queued, listener: () => void): Queued {
  let { fn } = queued;
  const get = () => {
    listener();
    return fn;
  };
  const set = (value: AnyFunction) => {
    fn = value;
  };
  defineProperty(queued, 'fn', { configurable: true, enumerable: true, get, set });
  return queued;
}

function attach(tests: Tests, suites: Suite): void {
  /** Those in which a spec has started. */
  const begun = new SafeWeakMap<Suite, boolean>();
  let hook: Hook | undefined;
  let compared: { actual: unknown; expected: unknown } | undefined;

  const failureOf = (data: Expectation) =>
    reportedError('ExpectationFailed', data.message, hasOwn(data, 'actual') ? data : compared);

  function inHook(list: Queued[], kind: Hook): Queued[] {
    const copies: Queued[] = [];
    for (let i = 0; i < list.length; i++) copies[i] = onRead({ ...list[i] }, () => (hook = kind));
    return copies;
  }

  function start(spec: Spec, suite: Suite): void {
    const names = namesTo(suite);
    names[names.length] = spec.description;
    for (let at: Suite | undefined = suite; at; at = at.parentSuite) begun.set(at, true);
    hook = undefined;
    tests.start(spec, { names, file: spec.filename, fn: spec.queueableFn.fn });
    onRead(spec.queueableFn, () => (hook = undefined));
    const set = (isDone: boolean) => {
      assignOwn(spec, 'reportedDone', isDone);
      const status = spec.status?.() ?? spec.result?.status;
      tests.end(spec, status === 'passed' || status === 'failed' ? status : 'skipped');
    };
    defineProperty(spec, 'reportedDone', { configurable: true, get: () => false, set });
  }

  function watch(suite: Suite, spec: Spec): void {
    if (
      !hasOwn(spec, 'queueableFn') ||
      !tests.needs(spec, 'beforeAndAfterFns', 'addExpectationResult')
    )
      return;
    const started = tests.guarded(start);
    // Jasmine asks for a spec's hooks as it starts the spec.
    wrapMethod(spec, 'beforeAndAfterFns', (original) => () => {
      const { befores, afters } = original();
      started(spec, suite);
      return { befores: inHook(befores, 'beforeEach'), afters: inHook(afters, 'afterEach') };
    });
    const judged = (_: unknown, passed: boolean, data: Expectation, isError?: boolean) => {
      // After a `beforeAll` has failed, a spec fails without starting.
      if (!tests.has(spec)) start(spec, suite);
      if (!passed && isError && data.error !== undefined) tests.threw(spec, data.error, hook);
      else if (!passed) tests.asserted(spec, failureOf(data), hook);
      compared = undefined;
    };
    onCall(spec, 'addExpectationResult', tests.guarded(judged));
    // Since version 6, a result lacks the two values.
    wrapMethod(
      spec,
      'expectationFactory',
      (original) =>
        function (this: unknown, ...args: unknown[]) {
          const expectation = apply(original, this, args);
          const note = (_: unknown, name: string, __: unknown, given: unknown[]) => {
            if (name === 'toBe' || name === 'toEqual')
              compared = { actual: args[0], expected: given[0] };
          };
          if (expectation?.expector) onCall(expectation.expector, 'compare', tests.guarded(note));
          return expectation;
        },
    );
  }

  function failSuite(suite: Suite, error: unknown, isAsserted: boolean): void {
    const facts = { names: namesTo(suite), file: suite.filename };
    tests.failedOutside(facts, error, begun.has(suite) ? 'afterAll' : 'beforeAll', isAsserted);
  }

  onCall(suites, 'addChild', tests.guarded(watch));
  onCall(
    suites,
    'handleException',
    tests.guarded((suite: Suite, error) => failSuite(suite, error, false)),
  );
  onCall(
    suites,
    'addExpectationResult',
    tests.guarded((suite: Suite, passed, data: Expectation) => {
      if (!passed) failSuite(suite, failureOf(data), true);
    }),
  );
}

export function markJasmineTests(host: TestHost): void {
  const tests = new Tests(host, 'jasmine', TIME_LIMIT);
  // Suite's constructor assigns this. The top suite is made before any spec file loads.
  onAssigned(ObjectPrototype, 'beforeAllFns', (suite) => {
    if (tests.needs(suite, 'addChild', 'handleException'))
      attach(tests, getPrototypeOf(suite) as Suite);
    return true;
  });
}
