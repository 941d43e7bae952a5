// Passes each signal on to the command exactly once.
//
// One that was sent to our whole process group, as by Ctrl-C, has reached the command already. Node
// does not say how a signal was sent, so a small shell waits in the group, and is asked whether it
// got one too. It also takes the command along if we are killed outright.

import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { isatty } from 'node:tty';

const NAMES = ['INT', 'QUIT', 'TERM', 'HUP', 'USR1', 'USR2', 'ALRM'];
const WITNESS = `for name in ${NAMES.join(' ')}; do trap "woken=1; echo got SIG$name" $name; done
while read question || [ "$woken" ]; do woken=; echo "$question"; done
kill -KILL $0`;

function listen(signals: string[], listener: (signal: NodeJS.Signals) => void): () => void {
  for (const signal of signals) process.on(signal, listener);
  return () => {
    for (const signal of signals) process.off(signal, listener);
  };
}

/** The result stops it, and must be called as soon as the child has ended. */
export function passSignals(child: ChildProcess): () => void {
  // Windows tells every process of the console, and has no way to signal just one.
  if (process.platform === 'win32') return listen(['SIGINT', 'SIGBREAK'], () => {});

  const witness = spawn('/bin/sh', ['-c', WITNESS, String(child.pid)], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {},
  });
  let isThere = witness.pid !== undefined;
  const seen = new Set<string>();
  witness.on('error', () => {}).stdin.on('error', () => {});
  witness.on('exit', () => {
    isThere = false;
  });
  createInterface({ input: witness.stdout }).on('line', (line) => {
    const [verb, signal] = line.split(' ');
    if (verb === 'got') seen.add(signal);
    if (verb === 'asked' && !seen.delete(signal)) child.kill(signal as NodeJS.Signals);
  });
  const stop = listen(
    NAMES.map((name) => `SIG${name}`),
    (signal) => {
      if (isThere) witness.stdin.write(`asked ${signal}\n`);
      else if (!/INT|QUIT/.test(signal) || ![0, 1, 2].some(isatty)) child.kill(signal);
    },
  );
  return () => {
    stop();
    witness.kill('SIGKILL');
  };
}
