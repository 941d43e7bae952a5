// What ordinary programs saw, asked for as a user would.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordFile, rtrace, rtraceJson, rtraceLines } from '../../helpers/cli.js';
import { projectWithTools } from '../../helpers/tools.js';

function record(source, env) {
  const cwd = projectWithTools('libraries', { 'app.cjs': source });
  const { trace } = recordFile('app.cjs', { cwd, env });
  const flags = (texts) => texts.flatMap((text) => ['-p', text]);
  return {
    trace,
    text: (command, ...args) => rtrace([command, trace, ...args]).stdout,
    rows: (query, ...texts) =>
      rtraceLines(['query', trace, query, '--limit', 'all', ...flags(texts)]).map(({ values }) =>
        Object.values(values),
      ),
  };
}

test('log has the stages of a statement, and a query can ask for one', () => {
  const run = record(`const line = ' Ada , 36 ';
const fields = (s) => s.split(',');
const name = fields(line)[0].trim();
const when = new Date(2020, 0, 15), twice = (n) => n * 2;
const sum = [1, 2, 3].filter((n) => n > 1).map(twice).concat(twice(5));
const either = name ? twice(1) + Math.max(twice(2), 1) : twice(3);
console.log(name, when.getMonth());`);
  const rows = rtraceLines(['log', run.trace]).filter(
    ({ depth, results }) => depth === 1 && results,
  );
  const stages = (line) =>
    rows
      .find((row) => row.line === line)
      .results.map(({ source, value }) => [source.slice(-12), value.items ?? value]);
  assert.deepEqual(stages(3), [
    ['fields(line)', [' Ada ', ' 36 ']],
    ['e)[0].trim()', 'Ada'],
  ]);
  assert.deepEqual(
    stages(5).map(([, value]) => value),
    [[2, 3], [4, 6], 10, [4, 6, 10]],
  );
  assert.deepEqual(stages(6), [
    ['twice(1)', 2],
    ['twice(2)', 4],
    ['twice(2), 1)', 4],
  ]);
  assert.match(run.text('log'), /name = 'Ada', fields\(line\) → \[ ' Ada ', ' 36 ' \]/);
  const [[fields, month, other]] = run.rows(
    'app.cjs:7',
    'fields(line)',
    'when.getMonth()',
    'fields(name)',
  );
  assert.deepEqual([fields.last.step, fields.last.value.items, month], [3, [' Ada ', ' 36 '], 0]);
  assert.equal(other.type, 'unknown');
});

test('a getter gives what was last read, until its setter runs', () => {
  const run =
    record(`const cart = { n: 1, get total() { return this.n * 2; }, set total(v) { this.n = v / 2; } };
debugger;
const { total } = cart;
debugger;
cart.total = 8;
debugger;`);
  const found = [2, 4, 6].map((line) => run.rows(`app.cjs:${line}`, 'cart.total')[0][0]);
  assert.deepEqual(
    found.map(({ type, last }) => [type, last?.value]),
    [
      ['accessor', undefined],
      ['accessor', 2],
      ['accessor', undefined],
    ],
  );
  assert.equal(run.rows('app.cjs:4 if cart.total === 2').length, 1);
});

test('promises, stacks and strings of ordinary size are known', () => {
  const run = record(`async function load() { await 0; return 5; }
(async () => {
  let release;
  const pending = load(), held = new Promise((resolve) => { release = resolve; }), timed = new Promise((resolve) => setTimeout(resolve, 0, 1));
  const failed = (async () => { throw new RangeError('no'); })();
  await failed.catch(() => pending);
  release('done');
  const error = new Error('x'), html = 'a'.repeat(65_536), huge = html + html;
  console.log(pending, error.stack.length > 0);
})();`);
  const states = (line) =>
    run
      .rows(`app.cjs:${line}`, 'pending', 'held', 'timed')[0]
      .map(({ state, value }) => [state, value]);
  assert.deepEqual(states(5), [
    ['pending', undefined],
    ['pending', undefined],
    [undefined, undefined],
  ]);
  assert.deepEqual(states(9), [
    ['fulfilled', 5],
    ['fulfilled', 'done'],
    [undefined, undefined],
  ]);
  const [[failed, stack, html, huge]] = run.rows(
    'app.cjs:9',
    'failed',
    'error.stack',
    'html',
    'huge',
  );
  assert.deepEqual([failed.state, failed.value.text], ['rejected', 'RangeError: no']);
  assert.match(stack, /^Error: x\n {4}at .*app\.cjs:8:17/);
  assert.deepEqual([html, huge.text, huge.length], ['a'.repeat(65_536), 'a'.repeat(1000), 131_072]);
  const [{ budget, setting }] = rtraceJson(['info', run.trace]).budgetsReached;
  assert.deepEqual([budget, setting], ['string', 'RTRACE_MAX_STRING']);
  assert.match(
    run.text('info'),
    /From step \d+, long strings .* 1,000 characters: raise RTRACE_MAX_STRING/,
  );
});

test('web objects have their contents, and timers a summary', () => {
  const run =
    record(`const url = new URL('http://127.0.0.1/a?q=1'), headers = new Headers({ accept: 'text/plain' });
const response = new Response('no', { status: 404 }), request = new Request(url, { method: 'PUT' });
const status = response.status, timer = setTimeout(() => {}, 5);
url.searchParams.set('q', '2'); headers.append('x-n', '1');
debugger;`);
  const asked = [
    'url',
    'headers',
    'response',
    'request',
    'timer',
    'response.status',
    'url.pathname',
    'url.searchParams.get("q")',
    'headers.get("X-N")',
  ];
  const line = run.text('query', 'app.cjs:5', ...asked.flatMap((text) => ['-p', text]));
  for (const expected of [
    'url = URL http://127.0.0.1/a?q=2',
    "headers = Headers { accept: 'text/plain', x-n: '1' }",
    'response = Response 404',
    'request = Request PUT http://127.0.0.1/a?q=1',
    'timer = Timeout after 5 ms',
    'response.status = 404 (last read at step 3)',
    `url.pathname = '/a', url.searchParams.get("q") = '2', headers.get("X-N") = '1'`,
  ])
    assert.ok(line.includes(expected), `${expected} is not in ${line}`);
  assert.doesNotMatch(run.text('state'), /_idleTimeout/);
  assert.match(run.text('state', '--depth', '1'), /_idleTimeout: 5/);
});

test("log and history show a library's change", () => {
  const run = record(`const _ = require('lodash');
const config = { db: { host: 'a' } };
_.set(config, 'db.pool.max', 5);
console.log(config);`);
  for (const text of [run.text('log'), run.text('history', 'config')])
    assert.match(text, /config\.db = \{ host: 'a', pool: \{ max: 5 \} \}/);
});

test("an error's message is known once Node has read it", () => {
  const run = record("const { z } = require('zod');\nz.object({ name: z.string() }).parse({});");
  assert.match(rtraceJson(['info', run.trace]).error.value.text, /^ZodError: .*expected string/s);
});

test('the query and headers of a request that failed can be read', () => {
  const run = record(`const app = require('express')().set('env', 'test');
app.get('/:n', (req, res) => {
  res.json({ city: req.query.where.city });
});
const server = app.listen(0, '127.0.0.1', async () => {
  await fetch(\`http://127.0.0.1:\${server.address().port}/7?a=1\`, { headers: { accept: 'a/b' } });
  server.close();
});`);
  assert.deepEqual(run.rows('throw', 'req.query.a', 'req.headers.accept', 'req.params.n'), [
    ['1', 'a/b', '7'],
  ]);
  assert.match(
    run.text('query', 'throw', '-p', 'req', '-p', 'res'),
    /req = IncomingMessage GET \/7\?a=1, res = ServerResponse 200/,
  );
});

test('a read after a call, and a stack that was captured again, are not taken for the present value', () => {
  const run =
    record(`const box = { count: 1, get n() { return this.count; }, bump() { return this.count++; } };
const first = box.n;
const sum = box.bump() + box.n, error = new Error('a'), text = error.stack;
Error.captureStackTrace(error);
debugger;`);
  assert.equal(run.rows('app.cjs:3', 'box.n')[0][0].last.value, 1);
  assert.equal(run.rows('app.cjs:5', 'box.n')[0][0].last.value, 2);
  assert.equal(run.rows('app.cjs:5', 'error.stack')[0][0].type, 'unknown');
});
