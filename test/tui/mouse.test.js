// The mouse, as a terminal reports it, and the editor.

import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { recordFile, recordSource, rtraceJson, tempFolder } from '../helpers/cli.js';
import { atStep, openReplay } from '../helpers/terminal.js';

const SOURCE = `function inner(point) {\n  debugger;\n  return point.x;\n}\nconst tag = 'outer';\ninner({ x: 1 });\n${'// filler\n'.repeat(60)}`;
const report = (button, x, y) =>
  `\x1b[<${button};${x + 1};${y + 1}M\x1b[<${button};${x + 1};${y + 1}m`;

function over(screen, text, button = 0) {
  const y = screen.rows.findIndex((row) => row.includes(text));
  assert.ok(y >= 0, screen.text);
  return report(button, screen.rows[y].indexOf(text), y);
}

test('clicks choose lines, variables, frames, tabs and steps, and the wheel scrolls', async (t) => {
  const { trace } = recordSource(SOURCE);
  const screen = await openReplay(t, [trace], { columns: 130, rows: 30 });
  await screen.press('c', '► inner(');
  await screen.press(over(screen, 'point = '), /│ +x = 1$/m);
  await screen.press(over(screen, '<module>'), 'Looking at the caller');
  await screen.press(over(screen, 'return point'), /\[main.mjs\].*line 3\//);
  await screen.press(report(0, 2, 3), /^● 3 /m);
  await screen.press(over(screen, 'Calls'), '[Calls]');
  await screen.press(over(screen, 'const tag', 65).repeat(2), /─\n {2}7 +\/\/ filler|┬.*\n {2}7 /);
  assert.match(screen.text, /line 3\/.*\[Calls\]/s);
  const timeline = screen.rows.findIndex((row) => row.includes('▲'));
  await screen.press(report(0, 129, timeline), atStep(rtraceJson(['info', trace]).steps - 1));
  await screen.press('o', 'Files and functions');
  await screen.press(over(screen, 'inner'), /\[main.mjs\].*line 1\//);

  assert.equal(screen.mouseMode, 'vt200');
  await screen.press('m', 'The mouse selects text');
  assert.equal(screen.mouseMode, 'none');
  await screen.press('m', 'The mouse is on');
  screen.send('q');
  await screen.exited;
  assert.equal(screen.mouseMode, 'none');
});

test('v lends the terminal to the editor', { skip: process.platform === 'win32' }, async (t) => {
  const name = "it's $(here).mjs";
  const file = join(tempFolder({ [name]: SOURCE }), name);
  const { trace } = recordFile(file);
  const folder = tempFolder({
    'edit.sh': 'printf "%s\\n" "$@" "$CI" > "$0.log"; echo Editing; read -r answer',
  });
  const env = { VISUAL: '', EDITOR: `sh ${folder}/edit.sh --wait`, CI: 'yes' };
  const screen = await openReplay(t, [trace], { env });
  await screen.press('cjv', 'Editing');
  assert.ok(!screen.onAlternateScreen);
  await screen.press('\r', /► +debugger;.*Record again.*q quit/s);
  assert.equal(readFileSync(`${folder}/edit.sh.log`, 'utf8'), `--wait\n+3\n${file}\nyes\n`);
  rmSync(file);
  await screen.press('v', 'There is no file to edit');
});
