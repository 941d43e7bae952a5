// Compilers, test runners and libraries that slow tests put a program through. Each set has a
// package.json and a lock in test/tools/NAME, and is installed on first use, outside the project.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, tempFolder } from './cli.js';

/** The `node_modules` folder that holds the set. */
export function installedTools(name) {
  const source = join(ROOT, 'test/tools', name);
  const lock = fs.readFileSync(join(source, 'package-lock.json'));
  const hash = createHash('sha256').update(lock).digest('hex').slice(0, 12);
  const folder = join(fs.realpathSync(tmpdir()), `rtrace-tools-${name}-${hash}`);
  if (!fs.existsSync(folder)) {
    // Two test files may install at once, so each does it apart and the first to finish wins.
    const draft = fs.mkdtempSync(`${folder}-`);
    fs.cpSync(source, draft, { recursive: true });
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
    const options = { cwd: draft, encoding: 'utf8', shell: process.platform === 'win32' };
    const { status, stderr } = spawnSync('npm', ['ci', ...flags], options);
    if (status === 0 && !fs.existsSync(folder)) fs.renameSync(draft, folder);
    else fs.rmSync(draft, { recursive: true, force: true });
    assert.equal(status, 0, stderr);
  }
  return join(folder, 'node_modules');
}

/** A new folder that holds `files`, and can import the set. */
export function projectWithTools(name, files) {
  const folder = tempFolder(files);
  fs.symlinkSync(installedTools(name), join(folder, 'node_modules'), 'junction');
  return folder;
}
