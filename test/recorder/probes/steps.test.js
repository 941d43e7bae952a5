// The steps that each construct gives.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { recordSource } from '../../helpers/cli.js';

/** Each step as `depth kind detail`, without the module's own call and return. */
function stepsOf(source, options) {
  const store = openStore(recordSource(source, options).trace);
  const steps = [];
  for (const cursor = store.cursor(); cursor.next(); ) {
    const { kind, site, fn, depth, value } = cursor;
    if (fn.kind === 'module' && (kind === 'call' || kind === 'return')) continue;
    const error = value?.type === 'object' ? value.className : (value?.type ?? value);
    const detail =
      kind === 'line'
        ? site.text
        : kind === 'throw'
          ? `${site.text} ${cursor.raised ? 'raises' : 'passes'} ${error}`
          : fn.name;
    steps.push(`${depth} ${kind} ${detail}`);
  }
  store.close();
  return steps;
}

const only = (kinds, steps) =>
  steps.filter((step) => kinds.split(' ').includes(step.split(' ')[1]));

test('a loop takes one step for each test, also after continue', () => {
  const loops = [
    'for (let i = 0; i < 3; i++) continue;',
    'for (const i of [0, 1, 2]) continue;',
    'for (const key in "abc") { { continue; } }',
    'outer: for (const i of [0, 1, 2]) for (;;) continue outer;',
    'let n = 0; while (n++ < 3) continue;',
    'let k = 0; do continue; while (++k < 3);',
    'for await (const i of [0, 1, 2]) continue;',
  ];
  const store = openStore(recordSource(loops.join('\n')).trace);
  const outermost = store.program.loops.filter(({ parent }) => !parent);
  assert.deepEqual(
    outermost.map(({ site, next }) => [store.hits(site), store.hits(next)]),
    loops.map(() => [1, 3]),
  );
  store.close();
});

test("an engine's error is known at the step that raised it, through finally and callers", () => {
  const steps = stepsOf(`
    function read(o) { try { return o.x; } finally { o; } }
    try { [null].map(read); } catch {}`);
  assert.deepEqual(only('throw catch', steps), [
    '2 throw return o.x; raises TypeError',
    '2 throw } passes TypeError',
    '1 throw [null].map(read); passes TypeError',
    '1 catch <module>',
  ]);
});

test('leaving a try by break, continue or return is no exception', () => {
  const steps = stepsOf(`
    function run() {
      for (const i of [0, 1, 2]) try { try { if (i === 0) continue; if (i === 1) break; } finally {} } finally {}
      try { return 1; } finally {}
    }
    run();`);
  assert.deepEqual(only('throw return', steps), ['2 return run']);
});

test('a finally that throws overrides the return, and one that returns overrides the throw', () => {
  const steps = stepsOf(`
    function a() { try { return 1; } finally { throw 'late'; } }
    function b() { try { a(); } finally { return 2; } }
    b();`);
  assert.deepEqual(only('throw return', steps), [
    "3 throw throw 'late'; raises late",
    '2 throw a(); passes late',
    '2 return b',
  ]);
});

test('an error that a library replaces is not taken for its replacement', () => {
  const files = {
    'node_modules/wrap/index.js':
      'module.exports = (run) => { try { run(); } catch { throw new Error("other"); } };',
  };
  const steps = stepsOf(`import wrap from 'wrap'; try { wrap(() => null.x); } catch {}`, { files });
  assert.deepEqual(only('throw', steps), [
    '2 throw null.x raises unknown',
    '1 throw wrap(() => null.x); raises Error',
  ]);
});

test('a failed assertion is known though only untraced code catches it', () => {
  const steps = stepsOf(`import assert from 'node:assert';
    function check() { assert.equal(1, 2); }
    new Promise(check).catch(() => {});`);
  assert.deepEqual(only('throw', steps), ['2 throw assert.equal(1, 2); raises AssertionError']);
});

test('a rejection passes through the frame that awaits it', () => {
  const steps = stepsOf(`
    async function inner() { await 0; throw new RangeError(); }
    async function outer() { await inner(); }
    outer().catch(() => {});`);
  assert.deepEqual(only('call suspend resume throw', steps), [
    '2 call outer',
    '3 call inner',
    '3 suspend inner',
    '2 suspend outer',
    '1 resume inner',
    '1 throw throw new RangeError(); raises RangeError',
    '1 resume outer',
    '1 throw await inner() passes RangeError',
    '1 call <anonymous>',
  ]);
});

test('a generator that is closed returns, and the exception that closed it goes on', () => {
  const steps = stepsOf(`
    function* items() { try { yield 1; } finally { 0; } }
    const fail = () => null.x;
    try { for (const item of items()) fail(); } catch {}`);
  assert.deepEqual(only('resume return throw', steps), [
    '2 throw null.x raises TypeError',
    '2 resume items',
    '2 return items',
    '1 throw fail(); passes TypeError',
  ]);
});

test('generators that delegate are on the stack together', () => {
  const steps = stepsOf(`
    function* count(n) { if (n > 0) yield* count(n - 1); else { yield 1; yield 2; } }
    [...count(2)];`);
  assert.deepEqual(
    steps.filter((step) => / (call count|line yield \d)/.test(step)),
    ['2 call count', '3 call count', '4 call count', '4 line yield 1;', '4 line yield 2;'],
  );
});

test('a module that throws while it is imported leaves the stack', () => {
  const files = { 'bad.mjs': 'null.x;', 'bad.cjs': 'null.y;' };
  const steps = stepsOf(
    `for (const name of ['./bad.mjs', './bad.cjs']) await import(name).catch(function failed() {});`,
    { files },
  );
  assert.deepEqual(only('call', steps), ['1 call failed', '1 call failed']);
  assert.equal(only('throw', steps).length, 2);
});

test('a stack overflow ends every frame that it began', () => {
  const steps = stepsOf('function dive() { dive(); } try { dive(); } catch {} "after";');
  assert.ok(only('call', steps).length > 3000);
  assert.equal(only('throw', steps).length, only('call', steps).length + 1);
  assert.equal(steps.filter((step) => step.endsWith('raises RangeError')).length, 1);
  assert.equal(steps.at(-1), '1 line "after";');
});

test('functions have qualified names', () => {
  const steps = stepsOf(`
    class Tree { constructor() {} insert() {} get size() {} static of() {} #walk() {} run = () => this.#walk(); static { } }
    function Old() {}
    Old.prototype.go = function () {};
    const api = { get() {}, nested: { put: () => {} } };
    const tree = new Tree();
    tree.insert(); tree.size; Tree.of(); tree.run(); new Old().go(); api.get(); api.nested.put();`);
  assert.deepEqual(
    only('call', steps).map((step) => step.split(' ')[2]),
    [
      'Tree.<static>',
      'Tree',
      'Tree.insert',
      'Tree.size',
      'Tree.of',
      'Tree.run',
      'Tree.#walk',
      'Old',
      'Old.go',
      'api.get',
      'api.nested.put',
    ],
  );
});
