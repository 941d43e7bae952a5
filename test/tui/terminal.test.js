// How the screen treats the terminal, and awkward text.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { CLI, recordFile, recordSource, tempFolder } from '../helpers/cli.js';
import { atStep, KEY, openReplay, openTerminal } from '../helpers/terminal.js';

const { trace } = recordFile('samples/quicksort.js');
const concurrency = 2;

describe('giving the terminal back', { concurrency }, () => {
  /** Runs the screen from a shell, which prints its terminal settings before and after. */
  async function fromShell(t, end, nodeFlags = []) {
    const script = 'echo "was $(stty -g)"; "$@"; echo "status $? is $(stty -g)"';
    const notePid = 'data:text/javascript,console.log("pid",process.pid)';
    const command = [
      'sh',
      '-c',
      script,
      'sh',
      process.execPath,
      '--import',
      notePid,
      ...nodeFlags,
      CLI,
      'replay',
      trace,
    ];
    const screen = openTerminal(t, [], { command, columns: 200, env: { FORCE_COLOR: '0' } });
    await screen.see(atStep(0));
    assert.ok(screen.onAlternateScreen);
    end(screen, Number(/pid (\d+)/.exec(screen.raw)[1]));
    const text = await screen.see(/status \d+ is \S+/);
    await screen.exited;
    assert.ok(!screen.onAlternateScreen);
    assert.doesNotMatch(text, /Variables/);
    assert.equal(/status \d+ is (\S+)/.exec(screen.text)[1], /was (\S+)/.exec(text)[1]);
    for (const mode of ['25', '7']) {
      assert.ok(
        screen.raw.lastIndexOf(`\x1b[?${mode}h`) > screen.raw.lastIndexOf(`\x1b[?${mode}l`),
      );
    }
    return text;
  }

  const unix = { skip: process.platform === 'win32' };

  test('after q', unix, async (t) => {
    assert.match(await fromShell(t, (screen) => screen.send('ssq')), /status 0/);
  });

  test('after Ctrl-C in a prompt', unix, async (t) => {
    assert.match(await fromShell(t, (screen) => screen.send(`:pri${KEY.ctrlC}`)), /status 0/);
  });

  test('after SIGTERM', unix, async (t) => {
    assert.match(await fromShell(t, (_, pid) => process.kill(pid, 'SIGTERM')), /status 143/);
  });

  test('after a fault, whose report stays readable', unix, async (t) => {
    const fault = 'data:text/javascript,process.on("SIGUSR2",()=>{throw new Error("planted")})';
    const text = await fromShell(t, (_, pid) => process.kill(pid, 'SIGUSR2'), ['--import', fault]);
    assert.match(text, /Error: planted.*status 2/s);
  });

  test('after bad input', async (t) => {
    const screen = openTerminal(t, ['replay', trace, '--at', '99999']);
    assert.equal((await screen.exited).exitCode, 2);
    assert.ok(!screen.onAlternateScreen);
    assert.match(screen.text, /^rtrace: .*99999/);
  });
});

describe('drawing', { concurrency }, () => {
  test('follows resizes, and never clears the screen', async (t) => {
    const screen = await openReplay(t, [trace, '--at', '40']);
    const small = await screen.press('ss', atStep(42));
    screen.resize(160, 50);
    await screen.see(
      () => /q quit$/.test(screen.rows[49]) && /^─.*┬─ Variables ─+$/.test(screen.rows[0]),
    );
    assert.equal(screen.rows[0].length, 160);
    screen.resize(30, 8);
    await screen.see('The window is too small');
    screen.resize(80, 24);
    await screen.see(() => screen.rows.slice(11).join() === small.split('\n').slice(11).join());
    for (const clear of ['\x1b[2J', '\x1b[3J', '\x1bc']) assert.ok(!screen.raw.includes(clear));
  });

  test('what many small updates leave is what a whole redraw gives', async (t) => {
    const screen = await openReplay(t, [trace], { columns: 130, rows: 30 });
    for (let step = 1; step <= 60; step++) await screen.press('s', atStep(step));
    const snapshot = () =>
      screen.rows.map((row, y) => [
        row,
        screen
          .cells(y)
          .map((cell) => cell.getChars().trim() && `${cell.getFgColor()}/${cell.getBgColor()}`)
          .join(),
      ]);
    const patched = snapshot();
    const frame = screen.frameWith('step 60/');
    screen.send('\x0c');
    await frame;
    await screen.settled();
    assert.deepEqual(snapshot(), patched);
  });

  test('NO_COLOR leaves marks and no colour, and CI changes nothing', async (t) => {
    const screen = await openReplay(t, [trace], { env: { NO_COLOR: '1', CI: 'true' } });
    await screen.press(':break quicksort.js:9\rc', /► +let boundary/);
    assert.deepEqual(
      screen.textWhere((cell) => !cell.isFgDefault() || !cell.isBgDefault()),
      [],
    );
    assert.ok(
      screen
        .textWhere((cell) => cell.isInverse())
        .some((text) => text.includes('let boundary = low;')),
    );
    await screen.press('s', /^\* +boundary = 0/m);
  });

  test('tabs, wide characters and a minified line stay aligned', async (t) => {
    const minified = Array.from({ length: 3000 }, (_, i) => `z+=${i};`).join('');
    const source = `let z = 0;\n\tz++;\n  \tz++;\n    z++;\nconst 名前 = '${'日本語'.repeat(40)}';\n${minified}\n`;
    const screen = await openReplay(t, [recordSource(source).trace], { columns: 121, rows: 30 });
    const column = (y, character) =>
      screen.cells(y).findIndex((cell) => cell.getChars() === character);
    await screen.press('2006g', /►.*….*z\+=2000;/);
    assert.deepEqual(
      screen.textWhere((cell) => cell.getBgColor() === 114),
      ['z+=2000;'],
    );
    assert.deepEqual(
      [2, 3, 4].map((y) => column(y, 'z')),
      Array(3).fill(column(1, 'l') + 4),
    );
    for (let y = 1; y <= 6; y++) assert.equal(column(y, '│'), column(0, '┬'));
  });

  test('control characters in source, names, values and output are shown, not obeyed', async (t) => {
    const title = '\x1b]0;owned\x07';
    const source = `// ${title}\u202e\nconst o = { ['${title}']() { console.log('${title}\\r!'); throw new Error('${title}'); } };\no['${title}']();\n`;
    const { trace } = recordSource(source, {
      name: process.platform === 'win32' ? 'main.cjs' : 'a\x1b[5m.cjs',
    });
    const screen = await openReplay(t, [trace], { columns: 160, rows: 50 });
    assert.match(screen.text, /\/\/ \\x1B]0;owned\\x07\\u202E/);
    assert.match(screen.text, /^ \\x1B]0;owned\\x07\\r!/m);
    assert.match(screen.text, /^ Error: \\x1B]0;owned\\x07/m);
    await screen.press('\t\r\t\t\t', '[Calls]');
    await screen.press(':bt\r', /#0|#1/);
    await screen.press('o', 'Files and functions');
    for (const raw of ['\x1b]', '\x07', '\x1b[5m', '\u202e']) assert.ok(!screen.raw.includes(raw));
  });
});

describe('long work', { concurrency }, () => {
  const long = recordSource(
    'let sum = 0;\nfor (let i = 0; i < 3e6; i++) {\n  sum = (sum + i) % 1000;\n}\n',
  );

  test('a search shows progress, follows a resize, and stops on Esc', async (t) => {
    const screen = await openReplay(t, [long.trace]);
    await screen.press(
      `:break 3 if '${'x'.repeat(50)}'.split('').some((c) => c === sum)\rc`,
      /Searching .*\d+% +Esc stops/,
    );
    screen.resize(100, 30);
    await screen.see(() => screen.rows[29].includes('Esc stops'));
    await screen.press(KEY.esc, 'Stopped.');
    assert.match(screen.text, atStep(0));
    await screen.press(':delete 1\rs', atStep(1));
  });

  test('indexing shows progress, and stops on Esc', async (t) => {
    // A clock that runs fast makes the work outlast our patience on any machine.
    const fastClock =
      'data:text/javascript,const now=performance.now.bind(performance);performance.now=()=>now()*1000';
    const command = [process.execPath, '--import', fastClock, CLI, 'replay', long.trace];
    const screen = openTerminal(t, [], {
      command,
      env: { XDG_CACHE_HOME: join(tempFolder(), 'cache') },
    });
    await screen.see(/Indexing trace.rtr .*Esc stops/);
    screen.send(KEY.esc);
    assert.equal((await screen.exited).exitCode, 0);
    assert.ok(!screen.onAlternateScreen);
  });
});
