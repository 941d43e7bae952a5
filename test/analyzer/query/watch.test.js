import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withoutProgress } from '../../../dist/analyzer/base/task.js';
import { compileExpression } from '../../../dist/analyzer/query/expression/compile.js';
import { evaluateAt } from '../../../dist/analyzer/query/scope.js';
import { Search } from '../../../dist/analyzer/query/search.js';
import { Watch } from '../../../dist/analyzer/query/watch/watch.js';
import { formatValue } from '../../../dist/analyzer/values/format.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

const changes = (store, text, options) => [
  ...withoutProgress(new Watch(store, compileExpression(text), options).changes()),
];
const history = (...args) =>
  changes(...args).map(({ step, value }) => `${step.line}: ${formatValue(value)}`);

test('a variable changes at the statement that assigns it, and not when the value stays', () => {
  const { store } = openSource(`let total = 0;
    const add = (n) => { total += n; };
    const twice = (n) => n * 2;
    add(2);
    add(0);
    total = twice(total);
    [total] = [9];`);
  assert.deepEqual(history(store, 'total'), ['1: 0', '2: 2', '6: 4', '7: 9']);
  for (const { step, shownAt, value, previous } of changes(store, 'total').slice(1)) {
    assert.equal(evaluateAt(store.cursor(step.step), 'total'), previous);
    assert.equal(evaluateAt(store.cursor(shownAt), 'total'), value);
  }
  const grown = new Search(store, 'watch total if $new > $old + 2', { print: ['total', '$old'] });
  assert.deepEqual(
    [...grown].map(({ values }) => values),
    [[9, 4]],
  );
});

test("a loop's variable changes on the loop's line, also when closures capture it", () => {
  for (const body of ['void i', 'kept.push(() => i)']) {
    const { store } = openSource(`const kept = [];\nfor (let i = 0; i < 2; i++) {\n${body};\n}`);
    assert.deepEqual(history(store, 'i'), ['2: 0', '2: 1', '2: 2'], body);
  }
});

test('closures, async functions and undeclared names each keep their own history', () => {
  const { store } = openSource(
    `const counter = (count) => () => { count++; };
    const [a, b] = [counter(0), counter(10)];
    a(); b(); a();
    leaked = 1;
    (() => { leaked += 1; })();
    async function sum(total) { total += await 1; total += await 2; }
    sum(100); sum(200);`,
    { name: 'main.cjs' },
  );
  const pairs = (text) =>
    changes(store, text)
      .slice(2)
      .map(({ previous, value }) => `${previous}>${value}`)
      .join(' ');
  assert.equal(pairs('count'), '0>1 10>11 1>2');
  assert.equal(pairs('total'), '100>101 200>201 101>103 201>203');
  assert.deepEqual(history(store, 'leaked'), ['4: 1', '5: 2']);
});

test('a step picks one of the variables that share a name', () => {
  const { store } = openSource(`function count(n) {
      let sum = n;
      if (n > 1) sum += count(n - 1);
      return sum;
    }
    count(3);`);
  assert.deepEqual(history(store, 'sum'), ['2: 3', '2: 2', '2: 1', '3: 3', '3: 6']);
  const [{ step }] = new Search(store, 'main.mjs:4 if n === 2');
  assert.deepEqual(history(store, 'sum', { at: step }), ['2: 2', '3: 3']);
  assert.deepEqual(history(store, 'sum', { at: { step: step.step, level: 1 } }), ['2: 3', '3: 6']);
  assert.deepEqual(history(store, 'n', { at: step }), ['1: 2']);
});

test('a property is followed through aliases, built-ins and replacement, and no further', () => {
  const { store } = openSource(`const cart = { items: [], owner: 'a' };
    function add(cart, item) { cart.items.push(item); }
    const pen = { price: 1 };
    add(cart, pen);
    pen.price = 2;
    cart.owner = 'b';
    const old = cart.items;
    old.pop();
    pen.price = 3;
    cart.items = [0];
    old.push(1);
    Object.assign(cart, { items: 5 });
    delete cart.items;`);
  assert.deepEqual(history(store, 'cart.items'), [
    '1: []',
    '2: [ { price: 1 } ]',
    '5: [ { price: 2 } ]',
    '8: []',
    '10: [ 0 ]',
    '12: 5',
    '13: undefined',
  ]);
  assert.equal(changes(store, 'cart.items')[2].inside.path, '[0]');
  assert.deepEqual(history(store, 'cart.items?.length > 0'), [
    '1: false',
    '2: true',
    '8: false',
    '10: true',
    '12: false',
  ]);
});

test('calling a method is no change of its object', () => {
  const { store } = openSource(`class Counter {
      #count = 0;
      read() { return this.#count; }
      bump() { this.#count++; }
    }
    class Other { run() { return this; } }
    const counter = new Counter();
    counter.read(); counter.bump(); new Other().run(); counter.read(); counter.bump();`);
  assert.deepEqual(
    history(store, 'this.#count').map((row) => row.split(' ')[1]),
    ['0', '1', '2'],
  );
});

test('the changes of random programs are those that the programs saw themselves', () => {
  const { pick, below } = seededRandom(11);
  const statement = () => {
    const [list, record, value] = [
      pick(['state.list', 'list']),
      pick(['state.inner', 'inner', 'spare']),
      below(3),
    ];
    return pick([
      `${list}.push(${value})`,
      `${list}.push(${record})`,
      `${list}.pop()`,
      `${list}.shift()`,
      `${list}.reverse()`,
      `${list}[0] = ${value}`,
      `${list}.length = Math.min(${list}.length, 2)`,
      `${record}.${pick(['a', 'b'])} = ${value}`,
      `delete ${record}.a`,
      `Object.assign(${record}, { b: ${value} })`,
      `state.inner = ${record}`,
    ]);
  };
  for (let round = 0; round < 4; round++) {
    const lines = Array.from({ length: 80 }, (_, i) => `${statement()}; see(${i + 2}, state);`);
    const { store, stdout } = openSource(
      `import { see } from 'oracle'; const list = [], inner = { a: 0 }, spare = { c: 1 }, state = { list, inner }; see(1, state);\n${lines.join('\n')}`,
      {
        files: {
          'node_modules/oracle/package.json': '{ "type": "module", "exports": "./index.js" }',
          'node_modules/oracle/index.js': `let last; const ids = new Map();
            const tagged = (_, v) => typeof v === 'object' && v ? { id: ids.get(v) ?? ids.set(v, ids.size).get(v), ...v, length: v.length } : v;
            export function see(line, state) {
              const now = JSON.stringify(state, tagged);
              if (now !== last) console.log(line);
              last = now;
            }`,
        },
      },
    );
    const seen = stdout.trim().split('\n').map(Number);
    assert.deepEqual(
      changes(store, 'state').map(({ step }) => step.line),
      seen,
      lines.join('\n'),
    );
  }
});

test('an expression changes when anything that it read does, as the program itself saw', () => {
  const expressions = [
    'list[2]',
    'list.length',
    'list[list.length - 1]',
    'list.reduce((sum, item) => sum + item, 0)',
    'list[child.a]',
    'list[4] === undefined',
    'bytes[1]',
    'map.size',
    "map.get('a')",
    'map.get(child)',
    'map.has(undefined)',
    '[...map.values()].join()',
    'set.has(1)',
    'set.size',
    'child.b',
    "'a' in child",
    'Object.keys(child).length',
    'child.next?.a',
    'wide.map((item) => item.a).join()',
  ];
  const { pick, below } = seededRandom(5);
  const statement = () => {
    const key = pick(["'a'", "'b'", 1, 'child', 'undefined']);
    const record = pick(['child', 'base', 'other', `wide[${pick([0, 10_500])}]`]);
    const value = below(4);
    return pick([
      `list.push(${value})`,
      'list.pop()',
      'list.shift()',
      `list.fill(${value}, 1, 3)`,
      `list[${below(6)}] = ${value}`,
      `list['${below(3)}'] = ${value}`,
      `list.length = ${below(6)}`,
      `bytes[${below(3)}] = ${value}`,
      `bytes.fill(${value})`,
      `map.set(${key}, ${value})`,
      `map.set(${key}, ${value})`,
      `map.delete(${key})`,
      `set.add(${value})`,
      `set.delete(${value})`,
      `${pick(['map', 'set'])}.clear()`,
      `${record}.${pick(['a', 'b'])} = ${value}`,
      `${record}['${pick(['a', 'b'])}'] = ${value}`,
      `delete ${record}.${pick(['a', 'b'])}`,
      `child.next = ${record}`,
      `Object.setPrototypeOf(child, ${pick(['base', 'other'])})`,
    ]);
  };
  const see = `console.log(JSON.stringify([${expressions.map((text) => `String(${text})`)}]));`;
  const { store, stdout } = openSource(
    [
      `const list = [1], bytes = new Uint8Array(3), map = new Map(), set = new Set(), base = { b: 1 }, other = {}, child = Object.create(base), wide = Array.from({ length: 11_000 }, () => ({ a: 0 })); const see = () => { ${see} }; see();`,
      ...Array.from({ length: 300 }, () => `${statement()}; see();`),
    ].join('\n'),
  );
  const seen = stdout.trim().split('\n').map(JSON.parse);
  for (const [column, text] of expressions.entries()) {
    const expected = seen.flatMap((row, i) =>
      i > 0 && row[column] !== seen[i - 1][column] ? i + 1 : [],
    );
    const lines = changes(store, text).map(({ step }) => step.line);
    assert.ok(expected.length > 0, text);
    assert.deepEqual(
      lines.filter((line) => line > 1),
      expected,
      text,
    );
  }
});

test('a private field is followed', () => {
  const { store } = openSource(`class Counter {
    #count = 0;
    other = 0;
    add(amount) { this.other++; this.#count += amount; this.#count += amount; }
  }
  new Counter().add(2);`);
  assert.deepEqual(history(store, 'this.#count').slice(-2), ['4: 2', '4: 4']);
});

test("a change's step is of the kind that the trace has there", () => {
  const { store } = openSource(`let a = 1;
    let b = 2;
    let total = 0;
    function add(amount = (total += 1)) { a++; b++; total += amount; }
    add();
    try { a++; null.x; } catch { b++; total = 9; }
    await 0;
    a++;
    total = 10;`);
  const steps = changes(store, 'total').map(({ step }) => step);
  assert.equal(steps.length, 5);
  assert.deepEqual(
    steps.map(({ kind }) => kind),
    steps.map(({ step }) => store.describe(step).kind),
  );
});
