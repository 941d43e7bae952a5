// The replay screen, through a real pseudo-terminal. Step numbers come from `rtrace log`.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { recordFile, recordSource, rtrace, rtraceLines, tempFolder } from '../helpers/cli.js';
import { atStep, KEY, openReplay } from '../helpers/terminal.js';

const PROGRAM = `function square(n) {
  const result = n * n;
  return result;
}
function unused() {
  return 'never';
}
function add(bag, value) {
  bag.items.push(value);
}
const cart = { owner: { name: 'Ada' }, items: [] };
let total = 0;
for (let i = 1; i <= 3; i++) {
  total += square(i);
  add(cart, total);
  console.log('total is', total);
}
console.log('done');
`;

const { trace } = recordSource(PROGRAM);
const log = rtraceLines(['log', trace]);
const LAST = log.length - 1;
const steps = (line, kind = 'line') =>
  log.filter((step) => step.line === line && step.kind === kind).map(({ step }) => step);
const open = (t, at, options) => openReplay(t, [trace, '--at', String(at)], options);
const WIDE = { columns: 160, rows: 50 };
const concurrency = 2;

describe('moving', { concurrency }, () => {
  test('steps both ways, by letter, by arrow, by count and several keys at once', async (t) => {
    const screen = await openReplay(t, [trace]);
    assert.match(screen.text, new RegExp(`step 0/${LAST} `));
    await screen.press('s', atStep(1));
    await screen.press(KEY.right, atStep(2));
    await screen.press('S', atStep(1));
    await screen.press(KEY.left, atStep(0));
    await screen.press('S', 'This is the start of the run.');
    await screen.press(`sss${KEY.right}${KEY.right}S${KEY.left}ss`, atStep(5));
    await screen.press('10s', atStep(15));
    await screen.press('G', atStep(LAST));
    await screen.press('7g', atStep(7));
    await screen.press('z', atStep(LAST));
    await screen.press('g', atStep(0));
    await screen.press('999g', /no step 999/i);
  });

  test('next passes over a call and finish leaves one, both ways', async (t) => {
    const [call] = steps(14);
    const screen = await open(t, call);
    await screen.press('n', atStep(steps(15)[0]));
    await screen.press('N', atStep(call));
    await screen.press('ss', /► +const result/);
    await screen.press('f', 'square returns 1');
    assert.match(screen.text, /\$return = 1/);
    await screen.press('F', 'call square(n = 1)');
  });

  test('a breakpoint shows in the gutter and the timeline, and stops both ways', async (t) => {
    const hits = steps(16);
    const screen = await open(t, steps(14)[0]);
    await screen.press(`${KEY.down}jb`, /^●16 /m);
    await screen.see(/^[─▲]*(●[─▲]+){3}$/m);
    await screen.press('c', atStep(hits[0]));
    await screen.press('cc', atStep(hits[2]));
    await screen.press('C', atStep(hits[1]));
    await screen.press('b', (text) => !text.includes('●'));
    await screen.press('c', atStep(LAST));
  });

  test('runs to the cursor, and from pass to pass whatever the breakpoints', async (t) => {
    const screen = await open(t, steps(14)[0]);
    await screen.press('jjt', atStep(steps(16)[0]));
    await screen.press(':break square\r', 'Breakpoint 1');
    await screen.press(']', atStep(steps(16)[1]));
    await screen.press('[', atStep(steps(16)[0]));
    await screen.press('[', /not reached before/);
    await screen.press('t', 'call square(n = 2)');
  });
});

describe('panes', { concurrency }, () => {
  test('source: colours, the current statement, hit counts, dead lines and values', async (t) => {
    const screen = await open(t, steps(3)[1], WIDE);
    assert.match(screen.text, /^ +2 +3× +const result = n \* n; {2}→ result: 4 /m);
    assert.match(screen.text, /^ +3 +3×► +return result;/m);
    assert.match(screen.text, /^ +6 +0× +return 'never';/m);
    const GREEN = 114;
    const MAGENTA = 133;
    assert.deepEqual(
      screen.textWhere((cell) => cell.getBgColor() === GREEN),
      ['return result;'],
    );
    const keywords = screen.textWhere((cell) => cell.getFgColor() === MAGENTA);
    assert.deepEqual(keywords.slice(0, 3), ['function', 'const', 'function']);
    const dim = screen.textWhere((cell) => cell.isDim()).join('\n');
    assert.match(dim, /return 'never';/);
    assert.doesNotMatch(dim, /bag\.items/);
  });

  test('variables: a tree that stays open, with what changed marked', async (t) => {
    const screen = await open(t, steps(15)[0], WIDE);
    await screen.press(`\t/cart\r\r`, /▸ owner = { name: 'Ada' }/);
    await screen.press(`j${KEY.right}`, /^.*│ +name = 'Ada'$/m);
    await screen.press('n', /\*▾ cart = .*\n.*│ +▾ owner = .*\n.*\n.*│\* +▸ items = \[ 1 \]/);
    assert.match(screen.text, /│ +total = 1$/m);
    await screen.press('nnn', /│\* +total = 5$/m);
    await screen.press(KEY.left, (text) => !text.includes("name = 'Ada'"));
  });

  test('variables: next and previous change, history, origin and watch', async (t) => {
    const screen = await open(t, steps(16)[0], WIDE);
    await screen.press('\t/total\r]', 'total: 1 → 5');
    await screen.see(atStep(steps(14)[1]));
    await screen.press(']', 'total: 5 → 14');
    await screen.press('[', 'total: 1 → 5');
    await screen.press('a', /Watch\n.*total = 1\n/);
    await screen.press(':display total * 2\r', 'total * 2 = 2');
    await screen.press('h', /total = 0.*\n.*0 → 1.*\n.*1 → 5.*\n.*5 → 14/);
    await screen.press(`${KEY.end}\r`, atStep(steps(14)[2]));
    await screen.see('total * 2 = 10');
    await screen.press(`${KEY.esc}\tw`, /It arose at main.mjs:14/);
  });

  test('a change is followed on through a function that cannot see the name', async (t) => {
    const { trace } = recordSource(
      'function fill(list) {\n  list.push(1);\n  list.push(2);\n}\nfunction main() {\n  const mine = [];\n  fill(mine);\n}\nmain();\n',
    );
    const screen = await openReplay(t, [trace]);
    await screen.press(':until 7\r:b 7\rgc', /► +fill\(mine\)/);
    await screen.press('\t]', /► +list.push\(1\)/);
    await screen.press(']', /► +list.push\(2\)/);
    assert.match(screen.text, /^ mine/m);
  });

  test('stack: callers with their variables, and deep recursion folded', async (t) => {
    const { trace } = recordSource(
      'function down(n) {\n  if (n === 0) debugger;\n  else down(n - 1);\n}\ndown(500);\n',
    );
    const screen = await openReplay(t, [trace], WIDE);
    await screen.press(
      'c',
      /► down\(0\).*\n.*down\(1\).*\n.*down\(2\).*\n.*… 497 more of down.*\n.*down\(500\).*\n.*<module>/,
    );
    const colours = ['down(0)', 'down(1)'].map((call) => {
      const y = screen.rows.findIndex((row) => row.includes(` ${call} `));
      return screen.cells(y)[screen.rows[y].indexOf(` ${call} `) + 1].getFgColor();
    });
    assert.notEqual(colours[0], colours[1]);
    await screen.press('uu', /► down\(2\)/);
    assert.match(screen.text, /│ +n = 2$/m);
    await screen.press('100ud', /more of down.*\n.*down\(100\).*\n.*► down\(101\)/);
    await screen.press('\t\t\r', 'call down(n = 101)');
  });

  test('stack: async callers, whose variables can be read', async (t) => {
    const { trace } = recordSource(
      'async function inner() {\n  await null;\n  debugger;\n}\nasync function outer(tag) {\n  await inner();\n}\nouter("kept");\n',
    );
    const screen = await openReplay(t, [trace], WIDE);
    await screen.press('c', /► inner\(\).*\n.*async: called by.*\n.*outer\('kept'\)/);
    await screen.press('u', "tag = 'kept'");
  });

  test('output: as it stood at the step, and a line leads to its statement', async (t) => {
    const screen = await open(t, steps(16)[1]);
    assert.match(screen.text, /total is 1/);
    assert.doesNotMatch(screen.text, /total is 5/);
    await screen.press('s', 'total is 5');
    await screen.press('S', (text) => !text.includes('total is 5'));
    await screen.press('G\t\t\t', /total is 1\n total is 5\n total is 14\n done/);
    await screen.press('kk\r', atStep(steps(16)[1]));
  });

  test('output: scrolls back through more than it reads at first', async (t) => {
    const { trace } = recordSource('for (let i = 0; i < 1000; i++) console.log("row " + i);');
    const screen = await openReplay(t, [trace, '--at', 'end']);
    await screen.press('\t\t\t700k\r', / row 298\n▁/);
    await screen.press(`G${KEY.home}`, /─\n row 0\n/);
    await screen.press('gG/row 17\r\r', / row 16\n▁/);
  });

  test('call tree: opens at the present call, browses and jumps', async (t) => {
    const { trace } = recordFile('samples/fibonacci.js');
    const calls = rtraceLines(['query', trace, 'fib if n === 4']);
    const screen = await openReplay(t, [trace, '--at', String(calls[0].step)], WIDE);
    await screen.press('\t\t\t\t', /fib\(6\) → 8.*\n.*fib\(5\) → 5.*\n►.*fib\(4\) → 3/);
    await screen.press(
      `${KEY.left}${KEY.end}${KEY.right}`,
      /▾ fib\(4\) → 3.*\n.*fib\(3\) → 2.*\n.*fib\(2\) → 1/,
    );
    await screen.press('\r', atStep(calls[1].step));
    await screen.press('r', 'fib returns 3');
  });

  test('call tree: finds the present call among many, and reads more on demand', async (t) => {
    const { trace } = recordSource('const f = (i) => i;\nfor (let i = 0; i < 5000; i++) f(i);');
    const screen = await openReplay(t, [trace]);
    await screen.press(':break f if i === 4000\rc\t\t\t\t', /f\(3999\).*\n►.*f\(4000\)/);
    await screen.press(`${KEY.home}j`, /… earlier calls\n.*f\(3988\)/);
    await screen.press('\r', /… earlier calls\n.*f\(3938\)/);
  });

  test('recursion: the summary, and its deepest call', async (t) => {
    const { trace } = recordFile('samples/fibonacci.js');
    const screen = await openReplay(t, [trace]);
    await screen.press(KEY.shiftTab, /calls +25\n/);
    await screen.press('/deepest\r\r', 'call fib(n = 1)');
  });
});

describe('asking', { concurrency }, () => {
  test('the command line completes, remembers, and survives bad input', async (t) => {
    const screen = await open(t, steps(16)[2]);
    await screen.press(':pri\t', /^:print/m);
    await screen.press(' cart.ow\t.namx\x7fe\r', "cart.owner.name = 'Ada'");
    await screen.press(':p totl\r', /Did you mean total/);
    await screen.press(`:${KEY.up}${KEY.up}`, /^:print cart.owner.name$/m);
    await screen.press(KEY.esc, 's/S step');
    await screen.press(':goto 3\r', atStep(3));
    screen.send(':quit\r');
    assert.equal((await screen.exited).exitCode, 0);
  });

  test("a query's hits are a list to jump from", async (t) => {
    const calls = steps(1, 'call').filter((step) => step > 0);
    const screen = await open(t, 0);
    await screen.press(':query square if n > 1\r', /square\(n = 2\).*\n.*square\(n = 3\)/);
    await screen.press('\r', atStep(calls[1]));
    await screen.press(KEY.esc, '[main.mjs]');
    await screen.press('.', 'call square(n = 3)');
    await screen.press('.', 'That was the last result.');
    await screen.press(',', 'call square(n = 2)');
  });

  test('search moves the cursor, and the picker finds files and functions', async (t) => {
    const { trace } = recordSource(
      "import './lib/pricing.mjs';\n// one\n// needle\n// two\n// Needle\n",
      {
        files: { 'lib/pricing.mjs': '\n\nexport function applyDiscount() {}\n' },
      },
    );
    const screen = await openReplay(t, [trace]);
    await screen.press('omain\r/needle\r', 'line 3/5');
    await screen.press('.', 'line 5/5');
    await screen.press(',', 'line 3/5');
    await screen.press('/absent\r', 'There is no "absent"');
    await screen.press('oapdis', /applyDiscount +lib\/pricing.mjs:3 +0 calls/);
    await screen.press('\r', /\[lib\/pricing.mjs\].*line 3\/3/);
  });

  test('the footer follows the focus, + zooms and ? lists the keys', async (t) => {
    const screen = await open(t, steps(16)[0]);
    assert.match(screen.rows[23], /s\/S step.*b break.*\? help {2}q quit$/);
    await screen.press('\t', /h history.*q quit$/);
    await screen.press('+', (text) => text.startsWith('─[Variables]') && !text.includes('Stack'));
    await screen.press('?', 'Undo the last move');
    await screen.press(KEY.end, 'Marks');
    await screen.press('q+', 'Stack');
  });
});

describe('endings', { concurrency }, () => {
  test('a crash opens at the throw, and w leads to the line that made the value', async (t) => {
    const { trace } = recordFile('samples/shipping.js');
    const lines = readFileSync(new URL('../../samples/shipping.js', import.meta.url), 'utf8').split(
      '\n',
    );
    const origin = lines.findIndex((line) => line.includes('ZONES[name]')) + 1;
    const screen = await openReplay(t, [trace]);
    assert.match(screen.text, /► +return rates\.base/);
    assert.match(screen.text, /TypeError: Cannot read properties of undefined \(reading 'base'\)/);
    assert.match(screen.text, /throw .*crashed/);
    await screen.press('w', `It arose at samples/shipping.js:${origin}`);
    await screen.press('g', /^▲─+✗+$/m);
    await screen.press('e', /► +return rates\.base/);
  });

  test('a cut trace says so', async (t) => {
    const { trace } = recordSource('let sum = 0;\nfor (let i = 0; i < 1e5; i++) sum ^= i * i;');
    truncateSync(trace, Math.floor(statSync(trace).size * 0.7));
    const screen = await openReplay(t, [trace]);
    assert.match(screen.text, /The trace is cut short/);
    await screen.press('s', /step 1\/.*trace cut short/);
  });

  test('a trace without values says so', async (t) => {
    const { trace } = recordSource(PROGRAM, { env: { RTRACE_VALUES: 'off' } });
    const screen = await openReplay(t, [trace]);
    await screen.press('Gs', 'This trace was recorded without values.');
    await screen.press(`${steps(3, 'return')[0]}g`, 'square returns');
  });

  test("another process's trace opens from inside, and the first keeps its place", async (t) => {
    const { trace } = recordSource(
      "import { execFileSync } from 'node:child_process';\nexecFileSync(process.execPath, [...process.execArgv, 'child.mjs']);\n",
      { files: { 'child.mjs': 'const inChild = 1;\n' } },
    );
    const screen = await openReplay(t, [trace]);
    await screen.press('sP', /trace\.\d+\.rtr +child\.mjs/);
    await screen.press(`${KEY.down}\r`, 'const inChild');
    await screen.press('P\r', /execFileSync.*step 1\//s);
  });

  test("a child's crash is opened, and its trace is missed when it is gone", async (t) => {
    const { trace } = recordSource(
      "import { spawnSync } from 'node:child_process';\nspawnSync(process.execPath, [...process.execArgv, 'child.mjs']);\n",
      { files: { 'child.mjs': 'null.inChild;\n' } },
    );
    const screen = await openReplay(t, [trace]);
    await screen.see(/The failure is in this process.*reading 'inChild'.*child\.mjs:1/s);
    const folder = dirname(trace);
    rmSync(
      join(
        folder,
        readdirSync(folder).find((name) => /^trace\.\d+\.rtr$/.test(name)),
      ),
    );
    await (await openReplay(t, [trace])).see('1 trace of this run is missing');
  });

  test('a test run opens at the failure, whichever test file has it', async (t) => {
    const cwd = tempFolder({
      'a.test.cjs': "const test = require('node:test'); test('passes', () => {});",
      'b.test.cjs': "const test = require('node:test'); test('fails', () => { null.missing; });",
    });
    rtrace(['record', '--', 'node', '--test', '--test-concurrency=1'], { cwd });
    const screen = await openReplay(t, [`${cwd}/trace.rtr`]);
    await screen.see(/reading 'missing'.*throw {2}b\.test\.cjs:1/s);
    await screen.press('P', /trace\.rtr +a\.test\.cjs/);
  });
});
