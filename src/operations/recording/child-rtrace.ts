// Runs `rtrace record` or `rtrace compare` for a server, whose own streams carry a protocol.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { errorCode, usageError } from '../../text/problems.js';
import { escapeLines } from '../../text/strings.js';

/** Time for a command to end by itself, once it has been asked to. */
const GRACE_MS = 3000;
const IS_WINDOWS = process.platform === 'win32';

export interface ChildOptions {
  /** The trace that it is to write. */
  trace: string;
  cwd: string;
  env?: NodeJS.ProcessEnv;
  /** Stops the command as Ctrl-C would. */
  signal: AbortSignal;
  /** Gets text that is safe to show. */
  onOutput(text: string, stream: 'stdout' | 'stderr'): void;
}

/** Each recording makes a new file, while an earlier one may still be adding to the old. */
function identityOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false, bigint: true });
  return `${stats?.ino} ${stats?.birthtimeMs}`;
}

/** Signals a process and all that it started. */
function signalTree(pid: number, signal: NodeJS.Signals): void {
  try {
    if (IS_WINDOWS) spawn('taskkill', ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore' });
    else process.kill(-pid, signal);
  } catch {
    // They have all ended.
  }
}

/** No process of the command outlives the promise, or this process. */
export async function runRtrace(
  args: string[],
  { trace, cwd, env, signal, onOutput }: ChildOptions,
) {
  const before = identityOf(trace);
  const child = spawn(process.execPath, [process.argv[1], ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: !IS_WINDOWS,
  });
  const { pid } = child;
  if (pid === undefined) {
    const [error] = await once(child, 'error');
    throw usageError(`Nothing can be run in ${cwd} (${errorCode(error)}). Check that folder.`);
  }
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      onOutput(escapeLines(stripVTControlCharacters(text).replaceAll('\r\n', '\n')), stream);
    });
  }
  const kill = () => signalTree(pid, 'SIGKILL');
  let timer: NodeJS.Timeout | undefined;
  const stop = () => {
    signalTree(pid, 'SIGINT');
    timer = setTimeout(kill, GRACE_MS);
  };
  process.on('exit', kill);
  if (signal.aborted) stop();
  else signal.addEventListener('abort', stop);
  const closed = once(child, 'close');
  await once(child, 'exit');
  // A process that left the group may still hold the pipes.
  if (!IS_WINDOWS) kill();
  clearTimeout(timer);
  timer = setTimeout(() => [child.stdout.destroy(), child.stderr.destroy()], GRACE_MS);
  await closed;
  clearTimeout(timer);
  process.off('exit', kill);
  signal.removeEventListener('abort', stop);
  return {
    wrote: identityOf(trace) !== before,
    code: child.exitCode ?? undefined,
    signal: child.signalCode ?? undefined,
  };
}
