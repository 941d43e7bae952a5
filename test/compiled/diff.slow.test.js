// `rtrace diff` between a program as written and the same program compiled.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { COMPILERS, programs, recordCompiled } from '../helpers/compilers.js';
import { assertCause, diffTraces, edited, summaries } from '../helpers/diff.js';

const FAULT = 'this.width + this.height';
const files = programs('tuned');
const faulty = edited(files['classes.js'], 'this.width * this.height', FAULT);
const record = async (compiler, changed) =>
  (await recordCompiled(compiler, { ...files, ...changed })).store;
const written = await record('none');
const writtenWithFault = await record('none', { 'classes.js': faulty });

function assertFound(good, bad) {
  const diff = diffTraces(good, bad);
  assertCause(diff, 'bad', faulty, FAULT);
  assert.deepEqual([diff.cause.bad.file, diff.cause.guessed], ['src/classes.js', false]);
}

for (const compiler of Object.keys(COMPILERS)) {
  const skip =
    compiler === 'webpack-minified' && 'its map leaves out the functions that it inlines';
  test(`${compiler}: there is no difference, and a planted fault is found`, { skip }, async () => {
    const compiled = await record(compiler);
    assert.deepEqual(summaries(diffTraces(written, compiled)), []);
    assertFound(compiled, writtenWithFault);
  });
}

for (const compiler of ['tsc-es5', 'vite-runner', 'esbuild-minified']) {
  test(`${compiler}: a fault in the compiled program is found`, async () => {
    assertFound(written, await record(compiler, { 'classes.js': faulty }));
  });
}
