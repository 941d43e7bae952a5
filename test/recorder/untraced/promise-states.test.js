// A promise that has settled must never show as pending, nor with an outcome that it does not have.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordSource, rtraceLines } from '../../helpers/cli.js';

const LIBRARY = `exports.run = (options) => options.done(1);
  exports.later = () => exports.done(1);`;

/** Executors. Each promise has settled a few turns later. */
const CASES = [
  '(resolve) => Promise.resolve(1).then(resolve)',
  '(resolve) => resolve.call(null, 1)',
  '(resolve) => resolve.apply(null, [1])',
  '(resolve) => resolve.bind(null, 1)()',
  '(resolve) => resolve?.(1)',
  '(resolve) => resolve?.call(null, 1)',
  '(resolve) => ({ resolve })?.resolve(1)',
  '(resolve) => ({ a: { resolve } })?.a.resolve(1)',
  '(resolve) => resolve``',
  '(resolve) => Reflect.apply(resolve, null, [1])',
  '(resolve) => Function.prototype.call.call(resolve, null, 1)',
  '(resolve) => [1].forEach(resolve)',
  '(resolve) => [1].forEach.call([1], resolve)',
  "(resolve) => JSON.parse('1', resolve)",
  '(resolve) => assert.doesNotThrow(resolve)',
  '(resolve) => util.deprecate(resolve, "")(1)',
  '(resolve) => lib.run({ done: resolve })',
  '(resolve) => { lib.done = resolve; lib.later(); }',
  '(resolve) => { Object.assign(lib, { done: resolve }); lib.later(); }',
  '(resolve) => new stream.Writable({ write: resolve }).write("a")',
  '(resolve) => new stream.Writable({ write() {}, final: resolve }).end()',
  '(resolve) => { const t = new EventTarget(); t.addEventListener("a", { handleEvent: resolve }); t.dispatchEvent(new Event("a")); }',
  '(resolve) => { const c = new AbortController(); c.signal.onabort = resolve; c.abort(); }',
  '(resolve) => eval("resolve(1)")',
  '(resolve) => ((a = resolve(1)) => a)()',
  '(resolve) => new (class { a = resolve(1); })()',
  'function (resolve) { arguments[1](1); }',
  'function (resolve) { arguments[0](1); }',
  '(...both) => both[1](1)',
  '(resolve, ...rest) => rest[0](1)',
  '(resolve, { length }) => resolve(1)',
  '({ length }, reject) => reject(1)',
  '({}, reject) => reject(1)',
  '((other, resolve) => resolve(1)).bind(null, () => {})',
  '((a, b, resolve) => resolve(1)).bind(null, () => {}, () => {})',
  '((other, resolve, reject) => reject(1)).bind(null, 5)',
  'function (resolve) { this; resolve(1); }.bind(() => {})',
  'async (resolve) => { await 0; resolve(1); }',
  '(resolve) => { throw 1; }',
  '(resolve) => ((...args) => setImmediate(...args))(resolve, 1)',
];

const source = `const lib = require('library'), assert = require('assert'), util = require('util'), stream = require('stream');
  const promises = [${CASES.map((executor) => `new Promise(${executor})`)}];
  process.on('unhandledRejection', () => {});
  const stateOf = (promise) => /^Promise {\\s*(?:<(\\w+)>)?/.exec(util.inspect(promise))[1] ?? 'fulfilled';
  setImmediate(setImmediate, () => {
    console.log(JSON.stringify(promises.map(stateOf)));
  });`;
const files = { 'node_modules/library/index.js': LIBRARY };
const { trace, stdout } = recordSource(source, { name: 'main.cjs', files });
const printed = CASES.flatMap((_, index) => ['-p', `promises[${index}]`]);
const [{ values }] = rtraceLines(['query', trace, 'main.cjs:6', ...printed]);

for (const [index, executor] of CASES.entries()) {
  test(executor, () => {
    const real = JSON.parse(stdout)[index];
    const { state = real } = values[`promises[${index}]`];
    assert.notEqual(real, 'pending');
    assert.equal(state, real);
  });
}
