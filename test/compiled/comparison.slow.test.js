// The program as written is the answer key for the same program compiled.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compare, observe } from '../helpers/compare-compiled.js';
import { COMPILERS, programs, recordCompiled } from '../helpers/compilers.js';

const files = programs('tuned');
const written = await recordCompiled('none', files);
const key = observe(written.store);

/**
 * A minifier inlines functions and constants, whose variables then exist nowhere. The share that
 * is known, where it is below 98%.
 */
const FLOORS = {
  'tsc-terser': 0.97,
  'babel-terser': 0.97,
  'esbuild-minified': 0.97,
  'swc-minified': 0.88,
  'webpack-minified': 0.55,
};
/** These move the end of a statement into the next, and the map does not show it. */
const MOVES_CODE = ['swc-minified', 'webpack-minified'];

for (const compiler of Object.keys(COMPILERS).filter((name) => name !== 'none')) {
  test(`${compiler} gives the same calls and variables`, async (t) => {
    const { stdout, stderr, store } = await recordCompiled(compiler, files);
    assert.deepEqual({ stdout, stderr }, { stdout: written.stdout, stderr: '' });
    const { known, unknown, wrong, gone, miscounted, places } = compare(key, observe(store));
    const share = known / (known + unknown.length + wrong.length);
    t.diagnostic(`${(share * 100).toFixed(1)}% known; ${gone.length} of ${places} places gone`);
    assert.deepEqual(miscounted, []);
    assert.ok(share >= (FLOORS[compiler] ?? 0.98), JSON.stringify(unknown.slice(0, 10)));
    if (!/minified|terser/.test(compiler)) assert.ok(gone.length <= places / 50, gone.join());
    const todo = MOVES_CODE.includes(compiler) && 'a minifier moved code';
    await t.test('no value is wrong', { todo }, () => assert.deepEqual(wrong, []));
  });
}
