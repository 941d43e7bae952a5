// Turns what a runner's adapter sees into marks. An adapter names each test by an object of the
// runner's own.

import { assignOwn, defineHidden, exec, isNativeError, NativeError } from '../base/builtins.js';
import {
  type AnyFunction,
  apply,
  inheritedValue,
  isObject,
  isProxy,
  list,
  SafeWeakMap,
  slice,
  sourceText,
  toText,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import {
  type Hook,
  MarkName,
  type Runner,
  type TestEntry,
  type TestOutcome,
} from '../format/marks.js';
import { markedSite } from '../instrument/generated-code.js';
import { caughtOutside, propagate, propagating } from '../probes/exceptions.js';
import type { Runtime } from '../probes/install.js';
import { cleanText } from '../secrets/sources.js';
import { DEPTH, state } from '../stream/state.js';
import { host } from '../stream/stream.js';
import { callUnseen } from '../transparency/stack-traces.js';
import { onSettled } from './reach.js';

const ENTRIES_A_RECORD = 1000;

/** What the adapters need of the thread's recording. */
export interface TestHost {
  /** Undefined until a traced file has loaded. */
  probes(): Runtime | undefined;
  list(tests: TestEntry[]): void;
  /** A test file has ended, so the runner may stop this thread without notice; or work resumes. */
  setResting(isResting: boolean): void;
  report(problem: string): void;
  /** The file of the traced function with this `Call` site. */
  fileAt(site: number): string | undefined;
  /** Gives the path of each file as it loads. */
  onFile(listener: (path: string) => void): void;
  /** Gives the global object of each new `vm` context, before anything runs in it. */
  onContext(listener: (global: object) => void): void;
  /** Gives an uncaught error or unhandled rejection that a single listener is about to take. */
  onUnhandled(listener: (error: unknown) => void): void;
  /** Gives the uncaught error that ends the thread. */
  onCrash(listener: (error: unknown) => void): void;
  /** While the changes add up to more than 0, writes to the thread's own streams are not recorded. */
  muteStreams(change: 1 | -1): void;
}

/** How to know that a test ran out of time, and what the user can do about it. */
export interface TimeLimit {
  message: RegExp;
  remedy: string;
}

export interface TestFacts {
  /** From the outermost suite. */
  names: unknown[];
  /** By default, that of `fn`, or else the process's script. */
  file?: string | undefined;
  parent?: object | undefined;
  /** The test's own function, if the adapter does not say when that is called. */
  fn?: unknown;
}

interface Entry extends TestEntry {
  isListed: boolean;
  hasError: boolean;
  isOutOfTime: boolean;
}

let lastSerial = 0;
let running = 0;
let isWriting = false;
let unlisted: Entry[] = [];

/** Whether no traced code and no test is running, so that what happens is the runner's doing. */
export const isBetweenTests = (): boolean => running === 0 && state[DEPTH] === 0;

export const hasStartedTests = (): boolean => lastSerial > 0;

export const notMarked = (runner: Runner): string =>
  `this version of ${runner} runs tests in a way that rtrace does not know, so they are not marked. Their code is still recorded: \`rtrace query throw\` lists its errors.`;

/** Writes the entries that are new or have changed. Call it before an End record. */
export function listTests(testHost: TestHost): void {
  const entries = unlisted;
  unlisted = [];
  for (let at = 0; at < entries.length; ) {
    const tests: TestEntry[] = [];
    while (at < entries.length && tests.length < ENTRIES_A_RECORD) {
      const entry = entries[at++];
      const { serial, names, runner, file, outcome } = entry;
      entry.isListed = true;
      tests[tests.length] = { serial, names, runner, file, outcome };
    }
    testHost.list(tests);
  }
}

function noteChange(entry: Entry): void {
  if (entry.isListed) unlisted[unlisted.length] = entry;
  entry.isListed = false;
}

/** As a mark would hold it. */
function asRecorded(name: unknown): string {
  const text = isObject(name) ? '?' : toText(name);
  return slice(cleanText(text), 0, host.budgets.string);
}

/** Reads a property without running the program's code. */
export const fieldOf = (value: unknown, key: string): unknown =>
  isObject(value) ? inheritedValue(value, key) : undefined;

/** The titles of `last` and of all that it is within. `titleOf` gives undefined to leave one out. */
export function namesOf<Node>(
  last: Node | null | undefined,
  parentOf: (node: Node) => Node | null | undefined,
  titleOf: (node: Node) => unknown,
): unknown[] {
  if (!last) return [];
  const names = namesOf(parentOf(last), parentOf, titleOf);
  const title = titleOf(last);
  if (title !== undefined) names[names.length] = title;
  return names;
}

/** An error for a failure that its runner has only as a report. */
export function reportedError(
  name: unknown,
  message: unknown,
  compared?: { actual: unknown; expected: unknown },
): Error {
  const error = new NativeError(typeof message === 'string' ? message : '');
  if (typeof name === 'string') defineHidden(error, 'name', name);
  if (compared) {
    assignOwn(error, 'actual', compared.actual);
    assignOwn(error, 'expected', compared.expected);
  }
  return error;
}

export class Tests {
  readonly #entries = new SafeWeakMap<object, Entry>();
  readonly #host: TestHost;
  readonly #runner: Runner;
  readonly #timeLimit: TimeLimit;
  #latest: object | undefined;
  #hasHinted = false;
  #isBroken = false;

  constructor(testHost: TestHost, runner: Runner, timeLimit: TimeLimit) {
    this.#host = testHost;
    this.#runner = runner;
    this.#timeLimit = timeLimit;
  }

  /** The runner's internals are not as the adapter knows them. */
  giveUp(): void {
    if (this.#isBroken) return;
    this.#isBroken = true;
    this.#host.report(notMarked(this.#runner));
  }

  /** Whether `owner` has these methods. If not, it gives up. */
  needs(owner: object, ...methods: string[]): boolean {
    for (let i = 0; i < methods.length; i++)
      if (typeof fieldOf(owner, methods[i]) !== 'function') this.giveUp();
    return !this.#isBroken;
  }

  /** False until a traced file has loaded. */
  get isMarking(): boolean {
    return this.#host.probes() !== undefined;
  }

  /** A function that cannot throw into the runner. */
  guarded<Args extends unknown[]>(work: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        if (!this.#isBroken) apply(work, undefined, args);
      } catch (error) {
        // A full stack is the program's doing.
        if (!isNativeError(error) || error.name !== 'RangeError') this.giveUp();
      }
    };
  }

  has(test: object): boolean {
    return this.#entries.has(test);
  }

  isRunning(test: object): boolean {
    const entry = this.#entries.get(test);
    return entry !== undefined && entry.outcome === undefined;
  }

  hasError(test: object): boolean {
    return this.#entries.get(test)?.hasError === true;
  }

  /** To start a test again that has failed is to retry it. */
  start(test: object, facts: TestFacts): void {
    if (this.isRunning(test)) return;
    if (this.#entries.get(test)?.outcome === 'failed') this.end(test, 'retried');
    this.#start(test, facts, false);
  }

  #start(test: object, facts: TestFacts, isPast: boolean): void {
    const probes = this.#host.probes();
    if (probes === undefined) return;
    this.#host.setResting(false);
    const { names, parent, fn } = facts;
    const site = typeof fn === 'function' && !isProxy(fn) ? markedSite(sourceText(fn)) : 0;
    const file = facts.file ?? (site === 0 ? undefined : this.#host.fileAt(site));
    const entry: Entry = {
      serial: ++lastSerial,
      names: [],
      runner: this.#runner,
      file: typeof file === 'string' ? asRecorded(file) : undefined,
      outcome: undefined,
      isListed: true,
      hasError: false,
      isOutOfTime: false,
    };
    const values = list<unknown>();
    values[0] = MarkName.TestStart;
    values[1] = entry.serial;
    values[2] = (parent && this.#entries.get(parent)?.serial) ?? 0;
    values[3] = site;
    for (let i = 0; i < names.length; i++) values[4 + i] = entry.names[i] = asRecorded(names[i]);
    apply(probes.mark, undefined, values);
    probes.mark(MarkName.TestSource, entry.serial, entry.runner, entry.file, isPast);
    this.#entries.set(test, entry);
    this.#latest = test;
    noteChange(entry);
    running++;
  }

  /** The runner is about to call a function of this test; or with none, is done with that. */
  calling(test?: object): void {
    this.#host.probes()?.mark(MarkName.TestCall, (test && this.#entries.get(test)?.serial) ?? 0);
  }

  /** The runner has caught an error of the test's, or of one of its hooks. */
  threw(test: object, error: unknown, hook?: Hook): void {
    if (this.isRunning(test)) caughtOutside(error);
    this.#noteError(test, error, hook, false);
  }

  /** An assertion has failed, and its caller goes on. */
  asserted(test: object, error: unknown, hook?: Hook): void {
    this.#noteError(test, error, hook, state[DEPTH] > 0);
  }

  #noteError(test: object, error: unknown, hook: Hook | undefined, isInStatement: boolean): void {
    const entry = this.#entries.get(test);
    const probes = this.#host.probes();
    if (entry === undefined || probes === undefined || entry.hasError) return;
    entry.hasError = true;
    const message = isObject(error) ? fieldOf(error, 'message') : error;
    entry.isOutOfTime =
      typeof message === 'string' && exec(this.#timeLimit.message, message) !== null;
    if (host.values) probes.mark(MarkName.TestError, entry.serial, isInStatement, hook, error);
    else probes.mark(MarkName.TestError, entry.serial, isInStatement, hook);
  }

  /** Can be called again, to change the outcome. `error` is for a failure that has none yet. */
  end(test: object, outcome: TestOutcome, error?: unknown): void {
    const entry = this.#entries.get(test);
    const probes = this.#host.probes();
    if (entry === undefined || probes === undefined) return;
    if (error !== undefined) this.threw(test, error);
    if (entry.outcome === undefined) running--;
    entry.outcome = outcome;
    noteChange(entry);
    if (error === undefined || !host.values) probes.mark(MarkName.TestEnd, entry.serial, outcome);
    else probes.mark(MarkName.TestEnd, entry.serial, outcome, error);
    if (outcome === 'failed' && entry.isOutOfTime) this.#hintAtTimeLimit();
  }

  #hintAtTimeLimit(): void {
    if (this.#hasHinted) return;
    this.#hasHinted = true;
    this.#host.report(
      `a test ran out of time. Recording slows code down, and may be the cause. To raise the limit, ${this.#timeLimit.remedy}.`,
    );
  }

  /** For a runner that lets a test's error end the process. */
  crashed(error: unknown): void {
    if (this.#latest && this.isRunning(this.#latest)) this.end(this.#latest, 'failed', error);
  }

  /** For a test that is not run. */
  skipped(test: object, facts: TestFacts, outcome: 'skipped' | 'todo'): void {
    this.start(test, facts);
    this.end(test, outcome);
  }

  /** A failure that is no test's gets an entry of its own, with the steps since a test last ended. */
  failedOutside(facts: TestFacts, error: unknown, hook?: Hook, asserted = false): void {
    const entry = {};
    const { names } = facts;
    names[names.length] =
      hook === undefined
        ? 'error outside tests'
        : hook === 'load'
          ? 'loading the file'
          : `${hook} hook`;
    if (!asserted && this.isMarking) caughtOutside(error);
    this.#start(entry, facts, true);
    this.#noteError(entry, error, hook, asserted && state[DEPTH] > 0);
    this.end(entry, 'failed');
  }

  /**
   * A function to give the runner in place of `fn`, for when it tells neither of the call nor of
   * the error. `testOf` gives the test from the call's arguments.
   */
  watching(
    fn: AnyFunction,
    testOf: (args: unknown[]) => object | undefined,
    failed: (error: unknown, test: object | undefined) => void,
  ): AnyFunction {
    const tests = this;
    const onError = this.guarded(failed);
    return resembling(fn, function (this: unknown, ...args: unknown[]) {
      let test: object | undefined;
      tests.guarded(() => {
        test = testOf(args);
        tests.calling(test);
      })();
      try {
        return onSettled(apply(fn, this, args), undefined, (error) => onError(error, test));
      } catch (error) {
        onError(error, test);
        throw error;
      } finally {
        // The runner may have made a rejection of an error that is still to be named.
        const escaped = tests.isMarking ? propagating() : undefined;
        tests.calling();
        propagate(escaped);
      }
    });
  }

  /** Records as output what is given to a method, in place of whatever that writes in turn. */
  recordWrites(
    owner: object,
    key: string,
    written: (args: unknown[]) => { fd: 1 | 2; text: unknown } | undefined,
  ): void {
    const original = fieldOf(owner, key) as AnyFunction;
    if (typeof original !== 'function') return;
    const testHost = this.#host;
    function write(this: unknown, ...args: unknown[]): unknown {
      if (isWriting) return callUnseen(original, this, args);
      const output = written(args);
      if (typeof output?.text === 'string') testHost.probes()?.output(output.fd, output.text);
      isWriting = true;
      testHost.muteStreams(1);
      try {
        return callUnseen(original, this, args);
      } finally {
        isWriting = false;
        testHost.muteStreams(-1);
      }
    }
    defineHidden(owner, key, resembling(original, write));
  }

  fileStarts(): void {
    this.#host.setResting(false);
  }

  fileEnded(): void {
    listTests(this.#host);
    this.#host.setResting(true);
  }
}
