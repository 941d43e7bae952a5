import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, ROOT, tempFolder } from '../helpers/cli.js';

const manyFiles = (folder, length) =>
  Object.fromEntries(Array.from({ length }, (_, i) => [`${folder}/${i}.ts`, '']));

const SOUND = {
  'src/cli/a.ts': `import 'commander'; import('../tui/a.js'); import '../../analyzer/debugger/a.js';`,
  'src/text/a.ts': `import '../../analyzer/heap/a.js'; // import '../cli/a.js';`,
  'analyzer/diff/align/a.ts': `import '../a.js'; import '../../../recorder/format/a.js';`,
  ...manyFiles('recorder/base', 20),
};

/** The exit code, and each complaint up to its reason. */
function check(files) {
  const cwd = tempFolder({ ...SOUND, ...files });
  const { status, stderr } = node([join(ROOT, '.scripts/layout.js')], { cwd });
  const lines = stderr.split('\n\n')[0].split('\n').filter(Boolean);
  return [status, lines.map((line) => line.split(':')[0]).sort()];
}

test('the linter accepts imports that run downward, and twenty files', () => {
  assert.deepEqual(check({}), [0, []]);
});

test('the linter names each import that runs the wrong way, however it is written', () => {
  const cases = [
    ['analyzer/base/a.ts', `import type { A } from '../heap/a.js';`, 'analyzer/heap/a.js'],
    ['analyzer/base/b.ts', `type A = import('../heap/a.js').A;`, 'analyzer/heap/a.js'],
    ['analyzer/diff/a.ts', `export * from '../reports/a.js';`, 'analyzer/reports/a.js'],
    ['analyzer/run/a.ts', `import '../../src/text/a.js';`, 'src/text/a.js'],
    ['analyzer/run/b.ts', `import '../../recorder/base/run.js';`, 'recorder/base/run.js'],
    ['analyzer/run/c.ts', `import 'react/jsx-runtime';`, 'react/jsx-runtime'],
    ['recorder/format/a.cts', `require('../base/a.js');`, 'recorder/base/a.js'],
    ['recorder/hooks/a.ts', `import '../../analyzer/base/a.js';`, 'analyzer/base/a.js'],
    ['src/tui/panes/a.tsx', `<a b={() => import('../../cli/a.js')} />;`, 'src/cli/a.js'],
    ['src/api/a.ts', `import '../../analyzer/query/a.js';`, 'analyzer/query/a.js'],
    ['src/index.ts', `export type { A } from '../analyzer/run/a.js';`, 'analyzer/run/a.js'],
    ['src/cli/b.ts', `import '../../recorder/session/start.js';`, 'recorder/session/start.js'],
  ];
  const expected = cases.map(([file, , imported]) => `${file} imports ${imported}`).sort();
  assert.deepEqual(check(Object.fromEntries(cases)), [1, expected]);
});

test('the linter refuses a crowded folder and an unlisted one', () => {
  assert.deepEqual(check({ ...manyFiles('src/tui/panes', 21), 'analyzer/misc/a.ts': '' }), [
    1,
    ['analyzer/misc has no place in the order', 'src/tui/panes has 21 files'],
  ]);
});
