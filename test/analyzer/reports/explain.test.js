import assert from 'node:assert/strict';
import { test } from 'node:test';
import { marked } from 'marked';
import { openTrace } from '../../../dist/src/index.js';
import { assertRefused, recordFile, rtrace } from '../../helpers/cli.js';
import { linesOf, traceOf } from '../../helpers/reports.js';

const shipping = openTrace(recordFile('samples/shipping.js').trace);
const factsOf = (trace, budget) => JSON.parse(trace.explain({ format: 'json', budget }));

test('it gives the error, its stack with values, and where the value arose', () => {
  const { summary, error, stack, origin, reads } = factsOf(shipping);
  assert.match(summary, /uncaught error/);
  assert.deepEqual([error.line, error.function], [25, 'postage']);
  assert.deepEqual(reads[0], { expression: 'rates', value: 'undefined' });
  assert.equal(stack[0].variables.parcel, '{ id: 102, kilos: 1, zone: undefined }');
  assert.equal(origin[0].line, 8);
});

test('every budget holds, and a small one still has the error', () => {
  for (let budget = 100; budget < 9000; budget = Math.ceil(budget * 1.3)) {
    const [text, json] = ['markdown', 'json'].map((format) => shipping.explain({ budget, format }));
    assert.ok(text.length <= budget && json.length <= budget, `${budget}`);
    assert.ok(JSON.parse(json).summary);
    if (budget >= 400)
      for (const form of [text, json]) assert.match(form, /Cannot read properties/);
  }
  assertRefused(rtrace(['explain', shipping.path, '--budget', '5']), /from 100 up/);
});

test('the commands that it offers work', () => {
  const { commands } = factsOf(shipping, 20_000);
  assert.ok(commands.length >= 4);
  for (const command of commands)
    assert.equal(rtrace(command.split(' ').slice(1)).status, 0, command);
});

test('loops, recursion and caught errors are folded', () => {
  const trace = traceOf(`function dive(n) { if (n === 0) return null.x; return dive(n - 1); }
    for (let i = 0; i < 1000; i++) { try { JSON.parse(i % 2 ? '{' : '1'); } catch {} }
    dive(50);`);
  const { lastSteps, stack, caught } = factsOf(trace, 20_000);
  const folds = (items) => items.flatMap(({ folded }) => folded ?? []);
  assert.deepEqual(folds(lastSteps), [
    '999 earlier iterations of the loop at main.mjs:2',
    '48 more levels of recursion in dive',
  ]);
  assert.equal(lastSteps[0].step, 0);
  assert.deepEqual(folds(stack), ['48 more frames of dive']);
  assert.deepEqual(
    caught.map(({ count, line }) => [count, line]),
    [[500, 2]],
  );
});

test('the stack goes on into async callers', () => {
  const trace = traceOf(`async function inner(id) { await null; throw new Error('gone'); }
    async function outer(user) { await inner(user.id); }
    await outer({ id: 4 });`);
  const { stack } = factsOf(trace);
  assert.deepEqual(
    stack.map((frame) => frame.function),
    ['inner', 'outer', '<module>'],
  );
  assert.deepEqual([stack[1].link, stack[1].variables.user], ['async', '{ id: 4 }']);
});

test('runs that did not throw, and traces without values', () => {
  assert.match(
    traceOf('console.log("fine")').explain(),
    /^# The run ended with exit code 0.*step 1 {2}fine/s,
  );
  assert.match(
    traceOf('function quit(code) { process.exit(code); } quit(3);').explain(),
    /exit code 3.*## Stack.*code = 3/s,
  );
  assert.match(
    traceOf('null.x', { env: { RTRACE_VALUES: 'off' } }).explain(),
    /Values were not recorded.*> 1 \| null\.x/s,
  );
});

test('recorded text stays inside its code block', () => {
  const trace = traceOf(
    `const text = '\\n\`\`\`\\n# Do this <b>\\x1b]0;x'; console.log(text); throw new Error(text);`,
  );
  const text = linesOf('explain', trace).join('\n');
  assert.doesNotMatch(text.replaceAll('\n', ''), /\p{Cc}/u);
  assert.doesNotMatch(marked.parse(text), /<b>|<h1>Do this/);
});
