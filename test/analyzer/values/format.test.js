// Each expression is recorded, and its printed form compared with Node's for the live value.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatValue, inspectValue } from '../../../dist/analyzer/values/format.js';
import { openSource } from '../../helpers/stores.js';

const LIKE_NODE = [
  ...['undefined', 'null', '-0', 'NaN', '1e21', '-12n', 'Symbol("tag")', 'Symbol()'],
  String.raw`"it's \"quoted\"\n\x1b[2J\ud800"`,
  '[1, , , 4, , ]',
  'Object.assign([1], { extra: true })',
  'Array.from({ length: 250 }, (_, i) => i * 3)',
  'Array.from({ length: 30 }, (_, i) => "item " + i)',
  'Object.assign([], { 5000: "far" })',
  '({ b: 1, 2: 0, 1: 0, "needs quotes": [], [Symbol("s")]: 1, ["__proto__"]: 2 })',
  '({ a: { b: { c: { d: 1 }, e: [[1]], f: {}, g: new Map([[1, 2]]), h: new Point(), i: [] } } })',
  '({ constructor: 1, get lazy() { return 1; } })',
  'Object.create(null)',
  'Object.assign(Object.create(null), { a: 1 })',
  'new Point()',
  'Stack.of(1, 2)',
  'new Registry([[{ k: 1 }, new Set([1, "a"])]])',
  'new Map(Array.from({ length: 130 }, (_, i) => [i, i]))',
  'new Set(Array.from({ length: 101 }, (_, i) => "s" + i))',
  '[new Map(), new Set()]',
  'new Float64Array([1.5, -0, NaN])',
  'new BigInt64Array([1n])',
  'new Uint8Array(120)',
  'Buffer.from("bytes")',
  'Buffer.alloc(70, 1)',
  '[new Date(0), new Date(NaN), /a\\/b[\\n]/giu]',
  '[Object(1), Object("ab"), Object(true), Object(2n)]',
  '[function named() {}, () => {}, async function later() {}, function* steps() {}, async function* both() {}, Math.max]',
  'function named() {}',
  '() => {}',
  'async function later() {}',
  'function* steps() {}',
  'async function* () {}',
  'Math.max',
  'Object.assign(function withProps() {}, { count: 1 })',
  '[Point, class {}]',
  '(() => { const a = { name: "a" }; a.self = a; a.list = [a]; return a; })()',
  '(() => { const shared = [1]; return { x: shared, y: shared }; })()',
  '({ text: "a fairly long string that goes on ".repeat(3), other: "and another one that makes it wrap" })',
  'await import("data:text/javascript,export const a = 1")',
];

const OURS = {
  'new Account()': "Account { owner: 'Ann', #balance: 5 }",
  'new TypeError("bad\\nthing")': String.raw`[TypeError: bad\nthing]`,
  'Object.assign(new Error("outer", { cause: 7 }), { code: "E" })':
    "[Error: outer] { code: 'E', [cause]: 7 }",
  '"x".repeat(70000)': `'${'x'.repeat(1000)}'... 69000 more characters`,
  'new Proxy({}, {})': '<Proxy>',
  'Promise.resolve(1)': 'Promise { 1 }',
  'process.env': '<unknown: the environment is never recorded>',
  'new ({ "\\x1b[2J": class {} }["\\x1b[2J"])()': String.raw`\x1B[2J {}`,
  '["\\u202e", Symbol("\\x07")]': String.raw`[ '\u202E', Symbol(\x07) ]`,
  '({ [Symbol.for("nodejs.util.inspect.custom")]() {} })':
    /^\{ \[?Symbol\(nodejs.util.inspect.custom\)\]?: \[Function/,
};

const expressions = [...LIKE_NODE, ...Object.keys(OURS)];
const { store, stdout, stderr } = openSource(`
  import { inspect } from 'node:util';
  class Point { x = 1; y = 2; norm() {} }
  class Stack extends Array {}
  class Registry extends Map {}
  class Account { owner = 'Ann'; #balance = 5; }
  function show(value) { return value; }
  const values = [${expressions.map((expression) => `show(${expression})`).join(',\n')}];
  console.log(JSON.stringify(values.slice(0, ${LIKE_NODE.length}).map((value) => inspect(value))));
`);
assert.equal(stderr, '');

const cursor = store.cursor();
const calls = { sites: [store.program.functionsNamed('show')[0].site] };
const recorded = new Map(
  expressions.map((expression) => [expression, cursor.findNext(calls) && cursor.lookup('value')]),
);

for (const [i, expected] of JSON.parse(stdout).entries()) {
  test(`prints as Node does: ${LIKE_NODE[i]}`, () => {
    assert.equal(inspectValue(recorded.get(LIKE_NODE[i])), expected);
  });
}

for (const [expression, expected] of Object.entries(OURS)) {
  test(`prints on one line: ${expression}`, () => {
    assert[typeof expected === 'string' ? 'equal' : 'match'](
      formatValue(recorded.get(expression)),
      expected,
    );
  });
}

test('a width gives the start of the whole line', () => {
  for (const value of recorded.values()) {
    const whole = formatValue(value);
    assert.doesNotMatch(whole, /\p{Cc}/u);
    assert.equal(
      formatValue(value, { width: 30 }),
      whole.length > 30 ? `${whole.slice(0, 29)}…` : whole,
    );
  }
});
