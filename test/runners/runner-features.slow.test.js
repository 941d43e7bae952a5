// What surrounds a run of Jest or Vitest: coverage, caches, watch mode, memory and the API.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { childEnv, ROOT } from '../helpers/cli.js';
import { PRELOAD_PATH, readRecords, tracedNames } from '../helpers/recorder.js';
import { projectFiles, runTests, tracesOfRun } from '../helpers/runner-project.js';
import { runnerCommand } from '../helpers/runners.js';
import { projectWithTools } from '../helpers/tools.js';

const JEST = { cacheDirectory: 'cache', transform: { '\\.[jt]s$': '@swc/jest' } };

function project(set, files, jest = JEST) {
  return projectWithTools(set, {
    'package.json': JSON.stringify({ jest }),
    'vitest.config.mjs': "export default { cacheDir: 'cache', test: { globals: true } };",
    ...files,
  });
}

function assertPassed({ status, stdout, stderr }) {
  assert.equal(status, 0, stdout + stderr);
}

const COVERED = {
  'stock.js': projectFiles('jest', 'js')['stock.js'],
  'stock.test.js': `import { sign, stock } from './stock.js';
    test('signs', () => expect([sign(2), sign(0), stock(['a']).made]).toEqual([1, 0, 1]));`,
};

for (const [set, provider, ...flags] of [
  ['jest30', 'babel', '--coverageReporters=json-summary'],
  ['jest29', 'v8', '--coverageReporters=json-summary'],
  ['vitest4', 'istanbul', '--coverage.reporter=json-summary'],
  ['vitest5', 'v8', '--coverage.reporter=json-summary'],
]) {
  test(`coverage by ${provider} in ${set}`, () => {
    const cwd = project(set, COVERED);
    const option = set.startsWith('jest') ? '--coverageProvider' : '--coverage.provider';
    const measure = (options) => {
      const run = runTests(set, cwd, ['--coverage', `${option}=${provider}`, ...flags], options);
      assertPassed(run);
      const { total } = JSON.parse(fs.readFileSync(join(cwd, 'coverage/coverage-summary.json')));
      assert.doesNotMatch(run.stderr, /rtrace:/);
      return total;
    };
    // The recorded run is first, so the plain one also shows that the runner's cache has no probes.
    const recorded = measure({ record: [] });
    const total = measure();
    assert.ok(total.statements.pct > 50 && total.statements.pct < 100);
    assert.deepEqual(recorded, total);
  });
}

/** Puts a copy of the package where the project's tests find it, as `npm install` would. */
function installRtrace(cwd) {
  const folder = join(cwd, 'tests/node_modules/rtrace');
  for (const name of ['package.json', 'dist'])
    fs.cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  fs.symlinkSync(
    fs.realpathSync(join(ROOT, 'node_modules')),
    join(folder, 'node_modules'),
    'junction',
  );
}

const capturing = (imports, n, calls) => `${imports}
  const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));
  test('captures', async () => {
    fib(9);
    const { result, trace } = await capture(() => fib(${n}));
    expect([result, trace.query('fib').length]).toEqual([fib(${n}), ${calls}]);
  });`;

for (const [set, imports, flags, env] of [
  ['jest29', 'require', ['--runInBand']],
  ['jest30', 'require', ['--runInBand', '--env=jsdom']],
  ['jest30', 'import', ['--runInBand'], { NODE_OPTIONS: '--experimental-vm-modules' }],
  ['vitest4', 'import', ['--pool=threads']],
  ['vitest5', 'import', ['--pool=vmForks']],
]) {
  test(`capture() by ${imports} in ${set} ${flags.join(' ')}`, () => {
    const line =
      imports === 'import'
        ? "import { capture } from 'rtrace';"
        : "const { capture } = require('rtrace');";
    const cwd = project(
      set,
      {
        'tests/package.json': JSON.stringify({
          type: imports === 'import' ? 'module' : 'commonjs',
        }),
        'tests/five.test.js': capturing(line, 5, 15),
        'tests/six.test.js': capturing(line, 6, 25),
      },
      { ...JEST, transform: {} },
    );
    installRtrace(cwd);
    assertPassed(runTests(set, cwd, flags, { record: [], env }));
  });
}

test('Jest lets go of each context, and reporters are traced only when included', () => {
  const earlier = `const kept = [];
    const { TestEnvironment } = require('jest-environment-node');
    module.exports = class extends TestEnvironment {
      async setup() {
        await super.setup();
        await new Promise(setImmediate);
        gc();
        this.global.alive = kept.filter((ref) => ref.deref()).length;
        this.global.keep = (marker) => void kept.push(new WeakRef(marker));
      }
    };`;
  const file = (n) => `const { work } = require('./work.js');
    test('${n}', async () => { keep(Array.prototype); await work([${n}]); expect(alive).toBeLessThan(3); });`;
  const files = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`${n}.test.js`, file(n)]));
  const cwd = project(
    'jest30',
    {
      ...files,
      'environment.js': earlier,
      'reporter.js': 'module.exports = class { onRunComplete() {} };',
      'work.js': `exports.work = async (list) => {
        list.push(new Map().set(1, jest.fn()));
        jest.fn()(list);
        try { null(); } catch {}
        await Promise.resolve().then(() => {});
      };`,
    },
    {
      ...JEST,
      transform: {},
      testEnvironment: './environment.js',
      reporters: ['default', './reporter.js'],
    },
  );
  const env = { NODE_OPTIONS: '--expose-gc' };
  assertPassed(runTests('jest30', cwd, ['--runInBand'], { record: [], env }));
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), [...Object.keys(files), 'work.js']);
  assertPassed(runTests('jest30', cwd, ['1.test'], { record: ['--include', 'reporter.js'], env }));
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['1.test.js', 'reporter.js', 'work.js']);
});

for (const [set, flags, done] of [
  ['jest30', ['--watchAll', '--no-watchman'], /Ran all test suites/],
  ['vitest4', ['--watch'], /(?:Waiting|Watching) for file changes/],
]) {
  test(`${set} in watch mode runs the edited file`, { timeout: 240_000 }, async (t) => {
    const cwd = project(set, {
      'one.js': 'export const one = 1;',
      'one.test.js': "import { one } from './one.js'; test('one', () => expect(one).toBe(1));",
    });
    const [node, script] = runnerCommand(set);
    const env = childEnv({
      NO_COLOR: '1',
      CI: '',
      NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD_PATH)}`,
    });
    const child = spawn(node, [script, ...flags], { cwd, env });
    const closed = once(child, 'close');
    t.after(() => child.kill() && closed);
    const nextRun = () =>
      new Promise((resolve) => {
        let text = '';
        const read = (chunk) => {
          text += chunk;
          if (done.test(text)) resolve(text);
        };
        child.stdout.on('data', read);
        child.stderr.on('data', read);
      });
    assert.match(await nextRun(), /1 passed/);
    const second = nextRun();
    fs.writeFileSync(join(cwd, 'one.js'), 'export const one = 2;');
    assert.match(await second, /1 failed/);
    child.kill();
    await closed;
    const texts = tracesOfRun(cwd)
      .flatMap((trace) => readRecords(trace).units)
      .filter(({ path }) => basename(path) === 'one.js')
      .map(({ table }) => table.sources[0].text);
    assert.deepEqual(texts.sort(), ['export const one = 1;', 'export const one = 2;']);
  });
}

test('a Jest that gives no events is recorded without marks, and one line says so', () => {
  const files = {
    'one.test.js': "test('one', () => expect(1).toBe(1));",
    'deaf.js': `const { TestEnvironment } = require('jest-environment-node');
      module.exports = function (...args) {
        const get = (self, key) => (key === 'handleTestEvent' ? undefined : self[key]);
        return new Proxy(new TestEnvironment(...args), { get });
      };`,
  };
  const cwd = project('jest30', files, { ...JEST, transform: {}, testEnvironment: './deaf.js' });
  const run = runTests('jest30', cwd, [], { record: [] });
  assertPassed(run);
  assert.equal(run.stderr.match(/^rtrace: .*not marked/gm)?.length, 1, run.stderr);
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['one.test.js']);
});
