// Runs of test suites: several processes, tests that change their outcome, and a runner's report.

import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInSlices, runToEnd } from '../../../dist/analyzer/base/task.js';
import { Run } from '../../../dist/analyzer/run/run.js';
import { diffTraces } from '../../../dist/src/index.js';
import { diff } from '../../../dist/src/operations/diff.js';
import { assertRefused, ROOT, rtrace, rtraceJson, tempFolder } from '../../helpers/cli.js';

const LIBRARY = `export const VERSION = 1;
export function half(n) {
  return Math.ceil(n / 2);
}`;
const HEAD = `import assert from 'node:assert/strict';
import { test } from 'node:test';
`;
const cwd = tempFolder({
  'a.test.mjs': `${HEAD}const stamp = 'a';\ntest('apart', () => assert.ok(stamp));`,
  'b.test.mjs': `${HEAD}import { half } from './library.mjs';
test('halves', () => assert.equal(half(5), 3));
test('was always broken', () => assert.equal(1, 2));`,
});

function record(name, library, ...files) {
  writeFileSync(join(cwd, 'library.mjs'), library);
  rtrace(['record', '-o', name, '--', 'node', '--test', '--test-concurrency=1', ...files], { cwd });
}
record('good.rtr', LIBRARY);
record('again.rtr', LIBRARY);
record('bad.rtr', LIBRARY.replace('= 1', '= 2').replace('ceil', 'floor'));
const json = (...args) => rtraceJson(args, { cwd });
const holder = json('info', 'bad.rtr').related[0];

test("a regression is found in any test file's process, and leads back from the test it broke", () => {
  const { cause, outcome, traces } = json('diff', 'good.rtr', 'bad.rtr');
  assert.deepEqual([cause.bad.file, cause.bad.line], ['library.mjs', 3]);
  assert.deepEqual(outcome, [{ what: 'test', good: 'passed: halves', bad: 'failed: halves' }]);
  assert.equal(traces.bad, holder);
  const { stdout } = rtrace(['diff', 'good.rtr', 'bad.rtr'], { cwd });
  assert.ok(stdout.endsWith(`rtrace replay ${holder} --at ${cause.bad.step}\n`), stdout);
  assert.deepEqual(diffTraces(join(cwd, 'good.rtr'), join(cwd, 'bad.rtr')).cause, cause);
});

test('options apply to whichever process has what they name', () => {
  for (const options of [
    ['--fn', 'half'],
    ['--ignore', 'stamp,VERSION'],
    ['--baseline', 'again.rtr'],
    ['--test', 'halves'],
  ]) {
    const { cause, traces } = json('diff', 'good.rtr', 'bad.rtr', ...options);
    assert.deepEqual([cause.bad.line, traces.bad], [3, holder], options.join(' '));
  }
  assertRefused(rtrace(['diff', 'good.rtr', 'bad.rtr', '--ignore', 'nowhere'], { cwd }), /nowhere/);
});

test('runs are identical only as far as their processes could be compared', () => {
  const verdict = (bad) => {
    const { identical, complete, notCompared } = json('diff', 'good.rtr', bad);
    return [identical, complete, notCompared.join()];
  };
  assert.deepEqual(verdict('again.rtr'), [true, true, '']);
  record('part.rtr', LIBRARY, 'a.test.mjs');
  assert.match(verdict('part.rtr').join(), /^false,false,Only the good run ran b\.test\.mjs/);
  writeFileSync(join(cwd, 'c.test.mjs'), `${HEAD}test('extra', () => {});`);
  record('more.rtr', LIBRARY, 'a.test.mjs', 'c.test.mjs');
  assert.deepEqual(json('diff', 'part.rtr', 'more.rtr').outcome, [
    { what: 'test', good: 'not run: extra', bad: 'passed: extra' },
  ]);
  rmSync(join(cwd, json('info', 'again.rtr').related[0]));
  assert.match(verdict('again.rtr').join(), /^true,false,.*1 other trace of the bad run could not/);
});

test('runs whose commands ended differently are not identical, though their traces are', () => {
  const folder = tempFolder({ 'main.js': 'console.log(1 + 1);' });
  for (const CODE of ['0', '3']) {
    rtrace(['record', '--', 'sh', '-c', 'node main.js; exit $CODE'], {
      cwd: folder,
      env: { CODE },
    });
  }
  const { identical, cause, outcome } = rtraceJson(['diff'], { cwd: folder });
  assert.deepEqual([identical, cause], [false, null]);
  assert.deepEqual(outcome, [{ what: 'ending', good: 'exit code 0', bad: 'exit code 3' }]);
  const { status, stdout } = rtrace(['diff'], { cwd: folder });
  assert.equal(status, 1);
  assert.match(stdout, /^The commands ended differently.*bad +exit code 3/s);
});

test('a comparison reports rising progress, and can be cancelled', async () => {
  const folder = tempFolder({
    'main.js': 'let sum = Number(process.env.START);\nfor (let i = 0; i < 20000; i++) sum += i;',
  });
  for (const START of ['0', '1']) rtrace(['record', 'main.js'], { cwd: folder, env: { START } });
  const [good, bad] = ['trace.old.rtr', 'trace.rtr'].map((name) =>
    runToEnd(Run.open(join(folder, name))),
  );
  const shares = [...diff({ good, bad }, {}, {})];
  assert.ok(shares.length > 20 && shares[0] >= 0 && shares.at(-1) <= 1, shares.join());
  assert.deepEqual(
    shares,
    shares.toSorted((a, b) => a - b),
  );

  const started = diff({ good, bad }, {}, {});
  started.next();
  await assert.rejects(runInSlices(started, { signal: AbortSignal.abort() }), {
    name: 'AbortError',
  });
  assert.equal(runToEnd(diff({ good, bad }, {}, {})).json().cause.bad.line, 1);
  for (const run of [good, bad]) run.close();
});

test('questions about the failure go to the process in which a test failed', () => {
  for (const args of [['why'], ['state'], ['replay', '--at', 'error', '-x', 'when']]) {
    const { status, stdout, stderr } = rtrace([...args, 'bad.rtr'], { cwd });
    assert.equal(status, 0, stderr);
    assert.match(stdout, /b\.test\.mjs:\d/);
    assert.ok(stderr.includes(holder), stderr);
  }
  assert.equal(json('state', 'bad.rtr', '--at', 'end').file, 'a.test.mjs');
});

test("the durations in a runner's report are noise", () => {
  const folder = tempFolder({
    'slow.cjs': `it('waits', () => { require('wait')(); });`,
    'node_modules/wait/index.js': `module.exports = () =>
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(process.env.WAIT));`,
  });
  const mocha = [join(ROOT, 'node_modules/mocha/bin/mocha.js'), '--no-timeouts', 'slow.cjs'];
  for (const WAIT of ['0', '200']) rtrace(['record', ...mocha], { cwd: folder, env: { WAIT } });
  assert.equal(rtraceJson(['diff'], { cwd: folder }).identical, true);
  assert.equal(rtraceJson(['diff', '--strict'], { cwd: folder }).identical, false);
});

test("a test file's binary messages to its runner are not shown as output", () => {
  const folder = tempFolder({
    'a.test.mjs': `${HEAD}test('prints', () => console.log('hello'));
test('fails', async () => { await new Promise((done) => setTimeout(done, 50)); assert.equal(1, 2); });`,
  });
  rtrace(['record', '--', 'node', '--test'], { cwd: folder });
  const { output } = rtraceJson(['explain'], { cwd: folder });
  const replayed = rtrace(['replay', '--at', 'error', '-x', 'output'], { cwd: folder }).stdout;
  assert.deepEqual(output ?? [], []);
  assert.match(replayed, /\(rtrace\) output\nstep \d+ \| hello\n$/);
  assert.match(replayed, /strictly equal: 1 !== 2\n/);
});
