import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { openTrace } from '../../../dist/src/index.js';
import {
  assertRefused,
  node,
  PRELOAD,
  rtrace,
  rtraceJson,
  rtraceLines,
} from '../../helpers/cli.js';
import { projectFolder, traceOf } from '../../helpers/reports.js';

const cwd = projectFolder({
  'lib.js': `export function sum(list) {
  let total = 0;
  for (const item of list) total += item;
  return total;
}`,
  'a.test.js': `import assert from 'node:assert';
import { afterEach, describe, it, test } from 'node:test';
import { sum } from './lib.js';
test('first', () => { assert.equal(sum([1]), 1); });
test('adds up', () => { const got = sum([2, 3]); assert.strictEqual(got, 6); });
describe('together', { concurrency: true }, () => {
  for (const n of [10, 20]) {
    it('n' + n, async () => { sum([n]); await new Promise((done) => setTimeout(() => done(sum([n + 1])))); sum([n + 2]); });
  }
  it.skip('skipped', () => {});
  it.todo('to do');
});
test('parent', async (t) => { await t.test('child', async () => { await null; sum(null); }); });
describe('hooked', () => { afterEach(() => { throw new Error('after'); }); it('spoilt', () => {}); });
test('first', () => { console.log(new Error('here').stack, Promise.resolve(1).constructor); });`,
  'b.test.cjs': `const { test } = require('node:test');
const double = (n) => 2 * n;
test('elsewhere', () => { double(4); });`,
});
rtrace(['record', '--', 'node', '--test', '--test-concurrency=1'], { cwd });
const json = (...args) => rtraceJson(args, { cwd });
const lines = (...args) => rtraceLines(args, { cwd });
const firstItems = (rows) => rows.map(({ values }) => values['list[0]']);

test('the runner prints the same under the recorder', () => {
  const run = (...flags) => {
    const { stdout, status } = node([...flags, '--test-reporter=tap', 'a.test.js'], {
      cwd,
      env: { RTRACE_OUT: 'other.rtr' },
    });
    return { status, stdout: stdout.replace(/duration_ms:? [\d.]+/g, '') };
  };
  assert.deepEqual(run('--import', PRELOAD), run());
});

test('info lists the tests of every file, with their outcomes', () => {
  const { tests } = json('info');
  assert.deepEqual(Object.fromEntries(tests.map(({ name, outcome }) => [name, outcome])), {
    first: 'passed',
    'adds up': 'failed',
    'together > n10': 'passed',
    'together > n20': 'passed',
    'together > skipped': 'skipped',
    'together > to do': 'todo',
    parent: 'failed',
    'parent > child': 'failed',
    'hooked > spoilt': 'failed',
    'first (2)': 'passed',
    elsewhere: 'passed',
  });
  for (const name of ['first', 'together > n20']) {
    assert.equal(
      lines('log', '--test', name).length,
      tests.find((found) => found.name === name).steps,
    );
  }
  assert.match(
    rtrace(['info'], { cwd }).stdout,
    /Tests: 4 failed, 5 passed.*\n {2}failed +adds up +\d+ steps/,
  );
});

test('a test that ran beside another has only its own steps', () => {
  assert.deepEqual(
    firstItems(lines('query', 'sum', '--print', 'list[0]', '--test', 'n20')),
    [20, 21, 22],
  );
  assert.deepEqual(
    firstItems(lines('query', 'sum', '--print', 'list[0]', '--test', 'together')).sort(),
    [10, 11, 12, 20, 21, 22],
  );
  assert.equal(
    json('profile', '--test', 'n10').functions.find((found) => found.function === 'sum').calls,
    3,
  );
  assert.deepEqual(
    lines('history', 'total', '--test', 'n20')
      .map(({ value }) => value)
      .filter(Boolean),
    [20, 21, 22],
  );
});

test('--test narrows every command, and keeps step numbers', () => {
  const narrowed = ['--test', 'adds up'];
  const { from, to } = json('info').tests.find(({ name }) => name === 'adds up');
  for (const args of [
    ['log'],
    ['query', '*'],
    ['history', 'total'],
    ['calls'],
    ['loop', 'lib.js:3'],
    ['recursion', '--table', 'sum'],
  ]) {
    const steps = lines(...args, ...narrowed).map(({ step }) => step);
    assert.ok(steps.length > 0 && steps.every((step) => step >= from && step <= to), args[0]);
  }
  assert.equal(rtrace(['query', 'sum', '--count', ...narrowed], { cwd }).stdout.trim(), '1');
  assert.equal(
    rtrace(['query', '*', '--count', ...narrowed], { cwd }).stdout.trim(),
    `${to - from + 1}`,
  );
  assert.equal(json('state', '--at', 'error', ...narrowed).variables.got, 5);
  assert.equal(json('why', 'got', '--at', 'error', ...narrowed).origin.line, 3);
  assert.equal(json('export', ...narrowed).spans, 2);
  const commands = ['restart', 'b sum', 'c', 'p list', 'c', 'p got', 'rc', 'rc', 'p $step'].flatMap(
    (command) => ['-x', command],
  );
  const { stdout } = rtrace(['replay', ...narrowed, ...commands], { cwd });
  assert.match(stdout, new RegExp(`\\[ 2, 3 \\].*\\b5\\n.*\\b${from}\\n$`, 's'));
  assertRefused(rtrace(['state', '--at', '0', ...narrowed], { cwd }), /outside this part/);
});

test('`error` is where the test failed, and explain starts with the first failure', () => {
  const { function: name, line } = json('state', '--at', 'error', '--test', 'child');
  assert.deepEqual([name, line], ['sum', 3]);
  const { failedTests, details } = json('explain');
  assert.deepEqual([failedTests[0], details], ['adds up', ['actual: 5', 'expected: 6']]);
});

test('diff compares one test, whatever the others did', () => {
  const source = `import { test } from 'node:test';
    const half = (n) => n / 2;
    test('varies', () => { half(Number(process.env.GIVEN)); });
    test('steady', () => { half(8); });`;
  const paths = ['2', '4'].map((GIVEN) => traceOf(source, { env: { GIVEN } }).path);
  const identical = (name) => rtraceJson(['diff', ...paths, '--test', name]).identical;
  assert.deepEqual([identical('steady'), identical('varies')], [true, false]);
});

test('a test in another file is found in its own trace', () => {
  assert.equal(lines('calls', 'double', '--test', 'elsewhere')[0].return, 8);
  assert.equal(openTrace(join(cwd, 'trace.rtr')).test('elsewhere').calls('double').length, 1);
});

test('tests are listed without values too', () => {
  const trace = traceOf(
    `import { test } from 'node:test'; test('bad', () => { throw new Error('secret'); });`,
    { env: { RTRACE_VALUES: 'off' } },
  );
  assert.deepEqual(
    trace.tests().map(({ name, outcome }) => [name, outcome]),
    [['bad', 'failed']],
  );
  assert.equal(trace.test('bad').state('error').kind, 'throw');
});

test('bad names', () => {
  assertRefused(rtrace(['log', '--test', 'ads up'], { cwd }), /Did you mean adds up/);
  assertRefused(rtrace(['log', '--test', 'n'], { cwd }), /matches the tests/);
  assertRefused(rtrace(['log', '--test', 'skipped'], { cwd }), /ran no traced code/);
  assertRefused(rtrace(['log', traceOf('1').path, '--test', 'x']), /holds no tests/);
});
