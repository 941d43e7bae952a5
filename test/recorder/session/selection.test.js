import assert from 'node:assert/strict';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { BadSetting, readSettings } from '../../../dist/recorder/base/settings.js';
import { Selection } from '../../../dist/recorder/hooks/selection.js';

const FILES = [
  'app.js',
  'src/a.js',
  'src/a.test.js',
  'test/deep/b.js',
  'node_modules/acorn/dist/acorn.js',
  'node_modules/acorn/node_modules/inner/index.js',
  'node_modules/.pnpm/x@1/node_modules/@scope/x/index.js',
];

function traced(env) {
  const root = resolve('/home/test/project');
  const selection = new Selection({ run: { root }, settings: readSettings(env), matched: [] });
  return FILES.flatMap((file, index) =>
    selection.decide(join(root, file)) === 'trace' ? index : [],
  );
}

for (const [env, expected] of [
  [{}, [0, 1, 2, 3]],
  [{ RTRACE_INCLUDE: 'acorn' }, [0, 1, 2, 3, 4]],
  [{ RTRACE_INCLUDE: 'inner, @scope/x' }, [0, 1, 2, 3, 5, 6]],
  [{ RTRACE_INCLUDE: '@scope/*' }, [0, 1, 2, 3, 6]],
  [{ RTRACE_INCLUDE: 'node_modules/acorn/dist/*.js' }, [0, 1, 2, 3, 4]],
  [{ RTRACE_INCLUDE: '**/node_modules/**' }, [0, 1, 2, 3, 4, 5, 6]],
  [{ RTRACE_INCLUDE: 'node_modules' }, [0, 1, 2, 3, 4, 5, 6]],
  [{ RTRACE_INCLUDE: 'acorn', RTRACE_EXCLUDE: 'acorn' }, [0, 1, 2, 3]],
  [{ RTRACE_EXCLUDE: '*.test.js' }, [0, 1, 3]],
  [{ RTRACE_EXCLUDE: 'test' }, [0, 1, 2]],
  [{ RTRACE_EXCLUDE: './src/,app.js' }, [3]],
  [{ RTRACE_EXCLUDE: '{src,test}/**' }, [0]],
  [{ RTRACE_EXCLUDE: resolve('/home/test/project/src/a.js') }, [0, 2, 3]],
  [{ RTRACE_EXCLUDE: '../project/src/*' }, [0, 3]],
]) {
  test(JSON.stringify(env), () => assert.deepEqual(traced(env), expected));
}

test('brackets and parentheses are plain characters', () => {
  const root = resolve('/work (2)/[x]');
  const files = ['app/(shop)/[id]/page.js', 'app/shop/i/page.js'];
  for (const pattern of ['app/(shop)', '[id]', 'app/(shop)/[id]/*.@(js|ts)', '../[x]/app/*/[id]']) {
    const settings = readSettings({ RTRACE_EXCLUDE: pattern });
    const selection = new Selection({ run: { root }, settings, matched: [] });
    const traced = files.filter((file) => selection.decide(join(root, file)) === 'trace');
    assert.deepEqual(traced, [files[1]], pattern);
  }
});

test('sizes have units, and nonsense is refused', () => {
  const bytes = (size) => readSettings({ RTRACE_MAX_SIZE: size }).maxBytes;
  assert.deepEqual(['2048', '64kb', '1.5 MiB', '1G', ''].map(bytes), [
    2048,
    65_536,
    1_572_864,
    2 ** 30,
    2 ** 31,
  ]);
  for (const env of [
    { RTRACE_MAX_SIZE: 'big' },
    { RTRACE_MAX_SIZE: '-1MB' },
    { RTRACE_MAX_ITEMS: '1.5' },
    { RTRACE_MAX_STRING: '1e9' },
    { RTRACE_VALUES: 'maybe' },
  ]) {
    assert.throws(() => readSettings(env), BadSetting);
  }
});
