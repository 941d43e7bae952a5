// Errors that traced code leaves to a library, with a small library in place of a web framework.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordSource, rtrace, rtraceJson } from '../../helpers/cli.js';
import { linesOf, traceOf } from '../../helpers/reports.js';
import { lineOf } from '../../helpers/stores.js';

const files = {
  'node_modules/lib/index.js': `const attempt = (fn, take) => { try { fn(); } catch (error) { take(error); } };
    exports.drop = (fn) => attempt(fn, () => {});
    exports.printLater = (fn, drops) => attempt(fn, (error) => drops || setImmediate(() => error.stack));
    exports.handOver = (fn, handler) => attempt(fn, handler);
    exports.throwOn = (fn) => attempt(fn, (error) => { throw error; });
    exports.wrap = (fn) => attempt(fn, () => { throw new TypeError('wrapped'); });
    exports.serve = (fn) => setImmediate(() => Promise.resolve(fn(() => {})).catch(() => {}));
    exports.check = () => { throw new RangeError('refused'); };
    exports.get = (path, fn) => exports.drop(fn);`,
};
const HEAD =
  "const lib = require('lib'); const fail = async (text) => { await null; throw new Error(text); };\n";
const options = { name: 'main.cjs', files };
const traced = (source) => traceOf(HEAD + source, options);
const explained = (trace) => JSON.parse(trace.explain({ format: 'json' }));
const messages = (trace) =>
  [...trace.query('throw', { print: ['$error.message'] })].map(({ values }) =>
    typeof values['$error.message'] === 'string' ? values['$error.message'] : undefined,
  );

test('an error that only a library caught is known once it shows, and is never a guess', () => {
  const trace = traced(`const read = (key) => () => undefined[key];
    lib.printLater(read('a')); lib.printLater(read('b'));
    lib.handOver(() => lib.check(), (error) => {});
    lib.get('/', () => null.c);
    for (const key of ['dropped', 'printed']) lib.printLater(() => null[key], key === 'dropped');`);
  assert.deepEqual(messages(trace), [
    "Cannot read properties of undefined (reading 'a')",
    "Cannot read properties of undefined (reading 'b')",
    'refused',
    "Cannot read properties of null (reading 'c')",
    undefined,
    undefined,
  ]);
});

test('looking at an error leaves its stack to be formatted when the program reads it', () => {
  const source = `${HEAD}lib.handOver(() => null.a, (error) => {
      Error.prepareStackTrace = () => 'formatted late';
      console.log(error.stack);
    });`;
  assert.equal(recordSource(source, options).stdout, 'formatted late\n');
});

test('an error that a library throws again is placed where it was raised, unlike a new one', () => {
  const source = `const badge = (user) =>
      user.profile.name;
    lib.WAY(() => lib.throwOn(() => badge({})));`;
  for (const [way, line] of [
    ['throwOn', 3],
    ['wrap', 4],
  ]) {
    const trace = traced(source.replace('WAY', way));
    assert.equal(explained(trace).error.line, line);
    if (way === 'throwOn') assert.equal(trace.why().expression, 'user.profile');
  }
});

test('explain leads with the first escaped error, groups repeats, and `error` names its step', () => {
  const trace = traced(`const rates = { de: { vat: 19 } };
    function tax(country) {
      const rate = rates[country];
      return rate ? rate.vat : rate.vat.none;
    }
    for (const country of ['de', 'xx', 'yy']) lib.drop(() => tax(country));
    lib.serve(() => fail('late'));`);
  const { summary, error, escaped } = explained(trace);
  assert.match(summary, /^3 errors escaped into a library\. The run ended with exit code 0/);
  assert.match(error.message, /^TypeError: Cannot read .* undefined \(reading 'vat'\) \(inferred/);
  assert.deepEqual(
    escaped.map(({ line, count }) => [line, count]),
    [
      [5, 2],
      [1, 1],
    ],
  );
  assert.equal(trace.state('error').variables.country, 'xx');
  const { expression, origin } = trace.why();
  assert.deepEqual([expression, origin.line], ['rate', 4]);
  assert.match(linesOf('replay', trace, '-x', 'goto error').join('\n'), /main\.cjs:5/);
  assert.equal(trace.info().failed, false);
  assert.match(linesOf('state', trace)[0], /^step (\d+)\/\1:/);
});

test('a rejection escapes by being returned or given to next, and not if the program takes it', () => {
  const trace = traced(`const assert = require('node:assert');
    const raise = async (text) => { await null; throw new Error(text); };
    lib.serve(async () => { return raise('returned'); });
    lib.serve((next) => { raise('to next').catch(next); });
    lib.serve(async (next) => { try { await raise('caught, to next'); } catch (error) { next(error); } });
    lib.serve(() => Promise.resolve().then(() => raise('in a chain')));
    lib.serve(() => fail('handled').catch(() => {}));
    lib.serve(() => Promise.allSettled([1, 2].map(async () => { await fail('settled'); })));
    lib.serve(async () => { try { await fail('caught'); } catch {} });
    assert.throws(() => null.a);
    assert.rejects(() => fail('expected'));
    new Promise(() => null.b).catch(() => {});
    try { lib.wrap(() => null.c); } catch {}`);
  assert.deepEqual(
    explained(trace).escaped.map(({ line, count }) => [line, count]),
    [[3, 4]],
  );
});

test('a crash leads, with the escaped errors after it', () => {
  const source = `lib.drop(() => { throw new Error('early'); });\nnull.last;`;
  const { error, escaped } = explained(traced(source));
  assert.equal(error.line, 3);
  assert.deepEqual(
    escaped.map(({ error }) => error),
    ['Error: early'],
  );
});

test('an error that escaped in another process of the run is found', () => {
  const source = `${HEAD}if (process.argv[2]) lib.drop(() => { throw new Error('in the child'); });
    else require('node:child_process').fork(__filename, ['child']);`;
  const { cwd } = recordSource('', { files: { ...files, 'app.cjs': source } });
  rtrace(['record', 'app.cjs'], { cwd });
  assert.equal(rtraceJson(['explain'], { cwd }).error.message, 'Error: in the child');
  assert.equal(
    rtraceJson(['state', '--at', 'error'], { cwd }).line,
    lineOf(source, 'in the child'),
  );
});
