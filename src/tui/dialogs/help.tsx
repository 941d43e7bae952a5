import { Box } from 'ink';
import { useContext } from 'react';
import { useAppModel } from '../app/model.js';
import { MouseBox } from '../app/mouse.js';
import { Frame, Room } from '../components/frame.js';
import { Row, Span } from '../components/text.js';
import { type Hint, keyLabels, keySections, type ScreenName } from '../key-table.js';
import { Scroller } from '../panes/scroller.js';
import { theme } from '../text/theme.js';

const KEY_COLUMN = 15;
const COLUMN_WIDTH = 64;

/** A heading, or keys and what they do. */
type Entry = string | Hint;

const LEGEND: Entry[] = [
  'Marks',
  ['►', 'The statement that is about to run'],
  ['12×', 'How often the line ran in the whole run'],
  ['→ x: 1', 'What the line has just set'],
  ['*', 'A value that has just changed'],
  ['●', 'A breakpoint; on the timeline, its hits'],
  ['▲ ✗', 'On the timeline: this step, an exception'],
  ['≠', 'A value or a step that differs'],
];

/** The keys of one screen. */
export class Help {
  readonly hints: Hint[] = [
    ['↓/↑', 'scroll'],
    ['Esc', 'close'],
  ];
  readonly entries: Entry[];
  readonly scroller = new Scroller();

  constructor(screen: ScreenName) {
    const sections = [...keySections(screen)].flatMap(([title, rows]) => [
      title,
      ...rows.map((row): Hint => [keyLabels(row).join('  '), row.help]),
      '',
    ]);
    this.entries = [...sections, ...LEGEND];
  }

  press(key: string): boolean {
    const [page, all] = [this.scroller.height, this.entries.length];
    const down = { down: 1, j: 1, pagedown: page, ' ': page, end: all }[key];
    this.scroller.scroll(down ?? { up: -1, k: -1, pageup: -page, home: -all }[key] ?? 0);
    return !['esc', 'q', '?', 'enter'].includes(key);
  }
}

function Columns({ scroller, columns }: { scroller: Scroller; columns: Entry[][] }) {
  const shown = scroller.window(columns[0].length, useContext(Room).height);
  return (
    <MouseBox flexGrow={1} flexBasis={0} onWheel={(rows) => scroller.scroll(rows)}>
      {columns.map((entries) => (
        <Box key={String(entries[0])} flexDirection="column" width={COLUMN_WIDTH}>
          {shown.map((y) => {
            const entry = entries[y] ?? '';
            return typeof entry === 'string' ? (
              <Row key={y}>
                <Span style={theme.strong}> {entry}</Span>
              </Row>
            ) : (
              <Row key={y}>
                <Span style={theme.key}>{`   ${entry[0].padEnd(KEY_COLUMN)}`}</Span>
                {entry[1]}
              </Row>
            );
          })}
        </Box>
      ))}
    </MouseBox>
  );
}

export function HelpDialog({ model: { entries, scroller } }: { model: Help }) {
  const split = entries.indexOf('', entries.length >> 1);
  const isWide = useAppModel().columns >= 2 * COLUMN_WIDTH;
  const columns = isWide ? [entries.slice(0, split), entries.slice(split + 1)] : [entries];
  const note = (rows: number) => (scroller.top + rows < columns[0].length ? '↓ for more' : '');
  return (
    <Frame titles={['Keys']} note={note} focused>
      <Columns scroller={scroller} columns={columns} />
    </Frame>
  );
}
