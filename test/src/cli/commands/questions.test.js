// `query`, `history`, `why` and `replay -x`, as a user runs them.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertRefused,
  recordSource,
  rtrace,
  rtraceJson,
  rtraceLines,
} from '../../../helpers/cli.js';

const { trace } = recordSource(
  `import { double } from './a/util.mjs';
import './b/util.mjs';

let total = 0;
// Adds them up.
for (const item of [{ price: 1 }, { price: 2 }, null]) {
  total += double(item?.price ?? 0);
}
console.log('\\x1b[2Jtotal', total);`,
  {
    files: {
      'a/util.mjs': 'export const double = (n) => n * 2;',
      'b/util.mjs': 'export const b = 1;',
    },
  },
);

test('query prints a Step and the --print values for each match', () => {
  const rows = rtraceLines([
    'query',
    trace,
    'main.mjs:7 if total > 0',
    '--print',
    'total',
    '--print',
    'item',
  ]);
  assert.deepEqual(Object.keys(rows[0]), [
    'step',
    'kind',
    'file',
    'line',
    'column',
    'function',
    'depth',
    'values',
  ]);
  assert.deepEqual(
    rows.map(({ values }) => [values.total, values.item?.props]),
    [
      [2, { price: 2 }],
      [6, undefined],
    ],
  );
  assert.equal(rtraceJson(['state', trace, '--at', String(rows[0].step)]).variables.total, 2);
});

test('query exits with 1 when nothing matches, and says what it could not evaluate', () => {
  assert.equal(rtrace(['query', trace, 'double', '--count']).stdout, '3\n');
  const { status, stdout, stderr } = rtrace([
    'query',
    trace,
    'main.mjs:7 if item.price > 5',
    '--count',
    '--json',
  ]);
  assert.deepEqual([status, JSON.parse(stdout)], [1, { count: 0, unevaluated: 1 }]);
  assert.match(stderr, /could not be evaluated at 1 step: cannot read price of null/);
});

test('a value that cannot be printed is unknown, with its reason', () => {
  const rows = rtraceLines(['query', trace, 'main.mjs:7', '--print', 'item.price']);
  assert.deepEqual(
    rows.map(({ values }) => values['item.price']),
    [1, 2, { type: 'unknown', reason: 'cannot read price of null' }],
  );
});

test('listings say when they were cut, and control characters stay text', () => {
  assert.match(
    rtrace(['query', trace, '*', '--limit', '2']).stdout,
    /^(step .*\n){2}Cut after 2 rows/,
  );
  assert.match(rtrace(['query', trace, 'output']).stdout, /wrote '\\x1B\[2Jtotal 6\\n' to stdout/);
});

test('history and why', () => {
  const rows = rtraceLines(['history', trace, 'total']);
  assert.deepEqual(
    rows.map(({ line, previous, value }) => [line, previous, value]),
    [
      [4, undefined, 0],
      [7, 0, 2],
      [7, 2, 6],
    ],
  );
  assert.equal(rows[1].source, 'total += double(item?.price ?? 0);');
  assert.match(rtrace(['why', trace, 'total']).stdout, /^total = 6\n[\s\S]*It arose at main.mjs:7/);
});

test('replay reads -x and piped input alike, and an empty line repeats', () => {
  const commands = ['b double', 'c', '', 'p n', 'quit', 'p total'];
  const piped = rtrace(['replay', trace], { input: commands.join('\n') });
  assert.deepEqual([piped.status, piped.stderr], [0, '']);
  assert.match(piped.stdout, /\nn = 2\n\(rtrace\) quit\n$/);
  assert.equal(
    rtrace(['replay', trace, ...commands.flatMap((line) => ['-x', line])]).stdout,
    piped.stdout,
  );
  const replies = rtraceLines(['replay', trace, '--at', 'end', '-x', 'p total']);
  assert.deepEqual(replies[1], { type: 'values', values: { total: 6 } });
});

test('bad input gets its cause and a remedy', () => {
  for (const [args, pattern] of [
    [['query', 'main.mjs:5'], /line 5 of main.mjs\. The nearest lines with code are 4 and 6\./],
    [['replay', '-x', 'break main.mjs:99'], /no line 99\. The nearest line with code is 9\./],
    [['query', 'util.mjs:1'], /a\/util.mjs.*b\/util.mjs/],
    [['query', 'doubel'], /Did you mean double\?/],
    [['query', 'main.mjs:7 if totl > 1'], /Did you mean total\?/],
    [['query', '*', '--print', '$stpe'], /Did you mean \$step\?/],
    [['history', 'totla'], /Did you mean total\?/],
    [['why', 'itme', '--at', 'end'], /No variable itme/],
    [['why'], /No exception ended this run/],
    [['replay', '-x', 'contineu'], /Did you mean continue\?/],
    [['replay', '-x', 'p totl'], /in scope at step 0\. Did you mean total\?/],
    [['replay', '-x', 'goto 99999'], /no step 99999/],
  ]) {
    assertRefused(rtrace([args[0], trace, ...args.slice(1)]), pattern);
  }
});

test('a syntax error points at its column', () => {
  for (const [query, column] of [
    ['double if n > > 1', 15],
    ['double if n = 1', 11],
    ['output /(/', 9],
    ['double n > 1', 8],
    ['n > 1', 1],
  ]) {
    const { status, stderr } = rtrace(['query', trace, query]);
    const [message, quote, caret] = stderr.split('\n');
    assert.equal(status, 2);
    assert.match(message, new RegExp(`column ${column}:`));
    assert.deepEqual([quote, caret], [`  ${query}`, `${' '.repeat(column + 1)}^`]);
  }
});
