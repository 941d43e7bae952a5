// What the replay and the diff have in common: panes with a focus, keys, a message and a footer.

import { REPL_TERMS } from '../../repl/session.js';
import { problemText, UserError } from '../../text/problems.js';
import { type AppModel, type Input, Stopped } from '../app/model.js';
import { toggleMouse } from '../app/terminal.js';
import { Help } from '../dialogs/help.js';
import type { Picker } from '../dialogs/picker.js';
import { Prompt } from '../dialogs/prompt.js';
import type { Action, Actions, Binding, ScreenName, Sign } from '../key-table.js';
import { bindingsIn, keyLabels, signOf } from '../key-table.js';
import type { PaneModel } from '../panes/list.js';
import { type Line, span } from '../text/line.js';
import { type Style, theme } from '../text/theme.js';

const LONGEST_COUNT = 15;

/** Plain text, in either case unless it has a capital. */
function searchPattern(text: string): RegExp {
  return new RegExp(text.replace(/[^\w\s]/g, '\\$&'), text === text.toLowerCase() ? 'gi' : 'g');
}

export abstract class ScreenModel {
  protected abstract readonly screen: ScreenName;
  abstract focus: PaneModel;
  /** Takes every key while it is open. */
  dialog: Help | Picker | Prompt | undefined;
  /** What `.` and `,` do. */
  again: Action | undefined;
  zoomed = false;
  #message: Line[] = [];
  #remarks: Line[] = [];
  #count = '';
  readonly #searches: string[] = [];

  constructor(readonly app: AppModel) {}

  /** In the order of Tab. The first is where Esc leads. */
  protected abstract get panes(): PaneModel[];
  protected abstract actions(): Actions;
  /** What the message rows show when the last key had nothing to say. */
  protected abstract describe(): Line[];

  /** Shows text in place of the description of the step, until the next key. */
  say(text: string, style: Style = theme.plain): void {
    this.#message.push(...text.split('\n').map((line) => [span(line, style)]));
  }

  /** As `say`, but above the description. */
  remark(text: string, style: Style = theme.plain): void {
    this.#remarks.push([span(text, style)]);
  }

  get message(): Line[] {
    return [...this.#remarks, ...(this.#message.length > 0 ? this.#message : this.describe())];
  }

  async handle(input: Input): Promise<void> {
    this.#message = [];
    this.#remarks = [];
    await this.attempt(async () => {
      const key = typeof input === 'string' ? input : await input();
      if (typeof key === 'string') await this.#press(key);
    });
  }

  /** Does what the next frame needs and may take long. */
  async prepare(): Promise<void> {}

  focusOn(pane: PaneModel): void {
    this.focus = pane;
    this.dialog = undefined;
  }

  /** Bad input and Esc end in a message; anything else is a fault. */
  async attempt(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof Stopped) this.say('Stopped.', theme.warning);
      else if (error instanceof UserError) this.say(problemText(error, REPL_TERMS), theme.warning);
      else throw error;
    }
  }

  #press(key: string): unknown {
    if (this.dialog) {
      const outcome = this.dialog.press(key);
      if (outcome !== true) this.dialog = undefined;
      return typeof outcome === 'function' && outcome();
    }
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
    const name = key === ' ' ? 'space' : key;
    return this.say(`The key ${name} does nothing here. ? lists the keys.`, theme.faint);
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
        this.dialog = new Help(this.app, this.screen);
      },
      mouse: () =>
        this.say(toggleMouse() ? 'The mouse is on.' : 'The mouse selects text, until m.'),
      quit: this.app.quit,
    };
  }

  #search(text: string | undefined): unknown {
    if (!text) return;
    const pattern = searchPattern(text);
    const find = async (sign: Sign) => {
      const found = await this.app.perform('Searching', this.focus.find(pattern, sign));
      if (found) this.say(`/${text}   . finds the next and , the previous.`, theme.faint);
      else this.say(`There is no "${text}" in ${this.focus.title}.`, theme.warning);
    };
    this.again = find;
    return find(1);
  }

  /** The keys that work now, the most useful first. */
  get hints(): string[] {
    const { inPane, anywhere } = this.#workingKeys();
    // In the source the first thing to learn is how to move; elsewhere, what the pane can do.
    const moves =
      this.focus.name === 'source' ? anywhere.findIndex(([{ action }]) => action === 'edge') : 0;
    const hints = new Map<string, string>();
    for (const [binding] of [...anywhere.slice(0, moves), ...inPane, ...anywhere.slice(moves)]) {
      const [key] = keyLabels(binding);
      if (binding.hint && !hints.has(key)) hints.set(key, binding.hint);
    }
    return [...hints].map((hint) => hint.join(' '));
  }
}
