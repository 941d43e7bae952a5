// The cause is found by following values back from the outcome.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { diffReport } from '../../../dist/src/text/diff/report.js';
import { COMMAND_TERMS } from '../../../dist/src/text/terms.js';
import { REWRITES } from '../../fixtures/diff/rewrites.js';
import { assertCause, comparePrograms, edited, summaries } from '../../helpers/diff.js';
import { lineOf } from '../../helpers/stores.js';

const report = (diff) =>
  diffReport(diff, { limit: 10, width: 100, terms: COMMAND_TERMS }).join('\n');

for (const [name, { side, cause, ...sources }] of Object.entries(REWRITES)) {
  test(name, () => {
    const diff = comparePrograms(sources.good, sources.bad);
    assertCause(diff, side, sources[side], cause);
    assert.deepEqual([diff.cause.side, diff.cause.guessed], [side, false]);
    assert.equal(/^Cause: \S+ of the good source/.test(report(diff)), side === 'good');
    assert.doesNotMatch(summaries(diff).join('\n'), /\b(\d+) calls? of .* against \1$/m);
  });
}

test('a callback that has become a loop does not hide an earlier edit', () => {
  const good = `const pattern = /^[a-z]+$/;
const kept = [];
['ab', 'c1'].forEach((word) => {
  const match = word.match(pattern);
  if (match) kept.push(word);
});
console.log(kept);`;
  let bad = edited(good, "['ab', 'c1'].forEach((word) => {", "for (const word of ['ab', 'c1']) {");
  bad = edited(edited(bad, '});', '}'), 'a-z', 'a-z0-9');
  assertCause(comparePrograms(good, bad), 'bad', bad, 'const pattern');
});

test('a statement that has moved is said to have', () => {
  const lines = ['let total = 1;', 'total += 2;', 'total *= 3;', 'console.log(total);'];
  const moved = [0, 2, 1, 3].map((index) => lines[index]);
  assert.match(comparePrograms(lines.join('\n'), moved.join('\n')).cause.summary, /has moved/);
});

test('variables that both sources have are not taken for each other', () => {
  const good = 'let low = 0, high = 0;\nlow = 5;\nconsole.log(low, high);';
  const diff = comparePrograms(good, edited(good, 'low = 5', 'high = 7'));
  assertCause(diff, 'bad', good, 'low = 5');
  assert.doesNotMatch(summaries(diff).join('\n'), /high: 5 → 7/);
});

test('a cause that no values lead to is called a guess', () => {
  const good = `const hash = (await import('node:crypto')).createHash('sha1');
hash.update('a');
console.log(hash.digest('hex'));`;
  const diff = comparePrograms(good, edited(good, "'a'", "'b'"));
  assertCause(diff, 'bad', good, 'update');
  assert.match(report(diff), /^Cause \(a guess\)/);
});

const later = (name, code) =>
  `(process.env.FIRST === '${name}' ? process.nextTick : setImmediate)(() => { ${code} });`;

test('a race names the read, the write that it overtook, and the value read', () => {
  const source = `const account = { balance: 100 };
let seen;
${later('pay', 'account.balance = 70;')}
${later('look', 'seen = account.balance;')}
process.on('exit', () => console.log(seen));`;
  const diff = comparePrograms(source, { FIRST: 'look' });
  const { expression, good, bad, reads, writes, rivals } = diff.cause.race;
  assert.deepEqual([expression, good, bad, rivals], ['account.balance', '70', '100', undefined]);
  assert.deepEqual([diff.cause.kind, reads.bad.line, writes.bad.line], ['order', 4, 3]);
  assert.ok(writes.good.step < reads.good.step && reads.bad.step < writes.bad.step);
  assert.match(
    report(diff),
    /bad +main.mjs:4 .* reads account.balance: 100\n +main.mjs:3 .* writes/,
  );
});

test('a race between two writes names both', () => {
  const source = `let owner;
${later('a', "owner = 'a';")}
${later('b', "owner = 'b';")}
process.on('exit', () => console.log(owner));`;
  const { race } = comparePrograms(source, { FIRST: 'b' }).cause;
  assert.deepEqual([race.good, race.bad], ["'b'", "'a'"]);
  assert.deepEqual([race.writes.bad.line, race.rivals.bad.line].sort(), [2, 3]);
  assert.equal(race.reads.bad.line, lineOf(source, 'console.log'));
});
