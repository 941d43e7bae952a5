import assert from 'node:assert/strict';
import { test } from 'node:test';
import { node, tempFolder } from '../../helpers/cli.js';
import { assertFilesUnchanged, assertUnchanged, recordIn } from '../../helpers/recorder.js';

test('whole stacks match through nested requires, also when read later', () => {
  assertFilesUnchanged({
    'main.cjs': 'const errors = require("./a.cjs"); for (const e of errors) console.log(e.stack);',
    'a.cjs': 'const n = 1; module.exports = [new Error("a"), ...require("lib")];',
    'node_modules/lib/index.js': 'module.exports = [new Error("lib"), require("../../b.cjs")];',
    'b.cjs': 'const deep = (n) => n ? deep(n - 1) : new Error("b"); module.exports = deep(2);',
  });
});

test('async frames, eval, constructors and accessors keep their names and places', () => {
  const source = `
    class Shape { constructor() { this.e = new Error(); } get g() { let a = 1; return new Error(); } }
    let n = 1; const shape = new Shape(); console.log(shape.e.stack, shape.g.stack);
    n++; console.log(eval('new Error()').stack, new Function('return new Error()')().stack);
    async function inner() { await 0; n++; throw new Error(); }
    async function outer() { n++; await Promise.all([inner()]); }
    outer().catch((e) => console.log(e.stack));
    process.on('exit', function last() { n++; console.log(new Error().stack); });`;
  assertFilesUnchanged({ 'main.cjs': source });
  assertFilesUnchanged({ 'main.mjs': source });
});

test("the program's own formatter sees every CallSite method give the original answer", () => {
  assertFilesUnchanged({
    'main.cjs': `
      const before = Error.prepareStackTrace;
      const names = ['getLineNumber', 'getColumnNumber', 'getEnclosingLineNumber', 'getPosition',
        'getEnclosingColumnNumber', 'getFunctionName', 'getMethodName', 'getTypeName', 'isAsync',
        'getFileName', 'isEval', 'isConstructor', 'toString'];
      Error.prepareStackTrace = (e, sites) =>
        sites.map((site) => names.map((name) => site[name]()).join()).join('\\n') + before(e, sites);
      let n = 1; const o = { method() { n++; return new Error('x').stack; } };
      console.log(o.method());
      Error.prepareStackTrace = before;
      console.log(Error.prepareStackTrace === before, o.method());
      Error.prepareStackTrace = undefined;
      console.log(Error.prepareStackTrace, o.method());
      const own = () => Error.prepareStackTrace.length;
      Error.prepareStackTrace = own;
      console.log(Error.prepareStackTrace === own, o.method());`,
  });
});

test('an error from a function that we wrap has its usual stack', () => {
  assertFilesUnchanged({
    'main.cjs': `
      const deep = (n, f) => n ? deep(n - 1, f) : f();
      for (const f of [() => require('fs').writeSync(99, 'x'), () => process.stdout.write(1)]) {
        try { deep(0, f); } catch (e) { console.log(e.stack.split('\\n').slice(0, 8)); }
      }`,
  });
});

test('--enable-source-maps gives the same report', () => {
  const map = { version: 3, sources: ['a.src'], names: [], mappings: 'AAAA,UAEI,MACA' };
  const folder = tempFolder({
    'a.cjs': 'let n = 1;n++;  throw new Error();\n//# sourceMappingURL=a.map',
    'a.map': JSON.stringify(map),
    'a.src': 'one\ntwo\n    three\n    four\n',
  });
  assertUnchanged(folder, ['--enable-source-maps', 'a.cjs']);
});

test('assert.ok quotes the original in each way of calling it', () => {
  const body = `
    const show = (f) => { try { f(); } catch (e) { console.log(e.message, e.stack.split('\\n', 6)); } };
    const size = (list) => list.length;
    let n = 0;
    show(() => { n++; assert(n > 5); });
    show(() => { const list = []; assert.ok(size(list) && list.some((x) => x > n++)); });
    show(() => assert.strict.ok(
      n === -1,
    ));
    show(() => { n++; assert.ok(n < 0, 'my own words'); });`;
  assertFilesUnchanged({ 'main.cjs': `const assert = require('assert');${body}` });
  assertFilesUnchanged({ 'main.mjs': `import assert from 'assert';${body}` });
});

test('node:test reports the original place of a test', () => {
  const source = `import test from 'node:test';
    let n = 1; test('outer', (t) => { n++; return t.test('inner', () => { throw n; }); });`;
  const folder = tempFolder({ 'main.mjs': source });
  const args = ['--test-reporter=tap', 'main.mjs'];
  const places = ({ stdout }) => stdout.match(/location: .*/g);
  assert.equal(places(node(args, { cwd: folder })).length, 2);
  assert.deepEqual(places(recordIn(folder, args)), places(node(args, { cwd: folder })));
});

test('the functions that we wrap look as they did', () => {
  assertFilesUnchanged({
    'main.cjs': `
      const fs = require('fs');
      const wrapped = [process.emit, process.reallyExit, process.stdout.write, fs.writeSync,
        fs.promises.readFile, module._compile, Function.prototype.toString, Error.prepareStackTrace];
      for (const f of wrapped) console.log(f.name, f.length, String(f));
      console.log(Object.keys(process.stdout), Object.keys(process), process.eventNames());
      console.log(Object.keys(require.cache).filter((id) => !id.includes('record')));
      process.on('worker', () => console.log('a worker was announced'));`,
  });
});
