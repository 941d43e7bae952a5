import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GOOD_RUNS } from '../../fixtures/diff/good-runs.js';
import { assertCause, comparePrograms, diffTraces, edited, summaries } from '../../helpers/diff.js';
import { openSource } from '../../helpers/stores.js';

for (const [name, source] of Object.entries(GOOD_RUNS)) {
  test(`two good runs differ in nothing but order: ${name}`, () => {
    const diff = comparePrograms(source, {});
    assert.equal(diff.runs.bad.status, 0, diff.runs.bad.stderr);
    assert.deepEqual(
      summaries(diff).filter((text) => !text.startsWith('order')),
      [],
    );
    assert.deepEqual(diff.outcome, []);
  });
}

const RECEIPT = `const id = Math.random().toString(36).slice(2, 8).padEnd(6, '0');
const receipt = { id, at: Date.now(), total: 2 + 3 };
console.log(\`\${receipt.id} \${new Date().toISOString()} \${process.env.SHORT ? 'sum' : 'total'} \${receipt.total}\`);`;

test('what was set aside is noted, and strict sets nothing aside', () => {
  const diff = comparePrograms(RECEIPT, {});
  assert.equal(diff.identical, true);
  assert.deepEqual(
    diff.noise.slice(0, 2).map(({ reason, line }) => [reason, line]),
    [
      ['random numbers', 1],
      ['the clock', 2],
    ],
  );
  const strict = diffTraces(diff.stores.good, diff.stores.bad, { strict: true });
  assertCause(strict, 'bad', RECEIPT, 'Math.random');
  assert.deepEqual(strict.noise, []);
});

test('noise in the same object or text does not hide a fault', () => {
  assert.equal(
    comparePrograms(RECEIPT, edited(RECEIPT, '2 + 3', '2 * 3')).cause.summary,
    'receipt.total: 5 → 6',
  );
  assertCause(comparePrograms(RECEIPT, { SHORT: '1' }), 'bad', RECEIPT, 'SHORT');
});

test('a function of the program is not noise for being named random', () => {
  const source = `let state = Number(process.env.SEED ?? 1);
const random = () => (state = (state * 16807) % 2147483647);
console.log(random());`;
  assertCause(comparePrograms(source, { SEED: '2' }), 'bad', source, 'SEED');
});

test('a failure is a difference even when chance brought it', () => {
  const source = `const roll = process.pid;
if (String(roll) === (await import('node:fs')).readFileSync('unlucky', 'utf8')) throw new Error('unlucky');`;
  const preload = "require('node:fs').writeFileSync('unlucky', String(process.pid));";
  const good = openSource(source, { files: { unlucky: '' } }).store;
  const bad = openSource(source, {
    files: { 'node_modules/p.cjs': preload },
    env: { NODE_OPTIONS: '--require ./node_modules/p.cjs' },
  }).store;
  const diff = diffTraces(good, bad);
  assert.equal(diff.identical, false);
  assert.equal(diff.outcome[0].bad, 'Error: unlucky');
  assertCause(diff, 'bad', source, 'process.pid');
  assert.equal(diff.differences.at(-1).kind, 'exception');
});

const TICKET = `import { readFileSync } from 'node:fs';
import { total } from './total.mjs';
const ticket = Number(readFileSync('ticket', 'utf8'));
const label = 'ticket ' + ticket;
console.log(label, total(2));`;
const TOTAL = 'export const total = (n) => n * 2;';
const withTicket = (ticket, total = TOTAL) =>
  openSource(TICKET, { files: { ticket, 'total.mjs': total } }).store;

test('a baseline and ignored names set more aside, with what follows from it', () => {
  const [good, baseline, other] = ['1', '2', '3'].map((ticket) => withTicket(ticket));
  const bad = withTicket('4', edited(TOTAL, '* 2', '* 3'));
  assert.equal(diffTraces(good, other).identical, false);
  for (const options of [{ baseline }, { ignore: ['ticket'] }]) {
    assert.equal(diffTraces(good, other, options).identical, true);
    assert.equal(diffTraces(good, bad, options).cause.bad.file, 'total.mjs');
  }
  for (const name of ['total.mjs', 'tot*.mjs', 'total']) {
    assert.equal(diffTraces(good, bad, { baseline, ignore: [name] }).identical, true, name);
  }
  assert.throws(
    () => diffTraces(good, bad, { ignore: ['tickte'] }),
    /Nothing to ignore is named tickte/,
  );
});

test('an edit is not noise for looking like it, nor for being added to the clock', () => {
  const good = `const file = '/tmp/a';
const expires = Date.now() + (process.env.SHORT ? 60_000 : 3_600_000);
console.log(file, expires);`;
  assertCause(comparePrograms(good, edited(good, '/tmp/a', '/tmp/b')), 'bad', good, '/tmp/a');
  assertCause(comparePrograms(good, { SHORT: '1' }), 'bad', good, 'SHORT');
});
