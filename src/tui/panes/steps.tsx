import { shorten } from '../../text/strings.js';
import { Row, Span, Spans } from '../components/text.js';
import type { Actions, PaneName, Sign } from '../key-table.js';
import { type Line, plainText } from '../text/line.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type PaneProps } from './list.js';

const SUBJECT_LENGTH = 28;

export interface StepRow {
  line: Line;
  /** Goes to the step that the row is about. */
  go?(): unknown;
}

/** Rows of text, some of which lead to a step: results, differences, the recursion summary. */
export class StepsModel extends ListModel<StepRow> {
  items: StepRow[] = [];
  /** The row whose step was last gone to. */
  visited: number | undefined;
  #subject = '';

  constructor(
    readonly name: PaneName,
    readonly title: string,
    public empty: string,
  ) {
    super();
  }

  protected text = ({ line }: StepRow) => plainText(line);

  override note(rows: number): string {
    return [this.#subject, super.note(rows)].filter(Boolean).join('  ');
  }

  show(rows: StepRow[], subject = ''): void {
    this.#subject = shorten(subject, SUBJECT_LENGTH);
    this.items = rows;
    this.visited = undefined;
    this.scroller.top = 0;
    this.select(rows.findIndex(({ go }) => go));
  }

  override actions(): Actions {
    const choose = this.chosen?.go && (() => this.visit(this.scroller.index));
    return { ...super.actions(), choose };
  }

  /** The nearest row that leads to a step, from the last one visited. */
  neighbour(sign: Sign): number | undefined {
    const { index } = this.scroller;
    for (let at = index === this.visited ? index + sign : index; this.items[at]; at += sign) {
      if (this.items[at].go) return at;
    }
    return undefined;
  }

  visit(index: number): unknown {
    this.visited = index;
    this.select(index);
    return this.items[index].go?.();
  }
}

export function StepsPane(props: PaneProps<StepsModel>) {
  const { visited, empty } = props.model;
  return (
    <List {...props} empty={empty}>
      {({ line }, _width, index) => (
        <Row>
          <Span style={theme.good}>{index === visited ? '►' : ' '}</Span>
          <Spans line={line} />
        </Row>
      )}
    </List>
  );
}
