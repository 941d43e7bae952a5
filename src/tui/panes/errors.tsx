import {
  exceptionGroups,
  FATES,
  type Fate,
  type Task,
  type TraceStore,
} from '../../../analyzer/debugger/index.js';
import { briefError, functionName } from '../../text/labels.js';
import { formatCount, plural } from '../../text/strings.js';
import { Row, Span } from '../components/text.js';
import type { Actions, Sign } from '../key-table.js';
import type { RunModel } from '../replay/run.js';
import { clipStart } from '../text/line.js';
import { baseName } from '../text/report-rows.js';
import { type Style, theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

const WORDS: Record<Fate, [label: string, sentence: string, style: Style]> = {
  ended: ['crashed', 'Nothing caught it, and it ended its process.', theme.error],
  failed: ['failed test', 'It failed a test.', theme.error],
  escaped: ['escaped', "A library or a promise's handler took it.", theme.warning],
  caught: ['caught', 'Traced code caught it.', theme.faint],
};

/** A group of exceptions as text, since its trace may since have been closed. */
interface Item {
  trace: string;
  fate: Fate;
  count: number;
  steps: number[];
  message: string;
  place: string;
  inside: string;
}

function* itemsIn(store: TraceStore): Generator<Item | number> {
  for (const { site, error, ...group } of yield* exceptionGroups(store)) {
    const message = briefError(error, SEARCHED_CELLS);
    const place = `${baseName(site.file.path)}:${site.line}`;
    yield { ...group, trace: store.path, message, place, inside: functionName(site.fn) };
  }
}

/** The exceptions of the whole run, read when the pane is first shown. */
export class ErrorsModel extends ListModel<Item> {
  readonly name = 'errors';
  readonly title = 'Errors';
  override empty = 'None so far. E reads the whole run.';
  readonly items: Item[] = [];
  /** The share of the run that has been read. */
  progress: number | undefined;

  constructor(private readonly whole: RunModel) {
    super();
  }

  protected override text = ({ fate, message, place, inside }: Item) =>
    `${WORDS[fate][0]} ${message} ${place} ${inside}`;

  override note(rows: number): string {
    const { progress = 0 } = this;
    return progress < 1 ? `${Math.floor(progress * 100)}% of the run` : super.note(rows);
  }

  override async prepare(): Promise<void> {
    if (this.progress === undefined) await this.whole.app.perform('Finding errors', this.#read());
  }

  /** Reads them again, if the reading was stopped. */
  readonly open = () => {
    if (this.progress !== 1) this.progress = undefined;
    this.whole.screen.addTab(this);
  };

  /** The process on the screen comes first, since the user may stop it. */
  *#read(): Task<void> {
    const { items, whole } = this;
    const isShown = ({ trace }: { trace: string }) =>
      Number(trace === whole.screen.engine.store.path);
    const processes = whole.run.processes.toSorted((a, b) => isShown(b) - isShown(a));
    items.length = this.progress = 0;
    for (const item of whole.run.each(itemsIn, processes)) {
      if (typeof item === 'number') {
        this.progress = Math.min(item, 0.99);
        yield item;
        continue;
      }
      const at =
        items.findLastIndex(({ fate }) => FATES.indexOf(fate) <= FATES.indexOf(item.fate)) + 1;
      items.splice(at, 0, item);
    }
    this.progress = 1;
    this.empty = 'No exception passed through traced code.';
  }

  override actions(): Actions {
    const item = this.chosen;
    return { ...super.actions(), choose: item && (() => this.#visit(item, 0)) };
  }

  async #visit(item: Item, index: number): Promise<void> {
    const { trace, steps, count, fate } = item;
    const screen = await this.whole.showProcess(trace);
    screen.engine.goto(steps[index]);
    const which = count > 1 ? ` ${index + 1} of ${plural(count, 'time')}; . is the next.` : '';
    screen.remark(WORDS[fate][1] + which, theme.faint);
    screen.again = (sign: Sign) =>
      steps[index + sign] === undefined
        ? screen.say(`That was the ${sign > 0 ? 'last' : 'first'} one listed.`)
        : this.#visit(item, index + sign);
  }
}

function ErrorRow({ model: { items }, item, width }: RowProps<ErrorsModel>) {
  const [label, , style] = WORDS[item.fate];
  const labels = items.reduce((most, { fate }) => Math.max(most, WORDS[fate][0].length), 0);
  const digits = formatCount(items.reduce((most, { count }) => Math.max(most, count), 0)).length;
  return (
    <Row aside={`${clipStart(item.place, width >> 2)} `}>
      <Span style={style}> {label.padEnd(labels)}</Span>
      <Span style={theme.faint}> {formatCount(item.count).padStart(digits)}× </Span>
      <Span>{item.message}</Span>
    </Row>
  );
}

export const ErrorsPane = ({ model }: { model: ErrorsModel }) => (
  <List model={model} row={ErrorRow} />
);
