// Random programs change and alias objects in every way there is. The replayed state at each
// `debugger` statement must equal the copy that the program takes there under plain Node.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { node, ROOT, recordSource } from '../../helpers/cli.js';
import { seededRandom } from '../../helpers/random.js';
import { compareCopies, copyDatum } from '../../helpers/value-copies.cjs';

const SEEDS = Number(process.env.SEEDS ?? 6);
const STATEMENTS = 400;
const NAMES = ['o1', 'o2', 'a1', 'a2', 'm', 's', 't1', 't2', 'b', 'd', 'c', 'x', 'y'];

const LIBRARY = `
let kept;
exports.assign = (target, key, value) => { target[key] = value; };
exports.deep = (target) => { for (const child of Object.values(target)) if (Array.isArray(child)) child.push('deep'); };
exports.keep = (target) => { kept = target; };
exports.later = () => { if (kept) kept.later = (kept.later ?? 0) + 1; };
exports.each = (list, visit) => { list.unshift('before'); visit(); list.pop(); };
exports.fail = (list) => { list.push('then failed'); throw new Error('failed'); };
exports.make = () => (kept = { made: [1] });
exports.Stack = class { items = []; add(item) { this.items.push(item); } };`;

/** In these, O is an object, A an array, T a typed array, K a key, I an index, V any value. */
const CHANGES = `
O.p = V | O[K] = V | O.p.q = V | O.n += I | O.n++ | --O.n | O[K]++ | O.p ??= V | O.q ||= V | O[K] &&= V
delete O.p | delete O[K] | delete O?.p?.q | delete A[I] | (O.p) = V | O.f = function () {} | O[K] = () => {}
A[I] = V | A[I] += I | A[String(I)] = V | A.length = I | A.length-- | A.name = V | A[-1] = V
[A[I], A[I]] = [A[I], A[I]] | [O.p, x, ...y] = [V, V, V] | ({ p: x, q: O.q = V, ...y } = O) | for (O.k in O);
for (A[0] of [V, V]); | x = V | y = x | x = y = V | x++ | y ??= V | [x, y] = [y, x] | setX(V) | o1 = O | a2 = A
o2 = { p: V, q: [V], n: 1 } | a1 = [V, , V] | o1 = new Point(V) | o2 = new Derived(V) | o1 = new Guarded() | a2 = A.map((v) => v)
o2 = Object.freeze({ p: V, n: 1 }) | o1 = Object.create(O) | o2 = { ...O, n: 0 } | o1 = JSON.parse('{"p":{"q":[1]}}')
A.push(V) | A.push(V, V) | A.push(...A.slice(0, 2)) | x = A.pop() | A.shift() | A.unshift(V, V) | A.splice(I, I)
A.splice(-I, 1, V, V) | A.splice(I) | A.reverse() | A.sort(() => -1) | A.fill(V, I) | A.fill(V, 1, -1) | A.copyWithin(0, I)
A?.push(V) | O.q?.push?.(V) | (O.list ??= []).push(V) | m.get(K)?.push(V) | A['push'](V) | (A.push)(V) | { const { n } = A.pop(); }
[].push.call(A, V) | [].push.apply(A, [V, V]) | Reflect.apply([].push, A, [V]) | A.push.bind(A)(V) | [].reverse.call(A)
for (const v of A.splice(0, 1)) x = v | [V].forEach(s.add, s) | (() => A)().push(V) | ((list = A, z = list.pop()) => z)()
m.set(K, V) | m.set(V, []) | m.delete(K) | m.set(K, V).set(-0, V) | I || m.clear() | s.add(V) | s.delete(V) | I || s.clear()
Object.assign(O, { p: V }, { z: V }) | Object.assign(A, [V]) | Reflect.set(O, K, V) | Reflect.deleteProperty(O, K)
Object.defineProperty(O, K, { value: V, enumerable: I > 1, configurable: true, writable: I > 0 })
Object.defineProperty(O, K, { get: () => 1, set(v) { x = v; }, enumerable: true, configurable: true })
T[I] = I * 100.5 | T[I]++ | T.fill(I, I) | T.set([7, 8], I) | T.sort() | T.reverse() | t2 = t1.subarray(I) | t2 = new Uint16Array(t1.buffer)
new DataView(t1.buffer).setInt16(I, -I) | b.write('ab', I) | b.writeUInt16LE(I, 2) | b.fill(I) | Buffer.from('xy').copy(b, I)
d.setTime(I) | d.setUTCFullYear(2000 + I) | c.add(V) | c.last = V | new Proxy(O, {}).p = V
lib.assign(O, K, V) | lib.deep(O) | lib.keep(O) | lib.later() | lib.each(A, () => { CHECK }) | lib.fail(A) | o1 = lib.make()
y = new lib.Stack() | y.add(V) | [O].forEach(lib.deep) | emitter.emit('touch', O)`
  .trim()
  .split(/ \| |\n/);

const CHECK = `debugger; if (copies) copies.push(copyValue([${NAMES}], 9, new Map()));`;

function generate(seed) {
  const { pick } = seededRandom(seed);
  const choices = {
    O: ['o1', 'o2'],
    A: ['a1', 'a2'],
    T: ['t1', 't2'],
    I: ['0', '1', '2', '3', '5'],
    K: ['"p"', '"q"', '"n"', '1', '"two words"', '1.5', 'null'],
    V: [
      'I',
      'I',
      '-0',
      '0.25',
      '2 ** 31',
      '"é漢"',
      'null',
      'undefined',
      '10n',
      'x',
      'O',
      'A',
      'm',
      '[I]',
      '{ q: I }',
    ],
  };
  const fill = (template) => template.replace(/\b[OATIKV]\b/g, (hole) => fill(pick(choices[hole])));
  const statements = Array.from({ length: STATEMENTS }, () => {
    return `try { ${fill(pick(CHANGES)).replace('CHECK', CHECK)}; } catch {}\n${CHECK}`;
  });
  return `${seed % 2 ? "'use strict';" : ''}
const lib = require('library');
const { copyValue } = require(${JSON.stringify(join(ROOT, 'test/helpers/value-copies.cjs'))});
const emitter = new (require('node:events'))().on('touch', lib.deep);
const copies = process.argv[2] && [];
class Point { n = 0; constructor(p) { this.p = p; } }
class Derived extends Point { q = [this.n]; }
class Guarded { set p(value) { this.stored = value; } get n() { return 1; } }
class Bag extends lib.Stack {}
let o1 = { n: 0 }, a1 = [1, 2, 3], x;
const setX = (value) => { x = value; };
(function () {
  let o2 = { p: o1, n: 0 }, a2 = [o1], t1 = new Uint8Array(8), t2 = t1, y;
  const m = new Map(), s = new Set(), b = Buffer.alloc(8), d = new Date(0), c = new Bag();
${statements.join('\n')}
})();
if (copies) console.log(JSON.stringify(copies));`;
}

for (let seed = 1; seed <= SEEDS; seed++) {
  test(`replayed state equals the program's own copies, seed ${seed}`, () => {
    const files = { 'node_modules/library/index.js': LIBRARY };
    const env = { RTRACE_EXCLUDE: '**/value-copies.cjs' };
    const { trace, cwd, stderr } = recordSource(generate(seed), { name: 'main.cjs', files, env });
    assert.equal(stderr, '');
    const copies = JSON.parse(node(['main.cjs', 'copy'], { cwd }).stdout);
    assert.ok(copies.length >= STATEMENTS);

    const store = openStore(trace);
    const filter = {
      sites: store.program.files
        .flatMap(({ sites }) => sites)
        .filter(({ kind }) => kind === SiteKind.DebuggerStatement),
    };
    const cursor = store.cursor(0);
    for (const { children } of copies) {
      assert.ok(cursor.findNext(filter));
      const tally = { values: 0, unknown: [], wrong: [] };
      const seen = new Map([['the list of variables', 0]]);
      NAMES.forEach((name, i) => {
        compareCopies(children[`.${i}`], copyDatum(cursor.lookup(name), 8, seen), name, tally);
      });
      const { file, line } = cursor.site;
      assert.deepEqual(
        [...tally.wrong, ...tally.unknown],
        [],
        `after ${file.line(line - 1)}: ${tally.wrong[0] ?? tally.unknown[0]}`,
      );
    }
    store.close();
  });
}
