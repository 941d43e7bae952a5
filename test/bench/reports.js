// Times each report on a trace of about 10 million steps: `node test/bench/reports.js`.

import { performance } from 'node:perf_hooks';
import { recordSource, rtrace, rtraceJson } from '../helpers/cli.js';

const { trace } = recordSource(`function fib(n) {
  if (n < 2) return n;
  return fib(n - 1) + fib(n - 2);
}
let sum = 0;
for (let n = 0; n <= 28; n++) sum += fib(n);
sum.missing.field;`);

const REPORTS = [
  ['calls'],
  ['calls', '--fold'],
  ['recursion'],
  ['recursion', '--table', 'fib'],
  ['loop', 'main.mjs:6'],
  ['profile'],
  ['profile', '--lines'],
  ['export'],
  ['explain'],
];

console.log(`${rtraceJson(['info', trace]).steps.toLocaleString('en')} steps, already indexed`);
for (const [command, ...args] of REPORTS) {
  const start = performance.now();
  const { status, stdout, stderr } = rtrace([command, trace, ...args]);
  if (status !== 0) throw new Error(stderr);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  const lines = stdout.trimEnd().split('\n').length;
  console.log(`${[command, ...args].join(' ').padEnd(24)}${seconds.padStart(6)} s  ${lines} lines`);
}
