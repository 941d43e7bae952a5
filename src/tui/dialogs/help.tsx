import type { AppModel } from '../app/model.js';
import { Frame } from '../components/frame.js';
import { TextRow } from '../components/text.js';
import { keyLabels, keySections, type ScreenName } from '../key-table.js';
import { List, ListModel, type RowProps } from '../panes/list.js';
import { type Line, lineWidth, span } from '../text/line.js';
import { theme } from '../text/theme.js';

const COLUMN_WIDTH = 64;

const heading = (title: string) => [span(` ${title}`, theme.strong)];
const entry = (keys: string, meaning: string) => [
  span(`   ${keys}`.padEnd(18), theme.key),
  span(meaning),
];

const LEGEND: Line[] = [
  heading('Marks'),
  entry('►', 'The statement that is about to run'),
  entry('12×', 'How often the line ran in the whole run'),
  entry('→ x: 1', 'What the line has just set'),
  entry('*', 'A value that has just changed'),
  entry('●', 'A breakpoint; on the timeline, its hits'),
  entry('▲ ✗', 'On the timeline: this step, an exception'),
  entry('≠', 'A value or a step that differs'),
];

/** The keys of one screen, in two columns if there is room. */
export class Help extends ListModel<Line> {
  readonly title = 'Keys';
  readonly hints = ['↓/↑ scroll', 'Esc close'];

  constructor(
    private readonly app: AppModel,
    private readonly screen: ScreenName,
  ) {
    super();
  }

  get items(): Line[] {
    const sections = [...keySections(this.screen)].flatMap(([title, rows]) => [
      heading(title),
      ...rows.map((row) => entry(keyLabels(row).join('  '), row.help)),
      [],
    ]);
    const all = [...sections, ...LEGEND];
    if (this.app.columns < 2 * COLUMN_WIDTH) return all;
    const right = all.splice(all.findIndex((row, y) => y >= all.length / 2 && row.length === 0));
    const gap = (row: Line) => span(' '.repeat(Math.max(0, COLUMN_WIDTH - lineWidth(row))));
    return all.map((row, y) => [...row, gap(row), ...(right[y + 1] ?? [])]);
  }

  override note = (rows: number) =>
    this.scroller.top + rows < this.items.length ? '↓ for more' : '';

  override click = () => false as const;

  press(key: string): boolean {
    const [page, all] = [this.scroller.height, this.items.length];
    const down = { down: 1, j: 1, pagedown: page, ' ': page, end: all }[key];
    this.scroll(down ?? { up: -1, k: -1, pageup: -page, home: -all }[key] ?? 0);
    return !['esc', 'q', '?', 'enter'].includes(key);
  }
}

const HelpRow = ({ item }: RowProps<Help>) => <TextRow line={item} />;

export const HelpDialog = ({ model }: { model: Help }) => (
  <Frame model={model}>
    <List model={model} row={HelpRow} noBar />
  </Frame>
);
