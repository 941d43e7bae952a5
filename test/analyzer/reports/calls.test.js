import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { childCalls, earlierCalls } from '../../../dist/analyzer/reports/calls/call-tree.js';
import { assertRefused, CLI, node, rtrace } from '../../helpers/cli.js';
import { FIBONACCI, fibonacci, linesOf, traceOf } from '../../helpers/reports.js';

const tree = (trace, ...args) =>
  linesOf('calls', trace, ...args).map((line) => line.replace(/^ *\d+ {2}/, ''));
const fib = traceOf(`${FIBONACCI}fib(5);`);
const mixed = traceOf(`function* digits() { const sent = yield 1; yield* [sent]; }
  function fail(n) { if (n === 0) throw new RangeError('no'); fail(n - 1); }
  const twice = (x) => 2 * x;
  async function slow(x) { twice(x); const y = await twice(x + 1); twice(y); return twice(0); }
  function main() { const it = digits(); it.next(); it.next(7); it.next(); try { fail(1); } catch {} }
  main();
  await Promise.all([slow(1), slow(10)]);
  for (let i = 0; i < 500; i++) twice(i < 499 ? 4 : 5);`);

test('a template selects calls with what is under them', () => {
  const three = [
    '┌ fib(3) → 2',
    '│ ┌ fib(2) → 1',
    '│ │ fib(1) → 1',
    '│ │ fib(0) → 0',
    '│ └ → 1',
    '│ fib(1) → 1',
    '└ → 2',
  ];
  assert.deepEqual(tree(fib, 'fib(3)', '--no-fold'), [...three, ...three]);
  assert.deepEqual(tree(fib, 'fib(3)'), ['┌ fib(3) → 2  ×2', ...three.slice(1)]);
  assert.deepEqual(tree(fib, 'fib', '--depth', '2'), [
    '┌ fib(5) → 5',
    '│ fib(4) → 3',
    '│ fib(3) → 2',
    '└ → 5',
  ]);
});

test('templates take wildcards, literals, arrays and objects', () => {
  const trace = traceOf(`const path = (from, to, options) => 0;
    path('a', 'b'); path(-1, 'b', { deep: [1, 2] }); path([1, 2], 'c'); path(NaN, null);`);
  const counts = {
    'path(_, "b")': 2,
    'path(-1)': 1,
    'path([1, _])': 1,
    'path([1])': 0,
    'path([1, ..._])': 1,
    'path(_, _, { deep: [_, 2] })': 1,
    'path(NaN, null, undefined)': 1,
    'path(_, /[bc]/)': 3,
  };
  for (const [pattern, count] of Object.entries(counts))
    assert.equal(trace.calls(pattern).length, count, pattern);
  assertRefused(rtrace(['calls', trace.path, 'path(a']), /does not end with \)/);
  assertRefused(rtrace(['calls', trace.path, 'path(a)']), /a is not a literal/);
  assertRefused(rtrace(['calls', trace.path, 'path(1,2,3,4)']), /has 3 parameters/);
  assertRefused(rtrace(['calls', trace.path, 'pth']), /Did you mean path/);
  assert.match(rtrace(['calls', trace.path, 'path(9)']).stderr, /No call matches path\(9\)/);
});

test('post-order lists each call as it returns', () => {
  const order = [];
  const run = (n) => {
    if (n >= 2) for (const back of [1, 2]) run(n - back);
    order.push(`fib(${n}) → ${fibonacci(n)}`);
  };
  run(5);
  assert.deepEqual(
    tree(fib, 'fib', '--post-order').map((line) => line.replaceAll('│ ', '')),
    order,
  );
});

test('yields, resumes and throws are shown', () => {
  assert.deepEqual(tree(mixed, 'main').slice(1, -1), [
    '│ digits() yields 1',
    '│ digits() resumes with 7, yields* [ 7 ]',
    '│ digits() resumes → undefined',
    '│ ┌ fail(1) throws RangeError: no',
    '│ │ fail(0) throws RangeError: no',
    '│ └ throws RangeError: no',
  ]);
});

test('an async call keeps its own calls, whatever ran between them', () => {
  assert.deepEqual(tree(mixed, 'slow(10)'), [
    '┌ slow(10) → 0',
    '│ twice(10) → 20',
    '│ twice(11) → 22',
    '│ resumes after await with 22',
    '│ twice(22) → 44',
    '│ twice(0) → 0',
    '└ → 0',
  ]);
});

test('repeats are folded, and do not use up the limit', () => {
  assert.deepEqual(tree(mixed).slice(-3), ['│ twice(4) → 8  ×499', '│ twice(5) → 10', '└']);
  assert.match(tree(mixed, '--no-fold').at(-1), /^Cut after 200 rows/);
  const folded = tree(traceOf(`${FIBONACCI}fib(20);`), 'fib', '--fold');
  assert.equal(folded.filter((line) => line.includes('fib(')).length, 2 * 20 - 1);
});

test('results are found for calls that outlast a batch', () => {
  const trace =
    traceOf(`async function later(n) { await null; if (n % 100 === 0) throw n; return -n; }
    await Promise.allSettled(Array.from({ length: 1500 }, (_, n) => later(n + 1)));`);
  const calls = trace.calls('later').filter(({ kind }) => kind === 'call');
  assert.equal(calls.length, 1500);
  for (const { args, ...call } of calls)
    assert.equal(args.n % 100 === 0 ? -call.error : call.return, -args.n);
});

test('a call that never ends says so', () => {
  assert.deepEqual(tree(traceOf('function quit() { process.exit(); } quit();'), 'quit'), [
    'quit() (unfinished)',
  ]);
});

test('the lazy tree agrees with the listing, from any child and in both directions', () => {
  const store = openStore(mixed.path);
  const calls = mixed.calls().filter(({ kind }) => kind === 'call');
  const steps = (nodes) => Array.from(nodes, ({ step }) => step);
  assert.deepEqual(steps(childCalls(store)), [0]);
  for (const parent of calls.filter((call) => call.function !== 'twice')) {
    const children = steps(calls.filter((call) => call.parent === parent.step));
    assert.deepEqual(steps(childCalls(store, parent.step)), children);
    children.slice(0, 6).forEach((child, i) => {
      assert.deepEqual(steps(childCalls(store, parent.step, child)), children.slice(i));
      assert.deepEqual(
        steps(earlierCalls(store, parent.step, child)),
        children.slice(0, i).reverse(),
      );
    });
  }
  const slow = [...childCalls(store, 0)].find(({ fn }) => fn.name === 'slow');
  assert.deepEqual([slow.args, slow.end.value, slow.hasChildren], [[1], 0, true]);
});

test('each depth has a colour, the same on entry and exit', () => {
  const pretendTerminal = `data:text/javascript,import tty from 'node:tty'; import { syncBuiltinESMExports } from 'node:module';
    tty.isatty = (fd) => fd === 1; syncBuiltinESMExports();`;
  const env = { TERM: 'xterm', NO_COLOR: '' };
  const { stdout } = node(['--import', pretendTerminal, CLI, 'calls', fib.path, 'fib(4)'], { env });
  const colours = (mark) =>
    [...stdout.matchAll(new RegExp(`\\[(3\\d)m${mark}`, 'g'))].map(([, code]) => code);
  const [outer, middle, inner] = colours('┌');
  assert.equal(new Set([outer, middle, inner]).size, 3);
  assert.deepEqual(colours('┌'), [outer, middle, inner, middle]);
  assert.deepEqual(colours('└'), [inner, middle, middle, outer]);
});

test('recorded text stays text in diagrams', () => {
  const trace = traceOf(
    String.raw`const f = (s) => g(); const g = () => 0; f('"]-->x<b>#1;\\N &lt;\x1b');`,
  );
  const mermaid = linesOf('calls', trace, 'f', '--format', 'mermaid');
  assert.match(mermaid[1], /^ {2}s\d+\["[^"<>\]\\&]*"\]$/);
  const decoded = mermaid[1].replace(/#(\d+);/g, (_, code) => String.fromCharCode(code));
  const label = String.raw`f('"]-->x<b>#1;\\N &lt;\x1B') → 0`;
  assert.ok(decoded.includes(label), decoded);
  assert.match(mermaid[3], /^ {2}s\d+ --> s\d+$/);
  const [, quoted] = /label=("(?:[^"\\]|\\.)*")\];$/.exec(
    linesOf('calls', trace, 'f', '--format', 'dot')[3],
  );
  assert.equal(JSON.parse(quoted).replaceAll('&amp;', '&'), label);
});

test('rest and destructured parameters are shown, and matched, as the call had them', () => {
  const trace =
    traceOf(`const sum = (first, ...rest) => (rest.length ? first + sum(...rest) : first);
    function area({ w, h: height = f(1) }, [scale, , shift]) { return w * height * scale + shift; }
    const wrap = x => Array.isArray([x]);
    function f(n) { return n; }
    sum(1, 2, 3); area({ w: 2, h: 3 }, [1, 0, 4]); wrap(1);`);
  const labels = (pattern) => tree(trace, pattern, '--depth', '1');
  assert.deepEqual(labels('sum'), ['sum(1, 2, 3) → 6']);
  assert.deepEqual(labels('sum(2, 3)'), ['sum(2, 3) → 5']);
  assert.deepEqual(labels('area({ h: 3 }, [1])'), ['area({ w: 2, h: 3 }, [ 1, _, 4 ]) → 10']);
  assert.deepEqual(labels('wrap(1)'), ['wrap(1) → true']);
  for (const pattern of ['sum(3, _)', 'area({ w: 3 })']) assert.deepEqual(trace.calls(pattern), []);
  assert.equal(trace.recursionTable('sum')[2].calledBy, 'sum(2, 3)');
  assert.throws(() => trace.calls('area(_, _, _)'), /has 2 parameters/);
});
