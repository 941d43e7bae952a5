import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, rtrace, rtraceJson } from '../../helpers/cli.js';
import { FIBONACCI, fibonacci, linesOf, traceOf } from '../../helpers/reports.js';

const trace = traceOf(`${FIBONACCI}function both() { return fib(8) + fib(8); }
async function wait() { await new Promise((done) => setTimeout(done, 20)); return fib(1); }
both();
await wait();`);
const named = (report, name) => report.functions.find((found) => found.function === name);
const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);
const callsOfEight = 2 * fibonacci(9) - 1;

test('calls and steps, with recursion counted once', () => {
  const report = rtraceJson(['profile', trace.path]);
  const fib = named(report, 'fib');
  const calls = 2 * callsOfEight + 1;
  // A call, the `if`, a `return` statement and the return itself.
  assert.deepEqual(
    [fib.calls, fib.primitiveCalls, fib.selfSteps, fib.totalSteps],
    [calls, 3, 4 * calls, 4 * calls],
  );
  assert.equal(named(report, 'both').totalSteps, 3 + 8 * callsOfEight);
  assert.equal(sum(report.functions, 'selfSteps'), rtraceJson(['info', trace.path]).steps);
  assert.ok(Math.abs(sum(report.functions, 'selfMs') - report.ms) < 0.001);
  for (const { selfMs, totalMs } of report.functions)
    assert.ok(selfMs >= 0 && selfMs <= totalMs + 0.001 && totalMs <= report.ms + 0.001);
  assert.equal(named(report, 'wait').calls, 1);
  assert.match(linesOf('profile', trace).at(-1), /Times are those of the recorded run/);
});

test('lines', () => {
  const { lines, steps } = trace.profile({ lines: true });
  const hits = (line) => lines.find((row) => row.line === line).hits;
  const leaves = 2 * fibonacci(9) + 1;
  assert.deepEqual(
    [hits(2), hits(3)],
    [2 * callsOfEight + 1 + leaves, 2 * callsOfEight + 1 - leaves],
  );
  assert.equal(sum(lines, 'selfSteps'), steps);
});

test('callers and callees', () => {
  const counts = (edges) => Object.fromEntries(edges.map((edge) => [edge.function, edge.calls]));
  const { functions } = rtraceJson(['profile', trace.path, '--callers', 'fib']);
  assert.equal(functions.length, 1);
  assert.deepEqual(counts(functions[0].callers), { fib: 2 * callsOfEight - 2, both: 2, wait: 1 });
  assert.deepEqual(
    counts(named(rtraceJson(['profile', '--callees', trace.path]), '<module>').callees),
    { both: 1, wait: 1 },
  );
});

test('sorting on several keys', () => {
  const { functions } = rtraceJson(['profile', trace.path, '--sort', 'calls,name']);
  assert.deepEqual(
    functions.map((found) => found.function),
    ['fib', '<anonymous>', '<module>', 'both', 'wait'],
  );
  assertRefused(rtrace(['profile', trace.path, '--sort', 'size']), /Give keys from: self, total/);
});

test('a function that runs through many blocks without a call has all its steps', () => {
  const turns = 200_000;
  const long = traceOf(`function spin() { for (let i = 0; i < ${turns}; i++); }\nspin();`);
  const report = rtraceJson(['profile', long.path]);
  // The call, the loop's start, a step for each turn, and the return.
  assert.equal(named(report, 'spin').selfSteps, turns + 3);
  assert.equal(report.steps, rtraceJson(['info', long.path]).steps);
});
