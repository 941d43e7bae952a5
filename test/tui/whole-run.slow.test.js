// The panes about a whole run, the results of calls, passes, and what is kept between recordings.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { recordSource, rtrace, rtraceLines, tempFolder } from '../helpers/cli.js';
import { atStep, KEY, openReplay } from '../helpers/terminal.js';

const WIDE = { columns: 160, rows: 50 };
const concurrency = 2;

describe('tests and errors', { concurrency }, () => {
  const head = "const test = require('node:test');\nconst assert = require('node:assert');\n";
  const cwd = tempFolder({
    'a.test.cjs': `${head}test('first passes', () => {\n  assert.throws(() => {\n    throw new RangeError('expected');\n  });\n});\ntest.skip('waits');\n`,
    'b.test.cjs': `${head}const bill = () => ({ id: 7, lines: [{ cost: 1 }, { cost: 3 }], note: 'x' });\ntest('bills', () => {\n  assert.deepStrictEqual(bill(), { id: 7, lines: [{ cost: 1 }, { cost: 2 }] });\n});\n`,
    'c.test.cjs': `${head}test('greets', () => {\n  assert.strictEqual('${'ha'.repeat(60)}!', '${'ha'.repeat(60)}?');\n});\n`,
  });
  rtrace(['record', '--', 'node', '--test', '--test-concurrency=1'], { cwd });
  const trace = join(cwd, 'trace.rtr');

  test('lists the tests of every process, failed first, and shows how one failed', async (t) => {
    const screen = await openReplay(t, [trace], WIDE);
    assert.match(screen.text, /2 of 4 failed.*✗ bills.*✗ greets.*✓ first passes.*○ waits/s);
    assert.match(
      screen.text,
      /^ +≠ \.lines\[1\]\.cost {2}expected 2 {2}actual 3 .*\n +≠ \.note {2}expected nothing {2}actual 'x'/m,
    );
    assert.match(screen.text, /^ +expected { id: 7, lines: .*\n +actual {3}{ id: 7, lines: /m);
    assert.ok(screen.textWhere((cell) => cell.getBgColor() === 222).includes('.lines[1].cost'));
    await screen.press(
      'R/greets\r\r',
      /►✗ greets.*\n.*\n +≠ expected '…(ha)+\?' {2}actual '…(ha)+!'/,
    );
    assert.match(screen.text, /throw {2}c\.test\.cjs:4/);
    await screen.press('/first\r\r', /►✓ first passes.*call {2}a\.test\.cjs:3/s);
    assert.match(screen.text, /test passed/);
    await screen.press('S', 'This is the start of the run.');
  });

  test('a small window has the difference at once, and --test still lists them all', async (t) => {
    const screen = await openReplay(t, [trace, '--test', 'bills']);
    assert.match(screen.text, /^ ≠ \.lines\[1\]\.cost {2}expected 2 {2}actual 3$/m);
    assert.match(screen.text, /^ AssertionError: Expected values to be strictly deep-equal:$/m);
    await screen.press('R', '✓ first passes');
  });

  test('errors of every process say which failed a test', async (t) => {
    const screen = await openReplay(t, [trace], WIDE);
    await screen.press(
      'E',
      /failed test 1× AssertionError.* b\.test\.cjs:5.*\n failed test 1× .* c\.test\.cjs:4.*\n escaped {5}1× RangeError: expected +a\.test\.cjs:5/,
    );
    await screen.press(
      'jj\r',
      /handler took it.\n throws callback throws RangeError.*throw {2}a\.test\.cjs:5/s,
    );
  });

  test('an exception counts once, however far it goes, by what became of it', async (t) => {
    const { trace } = recordSource(`function check(n) {
  if (n % 2) throw new RangeError('odd');
}
const again = (n) => { try { check(n); } catch (error) { throw error; } };
for (let n = 0; n < 6; n++) try { again(n); } catch {}
async function later() {
  await null;
  throw new TypeError('late');
}
try { await later(); } catch {}
await later().catch(() => {});
check(1);
`);
    const raised = rtraceLines(['query', trace, 'throw RangeError'])
      .filter(({ line }) => line === 2)
      .map(({ step }) => step);
    const screen = await openReplay(t, [trace]);
    await screen.press(
      'E',
      /^ crashed 1× RangeError: odd +main.mjs:2\n escaped 1× TypeError: late +main.mjs:8\n caught {2}3× RangeError: odd +main.mjs:2\n caught {2}1× TypeError: late +main.mjs:8\n\n/m,
    );
    await screen.press('jj\r', '1 of 3 times');
    await screen.press('..', '3 of 3 times');
    assert.match(screen.text, atStep(raised[2]));
    await screen.press('.', 'That was the last one listed.');
  });
});

describe('a statement', { concurrency }, () => {
  const { trace } = recordSource(`class Box {
  get size() { return 2; }
}
const make = (n) => {
  const made = { inner: n * 10 };
  return made;
};
const slow = async () => { await null; return 'late'; };
let total = 0;
for (let i = 1; i <= 300; i++) {
  total += make(i).inner + new Box().size;
}
total = [make(1), await slow(), [...Array(99).keys()].map(make), make(2).inner].length;
debugger;
`);
  const passes = rtraceLines(['query', trace, '11']).map(({ step }) => step);

  test('shows what its calls and getters gave, to open and follow', async (t) => {
    const screen = await openReplay(t, [trace, '--at', String(passes[2])], WIDE);
    await screen.press('n', /Just returned\n.*▸ make\(3\) = { inner: 30 }\n.*size = 2\n/);
    await screen.press('\t/make\r\rj', /│ +inner = 30$/m);
    await screen.press('w', /^ It arose at main.mjs:5.*\n Enter goes/m);
    await screen.press(
      `${KEY.esc}c`,
      /among others\n.*make\(1\) = .*\n.*inner = 10\n.*slow\(\) = 'late'/,
    );
    assert.match(screen.text, /make\(2\) = { inner: 20 }/);
  });

  test('shows what built-ins and libraries gave, to open and follow', async (t) => {
    const { trace } = recordSource(
      `import { load, cart } from 'shop/index.mjs';
const order = { id: 7 };
const orders = new Map([['a', order]]);
const all = [orders.get('a'), cart.size, await load(order), new URL('http://h/p').pathname];
debugger;`,
      {
        files: {
          'node_modules/shop/index.mjs': `export const load = async (order) => ({ order });
export const cart = new (class { get size() { return 3; } })();`,
        },
      },
    );
    const screen = await openReplay(t, [trace], WIDE);
    await screen.press(
      ':break 5\rc',
      /orders.get\('a'\) = { id: 7 }\n.*cart.size = 3\n.*await load\(order\) = { order: { id: 7 } }\n.*pathname = '\/p'/s,
    );
    await screen.press('\t/get(\rw', /^ It arose at main.mjs:2/m);
    await screen.press(`${KEY.esc}\t/cart.size\rw`, /^ cart.size = 3 /m);
    await screen.press(
      `${KEY.esc}\t/load(\r\rjw`,
      /^ .*order = { id: 7 } .*^ It arose at main.mjs:2/ms,
    );
  });

  test('lists the passes of a line with their values, to search and jump from', async (t) => {
    const screen = await openReplay(t, [trace, '--at', String(passes[1])]);
    await screen.press('\r', /^► +2 {2}.*i: 2 .*→ total: 34 +step \d+$/m);
    assert.match(screen.text, /main.mjs:11 {2}2\/300/);
    // The sum of 10 i + 2 for i up to n.
    const total = (n) => 5 * n * (n + 1) + 2 * n;
    await screen.press(`/→ total: ${total(250)}\r\r`, atStep(passes[249]));
  });
});

test('breakpoints and watches are kept when asked, and follow their lines', async (t) => {
  const lines = [
    'let sum = 0;',
    'for (const n of [1, 2, 3]) {',
    '  sum += n;',
    '}',
    'sum = 0;',
    '',
  ];
  const cwd = tempFolder();
  const env = { XDG_STATE_HOME: tempFolder() };
  async function recordAndOpen(source) {
    writeFileSync(join(cwd, 'main.cjs'), source.join('\n'));
    rtrace(['record', 'main.cjs'], { cwd });
    return openReplay(t, [], { ...WIDE, cwd, env });
  }
  const first = await recordAndOpen(lines);
  await first.press(':break 3 if n === 2\r:commands 1 goto 0\r', 'runs 1 command');
  assert.deepEqual(readdirSync(env.XDG_STATE_HOME), []);
  await first.press('K:display sum * 2\r', 'Watch');

  const second = await recordAndOpen(['// One more line.', ...lines.with(2, '  sum += 5 * n;')]);
  assert.match(second.text, /^● 4 .*that you kept are set/ms);
  await second.press('c', /sum \* 2 = 10.*main.cjs:4 if n === 2/s);
  assert.deepEqual(
    readdirSync(cwd).filter((name) => !name.endsWith('.rtr')),
    ['main.cjs'],
  );

  const folder = join(env.XDG_STATE_HOME, 'rtrace/kept');
  const file = join(folder, readdirSync(folder)[0]);
  const kept = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify([null, 7, { place: 3 }, { display: '((' }, ...kept]));
  const third = await recordAndOpen(['let other = 1;']);
  assert.match(third.text, /have no place in this trace/);
  await third.press('K', 'no longer kept');
  assert.deepEqual(readdirSync(folder), []);
});
