// macOS has no /proc. This runs the portable tests again with a folder mounted over it.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { childEnv, ROOT } from '../helpers/cli.js';

// SWC's binary for Linux does not load without the table of mounts, so a copy of that alone stays.
const SCRIPT = `mounts=$(cat /proc/self/mountinfo) && mount -t tmpfs none /proc && mkdir /proc/self &&
  printf '%s\\n' "$mounts" >/proc/self/mountinfo && exec "$@"`;
const HIDING = ['--mount', 'sh', '-c', SCRIPT, 'sh'];

const withoutProc = (...words) =>
  spawnSync('unshare', [...HIDING, ...words], {
    cwd: ROOT,
    encoding: 'utf8',
    env: childEnv({ WITHOUT_PROC: '1' }),
  });

const skip = withoutProc('true').status !== 0 && 'hiding /proc needs root on Linux';

for (const file of ['test/platforms/portable.test.js', 'test/src/cli/commands/record.test.js']) {
  test(`${file} passes without /proc`, { skip }, () => {
    const { status, stdout, stderr } = withoutProc(process.execPath, file);
    assert.equal(status, 0, stdout + stderr);
  });
}
