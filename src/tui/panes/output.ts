import { programOutput } from '../../../analyzer/replay/program-output.js';
import type { Output } from '../../../analyzer/replay/types.js';
import type { Actions, Sign } from '../key-table.js';
import type { Run } from '../run.js';
import { type Line, type Span, span } from '../text/line.js';
import { expandTabs } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { ListPane } from './pane.js';

/** Lines read at first. Going near the top reads more. */
const FIRST_LINES = 200;
/** Lines read for Home and for a search. */
const MANY_LINES = 100_000;

interface OutputLine {
  /** The statement that began the line. */
  step: number;
  parts: Span[];
}

function toLines(writes: Output[]): OutputLine[] {
  const lines: OutputLine[] = [];
  let isOpen = false;
  for (const { step, stream, text } of writes) {
    for (const [piece] of text.matchAll(/[^\n]*\n|[^\n]+/g)) {
      if (!isOpen) lines.push({ step, parts: [] });
      const style = stream === 'stderr' ? theme.breakpoint : theme.plain;
      lines[lines.length - 1].parts.push({ text: piece.replace(/\r?\n$/, ''), style });
      isOpen = !piece.endsWith('\n');
    }
  }
  return lines;
}

/** What the program had written by the present step. */
export class OutputPane extends ListPane {
  readonly name = 'output';
  readonly title = 'Output';
  protected readonly empty = 'Nothing printed so far.';
  #lines: OutputLine[] = [];
  #hasEarlier = false;
  /** The steps at which `#lines` hold. */
  #valid = { from: 0, to: -1 };

  constructor(
    private readonly run: Run,
    private readonly say: (text: string) => void,
  ) {
    super();
  }

  override get note(): string {
    return this.#hasEarlier ? '↑ more' : super.note;
  }

  protected get count(): number {
    const { step } = this.run.engine;
    if (step < this.#valid.from || step > this.#valid.to) {
      this.#read(FIRST_LINES);
      this.scroller.index = this.#lines.length - 1;
    }
    return this.#lines.length;
  }

  override actions(): Actions {
    const line = this.count > 0 ? this.#lines[this.scroller.index] : undefined;
    const choose = (step: number) => {
      this.run.engine.goto(Math.max(0, step));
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
    if (this.#hasEarlier && wanted > count) this.#read(wanted);
    const added = this.#lines.length - count;
    this.scroller.top += added;
    this.scroller.index += added;
    return added;
  }

  protected row(index: number, width: number): Line {
    const parts = this.#lines[index].parts.slice(0, width);
    return [
      span(' '),
      ...expandTabs(parts.map(({ text, style }) => ({ text: text.slice(0, 4 * width), style }))),
    ];
  }

  #read(wanted: number): void {
    const { store, engine } = this.run;
    const last = store.steps - 1;
    // The last step also shows what was written after it.
    const to = engine.step === last ? last : engine.step - 1;
    const writes: Output[] = [];
    let breaks = 0;
    this.#hasEarlier = false;
    for (const write of programOutput(store, { to, reverse: true })) {
      this.#hasEarlier = breaks > wanted || writes.length > 100 * wanted;
      if (this.#hasEarlier) break;
      writes.push(write);
      breaks += write.text.split('\n').length - 1;
    }
    const [next] = programOutput(store, { from: to + 1 });
    this.#valid = {
      from: Math.min(last, (writes[0]?.after ?? -1) + 1),
      to: next ? Math.min(next.after, last - 1) : last,
    };
    const lines = toLines(writes.reverse());
    // The oldest line may have begun in a write that was not read.
    this.#lines = this.#hasEarlier && lines.length > 1 ? lines.slice(1) : lines;
  }
}
