import {
  type Debugger,
  passesThrough,
  passValues,
  type SourceFile,
} from '../../../analyzer/debugger/index.js';
import { plural } from '../../text/strings.js';
import { preview } from '../../text/values.js';
import { Code, Row, Span } from '../components/text.js';
import type { Actions } from '../key-table.js';
import type { ReplayModel } from '../replay/model.js';
import { baseName } from '../text/report-rows.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

const LEAST_VALUE_CELLS = 14;
const KEPT_ROWS = 500;

/** The steps at which one line ran. A pass's values are read when it comes into view. */
export class PassesModel extends ListModel<number> {
  readonly name = 'passes';
  readonly title = 'Passes';
  readonly #cursor;
  readonly #place: string;
  readonly #texts = new Map<string, string>();

  constructor(
    readonly engine: Debugger,
    { file, line }: { file: SourceFile; line: number },
    readonly items: Float64Array,
  ) {
    super();
    this.#cursor = engine.store.cursor();
    this.#place = `${baseName(file.path)}:${line}`;
    this.scroller.jumpTo(
      Math.max(
        0,
        items.findLastIndex((step) => step <= engine.step),
      ),
    );
  }

  override note(rows: number): string {
    return `${this.#place}  ${super.note(rows) || plural(this.items.length, 'pass', 'passes')}`;
  }

  /** What the pass read, and after an arrow what it set. */
  override text(step: number, width = SEARCHED_CELLS): string {
    const known = this.#texts.get(`${step} ${width}`);
    if (known !== undefined) return known;
    const { read, set } = passValues(this.engine.store, this.#cursor, step);
    const names = [...read, ...set].map(({ text }) => `${text}:   `);
    const room = Math.max(
      LEAST_VALUE_CELLS,
      Math.floor((width - names.join('').length) / names.length),
    );
    const words = (values: typeof read) =>
      values.map(({ text, value }) => `${text}: ${preview(value, room)}  `).join('');
    const text = words(read) + (set.length > 0 ? `→ ${words(set)}` : '');
    if (this.#texts.size === KEPT_ROWS) this.#texts.clear();
    this.#texts.set(`${step} ${width}`, text.trimEnd());
    return text.trimEnd();
  }

  override actions(): Actions {
    return { ...super.actions(), choose: () => this.engine.goto(this.items[this.scroller.index]) };
  }
}

function PassRow({ model, item: step, index, width }: RowProps<PassesModel>) {
  const digits = String(model.items.length).length;
  return (
    <Row aside={`step ${step} `}>
      <Span style={theme.good}>{step === model.engine.step ? '►' : ' '}</Span>
      <Span style={theme.faint}>{`${String(index + 1).padStart(digits)}  `}</Span>
      <Code>{model.text(step, width - digits - String(step).length - 10)}</Code>
    </Row>
  );
}

export const PassesPane = ({ model }: { model: PassesModel }) => (
  <List model={model} row={PassRow} />
);

/** Lists the passes of the line that the source's cursor is on. */
export async function showPasses(screen: ReplayModel): Promise<void> {
  const { app, engine } = screen;
  const { file, line } = screen.source.cursor;
  const steps = await app.perform('Searching', passesThrough(engine.store, file, line));
  if (steps.length > 0) screen.addTab(new PassesModel(engine, { file, line }, steps));
  else screen.say('This line never ran.', theme.warning);
}
