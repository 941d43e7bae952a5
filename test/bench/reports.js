// Times each report on a trace of about 100 million steps, and two of them on a run of 500 traces.
//
//   node test/bench/reports.js [long] [many]

import { recordSource, rtrace, rtraceJson } from '../helpers/cli.js';

const FIBONACCI = `function fib(n) {
  if (n < 2) return n;
  return fib(n - 1) + fib(n - 2);
}
let sum = 0;
for (let n = 0; n <= 33; n++) sum += fib(n);
sum.missing.field;`;

/** Each worker has a trace and ten tests of its own, as a test file has. One test fails. */
const SUITE = `import assert from 'node:assert';
import { once } from 'node:events';
import { test } from 'node:test';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
const sumTo = (n) => (n === 0 ? 0 : n + sumTo(n - 1));
for (let file = 1; isMainThread && file < 500; file++)
  await once(new Worker(new URL(import.meta.url), { workerData: file, stdout: true }), 'exit');
for (let n = 0; !isMainThread && n < 10; n++) {
  const wrong = workerData === 400 && n === 5 ? 1 : 0;
  test(\`sum \${workerData}.\${n}\`, () => assert.equal(sumTo(n) + wrong, (n * (n + 1)) / 2));
}`;

function time(trace, reports) {
  for (const [command, ...args] of reports) {
    const start = performance.now();
    const { status, stdout, stderr } = rtrace([command, trace, ...args], { timeout: 600_000 });
    if (status !== 0) throw new Error(stderr);
    const seconds = ((performance.now() - start) / 1000).toFixed(1).padStart(6);
    const lines = stdout.trimEnd().split('\n').length;
    console.log(`${[command, ...args].join(' ').padEnd(24)}${seconds} s  ${lines} lines`);
  }
}

function long() {
  const { trace } = recordSource(FIBONACCI);
  console.log(`${rtraceJson(['info', trace]).steps.toLocaleString('en')} steps, already indexed`);
  time(trace, [
    ['calls'],
    ['calls', '--fold'],
    ['recursion'],
    ['loop', 'main.mjs:6'],
    ['profile'],
    ['explain'],
  ]);
}

function many() {
  const { trace } = recordSource(SUITE, { timeout: 600_000 });
  time(trace, [['info'], ['explain'], ['info', '--json']]);
  const { processes, tests } = rtraceJson(['info', trace]);
  console.log(`${processes.length} traces, ${tests.length} tests`);
}

const sections = { long, many };
const chosen = process.argv.slice(2);
for (const name of chosen.length > 0 ? chosen : Object.keys(sections)) sections[name]();
