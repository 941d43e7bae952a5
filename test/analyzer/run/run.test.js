import assert from 'node:assert/strict';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInSlices, runToEnd } from '../../../dist/analyzer/base/task.js';
import { RecordReader } from '../../../dist/analyzer/file/record-reader.js';
import { Run } from '../../../dist/analyzer/run/run.js';
import { encodeRecord } from '../../../dist/recorder/format/encode.js';
import { RecordType } from '../../../dist/recorder/format/records.js';
import { openTrace } from '../../../dist/src/index.js';
import { processName } from '../../../dist/src/text/ending.js';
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
    assertRefused(rtrace(['info', '--test', 'fails'], run), /in the traces that are left/);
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
  const { stdout, stderr } = rtrace(['state', '--json'], run);
  assert.equal(JSON.parse(stdout).trace, undefined);
  assert.match(stderr, /1 other process crashed/);
});

const family = recordIn(
  {
    'child.cjs': `function load(config) { return config.port.toFixed(); }
      if (process.argv[2] === 'crash') load({}); else process.exitCode = 3;`,
    'main.cjs': `for (const word of ['crash', 'crash', 'exit'])
      require('node:child_process').spawnSync(process.execPath, ['child.cjs', word]);`,
  },
  'node',
  'main.cjs',
);
const children = rtraceJson(['info'], family).related;

/** A copy of a run's traces, without the records of `type` in each of `names`. */
function without(run, type, ...names) {
  const cwd = tempFolder({});
  for (const name of readdirSync(run.cwd).filter((name) => name.endsWith('.rtr'))) {
    const bytes = readFileSync(join(run.cwd, name));
    const reader = new RecordReader(join(run.cwd, name));
    const records = [...reader.records()];
    reader.close();
    const kept = records
      .filter((record) => record.type !== type || !names.includes(name))
      .map(({ offset, bodyOffset, bodyLength }) => bytes.subarray(offset, bodyOffset + bodyLength));
    writeFileSync(join(cwd, name), Buffer.concat([bytes.subarray(0, records[0].offset), ...kept]));
  }
  return { cwd };
}

function endedWith(run, ending) {
  const copy = without(run, RecordType.Command, 'trace.rtr');
  const record = encodeRecord(RecordType.Command, { argv: ['start'], ...ending });
  appendFileSync(join(copy.cwd, 'trace.rtr'), record);
  return copy;
}

test('a worker without a script is named by its process', () => {
  const head = { argv: ['node'], cwd: '/', pid: 7, thread: 3 };
  assert.equal(processName({ head }), 'worker 3 of process 7');
});

test('a child that died before its first step does not hide the error of another', () => {
  const run = without(family, RecordType.Chunk, 'trace.rtr', children[0]);
  assert.equal(rtraceJson(['state', '--at', 'error'], run).trace, children[1]);
  assertRefused(rtrace(['query', 'nowhere'], run), /no function nowhere/);
});

test('a failed command whose error no trace holds is mentioned', () => {
  const run = endedWith(recordIn({ 'main.cjs': 'let port = 1;' }, 'node', 'main.cjs'), { code: 1 });
  assert.match(rtrace(['state'], run).stderr, /The command failed \(exit code 1\)/);
});

test("without the command's ending, the first process decides, whichever trace is named", () => {
  const run = without(family, RecordType.Command, 'trace.rtr');
  assert.equal(rtraceJson(['info', children[2]], run).failed, false);
});

test("without the command's ending, a test file that exits badly fails the run", () => {
  const exits = `import { test } from 'node:test'; test('exits', () => { process.exit(1); });`;
  const files = { ...TESTS, 'b.test.mjs': exits };
  const run = recordIn(files, 'node', '--test', '--test-concurrency=1');
  assert.equal(rtraceJson(['info'], without(run, RecordType.Command, 'trace.rtr')).failed, true);
});

test('Ctrl-C to a watcher does not hide the crash of its program', () => {
  const crash = recordIn({ 'main.cjs': 'null.port;' }, 'node', 'main.cjs');
  assert.equal(rtraceJson(['info'], endedWith(crash, { signal: 'SIGINT' })).failed, true);
  assert.equal(rtraceJson(['info'], endedWith(family, { signal: 'SIGINT' })).failed, false);
});

test('damage to another trace that is read is told', () => {
  const run = without(family);
  appendFileSync(join(run.cwd, children[0]), 'rubbish');
  for (const words of [['query', 'load'], ['why', 'config'], ['why']])
    assert.ok(rtrace(words, run).stderr.includes(`${children[0]} is damaged`), words.join(' '));
});

test("a copy of a child's trace is not a process more", () => {
  const run = without(family);
  copyFileSync(join(run.cwd, children[0]), join(run.cwd, 'child.rtr'));
  assert.equal(rtraceJson(['info', 'child.rtr'], run).processes.length, 4);
});

test("a trace's links do not lead out of its folder", () => {
  const run = without(family, RecordType.Related, 'trace.rtr');
  const path = join(run.cwd, 'received', 'trace.rtr');
  mkdirSync(join(run.cwd, 'received'));
  copyFileSync(join(run.cwd, 'trace.rtr'), path);
  appendFileSync(path, encodeRecord(RecordType.Related, { path: `../${children[0]}` }));
  const { processes, missing } = rtraceJson(['info', path]);
  assert.deepEqual([processes.length, missing], [1, [join(run.cwd, children[0])]]);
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
