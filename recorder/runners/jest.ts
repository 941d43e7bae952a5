// Marks the tests of Jest, from the events that jest-circus gives to a test environment.

import { defineHidden } from '../base/builtins.js';
import { type AnyFunction, apply, isArray, ownValue } from '../base/primordials.js';
import { originals, resembling } from '../base/wrap.js';
import type { Hook } from '../format/marks.js';
import { onCall, onLoaded, onSettled } from './reach.js';
import { isBetweenTests, namesOf, type TestHost, Tests } from './tests.js';

interface Block {
  name: string;
  parent?: Block;
  children: JestTest[];
}

interface JestTest extends Block {
  fn: AnyFunction;
  concurrent: boolean;
  /** Each is an error, or an error and the place of the test's definition. */
  errors: unknown[];
}

interface Event {
  name: string;
  test: JestTest;
  hook: { type: Hook };
  describeBlock: Block;
  error: unknown;
}

interface State {
  currentDescribeBlock: Block;
  currentlyRunningTest?: JestTest | null;
}

interface Environment {
  global: Record<PropertyKey, unknown>;
  handleTestEvent?: AnyFunction;
}

const TIME_LIMIT = {
  message: /^(?:thrown: ")?Exceeded timeout of/,
  remedy: 'give Jest --testTimeout=MS',
};
const MATCHERS = Symbol.for('$$jest-matchers-object');
const { isGeneratorFunction } = process.getBuiltinModule('node:util').types;

function eventHandler(tests: Tests, { global }: Environment, file: string) {
  const factsOf = (last: Block) => ({
    names: namesOf(
      last,
      (at) => at.parent,
      (at) => (at.parent ? at.name : undefined),
    ),
    file,
  });
  let beforeAllError: unknown;

  /** Jest 29 calls these before it says that they have started. */
  function watchConcurrent(test: JestTest): void {
    if (!test?.concurrent || typeof test.fn !== 'function' || isGeneratorFunction(test.fn)) return;
    const started = () => {
      tests.start(test, factsOf(test));
      return test;
    };
    test.fn = tests.watching(test.fn, started, (error) => tests.threw(test, error));
  }

  /** A snapshot that does not match is put on this list, and is not thrown. */
  function watchSuppressed(test: JestTest): void {
    const { state } = (global[MATCHERS] ?? {}) as { state?: { suppressedErrors?: unknown[] } };
    const errors = state?.suppressedErrors;
    if (test.concurrent || !isArray(errors)) return;
    onCall(
      errors,
      'push',
      tests.guarded((_, error) => tests.asserted(test, error)),
    );
  }

  function finish(test: JestTest): void {
    const first = test.errors[0];
    const error = isArray(first) ? (first[0] ?? first[1]) : first;
    if (error !== undefined && error === beforeAllError) tests.threw(test, error, 'beforeAll');
    tests.end(test, test.errors.length === 0 ? 'passed' : 'failed', error);
  }

  return ({ name, test, hook, describeBlock, error }: Event, state: State): void => {
    const current = state.currentlyRunningTest ?? undefined;
    if (name === 'add_test') {
      const { children } = state.currentDescribeBlock;
      if (!current) watchConcurrent(children[children.length - 1]);
    } else if (name === 'test_start') {
      tests.start(test, factsOf(test));
      watchSuppressed(test);
    } else if (name === 'hook_start') tests.calling(current);
    else if (name === 'test_fn_start' && !test.concurrent) tests.calling(test);
    else if (name === 'test_fn_failure') tests.threw(test, error);
    else if (name === 'hook_failure' && test) tests.threw(test, error, hook.type);
    else if (name === 'hook_failure') {
      if (hook.type === 'beforeAll') beforeAllError = error;
      tests.failedOutside(factsOf(describeBlock), error, hook.type);
    } else if (name === 'error' && current) tests.threw(current, error);
    else if (name === 'error') tests.failedOutside({ names: [], file }, error);
    else if (name === 'test_skip') tests.end(test, 'skipped');
    else if (name === 'test_todo') tests.end(test, 'todo');
    else if (name === 'test_done') finish(test);
  };
}

function recordConsole(tests: Tests, console: object): void {
  const isError = (type: unknown) => type === 'error' || type === 'warn' || type === 'assert';
  const written = (args: unknown[]) =>
    ({ fd: isError(args[0]) ? 2 : 1, text: `${args[1]}\n` }) as const;
  tests.recordWrites(console, '_log', written);
  tests.recordWrites(console, '_logError', written);
}

/** With no workers, the reporter holds back what tests write, and later writes it among its own text. */
function recordHeldOutput(tests: Tests, host: TestHost): void {
  if (!ownValue(process.stdout, 'write') || originals.has(process.stdout.write)) return;
  tests.recordWrites(process.stdout, 'write', (args) =>
    isBetweenTests() ? undefined : { fd: 1, text: args[0] },
  );
  tests.recordWrites(process.stderr, 'write', (args) =>
    isBetweenTests() ? undefined : { fd: 2, text: args[0] },
  );
  host.muteStreams(1);
}

export function markJestTests(host: TestHost, folder: string): void {
  const tests = new Tests(host, 'jest', TIME_LIMIT);
  let hasHeard = false;

  const prepare = tests.guarded((environment: Environment, file: string) => {
    tests.fileStarts();
    const handle = tests.guarded(eventHandler(tests, environment, file));
    const own = environment.handleTestEvent;
    defineHidden(environment, 'handleTestEvent', function (this: unknown, ...args: unknown[]) {
      const result = own && apply(own, this, args);
      hasHeard = true;
      apply(handle, undefined, args);
      return result;
    });
    recordConsole(tests, environment.global.console as object);
    recordHeldOutput(tests, host);
  });

  onLoaded(folder, (module) => {
    // Jest 29 exports the function itself.
    const [holder, key] =
      typeof module.exports === 'function' ? [module, 'exports'] : [module.exports, 'default'];
    const runFile = holder?.[key];
    if (typeof runFile !== 'function') return tests.giveUp();
    holder[key] = resembling(runFile, function (this: unknown, ...args: unknown[]) {
      const file = args[4] as string;
      prepare(args[2] as Environment, file);
      const result = apply(runFile, this, args);
      const failed = (error: unknown) => {
        tests.failedOutside({ names: [], file }, error, 'load');
        tests.fileEnded();
      };
      return onSettled(
        result,
        tests.guarded(() => (hasHeard ? tests.fileEnded() : tests.giveUp())),
        tests.guarded(failed),
      );
    });
  });
}
