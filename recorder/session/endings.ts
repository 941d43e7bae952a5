// Notices how the thread ends, without a listener that the program could count or remove.
// There is no signal handler: one would make an endless loop immune to Ctrl-C.

import { printUncaughtHeader } from '../disguise/uncaught-header.js';
import type { EndHead } from '../format/records.js';
import type { ServiceClient } from '../service/client.js';
import { apply, defineHidden, getPrototypeOf, threads } from './builtins.js';
import type { Recording } from './recording.js';
import { resembling, wrapMethod } from './wrap.js';

const internals = process as unknown as { _exiting: boolean };
const { hasUncaughtExceptionCaptureCallback } = process;

/** `finished` is called once, after the first End record. */
export function watchEndings(
  recording: Recording,
  service: ServiceClient,
  finished: (ending: EndHead) => void,
): void {
  let crash: { error: unknown; fromPromise: boolean } | undefined;
  let written: EndHead | undefined;

  function end(code: number): void {
    const kind = crash ? 'error' : 'exit';
    if (written?.kind === kind && written.code === code && !recording.isBehind) return;
    const isFirst = written === undefined;
    written = { kind, code };
    recording.end(written);
    if (!isFirst) return;
    // Code can still run: packages such as signal-exit wrap `emit` outside us.
    recording.runtime?.flushWhenIdle(() => end(exitCode(code)));
    finished(written);
  }

  const exitCode = (fallback: unknown): number => +(process.exitCode ?? (fallback as number)) || 0;

  function afterEvent(args: unknown[], handled: boolean): void {
    if (args[0] === 'uncaughtException' && args[1] === monitored?.error && monitored) {
      recording.runtime?.uncaught(args[1], !handled);
      if (!handled) crash = monitored;
      monitored = undefined;
      // An error in an exit listener: there will be no second `exit` event.
      if (crash && internals._exiting) afterExit(1);
    } else if (args[0] === 'exit' && internals._exiting) {
      afterExit(args[1]);
    }
  }

  function afterExit(code: unknown): void {
    end(exitCode(code));
    if (crash && threads.isMainThread) printUncaughtHeader(recording, crash);
  }

  /** The uncaught error that Node is dealing with. */
  let monitored: typeof crash;

  const prototype = getPrototypeOf(process) as object;
  const inherited = getPrototypeOf(prototype) as NodeJS.EventEmitter;
  function emit(this: unknown, ...args: unknown[]): boolean {
    if (args[0] === 'worker' && args[1] === service.thread) return false;
    if (args[0] === 'uncaughtExceptionMonitor') {
      monitored = { error: args[1], fromPromise: args[2] === 'unhandledRejection' };
      if (hasUncaughtExceptionCaptureCallback()) recording.runtime?.uncaught(args[1], false);
    }
    let handled: boolean | undefined;
    try {
      handled = apply(inherited.emit, this, args) as boolean;
      return handled;
    } finally {
      if (handled !== undefined) afterEvent(args, handled);
      else afterListenerThrew(args[0]);
    }
  }

  /** Node exits at once, with code 7, when a handler of uncaught errors throws. */
  function afterListenerThrew(event: unknown): void {
    if (event === 'exit' && crash) afterExit(1);
    if (monitored && (event === 'uncaughtException' || event === 'uncaughtExceptionMonitor')) {
      recording.runtime?.uncaught(monitored.error, true);
      crash = monitored;
      end(7);
    }
  }
  defineHidden(prototype, 'emit', resembling(inherited.emit, emit));

  wrapMethod(
    process,
    'reallyExit',
    (original) =>
      function (this: unknown, ...args: unknown[]) {
        // A handler of the uncaught error chose to exit, so that error ended the run.
        if (monitored) recording.runtime?.uncaught(monitored.error, true);
        crash ??= monitored;
        end(+(args[0] as number) || 0);
        return apply(original, this, args);
      },
  );

  // Programs raise a signal at themselves to end by it.
  for (const name of ['_kill', 'abort']) {
    wrapMethod(
      process,
      name,
      (original) =>
        function (this: unknown, ...args: unknown[]) {
          if (args[1] !== 0) recording.flush();
          return apply(original, this, args);
        },
    );
  }
}
