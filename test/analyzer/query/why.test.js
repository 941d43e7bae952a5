// Each program marks the line where its bad value arises with `// here`.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { statementReads } from '../../../dist/analyzer/query/origin/reads.js';
import { why as whyAsData } from '../../../dist/analyzer/query/origin/why.js';
import { Search } from '../../../dist/analyzer/query/search.js';
import { conclusionText } from '../../../dist/src/text/why.js';
import { ROOT, rtraceJson } from '../../helpers/cli.js';
import { lineOf, openSample, openSource } from '../../helpers/stores.js';

function why(store, options) {
  const origin = whyAsData(store, options);
  return { ...origin, conclusion: conclusionText(origin) };
}

test('a value that passes through three functions and an object is followed to its line', () => {
  const { trace } = openSample('shipping');
  const source = readFileSync(`${ROOT}/samples/shipping.js`, 'utf8');
  const { links, origin, inputs } = rtraceJson(['why', trace, '--at', 'error']);
  assert.equal(origin.line, lineOf(source, 'const zone = ZONES[name]'));
  assert.deepEqual(
    [...new Set(links.map((link) => link.function))],
    ['postage', 'createParcel', 'prepare', 'findZone'],
  );
  assert.ok(links.some(({ link, name }) => link === 'property' && name === 'parcel.zone'));
  assert.ok(links.every(({ inferred }) => !inferred));
  assert.equal(inputs.name, 'Europe');
});

const CRASHES = {
  'an array spread': `
    const prices = [3, parseFloat('n/a')]; // here
    const all = [0, ...prices];
    console.log(BigInt(all[2]));`,
  'a NaN that JSON made null': `
    const order = { total: Number('n/a') }; // here
    const loaded = JSON.parse(JSON.stringify(order));
    console.log(loaded.total.toFixed(2));`,
  'one map after another': `
    const form = { mail: 'b@x' };
    const people = [{ email: 'a@x' }, { email: form.email }]; // here
    const domains = people
      .map((p) => p.email)
      .map((email) => email.split('@')[1]);`,
  'a fallback that is missing too': `
    const plan = [{ code: 'pro' }].find((p) => p.code === 'Pro'); // here
    const account = { plan };
    const limits = account.plan?.limits ?? account.overrides;
    console.log(limits.seats);`,
  'a sum of products': `
    const cart = [{ price: 2, qty: 3 }, { price: 5 }];
    const lines = cart.map((item) => item.price * item.qty); // here
    const total = lines.reduce((sum, line) => sum + line, 0);
    console.log(BigInt(total));`,
  'a chain of then': `
    const response = { data: {} };
    Promise.resolve(response)
      .then((r) => r.body) // here
      .then((body) => console.log(body.port));`,
  'the operand that made a built-in throw': `
    const id = 7;
    const created = new Date('31/12/2020'); // here
    const row = { id, created: created.toISOString() };`,
  'the branch that ran, where both would throw': `
    const first = undefined;
    const second = undefined; // here
    first ? first.name : second.name;`,
  'an object literal over several lines': `
    const pick = () =>
      null; // here
    const make = (owner) => ({
      id: 1,
      owner,
    });
    make(pick()).owner.name;`,
  'one of several like literals': `
    const rows = [
      { id: 1, tags: [] },
      { id: 2, tags: null }, // here
      { id: 3, tags: null },
    ];
    for (const row of rows) row.tags.length;`,
  'a function that forgets to return': `
    function load(id) {
      const user = { id };
    } // here
    const user = load(1);
    user.id;`,
  'a missing argument': `
    function greet(greeting, user) { return user.name; }
    greet('hi'); // here`,
  'a default parameter': `
    function greet(
      user = null, // here
    ) { return user.name; }
    greet();`,
  'destructuring in a parameter and a declaration': `
    const config = { db: { host: 'x' } };
    config.db.pool = null; // here
    function connect({ db: { pool } }) { const [first] = [pool]; return first.size; }
    connect(config);`,
  'a literal in the last statement of a loop': `
    const rows = [];
    for (let i = 0; i < 3; i++) {
      const cell = i === 1 ? null : {}; // here
      rows.push({ i, cell });
    }
    rows[1].cell.text;`,
  'chained calls of one method': `
    class Options {
      set(key, value) { this[key] = value; return this; }
    }
    const options = new Options().set('a', {})
      .set('b', null) // here
      .set('c', null);
    options.b.x;`,
  'a value that fails a check in a helper': `
    function check(condition) { if (!condition) throw new Error('check failed'); }
    const stock = { left: 2 };
    stock.left = stock.left - 5; // here
    const left = stock.left;
    check(left >= 0);`,
  'undefined inside a string': `
    const env = {};
    const host = env.HOST; // here
    const url = 'http://[' + host + ']';
    new URL(url);`,
  'an invalid date': `
    const row = {};
    const created = row.createdAt; // here
    const date = new Date(created);
    date.toISOString();`,
  'a setter': `
    const box = { set content(value) { this.kept = value; } };
    const nothing = null; // here
    box.content = nothing;
    box.kept.size;`,
  'a rest pattern in a callback': `
    const parse = (line) => ({
      sku: line[0],
      count: line[1] ? Number(line[1]) : undefined, // here
    });
    const stock = new Map();
    const add = (sku, info) => { stock.set(sku, { sku, ...info }); };
    ['a1', 'b', 'c3'].map(parse).forEach(({ sku, ...rest }) => add(sku, rest));
    const { count } = stock.get('b');
    count.toFixed();`,
  'NaN through built-ins around calls': `
    const rateOf = (table, code) => table[code]; // here
    const convert = (amount, rate) => amount * rate;
    const cents = Math.round(convert(10, rateOf({ gbp: 2 }, 'gpb')) * 100) / 100;
    if (Number.isNaN(cents)) throw new Error('bad amount');`,
  'a spread copy': `
    const defaults = { logger: null }; // here
    const options = { ...defaults, level: 1 };
    options.logger.log();`,
  'a closure that another function wrote': `
    function cache() {
      let entry = { size: 1 };
      return { read: () => entry.size, clear() {
        entry = undefined; // here
      } };
    }
    const store = cache();
    store.read(); store.clear(); store.read();`,
  'a constructor, a private field and a getter': `
    class Box {
      #content;
      constructor(content) { this.#content = content; }
      get content() { return this.#content; }
    }
    const nothing = null; // here
    const box = new Box(nothing);
    box.content.size;`,
  'a class field': `
    class List {
      head = null; // here
      first() { return this.head.value; }
    }
    new List().first();`,
  'a subclass': `
    class Base { constructor(name) { this.name = name; } }
    class Derived extends Base { constructor(id, name) { super(name); } }
    const name = null; // here
    new Derived(1, name).name.length;`,
  'push, shift and sort': `
    const queue = [{ n: 2 }];
    const lost = null; // here
    queue.push(lost);
    queue.push({ n: 1 });
    queue.shift();
    queue.reverse();
    queue[1].n;`,
  'a map': `
    const users = new Map();
    const nobody = null; // here
    users.set('a', nobody);
    users.set('b', {});
    const user = users.get('a');
    user.name;`,
  'a key that a map lacks': `
    const users = new Map([['a', {}]]);
    const user = users.get('b'); // here
    user.name;`,
  'a find that finds nothing': `
    const find = (list, id) =>
      list.find((item) => item.id === id); // here
    const item = find([{ id: 1 }], 2);
    item.id;`,
  'a callback of map': `
    const lookUp = (id) => id === 2
      ? null // here
      : { id };
    const users = [1, 2, 3].map(lookUp);
    users.forEach((user) => user.id);`,
  'a deleted property': `
    const session = { user: {} };
    delete session.user; // here
    session.user.name;`,
  'Object.assign': `
    const settings = { theme: {} };
    const patch = { theme: null }; // here
    Object.assign(settings, patch);
    settings.theme.colour;`,
  'await and an async return': `
    const wait = () => new Promise((resolve) => setImmediate(resolve));
    async function fetchUser() {
      await wait();
      return null; // here
    }
    async function load() { return fetchUser(); }
    const pending = load();
    const user = await pending;
    user.name;`,
  'Promise.all': `
    async function fetchUser(id) {
      await 0;
      if (id === 1) return { id };
      return null; // here
    }
    const [first, second] = await Promise.all([fetchUser(1), fetchUser(2)]);
    second.id;`,
  'a list of promises': `
    async function fetchUser(id) {
      await 0;
      if (id === 1) return { id };
      return null; // here
    }
    const pending = [1, 2].map((id) => fetchUser(id));
    const users = await Promise.all(pending);
    for (const user of users) user.id;`,
  'a then callback': `
    async function load() {
      return null; // here
    }
    load().then((user) => user.name);`,
  'a promise that a timer resolves': `
    const later = () => new Promise((resolve) => {
      setTimeout(() => {
        const result = null; // here
        resolve(result);
      }, 1);
    });
    const user = await later();
    user.name;`,
  'a generator': `
    function* users() {
      yield {};
      yield null; // here
    }
    for (const user of users()) user.name;`,
  'the second of two calls in a statement': `
    const same = (value) => value;
    const good = {};
    const bad = null; // here
    const pair = [same(good), same(bad)];
    pair[1].x;`,
  recursion: `
    const descend = (n, carried) => n === 0 ? carried : descend(n - 1, carried);
    const seed = null; // here
    descend(5, seed).x;`,
  'a linked list': `
    const tail = { next: null }; // here
    const head = { next: tail };
    for (let node = head; ; node = node.next) node.next;`,
  'a value that is not a function': `
    const handlers = { save: 5 }; // here
    const handler = handlers.save;
    handler();`,
  'a number where a string was meant': `
    const id = 40 + 2; // here
    const show = (text) => text.trim();
    show(id);`,
  'NaN that a check rejects': `
    const parse = (text) =>
      Number(text); // here
    const order = { quantity: parse('two'), price: 3 };
    let total = 0;
    total += order.quantity * order.price + 1;
    if (!(total >= 0)) {
      throw new RangeError('bad total');
    }`,
  'a failed assertion': `
    import assert from 'node:assert';
    function sum(a, b) {
      return a - b; // here
    }
    assert.equal(sum(1, 2), 3);`,
  'a rethrown value': `
    let problem;
    try {
      throw null; // here
    } catch (error) { problem = error; }
    problem.message;`,
  'a second declarator': `
    const a = null, // here
      b = a,
      c = b.x;`,
  'a fallback that was not enough': `
    const primary = undefined;
    const secondary = null; // here
    const chosen = primary ?? secondary;
    const { x } = chosen;`,
};

for (const [name, source] of Object.entries(CRASHES)) {
  test(`why follows ${name}`, () => {
    const { store } = openSource(source);
    const origin = why(store, { step: store.failure.step });
    const trail = origin.links.map((link) => `${link.step.line} ${link.kind} ${link.name}`);
    const story = `${trail.join('\n')}\n${origin.conclusion}`;
    assert.equal(origin.links.at(-1).step.line, lineOf(source, '// here'), story);
    assert.ok(origin.found, story);
  });
}

test('why crosses modules and reads TypeScript', () => {
  const { store } = openSource(
    `import { fallback } from './values.ts';
    interface User { name: string }
    function nameOf<T extends User>(user: T | null): string { return (user as User)!.name; }
    nameOf<User>(fallback satisfies User | null);`,
    {
      name: 'main.mts',
      files: {
        'package.json': '{ "type": "module" }',
        'values.ts': '\nexport const fallback: null = null;',
      },
    },
  );
  const { step } = why(store, { step: store.failure.step }).links.at(-1);
  assert.deepEqual([step.file, step.line], ['values.ts', 2]);
});

test('why crosses require', () => {
  const files = { 'values.cjs': 'const none = null;\nmodule.exports = { none };' };
  const { store } = openSource("const { none } = require('./values.cjs');\nnone.x;", {
    name: 'main.cjs',
    files,
  });
  const { step } = why(store, { step: store.failure.step }).links.at(-1);
  assert.deepEqual([step.file, step.line], ['values.cjs', 1]);
});

test('a link through a library is marked, and a trail that is lost there says what to follow', () => {
  const files = {
    'node_modules/lists/index.js': `exports.each = (list, visit) => list.forEach(visit);
      exports.least = (list) => Math.min(...list);`,
  };
  const { store } = openSource(
    `const { each, least } = require('lists');
    const sizes = [null];
    each(sizes, (size) => { debugger; });
    const counts = [3, 0];
    const fewest = least(counts);`,
    { name: 'main.cjs', files },
  );
  const stepOf = (query) => [...new Search(store, query)].at(-1).step.step;
  const guessed = why(store, { step: stepOf('* if typeof size === "object"'), expression: 'size' });
  assert.ok(guessed.found && guessed.links.some(({ inferred }) => inferred));
  assert.equal(guessed.links.at(-1).step.line, 2);
  const lost = why(store, { step: store.steps - 1, expression: 'fewest' });
  assert.deepEqual([lost.found, lost.links.at(-1).step.line], [false, 5]);
  assert.deepEqual(lost.leads, [{ expression: 'counts', step: lost.links.at(-1).step.step }]);
});

test("a statement's reads have their values, without functions and built-ins", () => {
  const { store } = openSource(`const grid = [[1, 2]], row = 0, none = null, f = (x) => x;
    let total = 5;
    if (total) total += f(grid[row][1]) * Math.PI + grid.map((cell) => cell).length + (none?.x ?? 0);`);
  const [test, body] = [...new Search(store, 'main.mjs:3')].map(({ step }) =>
    statementReads(store.cursor(step.step)),
  );
  assert.deepEqual(test, [{ text: 'total', value: 5 }]);
  assert.deepEqual(
    body.map(({ text }) => text),
    ['total', 'grid[row][1]', 'row', 'grid', 'none?.x'],
  );
  assert.deepEqual(
    body.slice(0, 3).map(({ value }) => value),
    [5, 2, 0],
  );
});

const ASSERTIONS = {
  'a property of a result': [
    'report([1, 2]).sums[1]',
    `function report(list) {
      const last = list[0] + list[0]; // here
      return { count: list.length, sums: [list[0], last] };
    }
    assert.deepEqual(report([1, 2]), { count: 2, sums: [1, 3] });`,
  ],
  'a literal around the value': [
    'total',
    `const total = 1 + 2; // here
    assert.deepEqual({ total }, { total: 7 });`,
  ],
  'an entry that was set later': [
    "stock.get('b').left",
    `const stock = new Map([['a', { left: 1 }], ['b', { left: 2 }]]);
    const expected = structuredClone(stock);
    stock.get('b').left = 0; // here
    assert.deepEqual(stock, expected);`,
  ],
  'a missing item': [
    'found',
    `const found = ['a']; // here
    assert.deepEqual(found, ['a', 'b']);`,
  ],
  'a chain in the style of expect': [
    'double(2)',
    `const double = (n) =>
      n + 3; // here
    const wanted = 4;
    expect(double(2)).to.equal(wanted);`,
  ],
};

for (const [name, [expression, body]] of Object.entries(ASSERTIONS)) {
  test(`a failed assertion is followed to what differs: ${name}`, () => {
    const source = `const assert = require('node:assert/strict');
      const expect = require('expect');\n${body}`;
    const files = {
      'node_modules/expect/index.js': `module.exports = (actual) => ({ to: {
        equal(expected) { throw Object.assign(new Error('no'), { actual, expected }); } } });`,
    };
    const { store } = openSource(source, { name: 'main.cjs', files });
    const origin = why(store, { step: store.failure.step });
    assert.equal(origin.expression, expression);
    assert.equal(origin.links.at(-1).step.line, lineOf(source, '// here'), origin.conclusion);
    assert.ok(origin.found, origin.conclusion);
    assert.ok(!origin.alternatives.some((text) => /^[[{]/.test(text)), origin.alternatives.join());
  });
}

test('a missing await and a method without its object are named', () => {
  const conclusion = (source) => {
    const { store } = openSource(source);
    return why(store, { step: store.failure.step }).conclusion;
  };
  assert.match(
    conclusion('const load = async () => ({ list: [] }); const data = load(); data.list.length;'),
    /promise that load made: it was not awaited/,
  );
  assert.match(
    conclusion('class A { go() { return this.x; } } const { go } = new A(); go();'),
    /called on no object/,
  );
});
