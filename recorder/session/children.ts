// Workers and child processes.

import type { Worker } from 'node:worker_threads';
import { PRELOAD, RECORDER_URL } from '../installation.js';
import type { ServiceClient } from '../service/client.js';
import { resolve } from './builtins.js';
import type { Recording } from './recording.js';

const PACKAGE_PRELOAD = 'rtrace/record';

/** `fork` passes our flag on, perhaps into a folder from which the package cannot be found. */
export function keepPreloadResolvable(): void {
  const located = (flag: string) => (flag === '--import' ? `${RECORDER_URL}record.js` : PRELOAD);
  const namesPreload = (name: string) =>
    name === PACKAGE_PRELOAD || (name.startsWith('.') && resolve(name) === PRELOAD);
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

export function watchWorkers(recording: Recording, service: ServiceClient): void {
  const { subscribe } = process.getBuiltinModule('node:diagnostics_channel');
  subscribe('worker_threads', (message) => {
    if (service.isStarting) return;
    const { worker } = message as { worker: Worker };
    const thread = worker.threadId;
    // Only a service that outlives the worker can finish its trace.
    recording.startService();
    worker.once('exit', (code) => {
      if (!service.hasWorkerTraces) return;
      const reason = 'the worker was terminated';
      service.call('close', { thread, end: { kind: 'interrupted', code, reason } });
    });
  });
}
