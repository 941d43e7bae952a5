import assert from 'node:assert/strict';
import { test } from 'node:test';
import { marked } from 'marked';
import { toPlain } from '../../../dist/src/index.js';
import { assertRefused, rtrace } from '../../helpers/cli.js';
import { linesOf, traceOf } from '../../helpers/reports.js';

const plain = ({ values }) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, toPlain(value)]));
const rowsOf = (source, line, options) =>
  traceOf(source).loop(`main.mjs:${line}`, options).map(plain);

test('a row has its own counter, and the state after its body', () => {
  const source = `let sum = 0; const fixed = 1;
    for (let i = 1; i <= 3; i++) { const square = i * i * fixed; sum += square; }`;
  assert.deepEqual(rowsOf(source, 2), [
    { sum: 0 },
    { i: 1, square: 1, sum: 1 },
    { i: 2, square: 4, sum: 5 },
    { i: 3, square: 9, sum: 14 },
  ]);
  assert.deepEqual(
    rowsOf(source, 2, { print: ['sum - square + i'] }).map((row) => row['sum - square + i']),
    [undefined, 1, 3, 8],
  );
});

test('every kind of loop', () => {
  const trace = traceOf(`let n = 2, text = '';
    while (n > 0) n--;
    do { n++; } while (n < 2);
    for (const [key, value] of new Map([['a', 1], ['b', 2]])) text += key + value;
    for (const key in { x: 1, y: 2 }) (() => key)();
    for await (const item of [Promise.resolve(5), 6]) n = item;
    for (var k = 0; k < 2; k++);
    for (let a = 0, b = 1; b < 3; b++) { if (b === 2) continue; const odd = b; a += odd; }
    for (const none of []) n++;`);
  const rows = (line) => trace.loop(`main.mjs:${line}`).map(plain);
  assert.deepEqual(rows(2), [{ n: 2 }, { n: 1 }, { n: 0 }]);
  assert.deepEqual(rows(3), [{ n: 0 }, { n: 1 }, { n: 2 }]);
  assert.deepEqual(rows(4), [
    { text: '' },
    { key: 'a', value: 1, text: 'a1' },
    { key: 'b', value: 2, text: 'a1b2' },
  ]);
  assert.deepEqual(rows(5), [{}, { key: 'x' }, { key: 'y' }]);
  assert.deepEqual(rows(6), [{ n: 2 }, { item: 5, n: 5 }, { item: 6, n: 6 }]);
  assert.deepEqual(rows(7), [{ k: undefined }, { k: 0 }, { k: 1 }]);
  assert.deepEqual(rows(8), [{}, { b: 1, a: 1, odd: 1 }, { b: 2, a: 1 }]);
  assert.deepEqual(rows(9), [{ n: 6 }]);
});

test('nested loops', () => {
  const trace = traceOf(`let total = 0;
    for (let i = 1; i <= 2; i++) {
      for (let j = 1; j <= i; j++) {
        total += i * j;
      }
    }`);
  assert.deepEqual(trace.loop('main.mjs:2').map(plain), [
    { total: 0 },
    { i: 1, total: 1 },
    { i: 2, total: 7 },
  ]);
  const inner = trace
    .loop('main.mjs:4')
    .map((row) => [row.run, row.iteration, ...Object.values(row.values)]);
  assert.deepEqual(inner, [
    [1, 0, 1, 0],
    [1, 1, 1, 1, 1],
    [2, 0, 2, 1],
    [2, 1, 2, 1, 3],
    [2, 2, 2, 2, 7],
  ]);
});

test('it finds objects, fields and outer variables that change', () => {
  const source = `let calls = 0; const count = () => calls++;
    class Cart { #total = 0; items = []; name = 'c';
      fill(prices) {
        for (const price of prices) { this.#total += price; this.items.push(this.name); count(); }
      } }
    new Cart().fill([2, 3]);`;
  assert.deepEqual(rowsOf(source, 4).at(-1), {
    price: 3,
    calls: 2,
    'this.#total': 5,
    'this.items': ['c', 'c'],
  });
});

test('an iteration that leaves the loop has a row', () => {
  const trace = traceOf(`function leave(how) {
      let seen = 0;
      try {
        for (let i = 0; ; i++) {
          seen++;
          if (i < 1) continue;
          if (how === 'break') break;
          if (how === 'return') return;
          throw new Error();
        }
      } catch {}
      seen = 99;
    }
    leave('break'); leave('return'); leave('throw');`);
  const last = trace.loop('main.mjs:4').filter(({ iteration }) => iteration === 2);
  assert.deepEqual(
    last.map(({ exit, values }) => [exit, values]),
    ['break', 'return', 'throw'].map((exit) => [exit, { i: 1, seen: 2 }]),
  );
});

test('runs that recurse or interleave are listed one after another', () => {
  const trace = traceOf(`function sum(list) { let total = 0;
      for (const item of list) total += Array.isArray(item) ? sum(item) : item;
      return total; }
    sum([1, [10, 20], 2]);
    async function count(by) { let n = 0;
      while (n < 2 * by) { await null; n += by; } }
    await Promise.all([count(1), count(100)]);`);
  assert.deepEqual(
    trace.loop('main.mjs:2').map(({ values }) => values.total),
    [0, 1, 31, 33, 0, 10, 30],
  );
  assert.deepEqual(
    trace.loop('main.mjs:6').map(({ values }) => values.n),
    [0, 1, 2, 0, 100, 200],
  );
});

test('recorded text stays text in CSV and Markdown', () => {
  const texts = ['=1+1', 'a|b', 'a\\|b', '`x` <img src=x> [a](b) *c*', 'one\ntwo, "three"; four'];
  const trace = traceOf(
    `let n = 0;\nfor (const text of ${JSON.stringify(texts)}) n = text === '=1+1' ? -Infinity : -5;`,
  );
  const csv = linesOf(
    'loop',
    trace,
    '2',
    '--format',
    'csv',
    '-p',
    'text',
    '--print',
    '-n',
    '--print',
    'n',
  );
  const cells = csv.map((line) =>
    [...`${line},`.matchAll(/("(?:[^"]|"")*"|[^,"]*),/g)].map(([, cell]) =>
      cell.replace(/^"|"$/g, ''),
    ),
  );
  assert.deepEqual(
    cells.map((row) => row.length),
    Array(texts.length + 2).fill(5),
  );
  assert.deepEqual(
    cells.flat().filter((cell) => /^[=+@-]/.test(cell) && Number.isNaN(Number.parseInt(cell, 10))),
    [],
  );
  assert.equal(cells.at(-1).at(-1), '-5');

  const html = marked.parse(linesOf('loop', trace, '2', '--format', 'markdown').join('\n'));
  assert.deepEqual([...new Set(html.match(/<\w+/g))].sort(), [
    '<code',
    '<table',
    '<tbody',
    '<td',
    '<th',
    '<thead',
    '<tr',
  ]);
  const ENTITIES = { lt: '<', gt: '>', quot: '"', amp: '&' };
  const shown = html.replace(
    /&(#?\w+);/g,
    (_, name) => ENTITIES[name] ?? String.fromCharCode(name.slice(1)),
  );
  for (const text of ["'a|b'", "'a\\\\|b'", texts[3]]) assert.ok(shown.includes(text), text);
});

test('bad input', () => {
  const { path } = traceOf('let total = 0;\n\nfor (const n of [1]) total += n;');
  assertRefused(
    rtrace(['loop', path, 'main.mjs:1']),
    /no loop at main.mjs:1\. The nearest is on line 3/,
  );
  assertRefused(rtrace(['loop', path, 'main.mjs']), /Give FILE:LINE/);
  assertRefused(rtrace(['loop', path]), /file and line/);
  assertRefused(rtrace(['loop', path, 'main.mjs:3', 'totl']), /Did you mean total/);
});

test('of an instance too wide for a cell, the column is the field that changes', () => {
  const trace = traceOf(`class Queue {
      name = 'a queue with a name that fills the cell by itself';
      #items = [];
      push(item) { this.#items.push(item); }
    }
    const queue = new Queue();
    for (const item of [1, 2]) queue.push(item);`);
  const { values } = trace.loop('main.mjs:7').at(-1);
  assert.deepEqual(Object.keys(values), ['item', 'queue.#items']);
  assert.deepEqual(values['queue.#items'].items, [1, 2]);
});

test('what a long call changes far inside it is a column, and what it leaves is none', () => {
  const source = `const tally = { calls: 0 }, rules = { turns: 60_000 };
    function spin(turns) { for (let i = 0; i < turns; i++); }
    function work(into, { turns }) { spin(turns); into.calls++; spin(turns); }
    for (let round = 0; round < 3; round++) {
      work(tally, rules);
    }`;
  assert.deepEqual(rowsOf(source, 4), [
    { tally: { calls: 0 } },
    ...[0, 1, 2].map((round) => ({ round, tally: { calls: round + 1 } })),
  ]);
});
