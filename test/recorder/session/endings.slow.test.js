import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import { childEnv, tempFolder } from '../../helpers/cli.js';
import {
  assertFilesUnchanged,
  callCount,
  PRELOAD_PATH,
  readRecords,
  recordIn,
  startUntilOutput,
  traceInfo,
} from '../../helpers/recorder.js';

const WORK = 'function work() {}\nfor (let i = 0; i < 100; i++) work();\n';
const BUSY = `function mix(n) { return (n * 48271) % 2147483647; }
let n = 1;
for (let i = 0; i < 1e6; i++) n = mix(n);
console.log(n);`;

for (const [name, source, ending, calls = 100] of [
  ['running out of work', 'process.exitCode = 4;', { kind: 'exit', code: 4 }],
  ['process.exit', 'process.exit(3);', { kind: 'exit', code: 3 }],
  ['an uncaught error', 'throw new Error("x");', { kind: 'error', code: 1 }],
  ['an unhandled rejection', 'Promise.reject(new Error("x"));', { kind: 'error', code: 1 }],
  [
    'a handled error',
    'process.on("uncaughtException", work); null.x;',
    { kind: 'exit', code: 0 },
    101,
  ],
  [
    'an exit listener that exits',
    'process.on("exit", () => { work(); process.exit(5); });',
    { kind: 'exit', code: 5 },
    101,
  ],
  [
    'code that runs after the exit event',
    `const { emit } = process;
     process.emit = function (...args) { const r = emit.apply(this, args); work(); return r; };`,
    { kind: 'exit', code: 0 },
    102,
  ],
  [
    'a changed folder, fake timers and frozen built-ins',
    `process.chdir('/'); Date.now = process.hrtime = setTimeout = process.nextTick = () => { throw 1; };
     for (const o of [Object, Array, Error, Function, Map]) Object.freeze(o), Object.freeze(o.prototype);`,
    { kind: 'exit', code: 0 },
  ],
]) {
  test(`the trace is whole after ${name}`, () => {
    const { trace } = assertFilesUnchanged({ 'main.cjs': WORK + source });
    assert.deepEqual(readRecords(trace).end, ending);
    assert.equal(callCount(trace, 'work'), calls);
  });
}

test('a top-level await that never settles ends with its own code', () => {
  const { trace } = assertFilesUnchanged({ 'main.mjs': `${WORK}await new Promise(() => {});` });
  assert.deepEqual(readRecords(trace).end, { kind: 'exit', code: 13 });
});

const STATES = {
  idle: 'setInterval(() => {}, 1e6);',
  blocked: 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);',
  looping: 'for (;;) require("crypto").pbkdf2Sync("", "", 1000, 8, "sha1");',
};

for (const [state, signal] of [
  ['idle', 'SIGINT'],
  ['looping', 'SIGINT'],
  ['blocked', 'SIGTERM'],
  ['looping', 'SIGKILL'],
]) {
  test(`${signal} ends a program that is ${state}, and its steps are kept`, async () => {
    const cwd = tempFolder({ 'main.cjs': `${WORK}console.log('ready');\n${STATES[state]}` });
    const trace = join(cwd, 'trace.rtr');
    const { child, closed } = await startUntilOutput(['-r', PRELOAD_PATH, 'main.cjs'], { cwd });
    // The program never cooperates, so anything that arrives was written behind its back.
    for (let tries = 0; tries < 200 && traceInfo(trace).steps < 300; tries++) await delay(50);
    child.kill(signal);
    assert.deepEqual(await closed, [null, signal]);
    assert.equal(callCount(trace, 'work'), 100);
    const { complete, ending } = traceInfo(trace);
    assert.deepEqual([complete, ending.kind], [false, 'interrupted']);
  });
}

test('a program that kills itself loses nothing', () => {
  const source = `${WORK}process.kill(process.pid, 'SIGKILL');`;
  assert.equal(callCount(assertFilesUnchanged({ 'main.cjs': source }).trace, 'work'), 100);
});

test('running out of memory keeps the steps', () => {
  const source = `${WORK}const kept = [];\nfor (;;) kept.push(require('lib')());`;
  const folder = tempFolder({
    'main.cjs': source,
    'node_modules/lib.js':
      'module.exports = () => { const a = Array(1e5).fill(0.5); return () => a; };',
  });
  const { status, stderr, trace } = recordIn(folder, ['--max-old-space-size=64', 'main.cjs']);
  assert.notEqual(status, 0);
  assert.match(stderr, /out of memory/);
  assert.equal(callCount(trace, 'work'), 100);
});

test('the size limit ends the recording and not the program', () => {
  const folder = tempFolder({ 'main.cjs': BUSY });
  const run = recordIn(folder, ['main.cjs'], { env: { RTRACE_MAX_SIZE: '20KB' } });
  assert.deepEqual([run.stdout, run.status], ['1263606197\n', 0]);
  assert.match(run.stderr, /^rtrace: .* size limit of 20 KB\. Raise RTRACE_MAX_SIZE[^\n]*\n$/);
  assert.ok(statSync(run.trace).size <= 20 * 1024);
  const { complete, ending, steps } = traceInfo(run.trace);
  assert.deepEqual([complete, ending.kind, steps > 100], [false, 'limit', true]);
});

test('a file that can grow no more ends the recording and not the program', () => {
  const cwd = tempFolder({ 'main.cjs': BUSY });
  const command = [process.execPath, '-r', PRELOAD_PATH, 'main.cjs'];
  const run = spawnSync('sh', ['-c', 'ulimit -f 1000; exec "$@"', 'sh', ...command], {
    cwd,
    env: childEnv(),
    encoding: 'utf8',
  });
  assert.deepEqual([run.stdout, run.status], ['1263606197\n', 0]);
  assert.match(run.stderr, /^rtrace: .* could not be written \(EFBIG[^\n]*\n$/);
  const { chunks, end } = readRecords(join(cwd, 'trace.rtr'));
  assert.deepEqual([chunks.length > 0, end.kind], [true, 'limit']);
});

test('time marks never go back, and show a pause', () => {
  const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);';
  const { trace } = recordIn(tempFolder({ 'main.cjs': `${WORK}${pause}\n${BUSY}` }), ['main.cjs']);
  let words = 0;
  const times = readRecords(trace).chunks.flatMap(({ marks, continues, size }) => {
    words = (continues ? words : 0) + size / 4;
    assert.ok(
      marks.every((mark, i) => i % 2 === 1 || (mark <= words && mark >= (marks[i - 2] ?? 0))),
    );
    return marks.filter((_, i) => i % 2 === 1);
  });
  assert.deepEqual(
    times,
    times.toSorted((a, b) => a - b),
  );
  assert.ok(times.at(-1) - times[0] >= 200_000);
});
