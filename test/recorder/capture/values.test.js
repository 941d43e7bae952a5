import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { ABSENT } from '../../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { recordSource } from '../../helpers/cli.js';

/** What `read` gives at each `debugger` statement. It gets a variable lookup and the cursor. */
function atStops(source, read, options) {
  const { trace, stderr } = recordSource(source, options);
  assert.equal(stderr, '');
  const store = openStore(trace);
  const sites = store.program.files.flatMap((file) => file.sites);
  const filter = { sites: sites.filter(({ kind }) => kind === SiteKind.DebuggerStatement) };
  const results = [];
  for (const cursor = store.cursor(0); cursor.findNext(filter); ) {
    results.push(read((name) => cursor.lookup(name), cursor));
  }
  store.close();
  return results;
}

const library = (text) => ({ files: { 'node_modules/library/index.js': text } });

test('each closure sees its own iteration, and writes by other functions', () => {
  const source = `
    const readers = [];
    let total = 0;
    for (let i = 0; i < 2; i++) for (const c of 'a') { const twice = i * 2; readers.push(() => { debugger; }); }
    (() => total++)();
    readers.forEach((read) => read());`;
  assert.deepEqual(
    atStops(source, (get) => ['i', 'c', 'twice', 'total'].map(get)),
    [
      [0, 'a', 0, 1],
      [1, 'a', 2, 1],
    ],
  );
});

test('a variable is absent before its declaration, in every iteration and switch case', () => {
  const source = `
    for (const i of [0, 1]) { debugger; let late = i; debugger; }
    for (const i of [0, 1]) switch (i) { case 0: let late = 5; case 1: debugger; }`;
  assert.deepEqual(
    atStops(source, (get) => get('late')),
    [ABSENT, 0, ABSENT, 1, 5, ABSENT],
  );
});

test('suspended frames keep their own variables', () => {
  const source = `
    async function job(id) { for (let i = 0; i < 2; i++) { const seen = () => i; await 0; debugger; } }
    job('a'); job('b');`;
  assert.deepEqual(
    atStops(source, (get) => get('id') + get('i')),
    ['a0', 'b0', 'a1', 'b1'],
  );
});

test('imports follow their exporter, traced or not', () => {
  const counter = 'export let count = 0; export const bump = () => count++;';
  const files = { 'own.mjs': counter, 'node_modules/other/index.mjs': counter };
  const source = `
    import { count, bump } from './own.mjs';
    import * as own from './own.mjs';
    import { count as theirs, bump as bumpTheirs } from 'other/index.mjs';
    debugger; bump(); bump(); bumpTheirs(); debugger;`;
  const read = (get) => [get('count'), get('own').get('count'), get('theirs')];
  assert.deepEqual(atStops(source, read, { files }), [
    [0, 0, 0],
    [2, 2, 1],
  ]);
});

test('`this` arrives with super(), with private fields of each class', () => {
  const source = `
    class Base { #a = 1; bump() { [this.#a] = [this.#a + 1]; } }
    class Derived extends Base { #b; constructor() { debugger; super(); this.#b ??= 5; this.bump(); (() => { debugger; })(); } }
    new Derived();`;
  const read = (get) =>
    get('this') === ABSENT ? ABSENT : ['#a', '#b'].map((name) => get('this').privateField(name));
  assert.deepEqual(atStops(source, read), [ABSENT, [2, 5]]);
});

test("a plain function inside a method does not show the method's `this`", () => {
  const source =
    '({ run() { (function () { debugger; })(); (function () { (() => { debugger; })(); })(); } }).run();';
  assert.deepEqual(
    atStops(source, (get) => get('this')),
    [ABSENT, ABSENT],
  );
});

test('copying a growing array in a loop keeps its length and start, and marks the rest', () => {
  const source =
    'let list = new Array(200000).fill(7); for (let i = 0; i < 60; i++) list = list.concat(i); debugger;';
  const read = (get) => [get('list').size, get('list').item(0), get('list').item(5000).type];
  assert.deepEqual(atStops(source, read), [[200060, 7, 'unknown']]);
});

test('a class inherits its statics, and an untraced object with only private state says so', () => {
  const source =
    'class A { static n = 1; } class B extends A {} const url = new URL("file:///a"); debugger;';
  assert.deepEqual(
    atStops(source, (get) => [get('B').get('n'), get('url').kind]),
    [[1, 'opaque']],
  );
});

test('what eval or with may have assigned is unknown, and what they did to objects is logged', () => {
  const source = `
    (function () { let n = 1; const box = { v: 1 }; eval('n = 2; box.v = 2'); debugger; })();
    (function () { let n = 1; const box = { v: 1 }; with (box) { n = v = 2; } debugger; })();`;
  const read = (get) => [get('n').type, get('box').get('v')];
  assert.deepEqual(atStops(source, read, { name: 'main.cjs' }), [
    ['unknown', 2],
    ['unknown', 2],
  ]);
});

test('an object too costly to check after each untraced call is right or unknown, never stale', () => {
  const source = `
    const { bump } = require('library');
    const counts = new Array(100000).fill(0);
    for (let i = 1; i <= 200; i++) { bump(counts); debugger; }`;
  const read = (get) => {
    const counts = get('counts');
    if (!counts.unknown && counts.item(0) !== get('i')) return false;
    return counts.unknown || counts.cut ? 'unknown' : true;
  };
  const results = atStops(source, read, {
    name: 'main.cjs',
    ...library('exports.bump = (list) => list[0]++;'),
  });
  assert.deepEqual([results[0], results.at(-1), results.includes(false)], [true, 'unknown', false]);
});

test('a buffer that Node fills later is right in the callback', () => {
  const source = `
    const fs = require('node:fs');
    const buffer = Buffer.alloc(4);
    fs.read(fs.openSync('data.txt'), buffer, 0, 4, 0, () => { debugger; });`;
  assert.deepEqual(
    atStops(source, (get) => get('buffer').item(0), {
      name: 'main.cjs',
      files: { 'data.txt': 'ABCD' },
    }),
    [65],
  );
});

test('values past a budget say so, and the budgets can be raised', () => {
  const source = `const text = 'x'.repeat(70_000), list = [...text]; const chain = JSON.parse('[[[[1]]]]'); debugger;`;
  const read = (get) => [
    get('text').text?.length,
    !!get('list').cut,
    !!get('chain').item(0).item(0).unknown,
  ];
  assert.deepEqual(
    atStops(source, read, { env: { RTRACE_MAX_ITEMS: '100', RTRACE_MAX_OBJECTS: '2' } }),
    [[1000, true, true]],
  );
  assert.deepEqual(atStops(source, read, { env: { RTRACE_MAX_STRING: '70000' } }), [
    [undefined, false, false],
  ]);
});

test('strings of every short length and width are recorded whole', () => {
  const source = `for (const last of ['a', 'ÿ', 'Ā', '\\ud800']) for (let length = 0; length < 70; length++) {
    const text = 'é\\0b'.repeat(length).slice(0, length) + last;
    debugger;
  }`;
  const expected = ['a', 'ÿ', 'Ā', '\ud800'].flatMap((last) =>
    Array.from({ length: 70 }, (_, length) => 'é\0b'.repeat(length).slice(0, length) + last),
  );
  assert.deepEqual(
    atStops(source, (get) => get('text')),
    expected,
  );
});

test('strings that grow by turns to many megabytes each keep their own start', () => {
  const source = `let first = 'first ', second = 'second ';
    for (let i = 1; i <= 60_000; i++) {
      first += 'x'.repeat(160);
      second += 'y'.repeat(160);
      if (i === 30_000) first = 'again ' + first;
      if (i % 20_000 === 0) debugger;
    }`;
  const read = (get) =>
    ['first', 'second'].map((name) => {
      const { text, length } = get(name);
      return `${text.slice(0, 8)} ${length}`;
    });
  assert.deepEqual(atStops(source, read), [
    ['first xx 3200006', 'second y 3200007'],
    ['again fi 6400012', 'second y 6400007'],
    ['again fi 9600012', 'second y 9600007'],
  ]);
});

test('a callback is linked to the statement that scheduled it', () => {
  const source = `
    import { stat } from 'node:fs';
    function run(line) { debugger; }
    setTimeout(run, 20, 4);
    setTimeout(run, 1, 5);
    setImmediate(run, 6);
    process.nextTick(run, 7);
    Promise.resolve(8).then(run);
    queueMicrotask(() => run(9));
    stat('.', () => run(10));`;
  const results = atStops(source, (get, cursor) => [
    get('line'),
    cursor.asyncStack()[0].frames[0].site.line,
  ]);
  assert.equal(results.length, 7);
  for (const [line, scheduledAt] of results) assert.equal(scheduledAt, line);
});

test('recording keeps no object alive', () => {
  const source = `
    import { setFlagsFromString } from 'node:v8';
    import { runInNewContext } from 'node:vm';
    import library from 'library';
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const refs = [];
    let value;
    for (const use of [() => value.list.push(1), () => library.see(value), () => { value.x = 1; }, () => { try { throw value; } catch {} }]) {
      value = { list: [], touch() {} };
      refs.push(new WeakRef(value));
      use();
      value.touch();
    }
    value = null;
    await new Promise(setImmediate);
    collect();
    console.log(refs.map((ref) => typeof ref.deref()).join());`;
  assert.equal(
    recordSource(source, library('exports.see = () => {};')).stdout,
    'undefined,undefined,undefined,undefined\n',
  );
});
