import fuzzysort from 'fuzzysort';
import { formatCount } from '../../text/strings.js';
import { Frame } from '../components/frame.js';
import { TextRow } from '../components/text.js';
import { List, ListModel, type RowProps } from '../panes/list.js';
import { styledRuns } from '../text/highlight.js';
import { clipStart, span } from '../text/line.js';
import { theme } from '../text/theme.js';
import { LineEditor, TextInput } from './line-editor.js';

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
export class Picker extends ListModel<Match> {
  readonly hints = ['Enter open', '↑/↓ choose', 'Esc cancel'];
  override empty = 'Nothing matches.';
  readonly editor = new LineEditor();
  #found: { text: string; matches: readonly Match[] } | undefined;

  constructor(
    readonly title: string,
    readonly choices: Choice[],
  ) {
    super();
  }

  get items(): readonly Match[] {
    const { text } = this.editor;
    if (this.#found?.text !== text) {
      const matches = text.trim()
        ? fuzzysort.go(text, this.choices, { key: 'name', limit: MOST_MATCHES, threshold: 0 })
        : this.choices.map((obj) => ({ obj }));
      this.#found = { text, matches };
      this.scroller.index = 0;
    }
    return this.#found.matches;
  }

  override note = () => `${formatCount(this.items.length)} of ${formatCount(this.choices.length)}`;

  override click = (index: number) => super.click(index, true, 0);

  press(key: string): boolean | (() => unknown) {
    const { scroller, items } = this;
    const page = scroller.height;
    const rows = { up: -1, down: 1, tab: 1, pageup: -page, pagedown: page }[key];
    if (key === 'enter') return this.chosen?.obj.choose ?? true;
    if (rows) scroller.move(rows, items.length);
    else this.editor.press(key);
    return key !== 'esc';
  }
}

function MatchRow({ item: { obj, indexes = [] }, width }: RowProps<Picker>) {
  const marks = indexes.map((start) => ({ start, end: start + 1, style: theme.match }));
  const detail = clipStart(obj.detail(), Math.floor(width * 0.6));
  return <TextRow line={[span(' '), ...styledRuns(obj.name, marks)]} aside={`${detail} `} />;
}

export const PickerDialog = ({ model }: { model: Picker }) => (
  <Frame model={model}>
    <List model={model} row={MatchRow} header={<TextInput editor={model.editor} label=" > " />} />
  </Frame>
);
