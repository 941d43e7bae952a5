import { useAppModel } from '../app/model.js';
import { TextRow } from '../components/text.js';
import { lineWidth, sliceLine, span } from '../text/line.js';
import { theme } from '../text/theme.js';

/** One line of input, with readline's common keys. */
export class LineEditor {
  /** The characters on each side of the caret. */
  before: string[] = [];
  after: string[] = [];

  get text(): string {
    return this.before.join('') + this.after.join('');
  }

  set text(text: string) {
    this.before = [...text];
    this.after = [];
  }

  press(key: string): void {
    const { before, after } = this;
    if ([...key].length === 1) before.push(key);
    else if (key === 'backspace') before.pop();
    else if (key === 'delete' || key === 'ctrl-d') after.shift();
    else if (key === 'left' || key === 'ctrl-b') after.unshift(...before.splice(-1));
    else if (key === 'right' || key === 'ctrl-f') before.push(...after.splice(0, 1));
    else if (key === 'home' || key === 'ctrl-a') this.after = before.splice(0).concat(after);
    else if (key === 'end' || key === 'ctrl-e') this.text = before.concat(after).join('');
    else if (key === 'ctrl-u') this.before = [];
    else if (key === 'ctrl-k') this.after = [];
    else if (key === 'ctrl-w') this.before = [...before.join('').replace(/\S*\s*$/, '')];
  }
}

export function TextInput({ editor, label }: { editor: LineEditor; label: string }) {
  const { columns } = useAppModel();
  const [under = ' ', ...rest] = editor.after;
  const head = [span(label, theme.key), span(editor.before.join('')), span(under, theme.selected)];
  const hidden = Math.max(0, lineWidth(head) - columns);
  return <TextRow line={sliceLine([...head, span(rest.join(''))], hidden, hidden + columns)} />;
}
