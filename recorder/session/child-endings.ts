// Records what a process cannot record of itself: that a signal killed it, that it crashed before
// any traced code ran, or that its watcher stopped it.

import type { ChildProcess } from 'node:child_process';
import { threads } from '../base/builtins.js';
import { isWatcher, newRestart, type RunIdentity, shareRun, watcherOf } from '../base/run.js';
import { wrapMethod } from '../base/wrap.js';
import type { EndHead } from '../format/records.js';
import { callUnseen } from '../transparency/stack-traces.js';
import { latestRunId, noteCommand, noteSignal } from '../writer/trace-file.js';

const { subscribe } = process.getBuiltinModule('node:diagnostics_channel');

type Exit = Pick<EndHead, 'code' | 'signal'>;

/** The signals that watchers send. Shells and tsx turn them into these exit codes. */
function isStop({ code, signal }: Exit): boolean {
  if (signal) return signal === 'SIGINT' || signal === 'SIGTERM' || signal === 'SIGUSR2';
  return code === 130 || code === 143;
}

/** The exit code of a program that its watcher stopped is not a failure. */
export function endingToRecord(run: RunIdentity, ending: EndHead): EndHead {
  const stopped = watcherOf(run.id) !== undefined && ending.kind === 'exit' && isStop(ending);
  return stopped ? { kind: 'interrupted', reason: 'its watcher stopped it' } : ending;
}

/**
 * Whether a process needs a trace though it ran no traced code, as after a syntax error. Without
 * one, its run would look well, or the restart before it would pass for the latest.
 */
export function mustShowCrash(run: RunIdentity, { kind }: EndHead): boolean {
  return kind === 'error' && (watcherOf(run.id) !== undefined || latestRunId(run) === run.id);
}

/** Unlike a listener, this cannot be counted or removed, and runs before any that ends us. */
function beforeExit(child: ChildProcess, listener: (exit: Exit) => void): void {
  wrapMethod(
    (child as unknown as { _handle?: object })._handle ?? {},
    'onexit',
    (original) =>
      function (this: unknown, code: number, signal: string) {
        // A child that was told to stop has not failed.
        if (!child.killed) listener(signal ? { signal } : { code });
        return callUnseen(original, this, [code, signal]);
      },
  );
}

export function watchChildEndings(run: RunIdentity): void {
  if (threads.isMainThread && isWatcher(process.argv)) {
    separateRestarts(run);
    return;
  }
  subscribe('child_process', (message) => {
    const child = (message as { process: ChildProcess }).process;
    beforeExit(child, (exit) => {
      const stopped = watcherOf(run.id) !== undefined && isStop(exit);
      if (exit.signal && !stopped) noteSignal(run, child.pid ?? 0, exit.signal);
    });
  });
}

/** In a watcher: makes each command that it starts a run of its own. */
function separateRestarts(run: RunIdentity): void {
  let next = shareRun(newRestart(run, process.pid));
  subscribe('child_process', (message) => {
    const child = (message as { process: ChildProcess }).process;
    // This child's environment has been copied already.
    const restart = next;
    next = shareRun(newRestart(run, process.pid));
    beforeExit(child, (exit) => {
      if (!isStop(exit)) noteCommand(restart, child.pid ?? 0, { argv: child.spawnargs, ...exit });
    });
  });
}
