import fuzzysort from 'fuzzysort';
import { useContext } from 'react';
import { formatCount } from '../../text/strings.js';
import { Frame, Room } from '../components/frame.js';
import { Row, Spans } from '../components/text.js';
import type { Hint } from '../key-table.js';
import { List, ListModel } from '../panes/list.js';
import { styledRuns } from '../text/highlight.js';
import { clipStart } from '../text/line.js';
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
  readonly hints: Hint[] = [
    ['Enter', 'open'],
    ['↑/↓', 'choose'],
    ['Esc', 'cancel'],
  ];
  readonly editor = new LineEditor();
  #found: { text: string; matches: readonly Match[] } | undefined;

  /** `enter` is what a click on a row presses. */
  constructor(
    readonly title: string,
    readonly choices: Choice[],
    private readonly enter: () => unknown,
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

  protected text = ({ obj }: Match) => obj.name;

  override click(index: number): unknown {
    this.select(index);
    return this.enter();
  }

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

function Matches({ model }: { model: Picker }) {
  const room = useContext(Room);
  return (
    <Room value={{ ...room, height: room.height - 1 }}>
      <TextInput editor={model.editor} label=" > " width={room.width} />
      <List model={model} empty="Nothing matches.">
        {({ obj, indexes = [] }, width) => {
          const marks = indexes.map((start) => ({ start, end: start + 1, style: theme.match }));
          return (
            <Row aside={`${clipStart(obj.detail(), Math.floor(width * 0.6))} `}>
              {' '}
              <Spans line={styledRuns(obj.name, marks)} />
            </Row>
          );
        }}
      </List>
    </Room>
  );
}

export function PickerDialog({ model }: { model: Picker }) {
  const count = `${formatCount(model.items.length)} of ${formatCount(model.choices.length)}`;
  return (
    <Frame titles={[model.title]} note={() => count} focused>
      <Matches model={model} />
    </Frame>
  );
}
