// The interpreter against the engine itself: both evaluate each expression over the same values.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { compileExpression } from '../../../dist/analyzer/query/expression/compile.js';
import { evaluateAt } from '../../../dist/analyzer/query/scope.js';
import { formatValue } from '../../../dist/analyzer/values/format.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

const VALUES = `
class Shape { constructor(sides) { this.sides = sides; } area() { return 0; } }
class Square extends Shape { #side = 3; constructor() { super(4); } get big() { return true; } }
class ParseError extends SyntaxError {}
class Money { toString() { return '5 coins'; } }
const n = 7, half = 0.5, minus = -3, big = 12n, nothing = null, missing = undefined, yes = true;
const word = 'Hello, wörld', digits = '42', empty = '';
const numbers = [3, -1, 10, 2], sparse = [1, , 3], nested = [[1, 2], [3, [4]]];
const items = [{ name: 'pen', price: 2 }, { name: 'ink', price: 5, tags: ['new'] }];
const first = items[0], cart = { items, owner: { name: 'Ada' }, 'odd key': 1, 2: 'two' };
const map = new Map([['a', 1], [first, 'pen']]), set = new Set([1, 'x', first]);
const bytes = new Uint8Array([10, 9, 200]), date = new Date(86400000), pattern = /l+o/gi;
const square = new Square(), money = new Money(), symbol = Symbol('tag');
const error = new TypeError('bad'), parseError = new ParseError('worse'), bare = Object.create(null);
const cyclic = { name: 'loop' }; cyclic.self = cyclic;
`;

const { store } = openSource(`${VALUES}
const long = 'ab'.repeat(1e6), proxy = new Proxy({ a: 1 }, {}), url = new URL('file:///a');
const many = Function('return Object.assign(new Array(300).fill(1), { total: 300 })')();
const grown = [];
while (grown.length < 300) grown.push(1);
many.later = 2;
debugger;`);
const cursor = store.cursor(store.steps - 2);
const engine = new Function('text', `'use strict'; ${VALUES} return eval(text);`);

/** Returns false when the interpreter gave no answer. */
function agrees(text) {
  const actual = evaluateAt(cursor, text);
  let expected;
  try {
    expected = engine(`(${text})`);
  } catch {
    assert.equal(actual?.type, 'unknown', `${text} must fail`);
    return true;
  }
  if (actual?.type === 'unknown') return false;
  const shown = inspect(expected, { depth: 5, breakLength: Infinity, compact: true });
  assert.equal(formatValue(actual, { depth: 5 }), shown.replace(/\n\s*/g, ' '), text);
  return true;
}

const EXPRESSIONS = `
n + half * minus ** 2 % 4 ; -n ; +digits ; ~n ; !empty ; void n ; n << 2 | 1 ^ 6 & 3 ; minus >>> 28
big * 2n ; big + 1 ; big > n ; -big ; +big ; n + digits ; digits - 2 ; numbers + '' ; cart + '!'
n == '7' ; nothing == missing ; nothing === missing ; first === items[0] ; first == cart ; [n] == 7
nothing ?? 'else' ; empty || n ; yes && word ; n > 5 ? 'big' : 'small' ; (n, half) ; date - 0
typeof n ; typeof big ; typeof nothing ; typeof Shape ; typeof symbol ; typeof undeclared ; typeof cart
'name' in first ; 'size' in first ; 'area' in square ; 1 in sparse ; 'length' in numbers ; 'a' in n
square instanceof Shape ; square instanceof Square ; first instanceof Shape ; square instanceof Object
error instanceof TypeError ; error instanceof Error ; error instanceof RangeError ; bare instanceof Object
parseError instanceof ParseError ; parseError instanceof SyntaxError ; parseError instanceof TypeError
numbers instanceof Array ; map instanceof Map ; bytes instanceof Uint8Array ; n instanceof Number
cart.items[1].price ; cart['odd key'] ; cart[2] ; cart.nope ; cart.nope.deeper ; numbers[9] ; numbers['1']
cart.nope?.deeper.still ; nothing?.[0] ; first.tags?.includes('new') ; cart.nope?.() ; (nothing?.a).b
word.length ; word[1] ; word[99] ; numbers.length ; map.size ; set.size ; bytes[2] ; bytes.length
error.message ; error.name ; parseError.name ; String(error) ; square.constructor.name ; symbol.description
first.constructor.name ; Shape.name ; cyclic.self.self.name ; bare.toString ; first.hasOwnProperty('name')
[n, ...numbers, ...word.slice(0, 2)] ; { n, [word[0]]: 1, ...first } ; [...map] ; [...set].length ; [1, , 2]
numbers.length > 3 && numbers.some(x => x < 0) ; numbers.every(x => x < 11) ; sparse.map(x => x * 2)
items.map(({ name, price = 0 }) => name + price) ; items.filter((item, i) => i > 0)[0].name
numbers.reduce((sum, x) => sum + x) ; numbers.reduceRight((a, x) => a + x, '') ; [].reduce((a, b) => a)
numbers.find(x => x > 5) ; numbers.findIndex(x => x > 50) ; numbers.findLast(x => x > 2) ; numbers.at(-1)
numbers.indexOf(10) ; numbers.lastIndexOf(3, -2) ; numbers.includes(2, -1) ; sparse.includes(undefined)
items.indexOf(first) ; nested.flat() ; nested.flat(9) ; nested.flatMap(x => x) ; numbers.concat(1, nested)
numbers.slice(1, -1) ; numbers.join('-') ; nested.join() ; numbers.toSorted() ; numbers.toReversed()
[...numbers].sort((a, b) => a - b) ; numbers.with(0, 9) ; [...numbers.entries()] ; [...bytes.toSorted()]
numbers.map(String) ; [0, 1].filter(Boolean) ; numbers.map(a => items.map(b => a * b.price))
map.get('a') ; map.get(first) ; map.has('z') ; [...map.keys()].length ; set.has(first) ; [...set.values()]
[...map].map(([key, value]) => value) ; new Set([1, 1, '1', first, items[0]]).size ; new Map([[1, 2]]).get(1)
word.toUpperCase() ; word.split(', ') ; word.includes('wö') ; word.padStart(14, '.') ; word.repeat(-1)
word.replace(/l/g, 'L') ; word.replaceAll('l', c => c + c) ; word.match(/w(.)r/)[1] ; word.search(/o/)
word.split(/[ ,]+/) ; /^h/i.test(word) ; pattern.source ; new RegExp('r.d').test(word) ; word.at(-1)
[...word.matchAll(/l+/g)].map(m => m.index) ; /(?<x>e)/.exec(word).groups.x ; word.match(/z/)
half.toFixed(2) ; n.toString(2) ; big.toString() ; date.getTime() ; date.toISOString() ; date < new Date(9e9)
Math.max(...numbers) ; Math.floor(Math.PI * n) ; Number(digits) ; parseInt('12px') ; isNaN(word) ; BigInt(n)
Number.isNaN(NaN) ; Number.isInteger(half) ; Number.MAX_SAFE_INTEGER ; Array.isArray(numbers) ; String(symbol)
Object.keys(cart) ; Object.values(first) ; Object.entries(sparse) ; Object.hasOwn(first, 'x') ; Object.is(-0, 0)
Object.fromEntries(items.map(i => [i.name, i.price])) ; Array.from({ length: 3 }, (_, i) => i) ; Array.from(set).length
JSON.stringify(cart) ; JSON.stringify([date, map, missing, sparse], null, 1) ; JSON.parse('{"a":[1]}').a
JSON.stringify(cyclic) ; JSON.parse('{') ; undeclared ; n() ; ((...all) => all.length)(1, 2) ; 1 / -0
`;

test('expressions give what JavaScript gives', () => {
  const texts = EXPRESSIONS.trim().split(/ ; |\n/);
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the text of an expression
  const unanswered = [...texts, '`${n}:${numbers}`'].filter((text) => !agrees(text));
  assert.deepEqual(unanswered, []);
});

test('random expressions give what JavaScript gives', () => {
  const { pick, below } = seededRandom(4);
  const atoms = 'n half minus big nothing missing yes word digits empty numbers sparse first 0 NaN';
  const binary = '+ - * / % < <= > == != === && || ?? & << in';
  const members = '.length [0] ?.name .slice(1) .includes(3) .at(-1) .toString() .indexOf("l")';
  const generate = (depth) => {
    const part = () => `(${generate(depth - 1)})`;
    if (depth === 0) return pick(atoms.split(' '));
    return [
      () => `${part()} ${pick(binary.split(' '))} ${part()}`,
      () => `${pick(['!', '-', '+', '~', 'typeof '])}${part()}`,
      () => `${part()}${pick(members.split(' '))}`,
      () => `${part()} ? ${part()} : [${part()}]`,
    ][below(4)]();
  };
  const answered = Array.from({ length: 1500 }, () => generate(1 + below(3))).filter(agrees);
  assert.ok(answered.length > 1450, `only ${answered.length} were answered`);
});

test('private fields can be read', () => {
  assert.equal(evaluateAt(cursor, 'square.#side * 2'), 6);
  assert.equal(evaluateAt(cursor, '#side in first'), false);
});

test('what the trace does not hold is unknown, never guessed', () => {
  for (const text of [
    'square.big && 1',
    'square.area()',
    'money + ""',
    'long.endsWith("b")',
    'long.includes("z")',
    'long === long',
    'proxy.a',
    'process.pid',
    'many.total',
    '"total" in many',
    'Object.hasOwn(many, "total")',
    'bytes.total',
    'Square.maybeStatic',
    '"maybeStatic" in Square',
    'Math.random()',
    'Date.now()',
  ]) {
    assert.equal(evaluateAt(cursor, text)?.type, 'unknown', text);
  }
});

test('a long array whose names were not recorded answers the rest', () => {
  const text = '[many.later, many[300], many["301"], "map" in many, many.includes(1), grown.total]';
  assert.equal(
    formatValue(evaluateAt(cursor, text)),
    '[ 2, undefined, undefined, true, true, undefined ]',
  );
});

test('the start of a long string answers what it can', () => {
  const text = '[long.length, long[1], long.startsWith("aba"), long.includes("ba"), long === "ab"]';
  assert.equal(formatValue(evaluateAt(cursor, text)), "[ 2000000, 'b', true, true, false ]");
});

test('a condition is decided when its unknown part cannot matter', () => {
  const environment = { variable: (name) => cursor.lookup(name) };
  const verdict = (text) => compileExpression(text).test(environment);
  assert.equal(verdict('square.big && n > 100'), false);
  assert.equal(verdict('square.big || n > 1'), true);
  assert.equal(verdict('square.big && n > 1').type, 'unknown');
  assert.equal(verdict('nothing.x || n > 1').type, 'unknown');
});

test('an expression reaches nothing of the host', () => {
  for (const text of [
    'word.constructor.constructor("return process")()',
    'numbers.map.constructor("return 1")()',
    '(x => x).constructor("return 1")()',
    'first.constructor.prototype',
    'numbers.__proto__',
    'Object.getPrototypeOf(first)',
    'Math.max.call(null, 1)',
    'eval("1")',
    'Function("return 1")()',
    'require("node:fs")',
  ]) {
    assert.equal(evaluateAt(cursor, text)?.type, 'unknown', text);
  }
  assert.equal(evaluateAt(cursor, 'Object.fromEntries([["__proto__", { a: 1 }]]).a'), undefined);
});

test('an expression changes nothing', () => {
  for (const text of ['n = 1', 'n++', 'delete first.name', 'import("node:fs")']) {
    assert.throws(() => compileExpression(text), /column 1: /, text);
  }
  assert.match(evaluateAt(cursor, 'numbers.push(1)').reason, /push is not available/);
  assert.match(evaluateAt(cursor, 'numbers.sort()').reason, /toSorted/);
});

test('work is bounded', () => {
  for (const text of [
    '(f => f(f))(f => f(f))',
    'word.repeat(1e8)',
    'Array.from({ length: 1e9 })',
    'Array.from({ length: 999 }, () => Array.from({ length: 99999 }))',
    '9n ** 99999999n',
    '/(a+)+$/.test("a".repeat(60) + "!")',
  ]) {
    assert.match(evaluateAt(cursor, text).reason, /more than|would pass|too long/, text);
  }
});
