// Marks the tests of Vitest, from the runner object that each of its workers makes.

import { assignOwn, defineHidden } from '../base/builtins.js';
import {
  type AnyFunction,
  apply,
  defineProperty,
  getPrototypeOf,
  isArray,
  SafeWeakMap,
  theGlobal,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import type { Hook } from '../format/marks.js';
import { mayBeWorker, onAssigned, onCall, onSettled } from './reach.js';
import { fieldOf, isBetweenTests, namesOf, reportedError, type TestHost, Tests } from './tests.js';

interface Task {
  name: string;
  mode: string;
  suite?: Task;
  file?: Task;
  /** Only a file has one. */
  filepath?: string;
  /** Only a suite or a file has them. */
  tasks?: Task[];
  result?: { state: string; errors?: unknown[] };
}

type Realm = typeof globalThis;
type Hooks = Record<string, AnyFunction[]>;

const TIME_LIMIT = {
  message: /^(?:Test|Hook) timed out in/,
  remedy: 'give Vitest --testTimeout=MS, or --hookTimeout=MS',
};
const HOOKS: Hook[] = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'];
/** Vitest assigns this to each runner that it has made, a custom one too. */
const ASSIGNED = 'onTaskUpdate';

const factsOf = (task: Task) => ({
  names: namesOf(
    task,
    (at) => at.suite,
    (at) => (at.filepath === undefined && (at.name !== '' || !at.tasks) ? at.name : undefined),
  ),
  file: (task.file ?? task).filepath,
});

/** A task's errors are copies, whose `actual` and `expected` have been turned into text. */
const fromCopy = (copy: unknown) => reportedError(fieldOf(copy, 'name'), fieldOf(copy, 'message'));

/** Gives `found` the next WeakMap in which a value that `fits` is stored. */
function findMap<Value>(
  { WeakMap: { prototype } }: Realm,
  fits: (value: unknown) => boolean,
  found: (map: WeakMap<Task, Value>) => void,
): () => void {
  const { set } = prototype;
  const stop = () => {
    if (prototype.set === spy) prototype.set = set;
  };
  const spy = resembling(set, function (this: WeakMap<Task, Value>, ...args: unknown[]) {
    if (fits(args[1])) {
      stop();
      found(this);
    }
    return apply(set, this, args);
  });
  prototype.set = spy;
  return stop;
}

/** One realm's copy of Vitest. */
class Adapter {
  readonly #tests: Tests;
  readonly #realm: Realm;
  /** Only the functions see the real errors, and not every version exports the maps that hold them. */
  #functions: WeakMap<Task, AnyFunction> | undefined;
  #hooks: WeakMap<Task, Hooks> | undefined;
  #stopFinding: (() => void) | undefined;
  readonly #watched = new SafeWeakMap<object, boolean>();
  #open: Task[] = [];
  #loadFailed = false;

  constructor(tests: Tests, realm: Realm) {
    this.#tests = tests;
    this.#realm = realm;
  }

  /** True only the first time. */
  #isNew(thing: object): boolean {
    return !this.#watched.has(thing) && this.#watched.set(thing, true) !== undefined;
  }

  attach(runner: object): void {
    const tests = this.#tests;
    const on = <Args extends unknown[]>(key: string, listener: (...args: Args) => void) =>
      onCall(
        runner,
        key,
        tests.guarded((_, first, second) => apply(listener, undefined, [first, second])),
      );
    on('onBeforeCollect', () => this.#startFile());
    on('extendTaskContext', () => this.#findFunctions());
    on('onBeforeRunSuite', (suite: Task) => this.#startSuite(suite));
    on('onBeforeTryTask', (test: Task, options?: { retry: number }) =>
      this.#startTry(test, options?.retry),
    );
    on('onAfterRunTask', (test: Task) => this.#finish(test));
    on('onAfterRunFiles', (files: Task[]) => this.#finishFiles(files));
    this.#watchImports(runner as { importFile: AnyFunction });
  }

  #startFile(): void {
    this.#tests.fileStarts();
    this.#loadFailed = false;
    const { _stdout, _stderr } = this.#realm.console as unknown as Record<string, object>;
    if (_stdout && _stdout !== process.stdout && this.#isNew(_stdout)) {
      this.#tests.recordWrites(_stdout, 'write', (args) => ({ fd: 1, text: args[0] }));
      this.#tests.recordWrites(_stderr, 'write', (args) => ({ fd: 2, text: args[0] }));
    }
    if (this.#hooks) return;
    const areHooks = (value: unknown) => isArray(fieldOf(value, 'beforeAll'));
    this.#stopFinding = findMap<Hooks>(this.#realm, areHooks, (map) => {
      this.#hooks = map;
    });
  }

  /** A test's function is stored just after its context is made. */
  #findFunctions(): void {
    if (this.#functions) return;
    this.#stopFinding?.();
    const isFunction = (value: unknown) => typeof value === 'function';
    this.#stopFinding = findMap<AnyFunction>(this.#realm, isFunction, (map) => {
      this.#functions = map;
    });
  }

  #watchImports(runner: { importFile: AnyFunction }): void {
    const { importFile } = runner;
    const failed = this.#tests.guarded((file: string, error: unknown) => {
      this.#loadFailed = true;
      this.#tests.failedOutside({ names: [], file }, error, 'load');
    });
    defineHidden(runner, 'importFile', function (this: unknown, ...args: unknown[]) {
      const result = apply(importFile, this, args);
      return onSettled(result, undefined, (error) => failed(args[0] as string, error));
    });
  }

  #startSuite(suite: Task): void {
    const tests = this.#tests;
    this.#stopFinding?.();
    if (suite.result?.state === 'fail' && !this.#loadFailed)
      tests.failedOutside(factsOf(suite), fromCopy(suite.result.errors?.[0]), 'load');
    const hooks = this.#hooks?.get(suite);
    if (!hooks || !this.#isNew(hooks)) return;
    for (let kind = 0; kind < HOOKS.length; kind++) {
      const hook = HOOKS[kind];
      const isEach = hook === 'beforeEach' || hook === 'afterEach';
      const testOf = (args: unknown[]) => (isEach ? (args[0] as { task?: Task }).task : undefined);
      const failed = (error: unknown, test: object | undefined) =>
        test ? tests.threw(test, error, hook) : tests.failedOutside(factsOf(suite), error, hook);
      const list = hooks[hook];
      for (let i = 0; i < list.length; i++) list[i] = tests.watching(list[i], testOf, failed);
    }
  }

  #startTry(test: Task, retry = 0): void {
    const tests = this.#tests;
    this.#finishSkipped();
    if (tests.isRunning(test))
      tests.end(test, retry > 0 ? 'retried' : tests.hasError(test) ? 'failed' : 'passed');
    else this.#open[this.#open.length] = test;
    tests.start(test, factsOf(test));
    if (!this.#isNew(test)) return;
    const fn = this.#functions?.get(test);
    if (fn)
      this.#functions?.set(
        test,
        tests.watching(
          fn,
          () => test,
          (error) => tests.threw(test, error),
        ),
      );
    if (test.result) this.#watchErrors(test, test.result);
  }

  /** `expect.soft` puts its error on the list, and does not throw. */
  #watchErrors(test: Task, result: object): void {
    const note = this.#tests.guarded((copy) => this.#tests.asserted(test, fromCopy(copy)));
    const set = (errors: unknown) => {
      assignOwn(result, 'errors', errors);
      if (isArray(errors)) onCall(errors, 'push', (_, copy) => note(copy));
    };
    defineProperty(result, 'errors', { configurable: true, set });
  }

  #finish(test: Task): void {
    const tests = this.#tests;
    const { state, errors } = test.result ?? {};
    if (state === 'fail' && !tests.hasError(test)) tests.asserted(test, fromCopy(errors?.[0]));
    const unrun = test.mode === 'todo' ? 'todo' : 'skipped';
    tests.end(test, state === 'pass' ? 'passed' : state === 'fail' ? 'failed' : unrun);
  }

  /** The runner is not told of the end of a test that skips itself. */
  #finishSkipped(): void {
    const open = this.#open;
    this.#open = [];
    for (let i = 0; i < open.length; i++) {
      if (!this.#tests.isRunning(open[i])) continue;
      if (open[i].mode === 'skip') this.#finish(open[i]);
      else this.#open[this.#open.length] = open[i];
    }
  }

  #finishUnrun(tasks: Task[]): void {
    for (let i = 0; i < tasks.length; i++) {
      const task = tasks[i];
      if (task.tasks) this.#finishUnrun(task.tasks);
      else if (!this.#tests.has(task)) {
        // A test that passed must have started.
        if (task.result?.state === 'pass' && this.#tests.isMarking) this.#tests.giveUp();
        this.#tests.start(task, factsOf(task));
        this.#finish(task);
      }
    }
  }

  #finishFiles(files: Task[]): void {
    this.#finishSkipped();
    this.#finishUnrun(files);
    this.#tests.fileEnded();
  }
}

export function markVitestTests(host: TestHost): void {
  if (!mayBeWorker()) return;
  const tests = new Tests(host, 'vitest', TIME_LIMIT);

  let isAttached = false;
  let latest = theGlobal;
  const runningFile = () =>
    fieldOf(
      fieldOf(latest, '__vitest_worker__') ?? fieldOf(theGlobal, '__vitest_worker__'),
      'filepath',
    ) as string | undefined;

  function awaitRunners(realm: Realm): void {
    latest = realm;
    const adapter = new Adapter(tests, realm);
    const attach = tests.guarded((runner: object) => adapter.attach(runner));
    onAssigned(realm.Object.prototype, ASSIGNED, (runner) => {
      if (typeof fieldOf(runner, 'importFile') !== 'function') return false;
      isAttached = true;
      attach(runner);
      // With isolation off, more runners follow, and tests must not find the setter on every object.
      let base = getPrototypeOf(runner) as object;
      while (getPrototypeOf(getPrototypeOf(base) ?? {}) !== null)
        base = getPrototypeOf(base) as object;
      onAssigned(base, ASSIGNED, (next) => {
        attach(next);
        return false;
      });
      return true;
    });
  }

  awaitRunners(theGlobal as Realm);
  // The vm pools load a copy of Vitest into each context.
  host.onContext((realm) => isBetweenTests() && awaitRunners(realm as Realm));
  // A worker is stopped without notice, so this cannot wait for its end.
  host.onFile((path) => !isAttached && path === runningFile() && tests.giveUp());
  host.onUnhandled(
    tests.guarded((error) => tests.failedOutside({ names: [], file: runningFile() }, error)),
  );
}
