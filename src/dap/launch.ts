// What `launch` asks for: a trace, or something to record first.

import { resolve } from 'node:path';
import { runRtrace } from '../operations/recording/child-rtrace.js';
import { usageError } from '../text/problems.js';

const SAID_CHARACTERS = 1000;

export interface Launch {
  trace?: string;
  program?: string;
  args?: string[];
  /** A line for the shell, or the words of a command. */
  command?: string | string[];
  cwd?: string;
  env?: Record<string, string>;
  at?: string | number;
  test?: string;
}

function commandWords({ program, args = [], command }: Launch): string[] | undefined {
  if (program) return [program, ...args];
  if (typeof command !== 'string') return command;
  // On Windows, `rtrace record` gives a single word to the shell by itself.
  return process.platform === 'win32' ? [command] : ['/bin/sh', '-c', command];
}

/** Records if it is asked to, and gives the path of the trace. Aborting keeps what has run so far. */
export async function traceFor(
  launch: Launch,
  signal: AbortSignal,
  show: (text: string, stream: string) => void,
): Promise<string> {
  const cwd = resolve(launch.cwd ?? '.');
  const trace = resolve(cwd, launch.trace ?? 'trace.rtr');
  const words = commandWords(launch);
  if (!words) return trace;
  let said = '';
  // A program is named before `--`, so that one without an extension is still taken for a script.
  const { wrote } = await runRtrace(
    ['record', `--out=${trace}`, ...(launch.program ? [] : ['--']), ...words],
    {
      trace,
      cwd,
      env: launch.env,
      signal,
      onOutput(text, stream) {
        if (stream === 'stderr') said = (said + text).slice(-SAID_CHARACTERS);
        show(text, stream);
      },
    },
  );
  if (!wrote) throw usageError(`Nothing was recorded. ${said.trim().replace(/^rtrace: /gm, '')}`);
  return trace;
}
