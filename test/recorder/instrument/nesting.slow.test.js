// Generated code can nest past what SWC survives, or past what V8 parses once probes are in it.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { node, recordSource, rtraceJson } from '../../helpers/cli.js';

const nested = (open, core, close, depth) => open.repeat(depth) + core + close.repeat(depth);
const PRELUDE = 'let n = 1; const o = { f() { return o; }, n }; const g = [(x) => x][0];';

const SHAPES = {
  'operators, under the limit': [`n${' + n'.repeat(30_000)}`, true],
  'operators, over the limit': [`n${' + n'.repeat(100_000)}`, false],
  'a chain of calls': [`o${'.f()'.repeat(1000)}.n`, true],
  'nested arrays': [`${nested('[', 'n', ']', 1500)}.length`],
  'nested calls': [nested('g(', 'n', ')', 1000)],
  'nested calls, under the limit': [nested('g(', 'n', ')', 240), true],
  'nested functions, under the limit': [nested('(() => ', 'n', ')()', 90), true],
  'nested blocks, under the limit': [
    `(() => { ${nested('for (const x of [1]) { ', 'return n;', '}', 240)} })()`,
    true,
  ],
  'a chain of assignments, under the limit': [`${'o.n = '.repeat(480)}n`, true],
  'nested functions': [nested('(() => ', 'n', ')()', 400)],
  'nested blocks': [
    `(() => { ${nested('if (n) { for (const x of [1]) { ', 'return n;', '} }', 300)} })()`,
  ],
  'a chain of conditionals': [`${'n > 1 ? n++ : '.repeat(2000)}n`],
  'a chain of assignments': [`${'o.n = '.repeat(2000)}n`],
};

for (const [shape, [expression, traced]] of Object.entries(SHAPES)) {
  test(`${shape}: runs as under plain Node`, () => {
    const { cwd, trace, status, stdout } = recordSource("require('./deep.cjs');", {
      name: 'main.cjs',
      files: { 'deep.cjs': `${PRELUDE} console.log(${expression});` },
    });
    const plain = node(['main.cjs'], { cwd });
    assert.match(plain.stdout, /^\d+\n$/);
    assert.deepEqual([status, stdout], [0, plain.stdout]);
    const file = rtraceJson(['info', trace]).files.find(({ path }) => path === 'deep.cjs');
    if (traced !== undefined) assert.equal(file.traced, traced);
    if (!file.traced) assert.match(file.reason, /nest/);
  });
}
