// The tour behind `npm start`: record a good and a bad run, diff them, and replay the cause.

import './setup.js';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));

function node(args, { succeeds = [0], stdout = 'inherit' } = {}) {
  const result = spawnSync(process.execPath, args, {
    stdio: ['inherit', stdout, 'inherit'],
    encoding: 'utf8',
  });
  if (!succeeds.includes(result.status)) process.exit(result.status || 1);
  return result.stdout;
}

function show(args, options) {
  console.log(`\n$ rtrace ${args.join(' ')}`);
  node([bin.rtrace, ...args], options);
}

const RUNS_DIFFER = { succeeds: [1] };

show(['record', '-o', 'good.rtr', 'samples/checkout/good.js']);
show(['record', '-o', 'bad.rtr', 'samples/checkout/bad.js']);
const diff = ['diff', 'good.rtr', 'bad.rtr'];
show(diff, RUNS_DIFFER);

const { cause } = JSON.parse(
  node([bin.rtrace, ...diff, '--json'], { ...RUNS_DIFFER, stdout: 'pipe' }),
);
const replay = ['replay', 'bad.rtr', '--at', String(cause.bad.step)];
if (process.stdin.isTTY && process.stdout.isTTY) show(replay);
