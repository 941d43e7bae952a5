// What `rtrace record` says when it traced nothing, or less than it was asked to.

import assert from 'node:assert/strict';
import { cpSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, ROOT, rtrace, tempFolder } from '../../../helpers/cli.js';
import { recordIn } from '../../../helpers/recorder.js';

const UNIX = { skip: process.platform === 'win32' };
const TOOL = 'node_modules/tool/index.js';

function said(args, tool = '') {
  const cwd = tempFolder({ 'app.js': 'require("tool");', 'other.js': '', [TOOL]: tool });
  // Under `npm test`, a shell line would be taken for a package's script, which is recorded.
  return rtrace(['record', ...args], { cwd, env: { npm_lifecycle_event: undefined } }).stderr;
}

const spawning = (args) => `require('child_process').spawn(${args})`;

for (const [name, tool, reason, options = {}] of [
  ['a package that ran alone', '', /Node ran no file outside node_modules/],
  ['a failure', 'process.exit(3)', /failed with exit code 3 before it ran a file/],
  ['a kill', 'process.kill(process.pid, "SIGKILL")', /SIGKILL ended the command before/, UNIX],
  [
    'a shell script that sets NODE_OPTIONS',
    spawning('"NODE_OPTIONS=--no-warnings node other.js", { shell: true }'),
    /A script replaced NODE_OPTIONS/,
  ],
  [
    'a tool such as cross-env',
    spawning('process.execPath, ["other.js"], { env: { ...process.env, NODE_OPTIONS: "" } }'),
    /A script replaced NODE_OPTIONS/,
  ],
]) {
  test(`the reason for no trace after ${name}`, options, () => {
    assert.match(said([TOOL], tool), reason);
  });
}

test('the reason for no trace when no Node started', UNIX, () => {
  assert.match(said(['--', 'true']), /No Node loaded the recorder/);
  assert.match(said(['--', process.execPath, '--no-such-flag']), /exit code 9 before any Node had/);
  assert.match(said(['--', 'env', 'NODE_OPTIONS=', 'node', 'app.js']), /replaced NODE_OPTIONS/);
});

test("the reason for no trace is the cause inside SWC's error", () => {
  const home = tempFolder({ 'app.js': '' });
  for (const part of [
    'package.json',
    'dist/recorder',
    'node_modules/@swc/core',
    'node_modules/acorn',
  ])
    cpSync(realpathSync(join(ROOT, part)), join(home, part), { recursive: true });
  const run = () => node(['-r', './dist/recorder/record.cjs', 'app.js'], { cwd: home }).stderr;
  assert.match(run(), /SWC's binary for \w+ on \w+ is not installed/);
  const platform = `${process.platform}-${process.arch}`;
  for (const libc of ['', '-gnu', '-musl', '-msvc'])
    cpSync(
      join(home, 'package.json'),
      join(home, `node_modules/@swc/core/swc.${platform}${libc}.node`),
    );
  assert.match(run(), /SWC's binary failed with ".*swc\./);
});

test('a pattern that matches nothing is reported, and no other', () => {
  const stderr = said(['--include', 'tool,tol', '--exclude', 'src/**', 'app.js']);
  assert.match(
    stderr,
    /^rtrace: --include tol matches nothing.*\nrtrace: --exclude src\/\*\* matches nothing.*\n$/,
  );
  const env = { RTRACE_INCLUDE: 'app.js,absent' };
  const alone = recordIn(tempFolder({ 'app.js': '' }), ['app.js'], { env });
  assert.match(alone.stderr, /^rtrace: RTRACE_INCLUDE absent matches nothing.*\n$/);
});

test('a pattern that only a child matches is not reported', () => {
  const cwd = tempFolder({ 'app.js': 'require("child_process").fork("b.js");', 'b.js': '' });
  assert.equal(rtrace(['record', '--exclude', 'b.js', 'app.js'], { cwd }).stderr, '');
  assert.equal(recordIn(cwd, ['app.js'], { env: { RTRACE_EXCLUDE: 'b.js' } }).stderr, '');
});
