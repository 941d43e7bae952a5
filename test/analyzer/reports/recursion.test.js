import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toPlain } from '../../../dist/src/index.js';
import { assertRefused, rtrace, rtraceJson } from '../../helpers/cli.js';
import { FIBONACCI, fibonacci, linesOf, traceOf } from '../../helpers/reports.js';

const summaryOf = (trace, name) =>
  trace.recursion().functions.find((found) => found.function === name);
const ones = (length) => Array(length).fill(1);
const choose = (n, k) => (k < 0 || k > n ? 0 : k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);

test('fibonacci', () => {
  const n = 15;
  const trace = traceOf(`${FIBONACCI}fib(${n});`);
  const { functions, overflow } = rtraceJson(['recursion', trace.path]);
  assert.equal(functions.length, 1);
  const [fib] = functions;
  const calls = 2 * fibonacci(n + 1) - 1;
  assert.deepEqual(
    [fib.calls, fib.maxDepth, fib.repeatedCalls, fib.cycle, overflow],
    [calls, n, calls - (n + 1), ['fib'], null],
  );
  // After d calls, k of which took 2, the argument is n - d - k. It branches if that is 2 or more.
  const branchingAt = (d) =>
    ones(d + 1).reduce((sum, _, k) => sum + (n - d - k >= 2 ? choose(d, k) : 0), 0);
  assert.deepEqual(
    fib.callsByDepth,
    ones(n).map((_, d) => (d === 0 ? 1 : 2 * branchingAt(d - 1))),
  );
  assert.deepEqual(fib.branching, { max: 2, mean: 2 });
  assert.deepEqual(
    fib.baseCases.map(({ line, calls }) => [line, calls]),
    [[2, fibonacci(n + 1)]],
  );
  const deepest = trace.state(fib.maxDepthStep);
  assert.deepEqual([deepest.kind, deepest.variables.n, deepest.stack.length], ['call', 1, n + 1]);
  assert.match(linesOf('recursion', trace).join('\n'), /memoised, 16 would run/);
});

test('Hanoi', () => {
  const trace = traceOf(`let moves = 0;
    function hanoi(n, from, to, via) {
      if (n === 0) return;
      hanoi(n - 1, from, via, to); moves++; hanoi(n - 1, via, to, from);
    }
    hanoi(8, 'A', 'C', 'B');`);
  const hanoi = summaryOf(trace, 'hanoi');
  assert.equal(hanoi.calls, 2 ** 9 - 1);
  assert.deepEqual(
    hanoi.callsByDepth,
    ones(9).map((_, depth) => 2 ** depth),
  );
  // A level has three orders of the pegs at most: 1, 2, and then 3 at each of seven levels.
  assert.equal(hanoi.repeatedCalls, 2 ** 9 - 1 - (1 + 2 + 3 * 7));
  assert.doesNotMatch(linesOf('recursion', trace).join('\n'), /memoised/);
});

test('Ackermann', () => {
  const n = 4;
  const trace =
    traceOf(`const ack = (m, n) => m === 0 ? n + 1 : n === 0 ? ack(m - 1, 1) : ack(m - 1, ack(m, n - 1));
    ack(3, ${n});`);
  const ack = summaryOf(trace, 'ack');
  assert.equal(ack.calls, (128 * 4 ** n - 120 * 2 ** n + 9 * n + 37) / 3);
  assert.equal(ack.maxDepth, 2 ** (n + 3) - 1);
  assert.equal(trace.recursionTable('ack', { limit: 1 })[0].return, 2 ** (n + 3) - 3);
});

test('even and odd', () => {
  const trace = traceOf(`function even(n) { return n === 0 ? true : odd(n - 1); }
    function odd(n) { return n === 0 ? false : even(n - 1); }
    even(10);`);
  const figures = trace
    .recursion()
    .functions.map((f) => [f.function, f.callsByDepth, f.cycle, f.baseCases.length]);
  assert.deepEqual(figures, [
    ['even', ones(6), ['even', 'odd'], 1],
    ['odd', ones(5), ['odd', 'even'], 0],
  ]);
  assert.deepEqual(
    trace.recursionTable('even').map((row) => row.calledBy),
    [null, 'odd(9)', 'odd(7)', 'odd(5)', 'odd(3)', 'odd(1)'],
  );
});

test('functions that call each other at different times do not recurse', () => {
  const trace = traceOf(`function a(go) { if (go) b(false); }
    function b(go) { if (go) a(false); }
    a(true); b(true);`);
  assert.deepEqual(trace.recursion().functions, []);
  assert.deepEqual(linesOf('recursion', trace), ['No function recursed.']);
});

test('two async recursions, interleaved', () => {
  const trace = traceOf(`const note = () => {};
    async function down(tag, n) {
      await null;
      note();
      if (n === 0) return tag;
      return tag + (await down(tag, n - 1));
    }
    await Promise.all([down('a', 40), down('b', 24)]);`);
  const { functions } = trace.recursion();
  assert.deepEqual(
    functions.map((f) => f.function),
    ['down'],
  );
  assert.deepEqual(functions[0].callsByDepth, [...ones(25).fill(2), ...ones(16)]);
  const rows = trace.recursionTable('down');
  assert.deepEqual(
    rows.slice(0, 4).map(({ args }) => args.tag),
    ['a', 'b', 'a', 'b'],
  );
  for (const { args, calledBy, return: result } of rows) {
    const first = args.n === (args.tag === 'a' ? 40 : 24);
    assert.equal(calledBy, first ? null : `down('${args.tag}', ${args.n + 1})`);
    assert.equal(result, args.tag.repeat(args.n + 1));
  }
});

test('generators, timers, promise chains and callbacks', () => {
  const trace = traceOf(`function* count(n) { if (n > 0) { yield* count(n - 1); yield n; } }
    async function* later(n) { if (n > 0) for await (const x of later(n - 1)) yield x; yield n; }
    function tick(n) { if (n > 0) setTimeout(() => tick(n - 1)); }
    function chain(n) { return n === 0 ? 0 : Promise.resolve().then(() => chain(n - 1)); }
    function walk(list) { list.forEach((inner) => walk(inner)); }
    [...count(4)]; for await (const x of later(3)); tick(5); chain(2); walk([[[], []], []]);`);
  const depths = (name) => summaryOf(trace, name).callsByDepth;
  assert.deepEqual(['count', 'later', 'tick', 'chain', 'walk'].map(depths), [
    ones(5),
    ones(4),
    ones(6),
    ones(3),
    [1, 2, 2],
  ]);
  assert.deepEqual(
    summaryOf(trace, 'tick').baseCases.map(({ calls }) => calls),
    [1],
  );
  assert.equal(trace.recursionTable('walk')[2].calledBy, 'walk([ [], [] ])');
});

test('N-queens', () => {
  const trace =
    traceOf(`const safe = (rows, c) => rows.every((q, r) => q !== c && Math.abs(q - c) !== rows.length - r);
    function place(rows) {
      if (rows.length === 6) return 1;
      let found = 0;
      for (let c = 0; c < 6; c++) if (safe(rows, c)) { rows.push(c); found += place(rows); rows.pop(); }
      return found;
    }
    place([]);`);
  const place = summaryOf(trace, 'place');
  // The known profile of the backtrack tree for six queens.
  assert.deepEqual(place.callsByDepth, [1, 6, 20, 36, 46, 40, 4]);
  assert.deepEqual([place.repeatedCalls, place.uncomparedCalls, place.branching.max], [0, 0, 6]);
  assert.equal(place.baseCases.find(({ line }) => line === 3).calls, 4);
  const solved = trace.recursionTable('place').filter((row) => row.recursionDepth === 7);
  assert.deepEqual(toPlain(solved[0].args.rows), [1, 3, 5, 0, 2, 4]);
});

test('a list that is mutated while it recurses', () => {
  const trace = traceOf(`function reverse(list) {
      if (list.length === 0) return list;
      const head = list.shift();
      reverse(list).push(head);
      return list;
    }
    reverse([1, 2, 3]).fill(0);`);
  const rows = trace
    .recursionTable('reverse')
    .map((row) => [toPlain(row.args.list), toPlain(row.return), row.calledBy]);
  assert.deepEqual(rows, [
    [[1, 2, 3], [3, 2, 1], null],
    [[2, 3], [3, 2], 'reverse([ 1, 2, 3 ])'],
    [[3], [3], 'reverse([ 2, 3 ])'],
    [[], [], 'reverse([ 3 ])'],
  ]);
  assert.equal(summaryOf(trace, 'reverse').repeatedCalls, 0);
});

test('arguments compare by content, and `this` by identity', () => {
  const trace =
    traceOf(`function paths(at) { return at.x && at.y ? paths({ x: at.x - 1, y: at.y }) + paths({ x: at.x, y: at.y - 1 }) : 1; }
    paths({ x: 4, y: 4 });
    class Tree {
      constructor(n) { this.kids = n ? [new Tree(n - 1), new Tree(n - 1)] : []; }
      size(add) { let sum = add; for (const kid of this.kids) sum += kid.size(add); return sum; }
    }
    new Tree(3).size(1);`);
  const paths = summaryOf(trace, 'paths');
  assert.deepEqual([paths.calls, paths.calls - paths.repeatedCalls], [2 * choose(8, 4) - 1, 24]);
  assert.equal(summaryOf(trace, 'Tree.size').repeatedCalls, 0);
  assert.equal(trace.recursionTable('size')[1].calledBy, 'Tree.size(1)');
});

test('a function stays pure when its arguments are too many to compare', () => {
  const trace = traceOf(`
    const sum = (items, n) => (n === 0 ? items[0] : sum(items, n - 1));
    for (let round = 0; round < 1100; round++) sum(new Array(1000).fill(0), 1);`);
  assert.ok(summaryOf(trace, 'sum').uncomparedCalls > 0);
  assert.match(linesOf('recursion', trace).join('\n'), /; memoised, /);
});

test('without values, repeats are said to be unknown', () => {
  const fib = summaryOf(traceOf(`${FIBONACCI}fib(6);`, { env: { RTRACE_VALUES: 'off' } }), 'fib');
  assert.deepEqual(
    [fib.calls, fib.maxDepth, fib.repeatedCalls, fib.uncomparedCalls],
    [25, 6, 0, 25],
  );
});

test('a table longer than a batch has every result', () => {
  const rows = traceOf(`${FIBONACCI}fib(16);`).recursionTable('fib');
  assert.equal(rows.length, 2 * fibonacci(17) - 1);
  for (const row of rows) assert.equal(row.return, fibonacci(row.args.n));
});

test('a stack overflow: its cycle, how the arguments moved, and every report on it', () => {
  const trace = traceOf(`function ping(n, same, turn) { return pong(n - 1, same, turn); }
    function pong(n, same, turn) { for (;;) return ping(n - 1, same, (turn + 1) % 3); }
    ping(7, [], 0);`);
  const { overflow } = trace.recursion();
  assert.deepEqual(overflow.cycle, ['ping', 'pong']);
  assert.deepEqual(
    overflow.arguments.map(({ trend }) => trend),
    ['steps', 'unchanged', 'repeats'],
  );
  assert.equal(overflow.arguments[0].last, 7 - 2 * (overflow.turns - 1));
  assert.ok(overflow.depth > 2000);
  assert.match(
    linesOf('recursion', trace).join('\n'),
    /ping → pong → ping.*n falls by 2 each time.*every 3 calls/s,
  );
  for (const [command, ...args] of [
    ['calls'],
    ['calls', '--post-order'],
    ['recursion', '--table', 'ping'],
    ['loop', '2'],
    ['profile'],
    ['explain'],
  ]) {
    const lines = linesOf(command, trace, ...args);
    assert.ok(lines.length < 250 && lines.every((line) => line.length < 200), command);
  }
  assert.ok(linesOf('calls', trace, '--limit', 'all').length > overflow.depth);
  assert.equal(
    JSON.parse(linesOf('export', trace, '-o', '-').join('')).profiles[0].events.length,
    2 * overflow.depth,
  );
});

test('an overflow is found without values too', () => {
  const trace = traceOf('function f(n) { f(n); } f(1);', { env: { RTRACE_VALUES: 'off' } });
  const { cycle, inferred } = trace.recursion().overflow;
  assert.deepEqual([cycle, inferred], [['f'], true]);
});

test('bad input', () => {
  const { path } = traceOf(`${FIBONACCI}fib(2);`);
  assertRefused(rtrace(['recursion', path, '--table', 'fob']), /Did you mean fib/);
  assertRefused(rtrace(['recursion', path, '--format', 'csv']), /Add --table/);
});
