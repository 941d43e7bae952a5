// Notices how the thread ends, without a listener that the program could count or remove.
// There is no signal handler: one would make an endless loop immune to Ctrl-C.

import { defineHidden, pid, threads } from '../base/builtins.js';
import { apply, getPrototypeOf, ownValue } from '../base/primordials.js';
import { beforeMethod, resembling } from '../base/wrap.js';
import type { EndHead } from '../format/records.js';
import type { LastThrow } from '../probes/exceptions.js';
import { DEPTH, state } from '../stream/state.js';
import type { Coverage } from '../transparency/coverage.js';
import { sitesBelow } from '../transparency/stack-traces.js';
import {
  type Crash,
  printHeaderOfThrow,
  printUncaughtHeader,
} from '../transparency/uncaught-header.js';
import { reportUnsettledAwait } from '../transparency/unsettled-await.js';
import type { Recording } from './recording.js';

const internals = process as unknown as { _exiting: boolean; _fatalException: unknown };
const { _fatalException } = internals;
const { hasUncaughtExceptionCaptureCallback } = process;

const UNCAUGHT_ERROR = 1;
/** Node's exit code when a handler of uncaught errors throws. */
const HANDLER_FAILED = 7;

const exitCodeOr = (code: unknown): number => +(process.exitCode ?? (code as number)) || 0;

function isInProcessExit(): boolean {
  const sites = sitesBelow(isInProcessExit, 20);
  for (let i = 0; i < sites.length; i++)
    if (sites[i].getFileName() === 'node:internal/process/per_thread') return true;
  return false;
}

/** What the adapters of test runners are told. */
export interface TestListener {
  /** An End record is about to be written. */
  ending(): void;
  unhandled(error: unknown): void;
  crashed(error: unknown): void;
}

class Endings {
  readonly #recording: Recording;
  readonly #tests: TestListener;
  readonly #coverage: Coverage;
  readonly #finished: (ending: EndHead, error: unknown) => void;
  /** The uncaught error that Node is offering to the program's handlers. */
  #offered: (Crash & { throwBefore: LastThrow | undefined }) | undefined;
  /** The uncaught error that ends the run. */
  #crash: Crash | undefined;
  #written: EndHead | undefined;

  constructor(
    recording: Recording,
    tests: TestListener,
    coverage: Coverage,
    finished: (ending: EndHead, error: unknown) => void,
  ) {
    this.#recording = recording;
    this.#tests = tests;
    this.#coverage = coverage;
    this.#finished = finished;
  }

  beforeEvent(args: unknown[]): void {
    if (args[0] !== 'uncaughtExceptionMonitor') return;
    // A frame that is still open is an ES module's body, whose errors also pass through a promise.
    const fromPromise = args[2] === 'unhandledRejection' || state[DEPTH] > 0;
    const throwBefore = this.#recording.probes?.lastThrow();
    this.#offered = { error: args[1], fromPromise, throwBefore };
    // The callback takes the place of the `uncaughtException` event.
    if (hasUncaughtExceptionCaptureCallback()) this.#settleOffered(false);
  }

  afterEvent(args: unknown[], hadListeners: boolean): void {
    const isUnhandled = args[0] === 'uncaughtException' || args[0] === 'unhandledRejection';
    // With a second listener, the program has taken the error upon itself.
    const isForRunner = isUnhandled && process.listenerCount(args[0] as string) === 1;
    if (args[0] === 'uncaughtException' && this.#offered !== undefined) {
      this.#settleOffered(!hadListeners);
      // It came from an exit listener, so no `exit` event follows.
      if (!hadListeners && internals._exiting) this.#afterExitEvent(UNCAUGHT_ERROR);
    } else if (args[0] === 'exit' && internals._exiting) {
      this.#afterExitEvent(args[1]);
    } else if (args[0] === 'beforeExit' && !hadListeners && threads.isMainThread) {
      // A listener might have found more work.
      reportUnsettledAwait(this.#recording.units);
    }
    if (isForRunner) this.#tests.unhandled(args[1]);
  }

  afterListenerThrew(event: unknown): void {
    if (event === 'exit' && this.#crash) this.#afterExitEvent(UNCAUGHT_ERROR);
    const offered = this.#offered;
    if (!offered || (event !== 'uncaughtException' && event !== 'uncaughtExceptionMonitor')) return;
    this.exit(HANDLER_FAILED);
    const thrown = this.#recording.probes?.lastThrow();
    if (thrown && thrown !== offered.throwBefore && threads.isMainThread) {
      printHeaderOfThrow(this.#recording.units, thrown);
    }
  }

  /** When a handler of an uncaught error exits, that error is what ended the run. */
  exit(code: number): void {
    this.#settleOffered(true);
    this.#end(code);
  }

  #settleOffered(fatal: boolean): void {
    const offered = this.#offered;
    if (offered === undefined) return;
    this.#offered = undefined;
    this.#recording.runtime?.uncaught(offered.error, fatal);
    if (!fatal) return;
    this.#crash = offered;
    this.#tests.crashed(offered.error);
  }

  #afterExitEvent(code: unknown): void {
    const reported = this.#crash;
    this.exit(exitCodeOr(code));
    // Packages such as ts-node take over the report of an uncaught error.
    const isTakenOver = () => internals._fatalException !== _fatalException || isInProcessExit();
    const { units, probes } = this.#recording;
    if (!reported || !threads.isMainThread || isTakenOver()) return;
    printUncaughtHeader(units, reported, probes?.lastThrow());
    // That formatted the error's stack, which is logged.
    this.#end(exitCodeOr(code));
  }

  #end(code: number): void {
    const recording = this.#recording;
    const earlier = this.#written;
    const ending: EndHead = { kind: this.#crash ? 'error' : 'exit', code };
    if (earlier?.kind === ending.kind && earlier.code === code && !recording.isBehind) return;
    this.#written = ending;
    this.#tests.ending();
    recording.end(ending);
    this.#coverage.processEnding();
    if (earlier !== undefined) return;
    // Code can still run: packages such as signal-exit wrap `emit` outside us.
    recording.runtime?.flushWhenIdle(() => this.#end(exitCodeOr(code)));
    this.#finished(ending, this.#crash?.error);
  }
}

/** `finished` is called once, after the first End record. */
export function watchEndings(
  recording: Recording,
  tests: TestListener,
  coverage: Coverage,
  finished: (ending: EndHead, error: unknown) => void,
): void {
  const endings = new Endings(recording, tests, coverage, finished);
  const prototype = getPrototypeOf(process) as object;
  const inherited = getPrototypeOf(prototype) as NodeJS.EventEmitter;
  // An earlier preload, such as tsx's, may have put one in front that never reaches the prototype.
  const own = ownValue(process, 'emit') as typeof inherited.emit | undefined;

  function emit(this: unknown, ...args: unknown[]): boolean {
    endings.beforeEvent(args);
    let hadListeners: boolean | undefined;
    // A `catch` would move the line that Node prints for the listener's error.
    try {
      hadListeners = apply(own ?? inherited.emit, this, args) as boolean;
      return hadListeners;
    } finally {
      if (hadListeners === undefined) endings.afterListenerThrew(args[0]);
      else endings.afterEvent(args, hadListeners);
    }
  }
  defineHidden(own ? process : prototype, 'emit', resembling(own ?? inherited.emit, emit));

  beforeMethod(process, 'reallyExit', (args) => endings.exit(+(args[0] as number) || 0));
  // Programs raise a signal at themselves to end by it. Signal 0 only asks whether a process lives.
  beforeMethod(process, '_kill', (args) => {
    if (args[1] === 0) return;
    recording.flush();
    const target = +(args[0] as number);
    if (target === pid || target === -pid || target === 0) coverage.processEnding();
  });
  beforeMethod(process, 'abort', () => recording.flush());
  beforeMethod(process, 'execve', () => recording.flush());
}
