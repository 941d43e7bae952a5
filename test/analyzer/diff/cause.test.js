import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { assertCause, comparePrograms, diffTraces, edited, summaries } from '../../helpers/diff.js';
import { SWITCHES } from '../../helpers/faults.js';
import { lineOf, openSource } from '../../helpers/stores.js';

const CART = `function price(item, rate) {
  const net = item.cost * item.count;
  return net + net * rate;
}
const cart = { made: Date.now(), items: [{ cost: 1, count: 1 }, { cost: 2, count: 1 }, { cost: 5, count: 1 }] };
const log = [];
for (const item of cart.items) {
  item.price = price(item, 0);
  log.push(item.price);
}
console.log(JSON.stringify(cart), log);`;

test('the cause has its source, what it read and gave, and the stack', () => {
  const bad = `\n\n${edited(CART, 'item.cost * item.count', 'item.cost * item.size')}`;
  const { cause, stores } = comparePrograms(CART, bad);
  assert.deepEqual(cause.source, {
    good: [{ line: 2, text: '  const net = item.cost * item.count;' }],
    bad: [{ line: 4, text: '  const net = item.cost * item.size;' }],
  });
  assert.deepEqual(
    cause.read.map(({ expression, good, bad }) => [expression, good, bad]),
    [
      ['item.cost', '1', '1'],
      ['item.size', null, 'undefined'],
      ['item.count', '1', null],
    ],
  );
  assert.deepEqual(cause.gave, [{ expression: 'net', good: '1', bad: 'NaN', differs: true }]);
  assert.deepEqual(
    cause.stack.bad.map((frame) => frame.function),
    ['price', '<module>'],
  );
  assert.equal(cause.count, 3);
  for (const side of ['good', 'bad'])
    assert.deepEqual(cause[side], stores[side].describe(cause[side].step));
});

test('objects are compared by content, and the path is shown', () => {
  const diff = comparePrograms(CART, edited(CART, 'cost: 5', 'cost: NaN'));
  assert.equal(diff.cause.summary, 'cart.items[2].cost: 5 → NaN');
});

test('maps, sets, private fields and what built-ins change', () => {
  const good = `class Box {
  #held = 1;
  open() { return this.#held; }
}
const byName = new Map();
byName.set('a', { n: 1 });
const tags = new Set(['x']);
const list = [3, 1, 2];
list.splice(1, 1, 7);
console.log(new Box().open(), byName, tags, list);`;
  const bad = good
    .replace('held = 1', 'held = 2')
    .replace('n: 1', 'n: 2')
    .replace("'x'", "'y'")
    .replace('1, 7', '1, 8');
  assert.deepEqual(summaries(comparePrograms(good, bad)).slice(0, 4), [
    "value: byName.get('a').n: 1 → 2",
    "value: a key of tags: 'x' → 'y'",
    'value: list[1]: 7 → 8',
    'value: this.#held: 1 → 2',
  ]);
});

test('for an argument the cause is the call site', () => {
  const diff = comparePrograms(CART, edited(CART, 'price(item, 0)', 'price(item, 1)'));
  assertCause(diff, 'bad', CART, 'price(item, 0)');
  assert.equal(diff.cause.summary, 'price(rate): 0 → 1');
});

test('a dropped statement is named in the run that has it', () => {
  const diff = comparePrograms(CART, edited(CART, '  log.push(item.price);\n', ''));
  assertCause(diff, 'good', CART, 'log.push');
  assert.equal(diff.cause.bad, null);
});

test('an added guard is the cause of what it skips', () => {
  const bad = edited(CART, '  log.push', '  if (item.cost > 1) continue;\n  log.push');
  assertCause(comparePrograms(CART, bad), 'bad', bad, 'continue');
});

test('a loop update and a line inside a long statement', () => {
  const good = `const picked = [];
for (let i = 0; i < 6; i += 2) {
  picked.push({
    index: i,
    twice: i * 2,
  });
}
console.log(picked);`;
  assertCause(comparePrograms(good, edited(good, '+= 2', '+= 3')), 'bad', good, '+= 2');
  const { cause } = comparePrograms(good, edited(good, 'i * 2', 'i * 3'));
  assert.deepEqual([cause.bad.line, cause.line], [3, { good: 5, bad: 5 }]);
});

for (const [prelude, isOn] of SWITCHES) {
  test(`the cause is where a switch is used, not where it is kept: ${isOn}`, () => {
    const source = `${prelude}\n${edited(CART, 'net + net * rate', `${isOn} ? net - 1 : net + net * rate`)}`;
    assertCause(comparePrograms(source, { FAULT: '7' }), 'bad', source, 'net - 1');
  });
}

test('a switch that is kept under a symbol, on an object that the trace does not hold', () => {
  const source = `const ON = Symbol('on');
process[ON] = 'FAULT' in process.env;
const start = process[ON] ? 5 : 0;
if (start > 0) console.log('late');`;
  assertCause(comparePrograms(source, { FAULT: '1' }), 'bad', source, 'const start');
});

test('a setting that is used as data is the cause itself', () => {
  const source = `const rate = Number(process.env.RATE ?? 0);\n${edited(CART, 'item, 0', 'item, rate')}`;
  assertCause(comparePrograms(source, { RATE: '2' }), 'bad', source, 'env.RATE');
});

test('harmless earlier differences do not hide the one behind the result', () => {
  const good = `const version = '1.0';
const stats = { calls: 0 };
console.log('checkout', version);
stats.calls += 1;
${CART}`;
  let bad = edited(good, "'1.0'", "'1.1'");
  bad = edited(bad, 'calls += 1;', "calls += 2;\nconsole.error('starting');");
  bad = edited(bad, 'net + net * rate', 'net + 1');
  const diff = comparePrograms(good, bad);
  assertCause(diff, 'bad', bad, 'net + 1');
  assert.equal(diff.differences[0].summary, "version: '1.0' → '1.1'");
});

test('an error outranks output, and goes back past the statement that throws', () => {
  const good = `const greeting = 'hello';
console.log(greeting);
const users = new Map([['ann', { age: 30 }]]);
const key = 'ANN'.toLowerCase();
const user = users.get(key);
console.log(user.age);`;
  const diff = comparePrograms(
    good,
    edited(edited(good, 'hello', 'hi'), 'toLowerCase', 'toUpperCase'),
  );
  assertCause(diff, 'bad', good, 'toLowerCase');
  assert.deepEqual(diff.outcome.slice(0, 2), [
    {
      what: 'error',
      good: null,
      bad: "TypeError: Cannot read properties of undefined (reading 'age')",
    },
    { what: 'ending', good: 'exit code 0', bad: 'exit code 1' },
  ]);
});

test('an edit whose effect is inside untraced code is still named', () => {
  const good = `const hash = (await import('node:crypto')).createHash('sha1');
hash.update('a');
const digest = hash.digest('hex');
console.log(digest);`;
  assertCause(comparePrograms(good, edited(good, "'a'", "'b'")), 'bad', good, 'update');
});

test('a different input file has its cause where it is tested, and names where it is read', () => {
  const source = `import { readFileSync } from 'node:fs';
const began = Date.now();
const { limit } = JSON.parse(readFileSync('limit.json', 'utf8'));
if (limit > 2) console.log(began, 'high');`;
  const [good, bad] = [1, 5].map(
    (limit) => openSource(source, { files: { 'limit.json': `{"limit":${limit}}` } }).store,
  );
  const diff = diffTraces(good, bad);
  assertCause(diff, 'bad', source, 'limit > 2');
  assert.equal(diff.cause.input.line, lineOf(source, 'limit.json'));
});

test('in a race the cause is the order', () => {
  const source = `import { readFileSync } from 'node:fs';
let owner;
const claim = (name) => { owner ??= name; };
setTimeout(() => claim('a'), Number(readFileSync('wait', 'utf8')));
setTimeout(() => claim('b'), 40);
process.on('exit', () => console.log(owner));`;
  const [good, bad] = ['0', '400'].map((wait) => openSource(source, { files: { wait } }).store);
  const diff = diffTraces(good, bad);
  assert.equal(diff.cause.kind, 'order');
  assert.deepEqual(diff.outcome, [{ what: 'stdout', good: 'a', bad: 'b' }]);
});

test('a bug planted in a copy of acorn', () => {
  const acorn = readFileSync(createRequire(import.meta.url).resolve('acorn'), 'utf8');
  const main = `const tree = require('./acorn.cjs').parse('let total = a - b - c * 2;', { ecmaVersion: 2022 });
console.log(Date.now(), JSON.stringify(tree));`;
  const faulty = `// A copy.\n${edited(acorn, 'if (prec > minPrec)', 'if (prec >= minPrec)')}`;
  const [good, bad] = [acorn, faulty].map(
    (text) => openSource(main, { name: 'main.cjs', files: { 'acorn.cjs': text } }).store,
  );
  const { cause, outcome } = diffTraces(good, bad);
  assert.deepEqual(
    [cause.kind, cause.bad.file, cause.bad.line],
    ['branch', 'acorn.cjs', lineOf(faulty, 'prec >= minPrec')],
  );
  assert.equal(outcome[0].what, 'stdout');
});

test('a switch in a default value, and a failed assertion that also reads a setting', () => {
  const source = `import assert from 'node:assert';
const label = process.env.FAULT ?? 'none';
function mean(list, count = process.env.FAULT ? 2 : list.length) {
  return list.reduce((a, b) => a + b) / count;
}
assert.equal(mean([1, 2, 3]), 2, label);`;
  assertCause(comparePrograms(source, { FAULT: '1' }), 'bad', source, 'function mean');
});
