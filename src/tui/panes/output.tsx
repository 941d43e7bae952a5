import { type Debugger, type OutputLine, outputSoFar } from '../../../analyzer/debugger/index.js';
import { TextRow } from '../components/text.js';
import type { Actions, Sign } from '../key-table.js';
import { clip, span } from '../text/line.js';
import { expandTabs } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type RowProps } from './list.js';

/** Lines read at first. Going near the top reads more. */
const FIRST_LINES = 200;
/** Lines read for Home and for a search. */
const MANY_LINES = 100_000;

/** What the program had written by the present step. */
export class OutputModel extends ListModel<OutputLine> {
  readonly name = 'output';
  readonly title = 'Output';
  override empty = 'Nothing printed so far.';
  #output = { lines: [] as OutputLine[], hasEarlier: false, from: 0, to: -1 };

  constructor(
    private readonly engine: Debugger,
    private readonly say: (text: string) => void,
  ) {
    super();
  }

  get items(): OutputLine[] {
    const { step } = this.engine;
    if (step < this.#output.from || step > this.#output.to) {
      this.#output = outputSoFar(this.engine, FIRST_LINES);
      this.scroller.index = this.#output.lines.length - 1;
    }
    return this.#output.lines;
  }

  protected override text = ({ parts }: OutputLine) => parts.map(({ text }) => text).join('');

  override note(rows: number): string {
    const position = super.note(rows);
    return this.#output.hasEarlier ? '↑ more' : position;
  }

  override actions(): Actions {
    const line = this.chosen;
    const choose = (step: number) => {
      this.engine.goto(Math.max(this.engine.store.firstStep, step));
      this.say('This statement is about to print that line. z goes back.');
    };
    return {
      ...super.actions(),
      choose: line && (() => choose(line.step)),
      extreme: (sign) => {
        if (sign < 0) this.#readEarlier(MANY_LINES);
        super.select(sign * this.items.length);
      },
    };
  }

  override select(index: number): void {
    const isNearTop = index < this.scroller.height;
    super.select(index + (isNearTop ? this.#readEarlier(2 * this.items.length - index) : 0));
  }

  override scroll(rows: number): void {
    if (this.scroller.top + rows < 0) this.#readEarlier(2 * this.items.length);
    super.scroll(rows);
  }

  override find(pattern: RegExp, sign: Sign) {
    this.#readEarlier(MANY_LINES);
    return super.find(pattern, sign);
  }

  /** Returns how many lines it put before the others. */
  #readEarlier(wanted: number): number {
    const { length } = this.items;
    if (this.#output.hasEarlier && wanted > length) this.#output = outputSoFar(this.engine, wanted);
    const added = this.#output.lines.length - length;
    this.scroller.top += added;
    this.scroller.index += added;
    return added;
  }
}

function OutputRow({ item, width }: RowProps<OutputModel>) {
  const parts = item.parts.slice(0, width).map(({ text, stream }) => ({
    text: text.slice(0, 4 * width),
    style: stream === 'stderr' ? theme.breakpoint : theme.plain,
  }));
  return <TextRow line={clip([span(' '), ...expandTabs(parts)], width)} />;
}

export const OutputPane = ({ model }: { model: OutputModel }) => (
  <List model={model} row={OutputRow} />
);
