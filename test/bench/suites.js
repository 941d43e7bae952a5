// Real Jest and Vitest suites, plain and recorded. It fails unless each test ends the same way in
// both, and is marked in the trace.
//
//   node test/bench/suites.js CHECKOUT... [-- RUNNER'S ARGUMENTS]

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { CLI, childEnv, tempFolder } from '../helpers/cli.js';
import { seconds, table } from './workbench.js';

const words = process.argv.slice(2);
const split = words.includes('--') ? words.indexOf('--') : words.length;
const [checkouts, extra] = [words.slice(0, split), words.slice(split + 1)];

function timed(args, cwd, cache) {
  const start = performance.now();
  const env = childEnv({ RTRACE_CACHE: cache });
  const { stdout } = spawnSync(process.execPath, args, { cwd, env, maxBuffer: 2 ** 30 });
  return { stdout, ms: performance.now() - start };
}

/** rtrace numbers the tests that share a name. */
const keyOf = (file, name, outcome) => `${file} ${name.replace(/( \(\d+\))+$/, '')} ${outcome}`;

function testsIn(report) {
  const tests = JSON.parse(fs.readFileSync(report, 'utf8')).testResults.flatMap((file) =>
    file.assertionResults.map(({ ancestorTitles, title, status }, index) => ({
      file: file.name,
      index,
      name: [...ancestorTitles.filter(Boolean), title].join(' > '),
      outcome: status.replace('pending', 'skipped'),
    })),
  );
  fs.rmSync(report);
  return tests;
}

function measure(cwd) {
  const home = tempFolder();
  const [report, trace, cache] = ['tests.json', 'run.rtr', 'cache'].map((name) => join(home, name));
  const jest = join(cwd, 'node_modules/jest/bin/jest.js');
  const runner = fs.existsSync(jest)
    ? [jest, '--json']
    : [join(cwd, 'node_modules/vitest/vitest.mjs'), 'run', '--reporter=json'];
  runner.push(`--outputFile=${report}`, '--testTimeout=120000', ...extra);

  let expected;
  let latest;
  const suite = (...before) => {
    const { ms } = timed([...before, ...runner], cwd, cache);
    latest = testsIn(report);
    // Some tests put random numbers in their names.
    const results = latest.map(({ file, index, outcome }) => `${file} ${index} ${outcome}`).sort();
    expected ??= results;
    assert.deepEqual(results, expected);
    return ms;
  };
  const recorded = () => suite(CLI, 'record', '-o', trace, '--', process.execPath);
  // The runner has a cache of its own, which may be empty for the first run.
  const [first, cold, second, warm] = [suite(), recorded(), suite(), recorded()];
  const plain = Math.min(first, second);

  const info = timed([CLI, 'info', trace, '--json'], cwd, cache);
  const { tests, processes } = JSON.parse(info.stdout);
  const marked = tests.map(({ file, name, outcome }) => keyOf(resolve(cwd, file), name, outcome));
  const reported = latest.map(({ file, name, outcome }) => keyOf(file, name, outcome));
  assert.deepEqual(marked.sort(), reported.sort());
  fs.rmSync(home, { recursive: true });
  const ratios = [cold, warm].map((ms) => `${(ms / plain).toFixed(1)}×`);
  return [expected.length, processes.length, seconds(plain), ...ratios];
}

const row = table('Whole suites with values, one run of each', [
  'Project',
  'Tests',
  'Traces',
  'Plain',
  'Empty cache',
  'Warm cache',
]);
for (const checkout of checkouts) row([basename(checkout), ...measure(fs.realpathSync(checkout))]);
