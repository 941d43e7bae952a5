import { keyLabels, keySections, type ScreenName } from '../key-table.js';
import { padRows, rule } from '../layout.js';
import { fitted, type Line, span } from '../text/line.js';
import { theme } from '../text/theme.js';
import type { Dialog } from './dialog.js';

const KEY_COLUMN = 15;
const COLUMN_WIDTH = 64;

const LEGEND: Line[] = [
  [span(' Marks', theme.strong)],
  ...[
    ['►', 'The statement that is about to run'],
    ['12×', 'How often the line ran in the whole run'],
    ['→ x: 1', 'What the line has just set'],
    ['*', 'A value that has just changed'],
    ['●', 'A breakpoint; on the timeline, its hits'],
    ['▲ ✗', 'On the timeline: this step, an exception'],
  ].map(([mark, meaning]) => entry(mark, meaning)),
];

function entry(keys: string, meaning: string): Line {
  return [span('   '), ...fitted([span(keys, theme.key)], KEY_COLUMN), span(meaning)];
}

/** The keys of one screen. */
export class Help implements Dialog {
  readonly hints: Dialog['hints'] = [
    ['↓/↑', 'scroll'],
    ['Esc', 'close'],
  ];
  readonly #rows: Line[];
  #top = 0;
  #height = 1;

  constructor(screen: ScreenName) {
    this.#rows = [...keySections(screen)]
      .flatMap(([title, rows]): Line[] => [
        [span(` ${title}`, theme.strong)],
        ...rows.map((row) => entry(keyLabels(row).join('  '), row.help)),
        [],
      ])
      .concat(LEGEND, screen === 'diff' ? [entry('≠', 'A value or a step that differs')] : []);
  }

  press(key: string): boolean {
    const page = this.#height;
    const all = this.#rows.length;
    const moves = {
      down: 1,
      j: 1,
      up: -1,
      k: -1,
      pagedown: page,
      ' ': page,
      pageup: -page,
      end: all,
      home: -all,
    };
    this.#top = Math.max(0, this.#top + (moves[key as keyof typeof moves] ?? 0));
    return !['esc', 'q', '?', 'enter'].includes(key);
  }

  cover(width: number, height: number): Line[] {
    const all = this.#rows;
    const split =
      width < 2 * COLUMN_WIDTH
        ? all.length
        : all.findIndex((row, y) => y >= all.length / 2 && row.length === 0);
    const rows = all
      .slice(0, split)
      .map((row, y) =>
        fitted([...fitted(row, COLUMN_WIDTH), ...(all[split + 1 + y] ?? [])], width),
      );
    this.#height = height - 1;
    this.#top = Math.max(0, Math.min(this.#top, rows.length - this.#height));
    const more = this.#top + this.#height < rows.length ? '↓ for more' : '';
    return padRows(
      [rule([span('[Keys]', theme.focus)], more, width), ...rows.slice(this.#top)],
      height,
    );
  }
}
