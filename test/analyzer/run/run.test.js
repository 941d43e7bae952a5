import assert from 'node:assert/strict';
import { copyFileSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInSlices, runToEnd } from '../../../dist/analyzer/base/task.js';
import { Run } from '../../../dist/analyzer/run/run.js';
import { openTrace } from '../../../dist/src/index.js';
import {
  assertRefused,
  ROOT,
  recordSource,
  rtrace,
  rtraceJson,
  rtraceLines,
  tempFolder,
} from '../../helpers/cli.js';

const descriptors = () => readdirSync('/dev/fd').length;
const countsDescriptors = { skip: !existsSync('/dev/fd') };

function recordIn(files, ...command) {
  const cwd = tempFolder(files);
  const { status } = rtrace(['record', '--', ...command], { cwd });
  return { cwd, status, path: join(cwd, 'trace.rtr') };
}

const TESTS = {
  'lib.mjs': 'export const half = (n) => { const result = n / 2; return result; };',
  'a.test.mjs': `import { test } from 'node:test'; import { half } from './lib.mjs';
    test('passes', () => { half(8); });`,
  'b.test.mjs': `import { test } from 'node:test'; import { half } from './lib.mjs';
    function linesOf(order) { const lines = order.lines; return lines.length; }
    test('fails', () => { half(6); linesOf({}); });`,
};
const recordTests = () => recordIn(TESTS, 'node', '--test', '--test-concurrency=1');
const suite = recordTests();
const [side] = rtraceJson(['info'], suite).related;

test('info speaks for every process', () => {
  const { failed, processes, missing, command, failure, error } = rtraceJson(['info'], suite);
  assert.deepEqual([failed, missing, command.code, error], [true, [], suite.status, undefined]);
  assert.deepEqual(
    processes.map(({ trace, argv, ending }) => [trace, argv[1], ending.code]),
    [
      ['trace.rtr', join(suite.cwd, 'a.test.mjs'), 0],
      [side, join(suite.cwd, 'b.test.mjs'), 1],
    ],
  );
  assert.deepEqual([failure.trace, failure.function], [side, 'linesOf']);
  assert.match(rtrace(['info'], suite).stdout, /Whole run {2}failed: .*exit code 1/);
});

test('--all reads every process, and a name that the first lacks is found in the others', () => {
  const halves = (...flags) =>
    rtraceLines(['query', 'half', '-p', 'n', ...flags], suite).map((row) => [
      row.trace,
      row.values.n,
    ]);
  assert.deepEqual(halves(), [[undefined, 8]]);
  assert.deepEqual(halves('--all'), [
    ['trace.rtr', 8],
    [side, 6],
  ]);
  assert.equal(rtraceJson(['query', 'half', '--all', '--count'], suite).count, 2);
  assert.deepEqual(
    rtraceLines(['history', 'result', '--all'], suite).map(({ value }) => value),
    [4, 3],
  );
  assert.equal(rtraceJson(['query', 'linesOf'], suite).trace, side);
  assert.equal(rtraceJson(['why', 'order'], suite).trace, side);
  assertRefused(rtrace(['query', 'nowhere', '--all'], suite), /no function nowhere/);
  assertRefused(rtrace(['query', 'half', '--all', '--from', '1'], suite), /its own steps/);
});

test('the API follows a failure into another process, as the command does', () => {
  const trace = openTrace(suite.path);
  assert.deepEqual(trace.why(), rtraceJson(['why', suite.path]));
  assert.deepEqual(trace.state('error'), rtraceJson(['state', suite.path, '--at', 'error']));
  assert.deepEqual(JSON.parse(JSON.stringify(trace.info())), rtraceJson(['info', suite.path]));
  assert.throws(() => trace.test('nope'), {
    code: 'no-such-test',
    message: 'No test is named "nope". `trace.info()` lists the tests.',
  });
  trace.close();
});

test('a trace that is gone, or is from another run, is missing', () => {
  const run = recordTests();
  const [name] = rtraceJson(['info'], run).related;
  const check = () => {
    const { failed, missing, tests } = rtraceJson(['info'], run);
    assert.deepEqual([failed, missing, tests.length], [true, [name], 1]);
    assert.match(rtrace(['info'], run).stderr, /1 trace of this run is missing/);
  };
  rmSync(join(run.cwd, name));
  check();
  copyFileSync(join(suite.cwd, side), join(run.cwd, name));
  check();
});

test('a crashed cluster worker is surfaced, although the command ended well', () => {
  const run = recordIn(
    {
      'server.cjs': `const cluster = require('node:cluster');
        function serve(config) { return config.port.toFixed(); }
        if (cluster.isPrimary) cluster.fork(); else serve({});`,
    },
    'node',
    'server.cjs',
  );
  const { failed, processes } = rtraceJson(['info'], run);
  assert.deepEqual(
    [failed, processes.map(({ ending }) => ending.kind)],
    [false, ['exit', 'error']],
  );
  assert.match(rtrace(['info'], run).stdout, /1 other process crashed: server\.cjs/);
  assert.equal(rtraceJson(['state', '--at', 'error'], run).function, 'serve');
});

test('a runner that catches errors in workers still has its failure found', () => {
  const run = recordIn(
    {
      'a.spec.js': `it('a', () => { require('assert').throws(() => { throw new Error('expected'); }); });`,
      'b.spec.js': `it('b', () => { require('assert').strictEqual(1 + 1, 3); });`,
    },
    ...[
      'node',
      join(ROOT, 'node_modules/mocha/bin/mocha.js'),
      '--parallel',
      '-j',
      '2',
      '*.spec.js',
    ],
  );
  const { failed, failure } = rtraceJson(['info'], run);
  assert.deepEqual([failed, failure.file], [true, 'b.spec.js']);
});

test(
  'a run of many traces holds few descriptors, and gives them back',
  countsDescriptors,
  async () => {
    const { trace } = recordSource(
      `import { Worker, isMainThread, threadId } from 'node:worker_threads';
    const work = (id) => id;
    if (isMainThread) for (let i = 0; i < 12; i++) new Worker(new URL(import.meta.url));
    else work(threadId);`,
    );
    const before = descriptors();
    const run = runToEnd(Run.open(trace));
    assert.equal(run.processes.length, 13);
    for (const process of run.processes) runToEnd(run.storeOf(process.trace));
    assert.ok(descriptors() <= before + 5);
    run.close();

    const api = openTrace(trace);
    assert.equal(api.query('work', { all: true }).length, 12);
    assert.equal(api.query('work', { all: true, limit: 3 }).length, 3);
    assert.throws(() => api.test('nope'), { code: 'no-tests' });
    api.close();

    const started = Run.open(trace, 'nope');
    started.next();
    await assert.rejects(runInSlices(started, { signal: AbortSignal.abort() }), {
      name: 'AbortError',
    });
    assert.equal(descriptors(), before);
  },
);
