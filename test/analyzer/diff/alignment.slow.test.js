import assert from 'node:assert/strict';
import { test } from 'node:test';
import { equalPairs } from '../../../dist/analyzer/diff/sequence.js';
import { assertCause, comparePrograms, diffTraces, edited, summaries } from '../../helpers/diff.js';
import { seededRandom } from '../../helpers/random.js';
import { lineOf, openSource } from '../../helpers/stores.js';

/** Checks that the last step is aligned, and that partners are mutual and of one kind. */
function assertMeetsAgain({ stores, counterpart }) {
  assert.deepEqual(counterpart('bad', stores.bad.steps - 1), {
    step: stores.good.steps - 1,
    exact: true,
  });
  for (let step = 0; step < stores.bad.steps; step++) {
    const other = counterpart('bad', step);
    if (!other.exact) continue;
    assert.deepEqual(counterpart('good', other.step), { step, exact: true });
    assert.equal(stores.good.describe(other.step).kind, stores.bad.describe(step).kind);
  }
}

test('loops of different length are counted, and the runs meet after them', () => {
  const good = `let total = 0;
for (let i = 0; i < 10; i++) {
  for (const part of [1, 2]) total += part;
}
const label = 'done';
console.log(label, total);`;
  const diff = comparePrograms(good, edited(good, '< 10', '< 12'));
  assert.deepEqual(summaries(diff), [
    'count: 10 iterations against 12',
    'output: stdout: done 30 → done 36',
  ]);
  assertCause(diff, 'bad', good, 'i < 10');
  assertMeetsAgain(diff);
});

test('recursion of different depth parts at the base case', () => {
  const good = `function sum(n) {
  if (n === 0) return 0;
  return n + sum(n - 1);
}
console.log(sum(6));`;
  const diff = comparePrograms(good, edited(good, 'n === 0', 'n === 2'));
  assertCause(diff, 'bad', good, 'n === 0');
  const [{ calls, maxDepth }] = diff.summary.functions;
  assert.deepEqual(
    { calls, maxDepth },
    { calls: { good: 7, bad: 5 }, maxDepth: { good: 7, bad: 5 } },
  );
  assertMeetsAgain(diff);
});

test('a missing call among many leaves the others paired by their arguments', () => {
  const good = `const square = (n) => n * n;
const squares = [1, 2, 3, 4].map(square);
console.log(squares.length);`;
  const diff = comparePrograms(good, edited(good, '2, 3', '3'));
  assert.equal(summaries(diff)[0], 'count: 4 calls of square against 3');
  assert.ok(!summaries(diff).some((text) => text.includes('square(')), summaries(diff).join('\n'));
  assertMeetsAgain(diff);
});

test('an exception that is caught further out', () => {
  const good = `function check(n) {
  if (n > 5) throw new RangeError('too big');
  return n;
}
function run(n) {
  const checked = check(n);
  return checked * 2;
}
let result;
try {
  result = run(4);
} catch {
  result = -1;
}
console.log(result);`;
  const diff = comparePrograms(good, edited(good, '> 5', '> 3'));
  assert.deepEqual(summaries(diff), [
    'branch: the condition: false → true',
    'exception: only the bad run throws RangeError: too big',
    'output: stdout: 8 → -1',
  ]);
  assert.deepEqual(diff.summary.linesOnlyIn.bad.at(-1), { file: 'main.mjs', from: 13, to: 13 });
  assertMeetsAgain(diff);
});

test('a stack overflow is compared without overflowing', () => {
  const good = `function down(n) {
  return n === 0 ? 0 : down(n - 1);
}
console.log(down(5));`;
  const diff = comparePrograms(good, edited(good, 'n - 1', 'n - 2'));
  assertCause(diff, 'bad', good, 'n - 1');
  assert.match(diff.outcome[0].bad, /RangeError/);
});

test('generators and tasks are paired however they interleave', () => {
  const source = `const wait = async (turns) => { for (let i = 0; i < turns; i++) await null; };
const later = (name, callback) => void (process.env.FIRST === name ? process.nextTick(callback) : setImmediate(callback));
function* words(name) { yield name; yield name.toUpperCase(); }
const seen = {};
await Promise.all(['a', 'b', 'c'].map(async (name) => {
  await new Promise((done) => later(name, done));
  await wait(2);
  seen[name] = [...words(name)].join('');
}));
console.log(seen.a, seen.b, seen.c);`;
  const diff = comparePrograms(source, { FIRST: 'c' });
  assert.deepEqual([...new Set(diff.differences.map(({ kind }) => kind))], ['order']);
  assert.equal(diff.identical, false);
  assert.equal(diff.stores.good.steps, diff.stores.bad.steps);
  for (let step = 0; step < diff.stores.bad.steps; step++)
    assert.ok(diff.counterpart('bad', step).exact);
  assertMeetsAgain(diff);
});

const PLAIN = `import { double } from './lib.mjs';
function total(items) {
  let sum = 0;
  for (const item of items) if (item.on) sum += double(item.n);
  return sum;
}
const label = (n) => 'total ' + n;
console.log(label(total([{ n: 1, on: true }, { n: 2, on: true }])));`;

const REFORMATTED = `// Adds things up.
import { double } from "./src/helpers.mjs"

const label = n => "total " + n
const unused = () => 1

function added() {}

function total(
  items,
) {
  let sum = 0
  for (const item of items) {
    if (item.on) {
      sum += double(item.n) /* twice */
    }
  }
  return sum
}
console.log(
  label(total([{ n: 1, on: true }, { n: 2, on: true },])),
)`;
const LIB = 'export function double(n) {\n  return n * 2;\n}\n';

test('layout, added functions, and other names for files and folders are no difference', () => {
  const good = openSource(PLAIN, { files: { 'lib.mjs': LIB } }).store;
  const other = (source) =>
    openSource(source, { name: 'app.mjs', files: { 'src/helpers.mjs': LIB } }).store;
  assert.deepEqual(summaries(diffTraces(good, other(REFORMATTED))), []);

  const faulty = edited(REFORMATTED, 'sum +=', 'sum -=');
  const { cause } = diffTraces(good, other(faulty));
  assert.deepEqual(
    [cause.good.line, cause.bad.line],
    [lineOf(PLAIN, 'sum +='), lineOf(faulty, 'sum -=')],
  );
});

test('renamed variables, parameters and functions are no difference', () => {
  const good = `function area(width, height) {
  const product = width * height;
  let rounded = Math.round(product);
  return rounded;
}
console.log(area(2.5, 3));`;
  const bad = good
    .replaceAll('area', 'size')
    .replaceAll('width', 'w')
    .replaceAll('rounded', 'whole');
  assert.deepEqual(summaries(comparePrograms(good, bad)), []);
});

test('TypeScript is compared as it was written', () => {
  const good = `interface Item { price: number }
function total(items: Item[]): number {
  const sum: number = items.reduce((all, item) => all + item.price, 0);
  return (sum as number) * 2;
}
console.log(total([{ price: 3 }]));`;
  const diff = comparePrograms(good, edited(good, '* 2', '* 3'), { record: { name: 'main.mts' } });
  assertCause(diff, 'bad', good, '* 2');
  assert.deepEqual(diff.cause.read, [{ expression: 'sum', good: '3', bad: '3', differs: false }]);
});

test('equalPairs finds a longest common subsequence', () => {
  const random = seededRandom(6);
  const list = () => Array.from({ length: random.below(14) }, () => random.below(4));
  for (let round = 0; round < 300; round++) {
    const [a, b] = [list(), list()];
    let lengths = Array(b.length + 1).fill(0);
    for (const item of a) {
      const above = lengths;
      lengths = [0];
      for (const [j, other] of b.entries())
        lengths.push(item === other ? above[j] + 1 : Math.max(above[j + 1], lengths[j]));
    }
    const pairs = equalPairs(a, b);
    assert.equal(pairs.length, lengths.at(-1));
    assert.ok(
      pairs.every(
        ([i, j], at) =>
          a[i] === b[j] && (at === 0 || (i > pairs[at - 1][0] && j > pairs[at - 1][1])),
      ),
    );
  }
});

test('a long common start is skimmed without losing a value, a call or noise', () => {
  const source = `const state = { began: Date.now(), scale: 1, rows: [] };
function mix(n) {
  const row = { n, at: Date.now(), cells: [n, 'x' + n] };
  if (n % 5000 === 0) state.rows.push(row);
  return n % 7;
}
let sum = 0;
for (let i = 0; i < 40000; i++) {
  sum += mix(i);
  if (i === 9000) state.scale = process.env.FAULT ? 2 : 1;
}
if (state.scale > 1) mix(1);
console.log(JSON.stringify(state), sum);`;
  const diff = comparePrograms(source, { FAULT: '1' });
  assertCause(diff, 'bad', source, 'FAULT');
  assert.deepEqual(
    diff.differences.map(({ kind }) => kind),
    ['value', 'branch', 'output'],
  );
  assert.deepEqual(
    diff.summary.functions.map(({ calls }) => calls),
    [{ good: 40000, bad: 40001 }],
  );
  assert.equal(diffTraces(diff.stores.good, openSource(source).store).identical, true);
});

test('a task is compared with its partner however far apart they run', () => {
  const source = `const later = (name, task) => void (process.env.FIRST === name ? process.nextTick(task) : setImmediate(task));
for (const name of ['a', 'b']) {
  later(name, () => {
    let sum = 0;
    for (let i = 0; i < 160000; i++) sum += i;
    console.log(name, name === 'a' && process.env.FIRST ? 0 : sum);
  });
}`;
  const diff = comparePrograms(source, { FIRST: 'b' });
  assert.deepEqual(
    diff.differences.map(({ kind }) => kind),
    ['order', 'output'],
  );
  assertCause(diff, 'bad', source, 'console.log');
});

test('a runaway loop that the size limit cut short', () => {
  const good = 'let x = 1;\nfor (let i = 0; i < 6; i += 2) x = (x * 7919 + i) % 1000003;';
  const diff = comparePrograms(good, edited(good, '< 6', '< 2e6'), {
    record: { env: { RTRACE_MAX_SIZE: '100kB' } },
  });
  assert.match(diff.cause.summary, /^3 iterations against at least [\d,]+$/);
  assert.equal(diff.complete, false);
});
