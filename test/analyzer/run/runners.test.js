// What is said when a run of tests ends. The real runners are in test/runners.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newRun } from '../../../dist/recorder/base/run.js';
import { traceWritten } from '../../../dist/recorder/session/exit-messages.js';
import { recordSource, rtraceJson } from '../../helpers/cli.js';

test('a runner that is new and lacks its hooks gets one line, and a run without marks', () => {
  const run = (version) =>
    recordSource(`require('tape')(() => console.log('ran'));`, {
      name: 'main.cjs',
      files: {
        'node_modules/tape/package.json': JSON.stringify({ version }),
        'node_modules/tape/index.js': 'module.exports = (body) => body();',
      },
    });
  const { stdout, stderr, status, trace } = run('99.0.0');
  assert.deepEqual([stdout, status], ['ran\n', 0]);
  assert.match(stderr, /^rtrace: [^\n]*this version of tape[^\n]*not marked[^\n]*\n$/);
  const { tests, calls } = rtraceJson(['info', trace]);
  assert.deepEqual([tests, calls], [[], 2]);
  assert.equal(run('5.0.0').stderr, '');
});

test('a failed hook of node:test is told from a failed test', () => {
  const { trace } = recordSource(`import { afterEach, before, describe, it } from 'node:test';
    describe('each', () => { afterEach(() => { throw new Error('late'); }); it('spoilt', () => {}); });
    describe('all', () => { before(() => { throw new Error('early'); }); it('unrun', () => {}); });`);
  assert.deepEqual(
    rtraceJson(['info', trace]).tests.map(({ name, file, hook, error }) => [
      name,
      file,
      hook,
      error,
    ]),
    [
      ['each > spoilt', 'main.mjs', 'afterEach', 'Error: late'],
      ['all > beforeAll hook', 'main.mjs', 'beforeAll', 'Error: early'],
    ],
  );
});

test('the closing line names the failed tests, as text', () => {
  assert.equal(
    traceWritten(newRun('none.rtr'), 2048, ['a > b', '\x1b[2Jc', 'd', 'e']),
    'wrote none.rtr (2 KB). 4 tests failed: "a > b", " [2Jc", "d" and 1 more. See why with: rtrace replay none.rtr',
  );
});
