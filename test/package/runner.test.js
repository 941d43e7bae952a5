import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, ROOT, tempFolder } from '../helpers/cli.js';

const script = (name) => [`.scripts/${name}`, readFileSync(join(ROOT, '.scripts', name))];
const testFile = (body) => `import { test } from 'node:test'; ${body}`;

const cwd = tempFolder({
  ...Object.fromEntries(['test.js', 'test-reporter.js'].map(script)),
  '.scripts/setup.js': '',
  'package.json': '{ "type": "module" }',
  'test/quick.test.js': testFile(`test('a', () => {}); test('b', () => {});`),
  'test/wrong.slow.test.js': testFile(`test('sums', () => { throw new Error('off by one'); });`),
  'test/crash.slow.test.js': `throw new Error('cannot load');`,
  'test/quits.slow.test.js': testFile(`test('a', () => process.exit(0));`),
});

function runTests(...args) {
  const { status, stdout } = node(['.scripts/test.js', ...args], { cwd });
  return { stdout, outcome: [status, stdout.trimEnd().split('\n').at(-1)] };
}

test('slow files run only with --all or when named', () => {
  assert.deepEqual(runTests().outcome, [0, '2 passed, 0 failed']);
  assert.deepEqual(runTests('wrong').outcome, [1, '0 passed, 1 failed']);
});

test('a failed test, a crash and an early exit all fail the run, and are shown', () => {
  const { stdout, outcome } = runTests('--all');
  assert.deepEqual(outcome, [1, '2 passed, 3 failed']);
  assert.match(stdout, /✖ sums .*\nError: off by one/);
  assert.match(stdout, /Error: cannot load/);
});
