import type { Debugger, FrameState, StackEntry } from '../../../analyzer/debugger/index.js';
import { functionName } from '../../text/labels.js';
import { formatCount } from '../../text/strings.js';
import { argumentText } from '../../text/values.js';
import { TextRow } from '../components/text.js';
import type { Actions } from '../key-table.js';
import { clipStart, span, textWidth } from '../text/line.js';
import { baseName } from '../text/report-rows.js';
import { depthStyle, theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

/** Mutual recursion through at most this many functions folds. */
const LONGEST_CYCLE = 8;
const LEAST_FOLDED = 4;
/** Frames kept at the inner end of a fold. */
const KEPT = 3;
const LINKS = { async: 'async: called by', scheduled: 'scheduled by' };

type Item =
  { type: 'frame' | 'link'; entry: StackEntry } | { type: 'fold'; count: number; names: string[] };

/** The longest stretch from `start` that repeats a few functions. */
function repetition(entries: StackEntry[], start: number): { end: number; period: number } {
  let best = { end: start + 1, period: 1 };
  for (let period = 1; period <= LONGEST_CYCLE; period++) {
    let end = start + period;
    while (end < entries.length && entries[end].frame.fn === entries[end - period].frame.fn) end++;
    if (end - start >= 3 * period && end > best.end) best = { end, period };
  }
  return best;
}

/** Deep recursion keeps its two ends, and the chosen frame with its neighbours. */
function foldedRows(entries: StackEntry[], chosen: number): Item[] {
  const rows: Item[] = [];
  const show = (from: number, to: number) => {
    for (const entry of entries.slice(from, to)) {
      if (entry.link) rows.push({ type: 'link', entry });
      rows.push({ type: 'frame', entry });
    }
  };
  for (let start = 0; start < entries.length; ) {
    const { end, period } = repetition(entries, start);
    const cycle = entries.slice(start, start + period);
    const names = [...new Set(cycle.map(({ frame }) => functionName(frame.fn)))];
    const fold = (from: number, to: number) =>
      to - from < LEAST_FOLDED
        ? show(from, to)
        : rows.push({ type: 'fold', count: to - from, names });
    const from = Math.min(end, start + Math.max(KEPT, period));
    const to = Math.max(from, end - period);
    const within = (index: number) => Math.max(from, Math.min(to, index));
    show(start, from);
    if (chosen >= from && chosen < to) {
      fold(from, within(chosen - 1));
      show(within(chosen - 1), within(chosen + 2));
      fold(within(chosen + 2), to);
    } else fold(from, to);
    show(to, end);
    start = end;
  }
  return rows;
}

function argumentsOf(engine: Debugger, entry: StackEntry, room: number): string {
  const { fn } = entry.frame;
  if (!engine.store.run.values || fn.kind === 'module') return '';
  const values = engine.parameters(entry).map(({ value }) => value);
  // A label such as `test 'adds'` is no name to put empty brackets after.
  return fn.label && values.length === 0 ? '' : argumentText(fn, values, room);
}

export class StackModel extends ListModel<Item> {
  readonly name = 'stack';
  readonly title = 'Stack';
  #built: { state: FrameState; rows: Item[] } | undefined;

  constructor(readonly engine: Debugger) {
    super();
  }

  override note(rows: number): string {
    const { depth } = this.engine.cursor;
    const isPart = depth > Math.min(this.items.length, rows);
    return isPart ? `depth ${formatCount(depth)}` : super.note(rows);
  }

  protected override text(item: Item): string {
    if (item.type !== 'frame') return '';
    const { fn, site } = item.entry.frame;
    return `${functionName(fn)}${argumentsOf(this.engine, item.entry, SEARCHED_CELLS)} ${site.file.path}:${site.line}`;
  }

  override actions(): Actions {
    const { engine } = this;
    const move = (frames: number) => engine.select(engine.selected.index + frames);
    return {
      ...super.actions(),
      row: (sign, count = 1) => move(sign * count),
      page: (sign) => move(sign * this.scroller.height),
      extreme: (sign) => move(sign * Number.MAX_SAFE_INTEGER),
      choose: () => engine.goto(engine.selected.frame.id),
    };
  }

  override select(index: number): void {
    const row = this.items[index];
    if (row.type !== 'fold') this.engine.select(row.entry.index);
  }

  get items(): Item[] {
    const { engine } = this;
    const { state } = engine;
    if (this.#built?.state === state) return this.#built.rows;
    const chosen = state.entry.index;
    const rows = foldedRows(engine.stack(), chosen);
    this.scroller.index = rows.findLastIndex((row) => 'entry' in row && row.entry.index === chosen);
    this.#built = { state, rows };
    return rows;
  }
}

function StackRow({ model: { engine }, item, width }: RowProps<StackModel>) {
  const remark = (text: string) => <TextRow line={[span(`  ${text}`, theme.faint)]} />;
  if (item.type === 'fold')
    return remark(`… ${formatCount(item.count)} more of ${item.names.join(', ')}`);
  const { link, inferred } = item.entry;
  if (item.type === 'link' && link)
    return remark(`── ${LINKS[link]}${inferred ? ' (inferred)' : ''}`);
  const { fn, site, depth } = item.entry.frame;
  const name = functionName(fn);
  const chosen = engine.state.entry;
  const isShownAbove = site.file === chosen.frame.site.file && width < 40;
  const file = isShownAbove ? '' : baseName(site.file.path);
  const place = clipStart(`${file}:${site.line}`, width >> 1);
  const line = [
    span(item.entry.index === chosen.index ? '► ' : '  ', theme.good),
    span(name, depthStyle(depth)),
    span(argumentsOf(engine, item.entry, width - textWidth(name + place) - 5)),
  ];
  return <TextRow line={line} aside={place} />;
}

export const StackPane = ({ model }: { model: StackModel }) => (
  <List model={model} row={StackRow} />
);
