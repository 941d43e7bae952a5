import { shorten } from '../../text/strings.js';
import { Row, Span, Spans } from '../components/text.js';
import type { Actions, PaneName, Sign } from '../key-table.js';
import { type Line, plainText } from '../text/line.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type RowProps } from './list.js';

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
    public override empty: string,
  ) {
    super();
  }

  protected override text = ({ line }: StepRow) => plainText(line);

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

  /** Goes to the nearest row that leads to a step, from the last one visited. */
  visitNext(sign: Sign, screen: { say(text: string): void }): unknown {
    const { index } = this.scroller;
    for (let at = index === this.visited ? index + sign : index; this.items[at]; at += sign) {
      if (this.items[at].go) return this.visit(at);
    }
    return screen.say(`That was the ${sign > 0 ? 'last' : 'first'} result.`);
  }

  visit(index: number): unknown {
    this.visited = index;
    this.select(index);
    return this.items[index].go?.();
  }
}

const StepLine = ({ model, item, index }: RowProps<StepsModel>) => (
  <Row>
    <Span style={theme.good}>{index === model.visited ? '►' : ' '}</Span>
    <Spans line={item.line} />
  </Row>
);

export const StepsPane = ({ model }: { model: StepsModel }) => (
  <List model={model} row={StepLine} />
);
