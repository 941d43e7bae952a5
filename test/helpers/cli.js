// Runs the built command line, and records programs with the built recorder.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { problemText, UserError } from '../../dist/src/text/problems.js';

// A test that calls the analyzer directly sees its errors as the command line words them.
Object.defineProperty(UserError.prototype, 'message', {
  get() {
    return problemText(this);
  },
  set(value) {
    Object.defineProperty(this, 'message', { value });
  },
});

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const CLI = join(ROOT, 'dist/src/cli/main.js');
export const PRELOAD = pathToFileURL(join(ROOT, 'dist/recorder/record.js')).href;

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'rtrace-test-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder holding `files` (relative path to text). It goes when the test process ends. */
export function tempFolder(files = {}) {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/**
 * The environment for a child: ours without the test runner's and rtrace's own variables, and
 * without extra certificates, which no child needs and which Node would parse at every start.
 */
export function childEnv(extra = {}) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(RTRACE_|NODE_TEST_CONTEXT$|NODE_EXTRA_CA_CERTS$|FORCE_COLOR$)/.test(name),
  );
  return { ...Object.fromEntries(kept), XDG_CACHE_HOME: join(scratch, 'cache'), ...extra };
}

/** Runs Node, and returns `{ status, signal, stdout, stderr }`. Options are `spawnSync`'s. */
export function node(args, { env, ...options } = {}) {
  return spawnSync(process.execPath, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: childEnv(env),
    ...options,
  });
}

/** Runs `rtrace ...args`. */
export function rtrace(args, options) {
  return node([CLI, ...args], options);
}

/** The objects that `rtrace ...args --json` prints, one a line. Fails on exit code 2. */
export function rtraceLines(args, options) {
  const { status, stdout, stderr } = rtrace([...args, '--json'], options);
  assert.ok(status === 0 || status === 1, stderr);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** The one object that `rtrace ...args --json` prints. */
export function rtraceJson(args, options) {
  const lines = rtraceLines(args, options);
  assert.equal(lines.length, 1);
  return lines[0];
}

/** Checks for exit code 2 and one line on stderr that matches `pattern`. */
export function assertRefused({ status, stderr }, pattern) {
  assert.equal(status, 2, stderr);
  assert.match(stderr, /^rtrace: [^\n]*\n$/);
  assert.match(stderr, pattern);
}

/** Records the program `file`, and returns the process's result with the path `trace`. */
export function recordFile(file, { args = [], env, cwd = ROOT, ...options } = {}) {
  const trace = join(tempFolder(), 'trace.rtr');
  const result = node(['--import', PRELOAD, file, ...args], {
    cwd,
    env: { RTRACE_OUT: trace, ...env },
    ...options,
  });
  return { ...result, trace, cwd };
}

/** Records `source` as the file `name`, in a new folder that also holds `files`. */
export function recordSource(source, { name = 'main.mjs', files, ...options } = {}) {
  return recordFile(name, { cwd: tempFolder({ ...files, [name]: source }), ...options });
}
