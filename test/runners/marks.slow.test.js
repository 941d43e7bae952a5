// One small suite in each runner's own style. Its marks must tell what the runner reported.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { childEnv, ROOT, rtrace, rtraceJson, rtraceLines, tempFolder } from '../helpers/cli.js';
import { runnerCommand } from '../helpers/runners.js';
import { installedTools, projectWithTools } from '../helpers/tools.js';

const LIB = `function total(prices) {
  if (!prices) throw new RangeError('no prices');
  let sum = 0;
  for (const price of prices) {
    if (price > 100) sum -= 1;
    sum += price;
  }
  return sum;
}
const pause = () => new Promise((done) => setTimeout(done, 5));
async function slowly(n) { total([n]); await pause(); total([n + 1]); await pause(); }
`;
const COMMONJS = { 'lib.js': `${LIB}module.exports = { total, slowly };` };
const MODULE = { 'lib.mjs': `${LIB}export { total, slowly };` };
const REQUIRE = `const { total, slowly } = require('./lib.js');`;
const IMPORT = `import { total, slowly } from './lib.mjs';`;

/** For the runners that have `describe`, hooks and `expect`. */
const specs = ({ beforeAll = 'beforeAll', equal, throws }) => `
it('adds', () => { console.log('logged', 1); ${equal('total([1, 2])', 3)}; });
it('rounds', () => {
  const got = total([200]);
  ${equal('got', 200)};
});
it('refuses', () => { ${throws('() => total()')}; });
xit('later', () => {});
describe('each', () => { beforeEach(() => { total(null); }); it('spoilt', () => {}); });
describe('all', () => { ${beforeAll}(() => { total(0); }); it('unrun', () => {}); });`;
const EXPECT = {
  equal: (a, b) => `expect(${a}).toBe(${b})`,
  throws: (f) => `expect(${f}).toThrow()`,
};
const concurrent = `it.concurrent.each([10, 20])('n%i', (n) => slowly(n));`;
const flaky = `let tries = 0;\nconst flaky = () => { if (total([++tries]) < 2) throw new Error('flaky'); };`;

const COMMON = {
  adds: 'passed',
  rounds: 'failed',
  refuses: 'passed',
  later: 'skipped',
  other: 'passed',
};
const EACH = { 'each > spoilt': 'failed beforeEach' };
const ALL = { 'all > beforeAll hook': 'failed beforeAll' };
const RETRIED = { 'flaky (try 1)': 'retried', flaky: 'passed' };
const CONCURRENT = { n10: 'passed', n20: 'passed' };
const NESTED = { outer: 'passed', 'outer > inner': 'passed', crashes: 'failed' };

const jest = (set, flag) => ({
  runner: 'jest',
  set,
  command: () => [...runnerCommand(set), flag, '--no-cache'],
  files: {
    ...COMMONJS,
    'package.json': '{ "jest": { "transform": {} } }',
    'a.test.js': `${REQUIRE}${specs(EXPECT)}\n${concurrent}`,
    'b.test.js': `${REQUIRE}\n${flaky}\njest.retryTimes(1); it('flaky', flaky); it('other', () => {});`,
    'c.test.js': `${REQUIRE} total();`,
  },
  tests: {
    ...{ ...COMMON, ...EACH, ...ALL, ...RETRIED, ...CONCURRENT },
    'all > unrun': 'failed beforeAll',
    'loading the file': 'failed load',
  },
});

const vitest = (set, ...flags) => ({
  runner: 'vitest',
  set,
  command: () => [...runnerCommand(set), '--globals', ...flags],
  files: {
    ...MODULE,
    'package.json': '{}',
    'a.test.mjs': `${IMPORT}${specs(EXPECT).replace('xit', 'it.skip')}\n${concurrent}`,
    'b.test.mjs': `${IMPORT}\n${flaky}\nit('flaky', { retry: 1 }, flaky); it('other', () => {});`,
    'c.test.mjs': `${IMPORT} total();`,
  },
  tests: {
    ...{ ...COMMON, ...EACH, ...ALL, ...RETRIED, ...CONCURRENT },
    'all > unrun': 'skipped',
    'loading the file': 'failed load',
  },
});

const mocha = (...flags) => ({
  runner: 'mocha',
  command: () => [
    process.execPath,
    join(ROOT, 'node_modules/mocha/bin/mocha.js'),
    '*.test.js',
    ...flags,
  ],
  files: {
    ...COMMONJS,
    'a.test.js': `${REQUIRE} const assert = require('node:assert');${specs({
      beforeAll: 'before',
      equal: (a, b) => `assert.strictEqual(${a}, ${b})`,
      throws: (f) => `assert.throws(${f})`,
    })}`,
    'b.test.js': `${REQUIRE}\n${flaky}\nit('flaky', flaky).retries(1); it('other', () => {});`,
  },
  tests: { ...COMMON, ...EACH, ...ALL, ...RETRIED },
});

const bin =
  (path, ...words) =>
  () => [process.execPath, join(installedTools('runners'), path), ...words];

/** For the runners that give a test an object to assert with. */
const withT = ({ equal, end = '' }) => `
test('adds', ${end}(t) => { console.log('logged', 1); t.${equal}(total([1, 2]), 3); });
test('rounds', ${end}(t) => {
  const got = total([200]);
  t.${equal}(got, 200);
});
test('refuses', ${end}(t) => { t.throws(() => total()); });`;
const nested = `
test('later', { skip: true }, () => {});
test('outer', async (t) => { t.test('inner', async (t) => { t.ok(total([1])); }); });
test('crashes', async () => { await null; total(null); });`;

const CASES = {
  'Jest 29': jest('jest29', '--runInBand'),
  'Jest 30 with workers': jest('jest30', '--maxWorkers=2'),
  'Vitest 1': vitest('vitest1'),
  'Vitest 4 with threads': vitest('vitest4', '--pool=threads'),
  'Vitest 4 without isolation': vitest('vitest4', '--no-isolate', '--maxWorkers=1'),
  'Vitest 5': vitest('vitest5'),
  'Vitest 5 with contexts': vitest('vitest5', '--pool=vmThreads'),
  mocha: mocha(),
  'mocha --parallel': mocha('--parallel', '--jobs=2'),
  jasmine: {
    runner: 'jasmine',
    set: 'runners',
    command: bin('jasmine/bin/jasmine.js', '--random=false', '*.test.js'),
    files: {
      ...COMMONJS,
      'a.test.js': `${REQUIRE}${specs(EXPECT)}`,
      'b.test.js': `it('other', () => {});`,
    },
    tests: { ...COMMON, ...EACH, ...ALL, 'all > unrun': 'failed' },
  },
  ava: {
    runner: 'ava',
    set: 'runners',
    command: bin('ava/entrypoints/cli.mjs', '*.test.mjs'),
    files: {
      ...MODULE,
      'package.json': '{}',
      'a.test.mjs': `${IMPORT} import test from 'ava';${withT({ equal: 'is' })}
test.skip('later', () => {});
for (const n of [10, 20]) test('n' + n, async (t) => { await slowly(n); t.pass(); });`,
      'b.test.mjs': `${IMPORT} import test from 'ava';
test('other', (t) => t.pass());
test.after(() => { total(0); });`,
      'c.test.mjs': `${IMPORT} import test from 'ava';
test.beforeEach(() => { total(null); });
test('spoilt', (t) => t.pass());`,
    },
    tests: {
      ...COMMON,
      ...CONCURRENT,
      spoilt: 'failed beforeEach',
      'afterAll hook': 'failed afterAll',
    },
  },
  tape: {
    runner: 'tape',
    set: 'runners',
    command: bin('tape/bin/tape', '*.test.js'),
    files: {
      ...COMMONJS,
      'a.test.js': `${REQUIRE} const test = require('tape');${withT({ equal: 'equal', end: 'async ' })}${nested}`,
      'b.test.js': `require('tape')('other', (t) => t.end());`,
    },
    tests: { ...COMMON, ...NESTED },
  },
  tap: {
    runner: 'tap',
    set: 'runners',
    command: bin(
      'tap/dist/esm/run.mjs',
      '--disable-coverage',
      '--reporter=tap',
      'a.test.js',
      'b.test.js',
    ),
    files: {
      ...COMMONJS,
      'package.json': '{}',
      'a.test.js': `${REQUIRE} const { test } = require('tap');${withT({ equal: 'equal', end: 'async ' })}${nested}`,
      'b.test.js': `require('tap').test('other', (t) => t.end());`,
    },
    tests: { ...COMMON, ...NESTED },
  },
};

/** Without times, and in no order, since files run side by side. */
const linesOf = (text) =>
  text
    .replace(/ ?\(?[\d.]+ ?(ms|seconds?|s\b)\)?|(process|uuid): .*|[\da-f-]{36}/g, '')
    .split('\n')
    .sort();

for (const [title, { runner, set, command, files, tests }] of Object.entries(CASES)) {
  describe(title, () => {
    let cwd;
    let info;
    const json = (...args) => rtraceJson(args, { cwd });
    const named = (name) => info.tests.find((found) => found.name === name);

    test('every test is marked, and the run ends as it does unrecorded', () => {
      cwd = set ? projectWithTools(set, files) : tempFolder(files);
      const [node, ...words] = command();
      const plain = spawnSync(node, words, { cwd, env: childEnv(), encoding: 'utf8' });
      const { status, stdout, stderr } = rtrace(['record', '--', node, ...words], { cwd });
      assert.equal(status, plain.status);
      assert.doesNotMatch(stderr, /rtrace:/);
      if (runner !== 'jest' && runner !== 'vitest')
        assert.deepEqual(linesOf(stdout), linesOf(plain.stdout));
      info = json('info');
      const outcomes = info.tests.map(({ name, outcome, hook }) => [
        name,
        `${outcome} ${hook ?? ''}`.trim(),
      ]);
      assert.deepEqual(Object.fromEntries(outcomes), tests);
      assert.deepEqual([...new Set(info.tests.map((found) => found.runner))], [runner]);
      assert.match(
        `${named('rounds').file} ${named('other').file}`,
        /^a\.test\.m?js b\.test\.m?js$/,
      );
      assert.deepEqual([info.failed, info.missing], [true, []]);
      assert.deepEqual(
        info.processes.filter(({ ending }) => ending.kind !== 'exit'),
        [],
      );
      const beside = readdirSync(cwd).filter((name) => /^trace\.\d/.test(name));
      if (runner === 'jest' || runner === 'vitest') assert.deepEqual(beside, []);
    });

    test('the failure is at the assertion, and leads to the line that is wrong', () => {
      assert.deepEqual([named('rounds').actual, named('rounds').expected], [199, 200]);
      const { line, variables } = json('state', '--at', 'error', '--test', 'rounds');
      assert.deepEqual([line, variables.got], [5, 199]);
      assert.notEqual(variables.$error?.type, 'unknown');
      const { suspects } = json('explain', '--test', 'rounds');
      assert.deepEqual([suspects[0].line, suspects[0].failed, suspects[0].passed], [5, 1, 0]);
      // Whichever failure comes first, it is not the error that `refuses` expected.
      const { trace, step } = info.failure;
      const holders = info.tests.filter(
        (found) => found.trace === trace && found.from <= step && step <= found.to,
      );
      assert.ok(holders.some(({ outcome }) => outcome === 'failed'));
    });

    test('a test has its own steps and output', () => {
      const printed = rtraceLines(['query', 'output /logged/', '--test', 'adds'], { cwd });
      assert.equal(printed.length, 1);
      if (!tests.n20) return;
      const calls = rtraceLines(['query', 'total', '--print', 'prices[0]', '--test', 'n20'], {
        cwd,
      });
      assert.deepEqual(
        calls.map(({ values }) => values['prices[0]']),
        [20, 21],
      );
    });
  });
}

const ODD = `const mocks = globalThis.vi ?? jest;
it('mocks', () => {
  const send = mocks.fn().mockName('send');
  send('a');
  send('b');
  expect(send).toHaveBeenCalledWith('c');
});
it('goes on', () => {
  if (expect.soft) expect.soft(1).toBe(2); else expect(1).toMatchInlineSnapshot('2');
  expect(2).toBe(2);
});
it('slow', () => new Promise(() => {}), 20);`;

for (const [set, ...flags] of [['jest30'], ['vitest4', '--globals']]) {
  test(`${set}: mocks, assertions that do not throw, and time limits`, () => {
    const cwd = projectWithTools(set, { 'package.json': '{}', 'a.test.js': ODD });
    const { stderr } = rtrace(['record', '--', ...runnerCommand(set), ...flags], { cwd });
    assert.match(stderr, /rtrace: a test ran out of time\. .* --testTimeout=MS/);
    const { stdout } = rtrace(['state', '--at', 'error'], { cwd });
    assert.ok(
      stdout.includes("send = [Function: send] { 'mock.calls': [ [ 'a' ], [ 'b' ] ] }"),
      stdout,
    );
    assert.equal(rtraceJson(['state', '--at', 'error', '--test', 'goes on'], { cwd }).line, 9);
  });
}
