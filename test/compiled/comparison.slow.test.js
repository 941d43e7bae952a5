// The program as written is the answer key for the same program compiled. Faults were mended on
// the tuned sets. `untuned` gives the figures of docs/compiled.md, so a program that leads to a
// change must move out of it.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compare, observe } from '../helpers/compare-compiled.js';
import { COMPILERS, programs, recordCompiled } from '../helpers/compilers.js';

/**
 * A minifier inlines functions and constants, whose variables then exist nowhere. The share that
 * is known, where it is below 98%.
 */
const FLOORS = {
  'tsc-terser': 0.96,
  'babel-terser': 0.96,
  'swc-minified': 0.88,
  'webpack-minified': 0.55,
};

for (const set of ['tuned', 'tuned-apps', 'untuned']) {
  const files = programs(set);
  const written = await recordCompiled('none', files);
  const key = observe(written.store);

  for (const compiler of Object.keys(COMPILERS).filter((name) => name !== 'none')) {
    test(`${set}: ${compiler} gives the same calls and variables`, async (t) => {
      const { stdout, stderr, store } = await recordCompiled(compiler, files);
      assert.deepEqual({ stdout, stderr }, { stdout: written.stdout, stderr: '' });
      const { known, unknown, wrong, gone, miscounted, places } = compare(key, observe(store));
      const all = known + unknown.length + wrong.length;
      const percent = ((known / all) * 100).toFixed(1);
      t.diagnostic(`${percent}% of ${all} known; ${gone.length} of ${places} places gone`);
      assert.deepEqual({ wrong, miscounted }, { wrong: [], miscounted: [] });
      assert.ok(known / all >= (FLOORS[compiler] ?? 0.98), JSON.stringify(unknown.slice(0, 10)));
      if (!/minified|terser/.test(compiler)) assert.ok(gone.length <= places / 50, gone.join());
    });
  }
}
