// Contrast as WCAG defines it, between what is drawn and the backgrounds of common themes.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CLI, recordFile } from '../helpers/cli.js';
import { Terminal } from '../helpers/terminal.js';

const BACKGROUNDS = {
  black: [0, 0, 0],
  'dark grey': [30, 30, 30],
  'One Dark': [40, 44, 52],
  'Solarized dark': [0, 43, 54],
  'Solarized light': [253, 246, 227],
  white: [255, 255, 255],
};
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];

function rgbOf(index) {
  assert.ok(index >= 16 && index < 232, `Colour ${index} depends on the theme.`);
  return [36, 6, 1].map((unit) => CUBE_LEVELS[Math.floor((index - 16) / unit) % 6]);
}

function luminance(rgb) {
  const [red, green, blue] = rgb.map((level) =>
    level <= 10 ? level / 255 / 12.92 : ((level / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(...colours) {
  const [darker, lighter] = colours.map(luminance).sort((a, b) => a - b);
  return (lighter + 0.05) / (darker + 0.05);
}

const colouredCells = (screen) =>
  screen.rows.flatMap((_, y) => screen.cells(y)).filter((cell) => !cell.isFgDefault());

function assertLegible(screen) {
  const cells = colouredCells(screen);
  assert.ok(new Set(cells.map((cell) => cell.getFgColor())).size >= 6, screen.text);
  for (const cell of cells) {
    const own = cell.isBgDefault() ? BACKGROUNDS : { 'its own': rgbOf(cell.getBgColor()) };
    for (const [name, background] of Object.entries(own)) {
      const ratio = contrast(rgbOf(cell.getFgColor()), background);
      assert.ok(ratio >= 3, `Colour ${cell.getFgColor()} on ${name} has a contrast of ${ratio}.`);
    }
  }
}

const { trace } = recordFile('samples/fibonacci.js');

test('the screen and the call tree read on light and dark backgrounds', async () => {
  const screen = new Terminal(['replay', trace, '--at', '18'], { columns: 120, rows: 40 });
  await screen.see('q quit');
  assertLegible(screen);
  screen.send('q');
  await screen.exited;

  const tree = new Terminal(['calls', trace, '--limit', '8']);
  await tree.exited;
  assertLegible(tree);
});

test('a terminal with few colours gets only those', async () => {
  const tree = new Terminal([], {
    command: [
      'env',
      '-i',
      'TERM=xterm',
      'RTRACE_CACHE=off',
      process.execPath,
      CLI,
      'calls',
      trace,
      '--limit',
      '8',
    ],
  });
  await tree.exited;
  const used = new Set(colouredCells(tree).map((cell) => cell.getFgColor()));
  assert.deepEqual([...used].sort(), [1, 2, 3, 4, 5, 6]);
});
