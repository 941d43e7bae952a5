// Changes that are made far from any assignment or plain call. Each row gives what `o` must show at
// the end, which for a known value is also checked against plain Node.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { node, recordSource } from '../../helpers/cli.js';

const LIBRARY = `
exports.bump = (o) => { o.n++; };
exports.tag = (_, o) => { o.n++; };
exports.tags = () => exports.tag;
exports.Base = class { constructor(o) { o.n++; } };
exports.attempt = (run) => { try { run(); } catch (error) { error.n++; } };
exports.attemptLater = (run) => run().catch((error) => { error.n++; });
exports.awaited = async (run) => { (await run()).n++; };
exports.adopt = (o) => { Object.setPrototypeOf(o, { n: 1 }); };
exports.global = () => { globalThis.shared.n++; };
exports.later = (promise) => promise.then(exports.bump);
exports.compare = (a, b) => { a.n = b.n = 1; return 0; };
exports.context = () => { let body; return { set body(o) { body = o; }, send() { body.n++; } }; };
exports.run = () => { exports.run.options.n++; };
exports.inherited = (o) => { Object.getPrototypeOf(o).n++; };
exports.lookUp = (map, key) => { map.get(key).n++; };
exports.listen = (emitter) => emitter.on('data', (o) => { kept = o; });
exports.bumpKept = () => { kept.n++; };
exports.wrap = (o) => ({
  get touch() { return o.n++; },
  toString() { o.n++; return ''; },
  *[Symbol.iterator]() { o.n++; yield 1; },
  proxy: new Proxy({}, { get: () => o.n++ }),
  replacer: () => o.n++,
});
exports.steps = function* (o) { o.n++; yield 1; };
exports.bytes = (buffer) => { new Uint8Array(buffer.buffer ?? buffer)[1] = 1; };
let kept;
exports.detach = (buffer) => { structuredClone(buffer, { transfer: [buffer] }); };`;

/** Each starts with `o = { n: 0 }`, and ends with `o.n` at 1. */
const OBJECTS = [
  'lib.tag`${o}`',
  'const { tag } = lib; tag`${(0, o)} ${await 1}`',
  'lib.tags()`${o}`',
  '(() => ({ step: 1, add(_, to) { to.n += this.step; } }))().add`${o}`',
  'new (class extends lib.Base { constructor() { super(o); } })()',
  'new (class extends lib.Base { constructor(...all) { (() => super(...all))(); } })(o)',
  'class Heir extends lib.Base {} new (class extends Heir {})(o)',
  'lib.attempt(() => { (() => { throw o; })(); })',
  'await lib.attemptLater(async () => { await 0; throw o; })',
  'await lib.awaited(async () => { await 0; return o; })',
  'setImmediate(lib.bump, o); await new Promise(setImmediate)',
  'Function.prototype.call.call(lib.bump, null, o)',
  'o = {}; lib.adopt(o)',
  'try { Object.assign(o, { n: 1 }, { get fails() { throw 0; } }); } catch {}',
  'globalThis.shared = o; lib.global()',
  'await lib.later(Promise.resolve(o))',
  'await lib.later((async () => { await 0; return o; })())',
  'await Promise.resolve(o).then(lib.bump)',
  'process.nextTick(lib.bump, o); await new Promise(setImmediate)',
  '[o, {}].sort(lib.compare)',
  'const context = lib.context(); context.body = o; context.send()',
  'lib.run.options = o; lib.run()',
  'lib.inherited(Object.create(o))',
  'const key = {}, map = new WeakMap(); map.set(key, o); lib.lookUp(map, key)',
  '(lib?.bump)(o)',
  "const vm = require('node:vm'); vm.createContext(o); new vm.Script('n++').runInContext(o)",
  "const emitter = new (require('node:events'))(); lib.listen(emitter); emitter.emit('data', o); lib.bumpKept()",
  'lib.wrap(o).touch',
  'const { proxy } = lib.wrap(o); proxy.any',
  '`${lib.wrap(o)}`',
  'String(lib.wrap(o))',
  "const text = '' + lib.wrap(o), seen = o.n",
  'for (const item of lib.wrap(o));',
  'const [first] = lib.wrap(o)',
  '[...lib.steps(o)]',
  'lib.steps(o).next()',
  "'a'.replace('a', lib.wrap(o).replacer)",
  'o = function () {}; o.n = 0; lib.bump(o)',
  'o = class { static n = 0; }; lib.bump(o)',
];

/** Each starts with `o = Buffer.alloc(2)`, and ends with `o[1]` at 1. */
const BYTES = [
  'o.subarray(1).fill(1)',
  'lib.bytes(o.buffer)',
  'lib.bytes(new DataView(o.buffer))',
  'fs.readSync(fs.openSync("one"), new DataView(o.buffer, 1))',
  'o.subarray(1).set([1])',
  'o.subarray(1).writeUInt8(1)',
  'o[0] = 1; new Uint8Array(o.buffer).reverse()',
  'Buffer.of(1).copy(o.subarray(1))',
  'fs.readSync(fs.openSync("one"), o.subarray(1))',
  'await new Promise((done) => fs.read(fs.openSync("one"), o.subarray(1), 0, 1, 0, done))',
  'o = Buffer.alloc(200_000); fs.readSync(fs.openSync("one"), o.subarray(1))',
  'o = Object.seal([0, 0, 1]); try { o.shift(); } catch {}',
];

/** After each, the length of `o` is no longer 2. */
const RESIZED = [
  'structuredClone(0, { transfer: [o.buffer] })',
  'lib.detach(o.buffer)',
  'o = new Uint8Array(new ArrayBuffer(2, { maxByteLength: 4 })); o.buffer.resize(4); o[3] = 1',
  ...(ArrayBuffer.prototype.transfer ? ['o.buffer.transfer()'] : []),
];

const rows = [
  ['0', '(function (a) { o = arguments; a = 1; })(0)', 'o[0] === 1', (o) => o.get('0') === 1],
  ...OBJECTS.map((code) => ['{ n: 0 }', code, 'o.n === 1', (o) => o.get('n') === 1]),
  ...BYTES.map((code) => ['Buffer.alloc(2)', code, 'o[1] === 1', (o) => o.item(1) === 1]),
  ...RESIZED.map((code) => ['new Uint8Array(2)', code, 'o.length !== 2', (o) => !!o.unknown]),
];

const blocks = rows.map(
  ([start, code, check]) => `{ let o = ${start}; ${code};\ndebugger;\nconsole.log(${check}); }`,
);
const { trace, cwd, stdout, stderr } = recordSource(
  `const fs = require('node:fs'), lib = require('library');\n(async () => {${blocks.join('\n')}})();`,
  { name: 'main.cjs', files: { 'node_modules/library/index.js': LIBRARY, one: '\x01' } },
);
const store = openStore(trace);
after(() => store.close());
const stopsOf = ({ program }) =>
  program.files
    .flatMap(({ sites }) => sites)
    .filter(({ kind }) => kind === SiteKind.DebuggerStatement);

test('a buffer that only Node sees stays out, though it shares a pool with recorded ones', () => {
  const objectsAfter = (statement) => {
    const source = `const kept = Buffer.from('a'); ${statement}; const last = {};\ndebugger;`;
    // With names to redact, the result of `Buffer.from` is not logged for its own sake.
    const env = { RTRACE_REDACT: 'password' };
    const other = openStore(recordSource(source, { name: 'main.cjs', env }).trace);
    const cursor = other.cursor(0);
    cursor.findNext({ sites: stopsOf(other) });
    const { id } = cursor.lookup('last');
    other.close();
    return id;
  };
  const without = objectsAfter("require('node:zlib').crc32('b')");
  assert.equal(typeof without, 'number');
  assert.equal(objectsAfter("require('node:zlib').crc32(Buffer.from('b'))"), without);
});

test('the changes happen, recorded or not', () => {
  const expected = 'true\n'.repeat(rows.length);
  assert.deepEqual([stderr, stdout, node(['main.cjs'], { cwd }).stdout], ['', expected, expected]);
});

rows.forEach(([, code, , isRight], index) => {
  test(`the trace is not out of date after ${code}`, () => {
    const cursor = store.cursor(0);
    assert.ok(cursor.findNext({ sites: [stopsOf(store)[index]] }));
    assert.ok(isRight(cursor.lookup('o')));
  });
});
