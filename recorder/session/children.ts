// Workers and child processes.

import type { Worker } from 'node:worker_threads';
import { defineHidden, deleteProperty, exec, includes, resolve } from '../base/builtins.js';
import { slice, startsWith } from '../base/primordials.js';
import { leaveNote, type RunIdentity } from '../base/run.js';
import { STACK_FLAG } from '../base/settings.js';
import { IMPORT_PRELOAD, RECORDER_FOLDER, RECORDER_URL, REQUIRE_PRELOAD } from '../installation.js';
import type { ServiceClient } from '../service/client.js';
import type { Coverage } from '../transparency/coverage.js';
import { callUnseen } from '../transparency/stack-traces.js';
import { whyUnreached } from './exit-messages.js';
import type { Recording } from './recording.js';

const { subscribe } = process.getBuiltinModule('node:diagnostics_channel');
const PACKAGE_PRELOAD = 'rtrace/record';

function some(words: string[] | undefined, test: (word: string) => boolean): boolean {
  for (let i = 0; words && i < words.length; i++) if (test(`${words[i]}`)) return true;
  return false;
}

/** `rtrace record` gives Node this flag, which the program should neither see nor pass on. */
export function hideStackFlag(): void {
  if (process.execArgv[0] === STACK_FLAG) process.execArgv.shift();
}

/** `fork` passes our flag on, perhaps into a folder from which the package cannot be found. */
export function keepPreloadResolvable(): void {
  const located = (flag: string) => (flag === '--import' ? IMPORT_PRELOAD : REQUIRE_PRELOAD);
  const namesPreload = (name: string) =>
    name === PACKAGE_PRELOAD || (name.startsWith('.') && resolve(name).startsWith(RECORDER_FOLDER));
  const { execArgv } = process;
  for (const flag of ['--import', '--require', '-r']) {
    execArgv.forEach((word, i) => {
      if (execArgv[i - 1] === flag && namesPreload(word)) execArgv[i] = located(flag);
      if (word.startsWith(`${flag}=`) && namesPreload(word.slice(flag.length + 1))) {
        execArgv[i] = `${flag}=${located(flag)}`;
      }
    });
    const options = process.env.NODE_OPTIONS;
    if (!options?.includes(PACKAGE_PRELOAD)) continue;
    process.env.NODE_OPTIONS = options.replace(
      new RegExp(`(?<=(?:^|\\s)${flag}(?:=|\\s+))("?)${PACKAGE_PRELOAD}\\1(?=\\s|$)`, 'g'),
      () => JSON.stringify(located(flag)),
    );
  }
}

interface SpawnOptions {
  args: string[];
  envPairs: string[];
}

/** Up to the value in `NODE_OPTIONS=value command`, where that is certainly an assignment. */
const SETS_OPTIONS =
  /^(?:[^'"`\\]*[;&|])?\s*(?:(?:cross-env|env|export|\w+=[^\s'"`\\]*)\s+)*NODE_OPTIONS=(?![^;&|]*\$\{?NODE_OPTIONS)/;
const QUOTED_PRELOAD = `'--require ${JSON.stringify(REQUIRE_PRELOAD).replaceAll("'", "'\\''")} '`;

/** Many scripts in a package.json set NODE_OPTIONS, as for Jest's ES modules, and would lose us. */
function keepPreloadInScript({ args, envPairs }: SpawnOptions): void {
  const isScript =
    args[1] === '-c' && some(envPairs, (pair) => startsWith(pair, 'npm_lifecycle_event='));
  const start = isScript ? exec(SETS_OPTIONS, args[2])?.[0] : undefined;
  if (start) args[2] = start + QUOTED_PRELOAD + slice(args[2], start.length);
}

/** Says whether this thread has started a process. */
export function watchChildren(run: RunIdentity): () => boolean {
  let hasStarted = false;
  const settings = Object.entries(process.env)
    .filter(([name]) => name.startsWith('RTRACE_'))
    .map(([name, value]) => `${name}=${value}`);
  const isPreload = (word: string) =>
    includes(word, RECORDER_FOLDER) || includes(word, RECORDER_URL);
  const keepsPreload = (pair: string) =>
    startsWith(pair, 'NODE_OPTIONS=') && includes(pair, 'record.cjs');

  subscribe('child_process', (message) => {
    const child = (message as { process: object }).process;
    // Node calls this next, and only once.
    defineHidden(child, 'spawn', (options: SpawnOptions) => {
      deleteProperty(child, 'spawn');
      const { args, envPairs } = options ?? {};
      if (!hasStarted) leaveNote(run, { kind: 'started', text: 'child' });
      hasStarted = true;
      if (args && some(envPairs, keepsPreload)) keepPreloadInScript(options);
      const isLost = !some(args, isPreload) && !some(envPairs, keepsPreload);
      let text = isLost ? whyUnreached('', true) : undefined;
      for (let i = 0; args && i < args.length; i++) text ??= whyUnreached(`${args[i]}`);
      if (text) leaveNote(run, { kind: 'unreached', text });
      // `fork` passes our flag on even with an environment of its own, which lacks our settings.
      if (some(args, isPreload) && !some(envPairs, (pair) => startsWith(pair, 'RTRACE_'))) {
        for (let i = 0; envPairs && i < settings.length; i++)
          envPairs[envPairs.length] = settings[i];
      }
      return callUnseen((child as { spawn(): unknown }).spawn, child, [options]);
    });
  });
  return () => hasStarted;
}

export function watchWorkers(
  recording: Recording,
  service: ServiceClient,
  coverage: Coverage,
): void {
  subscribe('worker_threads', (message) => {
    if (service.isStarting) return;
    const { worker } = message as { worker: Worker };
    const thread = worker.threadId;
    // Only a service that outlives the worker can finish its trace.
    recording.startService();
    worker.once('exit', (code) => {
      if (!service.hasWorkerTraces) return;
      coverage.workerEnded(thread);
      const reason = 'the worker was terminated';
      service.call('close', { thread, end: { kind: 'interrupted', code, reason } });
    });
  });
}
