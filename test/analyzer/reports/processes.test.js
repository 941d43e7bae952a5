// Reports on a run of several processes.

import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runToEnd } from '../../../dist/analyzer/base/task.js';
import { API } from '../../../dist/src/api/ask.js';
import { openTrace } from '../../../dist/src/index.js';
import { calls } from '../../../dist/src/operations/calls.js';
import { flameChart } from '../../../dist/src/operations/export.js';
import { loop } from '../../../dist/src/operations/loop.js';
import { recursionTable } from '../../../dist/src/operations/recursion.js';
import { openRun } from '../../../dist/src/operations/run.js';
import { recordSource, rtrace, tempFolder } from '../../helpers/cli.js';
import { FIBONACCI, fibonacci, linesOf, traceOf } from '../../helpers/reports.js';

const parentOf = (rest) => `import { spawnSync } from 'node:child_process';
  const child = (...args) => spawnSync(process.execPath, [...process.execArgv, 'child.mjs', ...args]);
  ${rest}`;
const callsOfFib = (n) => 2 * fibonacci(n + 1) - 1;

const family = traceOf(parentOf('child(2); child(4);'), {
  files: {
    'child.mjs': `${FIBONACCI}const n = Number(process.argv[2]); fib(n);
      if (n > 2)
        for (let i = 0; i < 3; i++) process.title;`,
  },
});
const [parent, first, second] = family.info().processes.map(({ trace }) => trace);
const tracesOf = (rows) => [...new Set(rows.map(({ trace }) => trace))];

test('with all, rows come from every process and name their trace', () => {
  assert.deepEqual(tracesOf(family.calls()), [undefined]);
  assert.deepEqual(tracesOf(family.calls(undefined, { all: true })), [parent, first, second]);
  const counts = ({ functions }) =>
    functions.filter((row) => row.function === 'fib').map(({ trace, calls }) => [trace, calls]);
  const expected = [
    [first, callsOfFib(2)],
    [second, callsOfFib(4)],
  ];
  assert.deepEqual(counts(family.recursion()), []);
  assert.deepEqual(counts(family.recursion({ all: true })), expected);
  assert.deepEqual(counts(family.profile({ all: true, sort: 'calls' })), expected.reverse());
});

test('a function or file that the first trace lacks is found in the others', () => {
  const total = callsOfFib(2) + callsOfFib(4);
  assert.equal(family.calls('fib').length, total);
  assert.equal(family.recursionTable('fib').length, total);
  assert.equal(family.log({ fn: 'fib' }).filter(({ kind }) => kind === 'call').length, total);
  const iterations = family.loop('child.mjs:7');
  assert.deepEqual([iterations.length, tracesOf(iterations)], [4, [second]]);
  assert.throws(() => family.calls('fob'), /no function fob/);
});

test('text names the trace, and several traces share one table, diagram and limit', () => {
  const tree = linesOf('calls', family, 'fib', '--depth', '1');
  assert.deepEqual(
    tree.map((line) => line.replace(/ +\d+ +/, ' ')),
    [`${first} fib(2) → 1`, `${second} fib(4) → 3`],
  );
  assert.match(linesOf('calls', family, 'fib', '--limit', '4').at(-1), /^Cut after 4 rows/);
  const csv = linesOf('recursion', family, '--table', 'fib', '--all', '--format', 'csv');
  assert.equal(csv[0], 'trace,step,depth,n,return value,called by');
  assert.equal(csv.length, 1 + callsOfFib(2) + callsOfFib(4));
  const dot = linesOf('calls', family, '--all', '--format', 'dot');
  const ids = dot.flatMap((line) => /^ {2}(\w+) \[label/.exec(line)?.[1] ?? []);
  assert.equal(new Set(ids).size, 3 + family.calls(undefined, { all: true }).length);
  assert.equal(dot.filter((line) => line.startsWith('digraph')).length, 1);
});

function recordCommand(files, ...command) {
  const cwd = tempFolder(files);
  const { status } = rtrace(['record', '--', process.execPath, ...command], { cwd });
  return { status, path: join(cwd, 'trace.rtr') };
}
const explained = (path) => JSON.parse(openTrace(path).explain({ format: 'json' }));

test('explain finds the error that an untraced runner caught in one of its workers', () => {
  const { status, path } = recordCommand(
    {
      'node_modules/runner/main.mjs': `import { spawnSync } from 'node:child_process';
        const [, self, file] = process.argv;
        if (file) try { (await import('../../' + file)).default(); } catch {}
        else {
          for (const file of ['a.mjs', 'b.mjs']) spawnSync(process.execPath, [self, file]);
          process.exitCode = 3;
        }`,
      'a.mjs': 'export default () => 1;',
      'b.mjs': 'export default () => { throw new Error("two is not three"); };',
    },
    'node_modules/runner/main.mjs',
  );
  const { summary, error } = explained(path);
  assert.equal(summary, `The command failed: exit code ${status}`);
  assert.deepEqual([error.file, error.message], ['b.mjs', 'Error: two is not three']);
});

test('explain says that the command failed when nothing was thrown', () => {
  const { path } = recordCommand(
    {
      'node_modules/runner/main.mjs': `import { spawnSync } from 'node:child_process';
        spawnSync(process.execPath, ['a.mjs']);
        process.exitCode = 4;`,
      'a.mjs': 'const isRight = 1 + 1 === 3;',
    },
    'node_modules/runner/main.mjs',
  );
  const { summary, notes } = explained(path);
  assert.equal(summary, 'The command failed: exit code 4');
  assert.match(notes.join(), /No error in traced code/);
});

test('explain shows a crashed child, and says when its trace is gone', () => {
  const { trace } = recordSource(parentOf('child();'), { files: { 'child.mjs': 'null.x;' } });
  const { summary, error } = explained(trace);
  assert.deepEqual(
    [summary, error.file],
    ['An uncaught error ended another process of the run', 'child.mjs'],
  );
  rmSync(openTrace(trace).info().processes[1].trace);
  assert.match(explained(trace).notes[0], /1 trace of this run is missing/);
});

test('a long scan that finds few rows still yields, so that it can be cancelled', () => {
  const { trace } = recordSource(`function rare() {} function often() {}
    for (let i = 0; i < 1; i++) {
      for (let j = 0; j < 40000; j++) often();
    }
    rare();`);
  const run = runToEnd(openRun(trace, {}, API));
  const scans = [
    calls(run, { pattern: 'rare' }, API).lines(),
    calls(run, { pattern: 'rare', postOrder: true }, API).rows(),
    recursionTable(run, { table: 'rare' }, API).rows(),
    loop(run, { place: '2' }, API).rows(),
    flameChart(run, {}, API),
  ];
  for (const scan of scans) {
    const shares = [...scan].filter((item) => typeof item === 'number');
    assert.ok(new Set(shares).size >= 4 && shares.every((share) => share >= 0 && share <= 1));
  }
});
