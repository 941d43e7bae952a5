import { TextRow } from '../components/text.js';
import { span } from '../text/line.js';
import { theme } from '../text/theme.js';
import { LineEditor, TextInput } from './line-editor.js';

const HISTORY_LIMIT = 200;
const SHOWN_CHOICES = 100;

export interface PromptOptions {
  label: string;
  text?: string;
  /** Earlier entries, oldest first. The prompt adds to it. */
  history: string[];
  /** The whole lines that `text` may become. */
  complete?(text: string): string[];
  submit(text: string): unknown;
}

function commonStart(texts: string[]): string {
  let [start] = texts;
  for (const text of texts) while (!text.startsWith(start)) start = start.slice(0, -1);
  return start;
}

/** A line of input with history and completion. */
export class Prompt {
  readonly editor = new LineEditor();
  #recalled: number;
  #draft = '';
  choices: string[] = [];

  constructor(readonly options: PromptOptions) {
    this.editor.text = options.text ?? '';
    this.#recalled = options.history.length;
  }

  get hints(): string[] {
    const completion = this.options.complete ? ['Tab complete'] : [];
    return ['Enter run', ...completion, '↑/↓ history', 'Esc cancel'];
  }

  /** Returns whether it stays open, or what to do once it is closed. */
  press(key: string): boolean | (() => unknown) {
    const { text } = this.editor;
    if (key === 'esc' || (key === 'backspace' && text === '')) return false;
    if (key === 'enter') return () => this.#submit(text.trim());
    if (key === 'tab') this.#complete();
    else {
      this.choices = [];
      if (key === 'up' || key === 'down') this.#recall(key === 'up' ? -1 : 1);
      else this.editor.press(key);
    }
    return true;
  }

  #submit(text: string): unknown {
    const { history } = this.options;
    if (text && text !== history.at(-1) && history.push(text) > HISTORY_LIMIT) history.shift();
    return this.options.submit(text);
  }

  #recall(sign: number): void {
    const { history } = this.options;
    if (this.#recalled === history.length) this.#draft = this.editor.text;
    this.#recalled = Math.max(0, Math.min(history.length, this.#recalled + sign));
    this.editor.text = history[this.#recalled] ?? this.#draft;
  }

  /** The first Tab fills in what the choices share, and later ones go through them. */
  #complete(): void {
    const { editor } = this;
    if (this.choices.length > 1) {
      editor.text = this.choices[(this.choices.indexOf(editor.text) + 1) % this.choices.length];
      return;
    }
    this.choices = this.options.complete?.(editor.text) ?? [];
    const shared = this.choices.length > 0 ? commonStart(this.choices) : '';
    if (shared.length >= editor.text.length) editor.text = shared;
  }
}

export function PromptDialog({ model: { choices, editor, options } }: { model: Prompt }) {
  const wordStart = choices.length > 1 ? commonStart(choices).lastIndexOf(' ') + 1 : 0;
  const words = choices
    .slice(0, SHOWN_CHOICES)
    .flatMap((choice, i) => [
      span(i === 0 ? ' ' : '  '),
      span(choice.slice(wordStart), choice === editor.text ? theme.selected : theme.faint),
    ]);
  return (
    <>
      {choices.length > 1 && <TextRow line={words} />}
      <TextInput editor={editor} label={options.label} />
    </>
  );
}
