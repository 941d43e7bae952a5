import type { Debugger, FrameState, StackEntry } from '../../../analyzer/debugger/index.js';
import { formatCount } from '../../text/strings.js';
import { argumentText } from '../../text/values.js';
import type { Actions } from '../key-table.js';
import { clipStart, type Line, span, spread, textWidth } from '../text/line.js';
import { baseName } from '../text/report-rows.js';
import { depthStyle, theme } from '../text/theme.js';
import { ListPane } from './pane.js';

/** Mutual recursion through at most this many functions folds. */
const LONGEST_CYCLE = 8;
const LEAST_FOLDED = 4;
/** Frames kept at the inner end of a fold. */
const KEPT = 3;

type Row =
  | { type: 'frame'; entry: StackEntry }
  | { type: 'link'; entry: StackEntry }
  | { type: 'fold'; count: number; names: string[] };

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
function foldedRows(entries: StackEntry[], chosen: number): Row[] {
  const rows: Row[] = [];
  const show = (from: number, to: number) => {
    for (const entry of entries.slice(from, to)) {
      if (entry.link) rows.push({ type: 'link', entry });
      rows.push({ type: 'frame', entry });
    }
  };
  for (let start = 0; start < entries.length; ) {
    const { end, period } = repetition(entries, start);
    const names = [
      ...new Set(entries.slice(start, start + period).map(({ frame }) => frame.fn.name)),
    ];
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

export class StackPane extends ListPane {
  readonly name = 'stack';
  readonly title = 'Stack';
  protected readonly empty = '';
  #built: { state: FrameState; rows: Row[] } | undefined;

  constructor(private readonly engine: Debugger) {
    super();
  }

  override get note(): string {
    const { depth } = this.engine.cursor;
    return depth > Math.min(this.count, this.scroller.height)
      ? `depth ${formatCount(depth)}`
      : super.note;
  }

  protected get count(): number {
    return this.#rows.length;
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

  protected override select(index: number): void {
    const row = this.#rows[index];
    if (row.type !== 'fold') this.engine.select(row.entry.index);
  }

  get #rows(): Row[] {
    const { engine } = this;
    const { state } = engine;
    if (this.#built?.state === state) return this.#built.rows;
    const chosen = state.entry.index;
    const rows = foldedRows(engine.stack(), chosen);
    this.scroller.index = rows.findIndex(
      (row) => row.type === 'frame' && row.entry.index === chosen,
    );
    this.#built = { state, rows };
    return rows;
  }

  protected row(index: number, width: number): Line {
    const row = this.#rows[index];
    if (row.type === 'fold')
      return [span(`  … ${formatCount(row.count)} more of ${row.names.join(', ')}`, theme.faint)];
    const { entry } = row;
    if (row.type === 'link') {
      const link = entry.link === 'async' ? 'async: called by' : 'scheduled by';
      return [span(`  ── ${link}${entry.inferred ? ' (inferred)' : ''}`, theme.faint)];
    }
    const { fn, site, depth } = entry.frame;
    const { engine } = this;
    const { store, state } = engine;
    const file = baseName(site.file.path);
    const isShownAbove = site.file === state.entry.frame.site.file && width < 40;
    const place = clipStart(`${isShownAbove ? '' : file}:${site.line}`, width >> 1);
    const hasArguments = store.run.values && fn.kind !== 'module';
    const args = hasArguments ? engine.parameters(entry).map(({ value }) => value) : [];
    const call = [
      span(entry.index === state.entry.index ? '► ' : '  ', theme.position),
      span(fn.name, depthStyle(depth)),
      span(hasArguments ? argumentText(fn, args, width - textWidth(fn.name + place) - 5) : ''),
    ];
    return spread(call, [span(place, theme.faint)], width);
  }
}
