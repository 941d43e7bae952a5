// Records a failing Vitest test, opens it in a pseudo-terminal, and draws the screen's cells as SVG.
//
//     node .scripts/screenshot.js [dark|light] [FILE] [TRACE]
//
// FILE is by default the README's, docs/screen.svg. With TRACE, it shows that instead.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/helpers/cli.js';
import { recordCartSample } from '../test/helpers/doc-examples.js';
import { Terminal } from '../test/helpers/terminal.js';

const THEMES = { dark: ['#d4d4d4', '#1e1e1e'], light: ['#24292f', '#ffffff'] };
const WINDOW = { columns: 120, rows: 32 };
/** In pixels. */
const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [8, 17, 10];
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];

/** The screen uses only the colour cube. */
const rgb = (index) =>
  `rgb(${[36, 6, 1].map((unit) => CUBE_LEVELS[Math.floor((index - 16) / unit) % 6])})`;

function lookOf(cell, [ink, paper]) {
  const colours = [
    cell.isFgDefault() ? ink : rgb(cell.getFgColor()),
    cell.isBgDefault() ? paper : rgb(cell.getBgColor()),
  ];
  const [fill, behind] = cell.isInverse() ? colours.reverse() : colours;
  const attributes = [
    `fill="${fill}"`,
    cell.isBold() && 'font-weight="bold"',
    cell.isItalic() && 'font-style="italic"',
    cell.isDim() && 'opacity=".6"',
  ];
  return { attributes: attributes.filter(Boolean).join(' '), behind };
}

/** Words, rules and bars are placed one by one, so that they line up in any font. */
function drawRow(cells, y, theme) {
  const runs = [];
  for (const [x, cell] of cells.entries()) {
    const text = cell.getChars() || ' ';
    const kind = /[!-~]/.test(text) ? 'word' : text;
    const look = lookOf(cell, theme);
    const key = JSON.stringify([look, kind]);
    if (runs.at(-1)?.key === key) runs.at(-1).text += text;
    else runs.push({ ...look, key, x, text });
  }
  return runs.map(({ attributes, behind, x, text }) => {
    const [left, top, width] = [x * CELL_WIDTH, y * CELL_HEIGHT, text.length * CELL_WIDTH];
    const rect = (paint, from, height) =>
      `<rect x="${left}" y="${top + from}" width="${width}" height="${height}" ${paint}/>`;
    const back = behind === theme[1] ? '' : rect(`fill="${behind}"`, 0, CELL_HEIGHT);
    const bar = Math.round((('▁▂▃▄▅▆▇█'.indexOf(text[0]) + 1) * CELL_HEIGHT) / 8);
    if (bar > 0) return rect(attributes, CELL_HEIGHT - bar, bar);
    if (text[0] === '─') return rect(attributes, CELL_HEIGHT >> 1, 1);
    if (text[0] === ' ') return back;
    const escaped = text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
    return `${back}<text x="${left}" y="${top + 13}" textLength="${width}" ${attributes}>${escaped}</text>`;
  });
}

const [themeName = 'dark', file = join(ROOT, 'docs/screen.svg'), trace] = process.argv.slice(2);
const theme = THEMES[themeName];
if (!theme) throw new Error(`There is no theme ${themeName}. Give dark or light.`);

const cwd = trace ? process.cwd() : recordCartSample();
const terminal = new Terminal(['replay', trace ?? 'trace.rtr'], { ...WINDOW, cwd });
await terminal.see(trace ? 'q quit' : /≠ \.total.*q quit/s);
const rows = terminal.rows.map((_, y) => drawRow(terminal.cells(y), y, theme).join(''));
await terminal.kill();

const size = `width="${WINDOW.columns * CELL_WIDTH + 2 * MARGIN}" height="${WINDOW.rows * CELL_HEIGHT + 2 * MARGIN}"`;
writeFileSync(
  file,
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} shape-rendering="crispEdges">
<title>rtrace replay, open at a failing Vitest test</title>
<rect ${size} fill="${theme[1]}"/>
<g transform="translate(${MARGIN} ${MARGIN})" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="13.3">
${rows.join('\n')}
</g>
</svg>
`,
);
