// The cause is found by following values back from the outcome.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { diffReport } from '../../../dist/src/text/diff/report.js';
import { COMMAND_TERMS } from '../../../dist/src/text/terms.js';
import { REWRITES } from '../../fixtures/diff/rewrites.js';
import { assertCause, comparePrograms, diffTraces, edited, summaries } from '../../helpers/diff.js';
import { lineOf } from '../../helpers/stores.js';

const report = (diff) =>
  diffReport(diff, { limit: 10, width: 100, terms: COMMAND_TERMS }).join('\n');

for (const [name, { side, cause, ...sources }] of Object.entries(REWRITES)) {
  test(name, () => {
    const diff = comparePrograms(sources.good, sources.bad);
    assertCause(diff, side, sources[side], cause);
    assert.deepEqual([diff.cause.side, diff.cause.guessed], [side, false]);
    assert.match(report(diff), new RegExp(`^Cause: \\S+ of the ${side} source`));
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

test('a race names a write that the failing run never came to', () => {
  const source = `const users = new Set();
${later('add', "users.add('ann');")}
${later('ask', "if (!users.has('ann')) throw new Error('unknown');")}`;
  const diff = comparePrograms(source, { FIRST: 'ask' });
  const { reads, writes } = diff.cause.race;
  assert.deepEqual([reads.bad.line, writes.good.line, writes.bad], [3, 2, null]);
  assert.match(report(diff), /ends before it comes to the write/);
});

test('the line is that of the part of a long statement that made the difference', () => {
  const good = `const KINDS = {
  a: 1,
};
const isKnown = (kind) =>
  kind === 'x' ||
  Object.hasOwn(KINDS, kind);
console.log(isKnown('c'));`;
  const rows = edited(good, 'a: 1,', 'a: 1,\n  b: 2,\n  c: 3,\n  d: 4,');
  const tests = edited(good, "'x' ||", "'x' ||\n  kind === 'b' ||\n  kind === 'c' ||");
  const { stores, cause } = comparePrograms(good, rows);
  assert.deepEqual([cause.side, cause.line.bad], ['bad', lineOf(rows, 'c: 3')]);
  const removed = diffTraces(stores.bad, stores.good).cause;
  assert.deepEqual([removed.side, removed.line.good], ['good', lineOf(rows, 'c: 3')]);
  assert.equal(comparePrograms(good, tests).cause.line.bad, lineOf(tests, "=== 'c'"));
});

test('an edit that would have given the same yields to one that changed its input', () => {
  const good = `const PATTERN = /^a+$/;
const table = { pattern: PATTERN };
const matches = (text) => table.pattern.test(text);
console.log(matches('ab'));`;
  let bad = edited(good, 'table.pattern.test(text)', 'text.match(table.pattern) !== null');
  bad = edited(bad, '^a+$', '^[ab]+$');
  assertCause(comparePrograms(good, bad), 'bad', bad, 'const PATTERN');
});

test('of what differs in an object, the part that an assertion objects to is followed', () => {
  const good = `import assert from 'node:assert';
const order = { note: 'old' };
order.total = 2 * 3;
const matches = (actual) => ({ total: actual.total });
assert.deepEqual(matches(order), { total: 6 });`;
  const bad = edited(edited(good, "'old'", "'new'"), '2 * 3', '2 + 3');
  assertCause(comparePrograms(good, bad), 'bad', bad, '2 + 3');
});

test('a value is followed through a mock', () => {
  const good = `import assert from 'node:assert';
import { mock } from 'node:test';
const send = mock.fn();
const price = 120 * 2;
send(\`costs \${price}\`);
const unrelated = 'old';
assert.equal(send.mock.calls[0].arguments[0], 'costs 240');`;
  const bad = edited(edited(good, "'old'", "'new'"), '120 * 2', '120 + 2');
  const diff = comparePrograms(good, bad);
  assertCause(diff, 'bad', bad, '120 + 2');
  assert.equal(diff.cause.guessed, false);
});

test('calls that could not be paired are said not to be compared', () => {
  const start = 'const half = (n) => n / 2;\nlet sum = 0;\n';
  const good = `${start}for (const n of [2]) sum += half(n);\nconsole.log('-');\nconsole.log(sum);`;
  const bad = `${start}console.log('-');\nwhile (sum < 1) sum = half(4);\nconsole.log(sum);`;
  assert.match(comparePrograms(good, bad).notCompared.join(), /could not be paired.*: half\./);
});

test('an object that a library made is followed to what the library was given', () => {
  const good = `const money = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });
const unrelated = 'old';
console.log(money.format(1.255));`;
  const bad = edited(edited(good, "'old'", "'new'"), 'Digits: 2', 'Digits: 1');
  assertCause(comparePrograms(good, bad), 'bad', bad, 'const money');
});

test('a flag is followed out of the pattern that unpacks it', () => {
  const good = `const check = (n) => ({ ok: n > 1 });
const { ok } = check(1);
if (ok === true) console.log('yes');`;
  const bad = edited(edited(good, 'ok === true', 'ok'), 'n > 1', 'n >= 1');
  assertCause(comparePrograms(good, bad), 'bad', bad, 'n >= 1');
});

for (const [name, source, line] of [
  [
    'a global',
    "globalThis.MODE = process.env.ON;\nconst size = typeof MODE === 'string' ? 2 : 1;\nif (size > 1) console.log('big');",
    2,
  ],
  [
    "a library's object",
    "const url = new URL('http://a/?on=' + process.env.ON);\nlet size = 1;\nif (url.searchParams.get('on') === '1') size = 2;\nif (size > 1) console.log('big');",
    3,
  ],
  [
    'a prototype',
    "const settings = Object.create({ on: process.env.ON });\nconst size = settings.on ? 2 : 1;\nif (size > 1) console.log('big');",
    2,
  ],
  [
    'a chain of callbacks',
    "const names = Object.keys(process.env).filter((name) => name === 'ON').map((name) => name);\nif (names.length > 0) console.log('on');",
    2,
  ],
  [
    'a filter, which only repeats its callback',
    "const names = Object.keys(process.env).filter((name) => name === 'ON');\nif (names.length > 0) console.log('on');",
    2,
  ],
  [
    'a question about the environment',
    "const { env } = process;\nconst size = Object.hasOwn(env, 'ON') ? 2 : 1;\nif (size > 1) console.log('big');",
    2,
  ],
  [
    'a static getter',
    "class Mode { static get on() { return process.env.ON; } }\nconst size = Mode.on ? 2 : 1;\nif (size > 1) console.log('big');",
    2,
  ],
  [
    'a choice between two assignments',
    "let [on, size] = [Boolean(process.env.ON), 1];\non ? (size += 1) : (size -= 1);\nif (size > 1) console.log('big');",
    2,
  ],
  [
    'a default that reads it',
    'function twice({ size = Number(process.env.ON ?? 5) }) {\n  return size * 2;\n}\nconsole.log(twice({}));',
    1,
  ],
  [
    'an argument, beside a default that is not used',
    'function twice(size = process.env.WIDE ? 9 : 5) {\n  return size * 2;\n}\nconsole.log(twice(Number(process.env.ON ?? 5)));',
    4,
  ],
]) {
  test(`an input is followed through ${name}`, () => {
    const { cause } = comparePrograms(source, { ON: '1' });
    assert.deepEqual([cause.line.bad, cause.guessed], [line, false]);
  });
}
