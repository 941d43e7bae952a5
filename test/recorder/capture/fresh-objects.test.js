// Objects that are logged as they are made, with copies that plain Node takes as the answer key.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { node, ROOT, recordSource } from '../../helpers/cli.js';
import { compareCopies, copyDatum } from '../../helpers/value-copies.cjs';

const DEPTH = 3;
const COPIES = JSON.stringify(join(ROOT, 'test/helpers/value-copies.cjs'));
const LIBRARY = `exports.build = (Class) => (made = new Class());
  exports.counter = () => (made = { n: 0 });
  exports.bump = () => made.n++;
  exports.grow = (list) => list.push(0);
  exports.splitter = (getter) => ({ [Symbol.split]: () => Object.defineProperty([], 0, getter) });
  exports.expect = Object.assign(() => ({ toBe() {} }), { getState() {}, addSnapshotSerializer() {} });`;

/** Each leaves a value in `o`. A getter adds to `runs`, which the recorder must never do. */
const CASES = [
  'function Point(x) { this.x = x; } o = new Point(1); Point.call(o, 2)',
  'class A { a = [1]; b = () => this; constructor(c) { this.c = c; } } o = new A({ d: 1 })',
  "class A { a = Object.defineProperty(this, 'g', getter); constructor() { this.b = 1; } } o = new A()",
  "class A { constructor(a = Object.defineProperty(this, 'g', getter)) { this.b = 1; } } o = new A()",
  'class A { set a(v) { this.b = v; } constructor() { this.a = 1; } } new A(); o = new A()',
  'function A() { this.a = 1; } A.prototype = { get a() { return 2; } }; new A(); o = new A()',
  "class A { constructor() { this.a = 1; } } class B extends A { b = 2; ['c'] = () => 3; constructor() { super(); this.d = 4; } } new B(); o = new B()",
  'class A { constructor() { this.a = 1; } } class B extends A { b; c = class {}; d = () => 1; 5 = 1; constructor() { super(); } } o = new B()',
  'class A { a = 1; #b = Object.freeze(this); constructor() { Reflect.set(this, "a", 2); } } new A(); o = new A()',
  'class A { get g() { return 1; } } o = new A(); Object.setPrototypeOf(A.prototype, new Proxy({}, { getPrototypeOf: () => (runs++, null) })); o.g; o.missing; o = 1',
  'o = lib.counter(); lib.expect(1).toBe(lib.bump())',
  'o = [1]; lib.expect(1).toBe(lib.grow(o))',
  "o = JSON.parse?.('[1]', function (key, value) { return key ? value : Object.defineProperty({}, 'g', getter); })",
  "o = JSON.parse(...['[1]', () => Object.defineProperty({}, 'g', getter)])",
  "o = 'a'.split(lib.splitter(getter))",
  'class A { constructor() { this.n = 0; } } new A(); o = lib.build(A); lib.bump()',
  "o = { ...{ a: [1], __proto__: null }, ['__proto__']: 2, [Symbol.for('s')]: 3, 1: { b: 2 } }",
  "o = { ...Object.defineProperty({}, 'g', getter), z: { y: [] } }",
  'o = [1, , 3].slice()',
  'o = [[1], { a: 2 }].concat([3], 4).map((item) => item)',
  'o = [1]; o.constructor = { [Symbol.species]: function () { return new Proxy([], { getPrototypeOf: getter.get }); } }; o = o.filter(() => 1).length',
  "o = Object.entries({ a: { b: 1 }, c: 'd' })",
  "o = /(?<first>a)(b)?/.exec('cab')",
  "o = /a/d.exec('cab')",
  "o = 'a,b'.match(/\\w/g).concat('c,d'.split(','))",
  'o = JSON.parse(\'{ "a": [1, { "b": null }], "__proto__": { "c": "é" }, "2": 0.5 }\')',
  "o = JSON.parse('[[1]]', (key, value) => (value === 1 ? Object.defineProperty({}, 'g', getter) : value))",
  'o = JSON.parse(JSON.stringify(Array.from({ length: 600 }, (_, i) => [{ i }])))',
  'o = [1, 2, 3]; o.length = 1; o.length += 2',
  "o = ['x'.repeat(61), 'x'.repeat(60) + 'é', '€'.repeat(50), 'x'.repeat(50) + '\\ud800']",
];

const source = `const lib = require('library');
  const { copyValue } = require(${COPIES});
  let runs = 0;
  const getter = { enumerable: true, get: () => ++runs };
  const copies = [];
  ${CASES.map((text) => `{ let o; ${text}; debugger; copies.push(copyValue(o, ${DEPTH})); }`).join('\n')}
  console.log(JSON.stringify({ copies, runs }));`;
const files = { 'node_modules/library/index.js': `let made; ${LIBRARY}` };
const { trace, cwd, stdout, stderr } = recordSource(source, { name: 'main.cjs', files });
const plain = node(['main.cjs'], { cwd }).stdout;
const store = openStore(trace);
after(() => store.close());

test('no getter or trap runs for the recorder', () =>
  assert.deepEqual([stdout, stderr], [plain, '']));

const sites = store.program.files.flatMap((file) => file.sitesOfKind(SiteKind.DebuggerStatement));
for (const [index, text] of CASES.entries()) {
  test(text, () => {
    const cursor = store.cursor(0);
    assert.ok(cursor.findNext({ sites: [sites[index]] }));
    const tally = { values: 0, unknown: [], wrong: [] };
    const recorded = copyDatum(cursor.lookup('o'), DEPTH);
    compareCopies(JSON.parse(plain).copies[index], recorded, 'o', tally);
    assert.deepEqual([tally.wrong, tally.unknown], [[], []]);
  });
}
