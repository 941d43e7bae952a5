import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import * as api from '../../../dist/src/index.js';
import { node, ROOT, recordFile, rtraceJson, rtraceLines } from '../../helpers/cli.js';
import { FIBONACCI, projectFolder, traceOf } from '../../helpers/reports.js';

const { capture, diffTraces, openTrace, toPlain } = api;
const trace = traceOf(`${FIBONACCI}let total = 0;\nfor (const n of [3, 4]) total += fib(n);`);

/** Runs a module under the recorder. Its own assertions decide. */
function assertPasses(source, env) {
  const preamble = `import assert from 'node:assert/strict'; import { capture, diffTraces, toPlain } from 'rtrace';\n`;
  const cwd = projectFolder({ 'main.js': `${preamble}${source}\nconsole.log('ran');` });
  const { status, stdout, stderr } = node(['--import', 'rtrace/record', 'main.js'], { cwd, env });
  assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: 'ran\n', stderr: '' });
}

test('the API is small', () => {
  assert.deepEqual(Object.keys(api), ['capture', 'diffTraces', 'openTrace', 'toPlain']);
});

test('it gives what the commands print as JSON', () => {
  const lines = (command, ...args) => rtraceLines([command, trace.path, ...args]);
  assert.deepEqual(
    trace.query('fib if n < 2', { print: ['n'] }),
    lines('query', 'fib if n < 2', '--print', 'n'),
  );
  assert.deepEqual(trace.history('total'), lines('history', 'total'));
  assert.deepEqual(trace.calls('fib(3)'), lines('calls', 'fib(3)'));
  assert.deepEqual([trace.why('total', { at: 'end' })], lines('why', 'total', '--at', 'end'));
  const { variables, stack } = rtraceJson(['state', trace.path, '--at', '10']);
  assert.deepEqual([trace.state(10).variables, trace.state(10).stack], [variables, stack]);
  assert.match(trace.query('* if n.x.y').notes[0], /could not be evaluated/);
});

test('steps can be filtered, counted and printed', () => {
  assert.equal(trace.length, rtraceJson(['info', trace.path]).steps);
  const calls = trace.steps({ function: 'fib', kind: 'call' });
  assert.equal(calls.length, 5 + 9);
  assert.deepEqual(
    calls.filter(({ variables }) => variables.n > 2).map(({ variables }) => variables),
    [{ n: 3 }, { n: 4 }, { n: 3 }],
  );
  assert.deepEqual(
    trace.steps({ from: 3, to: 5 }).map(({ step }) => step),
    [3, 4, 5],
  );
  assert.match(
    calls.toString(1),
    /^step +line +function +variables\n +4 +main\.mjs:1 +fib +n = 3\nCut after 1 /,
  );
  assert.throws(() => trace.steps({ fn: 'fib' }).length, /cannot be chosen by "fn"/);
});

test('errors give the cause and the remedy', async () => {
  assert.throws(() => openTrace('missing.rtr'), /missing\.rtr/);
  const closed = openTrace(trace.path);
  closed.close();
  assert.throws(() => closed.state(0), /closed/);
  await assert.rejects(
    capture(() => 1),
    /--import rtrace\/record/,
  );
  await assert.rejects(capture(1), TypeError);
  assert.throws(() => trace.state(), /takes a step/);
  assert.throws(() => trace.why('zork'), /`trace\.state\(step\)` lists/);
  assert.throws(() => trace.profile({ sort: ['speed'] }), /sorted by "speed". Use self, /);
  assert.throws(() => trace.query('fib', { print: 1 }), /print takes a string/);
});

test('one string stands for a list of one', () => {
  assert.deepEqual(trace.query('fib', { print: 'n' }), trace.query('fib', { print: ['n'] }));
  assert.deepEqual(trace.profile({ sort: 'calls' }), trace.profile({ sort: ['calls'] }));
  const [good, bad] = [1, 2].map((n) =>
    traceOf(`let count = 0;\nfor (const n of [${n}]) count = n;`),
  );
  assert.deepEqual(good.loop('2', { print: 'count' }), good.loop('2', { print: ['count'] }));
  assert.deepEqual(
    diffTraces(good, bad, { ignore: 'count' }),
    diffTraces(good, bad, { ignore: ['count'] }),
  );
});

test('toPlain gives the value back, or refuses', () => {
  const source = "[undefined, NaN, -0, 5n, { a: new Map([[1, new Set(['x'])]]) }]";
  const { variables } = traceOf(
    `const all = ${source}; const loop = {}; loop.self = loop; const f = () => {};`,
  ).state('end');
  assert.deepEqual(toPlain(variables.all), [
    undefined,
    Number.NaN,
    -0,
    5n,
    { a: new Map([[1, new Set(['x'])]]) },
  ]);
  assert.throws(() => toPlain(variables.loop), /contains itself/);
  assert.throws(() => toPlain(variables.f), /no plain form/);
});

test('diffTraces takes paths or traces', () => {
  const [good, bad] = ['good', 'bad'].map(
    (name) => recordFile(`samples/checkout/${name}.js`).trace,
  );
  assert.equal(diffTraces(good, openTrace(good)).identical, true);
  assert.equal(diffTraces(good, bad).identical, false);
});

test('capture covers one call, with its result or error', () => {
  assertPasses(`${FIBONACCI}
    fib(3);
    const first = await capture(() => fib(4));
    const failed = await capture(function broken() { fib(1); null.x; });
    fib(3);
    assert.deepEqual([first.result, first.error, failed.result], [3, undefined, undefined]);
    assert.equal(first.trace.filter({ function: 'fib', kind: 'call' }).length, 9);
    assert.deepEqual(new Set(first.trace.map((step) => step.function)), new Set(['<anonymous>', 'fib']));
    assert.equal(first.trace.recursion().functions[0].maxDepth, 4);
    assert.equal(first.trace.query('fib').length, 9);
    assert.match(String(first.trace), /main.js:3 +fib +n = 4/);
    assert.ok(failed.error instanceof TypeError);
    assert.equal(failed.trace.state('error').function, 'broken');
    assert.match(failed.trace.explain(), /The call threw/);
    const { trace: empty } = await capture(Math.random);
    assert.throws(() => empty.length, /ran no traced code/);`);
});

test('capture leaves out the tasks that run beside it', () => {
  assertPasses(`const seen = (tag) => tag;
    async function work(tag) {
      seen(tag); await null; seen(tag);
      await new Promise((done) => setTimeout(() => done(seen(tag)), 2));
      return Promise.resolve().then(() => seen(tag));
    }
    const noise = setInterval(() => seen('noise'), 0);
    const [a, , b] = await Promise.all([capture(() => work('a')), work('x'), capture(() => work('b'))]);
    clearInterval(noise);
    for (const { result, trace } of [a, b]) {
      assert.deepEqual(trace.calls('seen').map((call) => call.return), Array(4).fill(result));
    }`);
});

test('two captured calls can be compared', () => {
  assertPasses(`const input = { limit: 5 };
    function clamp(n) {
      return n > input.limit ? input.limit : n;
    }
    const run = () => capture(() => clamp(4));
    const [first, second] = [await run(), await run()];
    input.limit = 3;
    const third = await run();
    assert.equal(diffTraces(first.trace, second.trace).identical, true);
    assert.equal(diffTraces(first.trace, third.trace).cause.bad.function, 'clamp');`);
});

test('capture works without values', () => {
  assertPasses(
    `${FIBONACCI}const { result, trace } = await capture(() => fib(4));
    assert.deepEqual([result, trace.calls('fib').length], [3, 9]);`,
    { RTRACE_VALUES: 'off' },
  );
});

test('the types hold for a user', () => {
  const cwd = projectFolder({
    'use.ts': `import { capture, openTrace, type Trace } from 'rtrace';
      const { result, trace } = await capture(async () => 1);
      const figures: (number | undefined)[] = [result, trace.recursion().functions[0].maxDepth];
      const opened: Trace = openTrace('x.rtr');
      const rest = [opened.why().inputs, opened.history('n')[0].path, opened.ending.signal];
      // @ts-expect-error A step is a number, end or error.
      opened.state('start');`,
  });
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = node(
    [compiler, '--noEmit', '--strict', '--module', 'nodenext', 'use.ts'],
    { cwd },
  );
  assert.equal(status, 0, stdout);
});
