import assert from 'node:assert/strict';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { rtrace } from '../../helpers/cli.js';
import { runnerCommand } from '../../helpers/runners.js';
import { installedTools, projectWithTools } from '../../helpers/tools.js';
import { everythingIn } from '../../helpers/trace-bytes.js';

const SECRET = 'mk93-open-sesame';

/** The file has a name that the recorder does not look for, so it must notice what dotenv does. */
const FILES = {
  'settings.txt': `API_KEY=${SECRET}\n`,
  'worker.cjs': `const key = process.env.API_KEY, given = require('worker_threads').workerData;`,
  'key.test.js': `require('./libraries/node_modules/dotenv').config({ path: 'settings.txt', quiet: true });
test('uses ' + process.env.API_KEY, () => {
  const url = new URL('http://localhost/plain-sight?key=' + process.env.API_KEY);
  console.log(url.href, url.pathname);
  expect({ key: url.searchParams.get('key') }).toEqual({ key: 'other' });
});
test('starts others', async () => {
  const { Worker } = require('worker_threads'), { once } = require('events');
  await once(new Worker('./worker.cjs', { env: process.env, workerData: process.env.API_KEY }), 'exit');
  await once(require('child_process').fork('worker.cjs', [process.env.API_KEY], { env: process.env, execArgv: [] }), 'exit');
});`,
  'libraries/package.json': '{}',
};

for (const [set, ...flags] of [['jest30'], ['vitest4', '--globals']]) {
  test(`what dotenv loads under ${set} is in no trace of the run`, () => {
    const cwd = projectWithTools(set, { ...FILES, 'package.json': '{}' });
    symlinkSync(installedTools('libraries'), join(cwd, 'libraries/node_modules'), 'junction');
    const { stdout, stderr } = rtrace(['record', '--', ...runnerCommand(set), ...flags], { cwd });
    assert.match(stdout + stderr, /1 failed.*1 passed/);
    assert.ok(stdout.includes(SECRET));
    const traces = readdirSync(cwd).filter((name) => name.endsWith('.rtr'));
    const all = traces.map((name) => everythingIn(join(cwd, name))).join();
    assert.equal(new RegExp(`.{0,40}${SECRET}`, 's').exec(all)?.[0], undefined);
    assert.ok(all.includes('uses [redacted]'));
  });
}
