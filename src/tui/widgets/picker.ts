import fuzzysort from 'fuzzysort';
import { formatCount } from '../../text/strings.js';
import { padRows, rule } from '../layout.js';
import { styledRuns } from '../text/highlight.js';
import { clipStart, type Line, restyle, span, spread } from '../text/line.js';
import { theme } from '../text/theme.js';
import type { Dialog } from './dialog.js';
import { LineEditor } from './line-editor.js';
import { Scroller } from './scroller.js';

const MOST_MATCHES = 200;

export interface Choice {
  name: string;
  /** Asked for only when the row is in view. */
  detail(): string;
  choose(): unknown;
}

interface Match {
  obj: Choice;
  indexes?: readonly number[];
}

/** A list that typing narrows by fuzzy search. */
export class Picker implements Dialog {
  readonly hints: Dialog['hints'] = [
    ['Enter', 'open'],
    ['↑/↓', 'choose'],
    ['Esc', 'cancel'],
  ];
  readonly #editor = new LineEditor();
  readonly #scroller = new Scroller();
  #found: { text: string; matches: readonly Match[] } | undefined;

  constructor(
    private readonly title: string,
    private readonly choices: Choice[],
  ) {}

  get #matches(): readonly Match[] {
    const { text } = this.#editor;
    if (this.#found?.text !== text) {
      const matches = text.trim()
        ? fuzzysort.go(text, this.choices, { key: 'name', limit: MOST_MATCHES, threshold: 0 })
        : this.choices.map((obj) => ({ obj }));
      this.#found = { text, matches };
      this.#scroller.index = 0;
    }
    return this.#found.matches;
  }

  press(key: string): ReturnType<Dialog['press']> {
    const scroller = this.#scroller;
    const rows = { up: -1, down: 1, tab: 1, pageup: -scroller.height, pagedown: scroller.height }[
      key
    ];
    if (key === 'esc') return false;
    if (key === 'enter') return this.#matches[scroller.index]?.obj.choose ?? true;
    if (rows) scroller.move(rows, this.#matches.length);
    else this.#editor.press(key);
    return true;
  }

  cover(width: number, height: number): Line[] {
    const matches = this.#matches;
    const rows = this.#scroller.window(matches.length, height - 2).map((index) => {
      const { obj, indexes = [] } = matches[index];
      const marks = indexes.map((start) => ({ start, end: start + 1, style: theme.match }));
      const name = styledRuns(obj.name, marks).map(({ text, style }) => span(text, style));
      const detail = span(`${clipStart(obj.detail(), Math.floor(width * 0.6))} `, theme.faint);
      const row = spread([span(' '), ...name], [detail], width);
      return index === this.#scroller.index ? restyle(row, theme.selected) : row;
    });
    const count = `${formatCount(matches.length)} of ${formatCount(this.choices.length)}`;
    const head = [
      rule([span(`[${this.title}]`, theme.focus)], count, width),
      this.#editor.draw(' > ', width),
    ];
    return padRows(
      [...head, ...(rows.length > 0 ? rows : [[span(' Nothing matches.', theme.faint)]])],
      height,
    );
  }
}
