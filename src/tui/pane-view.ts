// What the replay and the diff have in common: panes with a focus, keys, a message and a footer.

import { REPL_TERMS } from '../repl/session.js';
import { problemText, UserError } from '../text/problems.js';
import { type App, Stopped, type View } from './app.js';
import {
  type Action,
  type Actions,
  type Binding,
  bindingsIn,
  keyLabels,
  type ScreenName,
  type Sign,
  signOf,
} from './key-table.js';
import { type Area, paneArea } from './layout.js';
import type { Pane } from './panes/pane.js';
import { type Line, lineWidth, sliceLine, span, wrap } from './text/line.js';
import { type Style, theme } from './text/theme.js';
import type { Dialog } from './widgets/dialog.js';
import { Help } from './widgets/help.js';
import { Prompt } from './widgets/prompt.js';

const MESSAGE_ROWS = 4;
const LONGEST_COUNT = 15;

const hintLine = ([key, hint]: [string, string]): Line => [
  span(` ${key}`, theme.key),
  span(` ${hint} `),
];

/** As many hints as fit, from the first on, and then always those in `last`. */
function footer(hints: Dialog['hints'], last: Dialog['hints'], width: number): Line {
  const end = last.flatMap(hintLine);
  let line: Line = [];
  for (const hint of hints) {
    const longer = [...line, ...hintLine(hint)];
    if (lineWidth(longer) + lineWidth(end) > width + 1) break;
    line = longer;
  }
  // The blank after the last hint may fall off the edge.
  return sliceLine([...line, ...end], 0, width);
}

/** Plain text, in either case unless it has a capital. */
function searchPattern(text: string): RegExp {
  return new RegExp(text.replace(/[^\w\s]/g, '\\$&'), text === text.toLowerCase() ? 'gi' : 'g');
}

export abstract class PaneView implements View {
  protected abstract readonly screen: ScreenName;
  protected abstract focus: Pane;
  protected dialog: Dialog | undefined;
  /** What `.` and `,` do. */
  protected again: Action | undefined;
  protected zoomed = false;
  #message: Line[] = [];
  #remarks: Line[] = [];
  #count = '';
  readonly #searches: string[] = [];

  constructor(readonly app: App) {}

  /** In the order of Tab. The first is where Esc leads. */
  protected abstract get panes(): Pane[];
  /** Those that need preparing are prepared only while they are among these. */
  protected abstract get shownPanes(): Pane[];
  protected abstract actions(): Actions;
  protected abstract layout(width: number): Area;
  /** The rows between the panes and the message. */
  protected abstract overview(width: number): Line[];
  /** What the message rows show when the last key had nothing to say. */
  protected abstract describe(): Line[];
  protected abstract status(width: number): Line;

  /** Shows text in place of the description of the step, until the next key. */
  say(text: string, style: Style = theme.plain): void {
    this.#message.push(...text.split('\n').map((line) => [span(line, style)]));
  }

  /** As `say`, but above the description. */
  remark(text: string, style: Style = theme.plain): void {
    this.#remarks.push([span(text, style)]);
  }

  async press(key: string): Promise<void> {
    this.#message = [];
    this.#remarks = [];
    await this.attempt(() =>
      this.dialog ? this.#pressInDialog(this.dialog, key) : this.#pressInPane(key),
    );
  }

  async prepare(): Promise<void> {
    for (const pane of this.shownPanes) await this.attempt(() => pane.prepare?.());
  }

  draw(width: number, height: number): Line[] {
    const { dialog } = this;
    const keys = dialog ? footer(dialog.hints, [], width) : this.#footer(width);
    if (dialog?.cover) return [...dialog.cover(width, height - 2), this.status(width), keys];
    const message = dialog?.input?.(width) ?? this.#messageRows(width, height);
    const bottom = [...this.overview(width), ...message, this.status(width), keys];
    const area = this.zoomed ? paneArea(this.focus, this.focus) : this.layout(width);
    return [...area(width, height - bottom.length, message.length - 1), ...bottom];
  }

  protected focusOn(pane: Pane): void {
    this.focus = pane;
  }

  /** Bad input and Esc end in a message; anything else is a fault. */
  protected async attempt(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof Stopped) this.say('Stopped.', theme.warning);
      else if (error instanceof UserError) this.say(problemText(error, REPL_TERMS), theme.warning);
      else throw error;
    }
  }

  #pressInDialog(dialog: Dialog, key: string): unknown {
    const outcome = dialog.press(key);
    if (outcome !== true) this.dialog = undefined;
    return typeof outcome === 'function' ? outcome() : undefined;
  }

  #pressInPane(key: string): unknown {
    if (/^\d$/.test(key)) {
      this.#count = (this.#count + key).slice(0, LONGEST_COUNT);
      return this.say(`${this.#count}: now g goes to that step, and a moving key repeats.`);
    }
    const count = this.#count ? Number(this.#count) : undefined;
    this.#count = '';
    const { inPane, anywhere } = this.#workingKeys();
    for (const [binding, action] of [...inPane, ...anywhere]) {
      const sign = signOf(binding, key);
      if (sign) return action(sign, count);
    }
    return this.say(
      `The key ${key === ' ' ? 'space' : key} does nothing here. ? lists the keys.`,
      theme.faint,
    );
  }

  #workingKeys(): Record<'inPane' | 'anywhere', [Binding, Action][]> {
    const own = this.focus.actions();
    const all = { ...this.#sharedActions(), ...this.actions() };
    const working = (bindings: Binding[]) =>
      bindings.flatMap((binding): [Binding, Action][] => {
        const action = own[binding.action] ?? all[binding.action];
        return action ? [[binding, action]] : [];
      });
    return {
      inPane: working(bindingsIn(this.screen, this.focus.name)),
      anywhere: working(bindingsIn(this.screen)),
    };
  }

  #sharedActions(): Actions {
    const { panes } = this;
    return {
      pane: (sign) =>
        this.focusOn(panes[(panes.indexOf(this.focus) + sign + panes.length) % panes.length]),
      zoom: () => {
        this.zoomed = !this.zoomed;
      },
      back: () => {
        if (!this.zoomed) this.focusOn(panes[0]);
        this.zoomed = false;
      },
      search: () => {
        const submit = (text: string) => this.#search(text || this.#searches.at(-1));
        this.dialog = new Prompt({ label: '/', history: this.#searches, submit });
      },
      again: this.again,
      help: () => {
        this.dialog = new Help(this.screen);
      },
      quit: () => this.app.quit(),
    };
  }

  #search(text: string | undefined): void {
    if (!text) return;
    const pattern = searchPattern(text);
    const find = (sign: Sign) => {
      const found = this.focus.find(pattern, sign);
      if (found) this.say(`/${text}   . finds the next and , the previous.`, theme.faint);
      else this.say(`There is no "${text}" in ${this.focus.title}.`, theme.warning);
    };
    this.again = find;
    find(1);
  }

  #messageRows(width: number, height: number): Line[] {
    const most = Math.min(MESSAGE_ROWS, Math.floor(height / 6));
    const lines = [
      ...this.#remarks,
      ...(this.#message.length > 0 ? this.#message : this.describe()),
    ];
    const rows = lines.flatMap((line) => wrap(line, width - 1, most)).slice(0, most);
    return rows.length > 0 ? rows.map((row) => [span(' '), ...row]) : [[]];
  }

  #footer(width: number): Line {
    const { inPane, anywhere } = this.#workingKeys();
    // In the source the first thing to learn is how to move; elsewhere, what the pane can do.
    const moves =
      this.focus.name === 'source' ? anywhere.findIndex(([{ action }]) => action === 'edge') : 0;
    const hints = new Map<string, string>();
    for (const [binding] of [...anywhere.slice(0, moves), ...inPane, ...anywhere.slice(moves)]) {
      const [key] = keyLabels(binding);
      if (binding.hint && !hints.has(key)) hints.set(key, binding.hint);
    }
    const last: Dialog['hints'] = [
      ['Tab', 'pane'],
      ['?', 'help'],
      ['q', 'quit'],
    ];
    return footer([...hints], last, width);
  }
}
