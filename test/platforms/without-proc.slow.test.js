// macOS has no /proc. This runs the portable tests again with an empty folder mounted over it.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { childEnv, ROOT } from '../helpers/cli.js';

const HIDING = [
  '--mount',
  'sh',
  '-c',
  'mount -t tmpfs none /proc && test ! -e /proc/self && exec "$@"',
  'sh',
];
const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];

const withoutProc = (...words) =>
  spawnSync('unshare', [...asRoot, ...HIDING, ...words], {
    cwd: ROOT,
    encoding: 'utf8',
    env: childEnv({ WITHOUT_PROC: '1' }),
  });

const skip = withoutProc('true').status !== 0 && 'this system cannot hide /proc';

for (const file of ['test/platforms/portable.test.js', 'test/src/cli/commands/record.test.js']) {
  test(`${file} passes without /proc`, { skip }, () => {
    const { status, stdout, stderr } = withoutProc(process.execPath, file);
    assert.equal(status, 0, stdout + stderr);
  });
}
