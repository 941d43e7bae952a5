import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ABSENT } from '../../../dist/analyzer/values/datum.js';
import { formatThrown } from '../../../dist/analyzer/values/format.js';
import { seededRandom } from '../../helpers/random.js';
import { lineOf, openSource } from '../../helpers/stores.js';

const TASKS = `
function* numbers(limit) { for (let i = 0; i < limit; i++) yield i; }
function risky(n) { if (n % 97 === 0) throw new Error('unlucky'); return n; }
async function work(id) {
  for (const n of numbers(4)) {
    try { await risky(id + n); } catch { await null; }
  }
}
await Promise.all(Array.from({ length: 1500 }, (_, id) => work(id)));
`;

for (const values of ['on', 'off']) {
  test(`searches and frame links equal a plain walk, with values ${values}`, () => {
    const { store } = openSource(TASKS, { env: { RTRACE_VALUES: values } });
    const cursor = store.cursor();
    const walk = [];
    while (cursor.next()) {
      const { step, kind, depth, code, frameId, leaves, time } = cursor;
      assert.ok(time >= (walk.at(-1)?.time ?? 0));
      walk.push({ step, kind, depth, code, frameId, leaves, time });
    }
    assert.equal(walk.length, store.steps);
    assert.ok(store.blockStart(store.steps - 1) > 0);
    assert.ok(walk.every(({ frameId }) => walk[frameId].kind === 'call'));
    assert.equal(new Set(walk.map(({ frameId }) => frameId)).size, store.calls);

    const random = seededRandom(1);
    const { sites } = store.program.files[0];
    for (let round = 0; round < 45; round++) {
      const { step, depth, frameId } = random.pick(walk);
      const site = random.pick(sites);
      const filter = {
        sites: [site],
        throws: round % 5 === 0,
        maxDepth: round % 3 === 0 ? depth - 1 : 0,
      };
      const matches = (at) =>
        at.code === site.code ||
        at.depth <= filter.maxDepth ||
        (filter.throws && at.kind === 'throw');
      const after = (wanted) => walk.find((at) => at.step > step && wanted(at))?.step;
      const before = (wanted) => walk.findLast((at) => at.step < step && wanted(at))?.step;

      for (const [method, expected] of [
        ['findNext', after(matches)],
        ['findPrevious', before(matches)],
      ]) {
        cursor.seek(step);
        assert.deepEqual(
          [cursor[method](filter), cursor.step],
          [expected !== undefined, expected ?? step],
        );
        assert.equal(cursor.frameId, walk[cursor.step].frameId);
      }
      cursor.seek(step);
      const own = (at) => at.frameId === frameId;
      assert.equal(
        cursor.leaveStep(),
        walk[step].leaves ? step : after((at) => own(at) && at.leaves),
      );
      assert.equal(
        cursor.nextResume(),
        after((at) => own(at) && at.kind === 'resume'),
      );
      assert.equal(
        cursor.previousSuspend(),
        before((at) => own(at) && at.kind === 'suspend'),
      );
    }

    for (const { from, to, maxDepth, throws } of store.timeline(7)) {
      const part = walk.slice(from, to + 1);
      assert.equal(
        maxDepth,
        part.reduce((most, at) => Math.max(most, at.depth), 0),
      );
      assert.equal(
        throws,
        part.some(({ kind }) => kind === 'throw'),
      );
    }
  });
}

function atDebugger(source) {
  const { store } = openSource(source);
  const cursor = store.cursor();
  while (cursor.next() && !cursor.site.text.startsWith('debugger'));
  return { store, cursor };
}

test('the async stack goes through the caller that awaited and the code that set the timer', () => {
  const { cursor } = atDebugger(`
    async function leaf() { await null; debugger; }
    function tick() { leaf(); }
    function arm() { setTimeout(tick, 1); }
    arm();`);
  const chain = cursor
    .asyncStack()
    .map(({ link, frames }) => [link, ...frames.map(({ fn }) => fn.name)]);
  assert.deepEqual(chain, [
    ['async', 'tick'],
    ['scheduled', 'arm', '<module>'],
  ]);
});

test('a binding in its dead zone hides the outer one, and a var starts undefined', () => {
  const { cursor } = atDebugger(`
    const x = 'outer';
    function f() { debugger; let x = 'inner'; var y = x; }
    f();`);
  assert.equal(cursor.lookup('x'), ABSENT);
  assert.equal(cursor.lookup('y'), undefined);
  assert.equal(cursor.lookup('x', 1), 'outer');
});

test("a parameter's changes start with its call, and leave out other calls", () => {
  for (const closure of ['', '() => n;']) {
    const { store, cursor } = atDebugger(`
      function f(n) { ${closure} if (n === 2) { debugger; } if (n > 0) f(n - 1); n *= 10; }
      f(3);`);
    assert.deepEqual(
      [...store.changes(cursor.binding('n'))].map(({ value }) => value),
      [2, 20],
    );
  }
});

const FAILURES = {
  'an error that is caught and thrown again': `
    function inner() {
      throw new TypeError('first'); // here
    }
    try { null.x; } catch {}
    try { inner(); } catch (error) { throw error; }`,
  "the engine's error, under a finally": `
    function inner(x) {
      return x.missing.name; // here
    }
    try { inner({}); } finally { console.log('leaving'); }`,
  'a rejection that passes through two awaits': `
    async function inner() {
      await null;
      throw new Error('late'); // here
    }
    async function outer() { await inner(); }
    await outer();`,
  'a primitive that was also thrown and caught earlier': `
    try { throw 'same'; } catch {}
    throw 'same'; // here`,
  'an error that untraced code caught before a bad exit code': `
    async function check() {
      throw new Error('escaped'); // here
    }
    async function handled() { throw new Error('handled'); }
    await Promise.allSettled([check()]);
    try { await handled(); } catch {}
    process.exitCode = 1;`,
};

for (const [name, source] of Object.entries(FAILURES)) {
  test(`the step \`error\` is the first throw of ${name}`, () => {
    const { store, status } = openSource(source);
    const cursor = store.cursor(store.resolveStep('error'));
    assert.equal(status, 1);
    assert.deepEqual(
      [cursor.kind, cursor.raised, cursor.site.line],
      ['throw', true, lineOf(source, '// here')],
    );
    assert.equal(formatThrown(cursor.value), formatThrown(store.failure.error));
    assert.doesNotMatch(formatThrown(cursor.value), /unknown/);
  });
}

test('without values, `error` is still the throw that nothing caught', () => {
  for (const source of Object.values(FAILURES).slice(1)) {
    const { store } = openSource(source, { env: { RTRACE_VALUES: 'off' } });
    assert.equal(
      store.describe(store.resolveStep('error')).line,
      lineOf(source, '// here'),
      source,
    );
  }
});

test('for a rejection that nothing threw, `error` is where the error was made', () => {
  const source = `
    const problem = new Error('never thrown'); // here
    Promise.reject(problem);
    console.log('later');`;
  const { store } = openSource(source);
  assert.equal(store.describe(store.resolveStep('error')).line, lineOf(source, '// here'));
});

test('a long write comes back whole, in both directions', () => {
  const { store, stdout } = openSource(
    "process.stdout.write('é0123456789'.repeat(40000)); console.error('then');",
  );
  const texts = (span) => [...store.output(span)].map(({ stream, text }) => [stream, text]);
  assert.deepEqual(texts({}), [
    ['stdout', stdout],
    ['stderr', 'then\n'],
  ]);
  assert.deepEqual(texts({ reverse: true }), texts({}).reverse());
});
