// Records a program and opens it through the public API.

import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { openTrace } from '../../dist/src/index.js';
import { ROOT, recordSource, rtrace, tempFolder } from './cli.js';

export function traceOf(source, options) {
  return openTrace(recordSource(source, options).trace);
}

/** The lines that a command prints about a trace. Fails unless it exits with 0. */
export function linesOf(command, trace, ...args) {
  const { status, stdout, stderr } = rtrace([command, trace.path, ...args]);
  assert.equal(status, 0, stderr);
  return stdout.trimEnd().split('\n');
}

/** A folder of ES modules in which `rtrace` can be imported. */
export function projectFolder(files) {
  const folder = tempFolder({ 'package.json': '{ "type": "module" }', ...files });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/rtrace'), 'junction');
  return folder;
}

export const FIBONACCI = `function fib(n) {
  if (n < 2) return n;
  return fib(n - 1) + fib(n - 2);
}
`;

export const fibonacci = (n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2));
