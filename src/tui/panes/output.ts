import { type Debugger, type OutputLine, outputSoFar } from '../../../analyzer/debugger/index.js';
import type { Actions, Sign } from '../key-table.js';
import { type Line, span } from '../text/line.js';
import { expandTabs } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { ListPane } from './pane.js';

/** Lines read at first. Going near the top reads more. */
const FIRST_LINES = 200;
/** Lines read for Home and for a search. */
const MANY_LINES = 100_000;

/** What the program had written by the present step. */
export class OutputPane extends ListPane {
  readonly name = 'output';
  readonly title = 'Output';
  protected readonly empty = 'Nothing printed so far.';
  #output = { lines: [] as OutputLine[], hasEarlier: false, from: 0, to: -1 };

  constructor(
    private readonly engine: Debugger,
    private readonly say: (text: string) => void,
  ) {
    super();
  }

  override get note(): string {
    return this.#output.hasEarlier ? '↑ more' : super.note;
  }

  protected get count(): number {
    const { step } = this.engine;
    if (step < this.#output.from || step > this.#output.to) {
      this.#read(FIRST_LINES);
      this.scroller.index = this.#output.lines.length - 1;
    }
    return this.#output.lines.length;
  }

  override actions(): Actions {
    const line = this.count > 0 ? this.#output.lines[this.scroller.index] : undefined;
    const choose = (step: number) => {
      this.engine.goto(Math.max(0, step));
      this.say('This statement is about to print that line. z goes back.');
    };
    return {
      ...super.actions(),
      choose: line && (() => choose(line.step)),
      extreme: (sign) => {
        if (sign < 0) this.#readEarlier(MANY_LINES);
        this.scroller.move(sign * this.count, this.count);
      },
    };
  }

  protected override select(index: number): void {
    const added = index < this.scroller.height ? this.#readEarlier(2 * this.count - index) : 0;
    super.select(index + added);
  }

  override find(pattern: RegExp, sign: Sign): boolean {
    this.#readEarlier(MANY_LINES);
    return super.find(pattern, sign);
  }

  /** Returns how many lines it put before the others. */
  #readEarlier(wanted: number): number {
    const { count } = this;
    if (this.#output.hasEarlier && wanted > count) this.#read(wanted);
    const added = this.#output.lines.length - count;
    this.scroller.top += added;
    this.scroller.index += added;
    return added;
  }

  protected row(index: number, width: number): Line {
    const parts = this.#output.lines[index].parts.slice(0, width).map(({ text, stream }) => ({
      text: text.slice(0, 4 * width),
      style: stream === 'stderr' ? theme.breakpoint : theme.plain,
    }));
    return [span(' '), ...expandTabs(parts)];
  }

  #read(wanted: number): void {
    this.#output = outputSoFar(this.engine, wanted);
  }
}
