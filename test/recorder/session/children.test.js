import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { node, PRELOAD, ROOT, tempFolder } from '../../helpers/cli.js';
import {
  assertFilesUnchanged,
  callCount,
  readRecords,
  recordIn,
  tracedNames,
  traceInfo,
} from '../../helpers/recorder.js';

const relatedTo = (trace) => readRecords(trace).related.map((name) => join(dirname(trace), name));
const WORK = 'function work() {}\nfor (let i = 0; i < 100; i++) work();\n';
const REPORT = `${WORK}process.getBuiltinModule('worker_threads').parentPort.postMessage(0);\n`;
const START = 'const worker = new (require("worker_threads").Worker)("./worker.mjs");\n';

for (const [name, main, worker, kind] of [
  ['ends', 'worker.on("exit", console.log);', '', 'exit'],
  ['calls process.exit', 'worker.on("exit", console.log);', 'process.exit(3);', 'exit'],
  ['throws', 'worker.on("error", (e) => console.log(e.stack));', 'null.x;', 'error'],
  ['is terminated', 'worker.on("message", () => worker.terminate());', 'for (;;);', 'interrupted'],
  ['outlives the process', 'worker.on("message", process.exit);', 'for (;;);', 'interrupted'],
]) {
  test(`a worker that ${name} has a whole trace of its own`, () => {
    const { trace } = assertFilesUnchanged({
      'main.cjs': START + main,
      'worker.mjs': REPORT + worker,
    });
    const [own, ...others] = relatedTo(trace);
    assert.deepEqual(others, []);
    assert.match(own, /trace\.\d+-w\d+\.rtr$/);
    assert.deepEqual(relatedTo(own), [trace]);
    assert.equal(callCount(own, 'work'), 100);
    const { complete, ending } = traceInfo(own);
    assert.deepEqual([complete, ending.kind], [true, kind]);
  });
}

test('a worker is recorded under --import, and when the main thread runs only packages', () => {
  const files = { 'node_modules/runner/main.js': START, 'worker.mjs': WORK };
  const { trace } = assertFilesUnchanged(files, { flag: '--import' });
  assert.equal(callCount(trace, 'work'), 100);
});

test('children started at once each get a linked trace, wherever they run', () => {
  const { trace, cwd } = assertFilesUnchanged({
    'main.cjs': `
      const { fork } = require('child_process');
      for (const options of [{}, { cwd: 'elsewhere' }, { cwd: 'elsewhere', env: {} }]) {
        fork(__dirname + '/child.cjs', options);
      }`,
    'child.cjs': WORK,
    'elsewhere/keep': '',
  });
  assert.deepEqual(tracedNames(trace), ['main.cjs']);
  assert.deepEqual(
    relatedTo(trace).map((child) => callCount(child, 'work')),
    [100, 100, 100],
  );
  assert.deepEqual(readdirSync(join(cwd, 'elsewhere')), ['keep']);
});

test('a preload named by its package still loads in a child that runs elsewhere', () => {
  const elsewhere = tempFolder();
  const cwd = tempFolder({
    'main.cjs': `require('child_process').fork(__dirname + '/child.cjs', { cwd: ${JSON.stringify(elsewhere)} });`,
    'child.cjs': 'console.log("child");',
  });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/rtrace'), 'junction');
  for (const [args, env] of [
    [['--import', 'rtrace/record']],
    [['--require=rtrace/record']],
    [[], { NODE_OPTIONS: '--import rtrace/record' }],
  ]) {
    const { stdout, stderr } = node([...args, 'main.cjs'], { cwd, env });
    assert.deepEqual([stdout, stderr], ['child\n', '']);
    assert.equal(relatedTo(join(cwd, 'trace.rtr')).length, 1);
  }
});

test('the test files of one `node --test` share a run', () => {
  const source = 'require("node:test")("passes", () => {});';
  const folder = tempFolder({ 'a.test.cjs': source, 'b.test.cjs': source, 'c.test.cjs': source });
  const { status, stderr, trace } = recordIn(folder, ['--test'], { flag: '--import' });
  assert.deepEqual([status, stderr], [0, '']);
  assert.equal([trace, ...relatedTo(trace)].flatMap(tracedNames).length, 3);
  assert.ok(!existsSync(trace.replace('.rtr', '.old.rtr')));
});

test('a crash is recorded when tsx starts the process and loads the preload after its own', () => {
  const cwd = tempFolder({ 'app.js': 'setTimeout(() => null.x);' });
  node([join(ROOT, 'node_modules/tsx/dist/cli.mjs'), '--import', PRELOAD, 'app.js'], { cwd });
  assert.deepEqual(readRecords(join(cwd, 'trace.rtr')).end, { kind: 'error', code: 1 });
});
