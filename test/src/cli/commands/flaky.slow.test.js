import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { assertRefused, rtrace, rtraceJson, tempFolder } from '../../../helpers/cli.js';
import { lineOf } from '../../../helpers/stores.js';

/** An untraced package that is true on every third run, as a loaded machine is slow now and then. */
const SOMETIMES = `const fs = require('fs');
fs.appendFileSync(__dirname + '/runs', '.');
module.exports = fs.statSync(__dirname + '/runs').size % 3 === 0;`;

function flaky(source, ...flags) {
  const cwd = tempFolder({
    'app.cjs': source,
    'node_modules/sometimes/index.js': SOMETIMES,
    'node_modules/network/index.js': `exports.fetch = (usual) =>
      new Promise((done) => setTimeout(done, usual && require('sometimes') ? 900 : usual ? 0 : 300));`,
    'node_modules/shuffle/index.js': `module.exports = (list) => require('sometimes') ? list.toReversed() : list;`,
  });
  const result = rtrace(['flaky', '--json', ...flags, '--', 'node', 'app.cjs'], { cwd });
  const traces = readdirSync(cwd).filter((name) => name.includes('.rtr'));
  return { ...result, cwd, traces, diff: result.stdout && JSON.parse(result.stdout) };
}

test('a race is caught, and only its pair is kept', () => {
  const source = `const { fetch } = require('network');
const cache = { user: null };
async function load() {
  await fetch(true);
  cache.user = 'ada';
}
async function greet() {
  await fetch(false);
  return 'hello ' + cache.user;
}
Promise.all([load(), greet()]).then(([, text]) => require('assert').equal(text, 'hello ada'));`;
  const { status, stderr, traces, diff, cwd } = flaky(source);
  assert.deepEqual([status, traces, diff.cause.kind], [1, ['bad.rtr', 'good.rtr'], 'order']);
  const { expression, reads, writes } = diff.cause.race;
  assert.deepEqual([expression, reads.bad.line, writes.bad.line], ['cache.user', 9, 5]);
  assert.match(stderr, /Run 2 of at most 100.*Run 3 failed, after 2 that passed/s);
  assert.deepEqual(
    traces.map((trace) => rtraceJson(['info', trace], { cwd }).failed),
    [true, false],
  );
});

test('a dependence on chance is traced to where the number was drawn', () => {
  const source = `const items = ['a', , ];
const index = Math.floor(Math.random() * 2);
require('assert').ok(items[index]);`;
  const { status, diff } = flaky(source);
  assert.deepEqual([status, diff.cause.bad.line], [1, lineOf(source, 'Math.random')]);
});

test('a dependence on the order of tests names the test that it breaks', () => {
  const { status, diff } = flaky(`const assert = require('node:assert');
const users = [];
const cases = [
  ['starts empty', () => assert.equal(users.length, 0)],
  ['adds', () => assert.ok(users.push('ada'))],
];
for (const [name, body] of require('shuffle')(cases)) require('node:test')(name, body);`);
  assert.deepEqual([status, diff.identical], [1, false]);
  assert.deepEqual(
    diff.outcome.find(({ what }) => what === 'test'),
    { what: 'test', good: 'passed: starts empty', bad: 'failed: starts empty' },
  );
});

test('a command that always passes, always fails or cannot start leaves no pair', () => {
  const passing = flaky('1;', '--runs', '2');
  assert.deepEqual([passing.status, passing.traces, passing.stdout], [0, [], '']);
  assert.match(passing.stderr, /passed in all 2 runs/);
  const failing = flaky('process.exitCode = 1;', '--runs', '2');
  assert.deepEqual([failing.status, failing.traces], [2, []]);
  assert.match(failing.stderr, /failed in all 2 runs/);
  assertRefused(
    rtrace(['flaky', '--', 'no-such-command'], { cwd: tempFolder() }),
    /no script or command/,
  );
});
