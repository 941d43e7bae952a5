import { shorten } from '../../text/strings.js';
import type { Actions, PaneName, Sign } from '../key-table.js';
import { type Line, span } from '../text/line.js';
import { theme } from '../text/theme.js';
import { ListPane } from './pane.js';

const SUBJECT_LENGTH = 28;

export interface StepRow {
  line: Line;
  /** Goes to the step that the row is about. */
  go?(): unknown;
}

/** Rows of text, some of which lead to a step: results, differences, the recursion summary. */
export class StepsPane extends ListPane {
  #rows: StepRow[] = [];
  #subject = '';
  #visited: number | undefined;

  constructor(
    readonly name: PaneName,
    readonly title: string,
    protected empty: string,
  ) {
    super();
  }

  protected get count(): number {
    return this.#rows.length;
  }

  /** The row whose step was last gone to. */
  get visited(): number | undefined {
    return this.#visited;
  }

  get hasSteps(): boolean {
    return this.#rows.some(({ go }) => go);
  }

  override get note(): string {
    return [this.#subject, super.note].filter(Boolean).join('  ');
  }

  show(rows: StepRow[], subject = ''): void {
    this.#subject = shorten(subject, SUBJECT_LENGTH);
    this.#rows = rows;
    this.#visited = undefined;
    this.scroller.top = 0;
    this.select(rows.findIndex(({ go }) => go));
  }

  override actions(): Actions {
    const { index } = this.scroller;
    return { ...super.actions(), choose: this.#rows[index]?.go && (() => this.visit(index)) };
  }

  /** The nearest row that leads to a step, from the last one visited. */
  neighbour(sign: Sign): number | undefined {
    const { index } = this.scroller;
    for (let at = index === this.#visited ? index + sign : index; this.#rows[at]; at += sign) {
      if (this.#rows[at].go) return at;
    }
    return undefined;
  }

  mark(index: number): void {
    this.#visited = index;
    this.select(index);
  }

  visit(index: number): unknown {
    this.mark(index);
    return this.#rows[index].go?.();
  }

  protected row(index: number): Line {
    return [span(index === this.#visited ? '►' : ' ', theme.position), ...this.#rows[index].line];
  }
}
