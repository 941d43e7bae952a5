import { useContext } from 'react';
import type { Debugger, FrameState, SourceFile, Task } from '../../../analyzer/debugger/index.js';
import { currentRange, isObject, lineCoverage } from '../../../analyzer/debugger/index.js';
import { preview } from '../../text/values.js';
import { Room } from '../components/frame.js';
import { TextRow } from '../components/text.js';
import type { Actions, Sign } from '../key-table.js';
import type { Mark } from '../text/highlight.js';
import { clip, type Line, lineWidth, sliceLine, span } from '../text/line.js';
import { styledSource } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SIDEWAYS_CELLS } from './list.js';

/** Characters kept in view before a place that is far along its line. */
const LEAD_IN = 12;
/** A cell can hold several characters, such as a letter and its accents. */
const CHARACTERS_A_CELL = 4;
const LEAST_NOTE_CELLS = 8;
const KEPT_NOTES = 1000;
/** A narrower pane gives the room of the hit counts to the code. */
const COUNTS_FROM = 50;

/** At most four characters. */
function shortCount(count: number | undefined): string {
  if (count === undefined) return '';
  const power = Math.min(4, Math.floor(Math.log10(count) / 3));
  return power < 1 ? `${count}×` : `${Math.floor(count / 1000 ** power)}${' kMGT'[power]}`;
}

export class SourceModel extends ListModel<unknown> {
  readonly name = 'source';
  #followed: FrameState | undefined;
  #file: SourceFile;
  readonly #notes = new Map<string, string>();
  #left = 0;
  /** The offset that must be in view on the cursor's line, however long that is. */
  #point = 0;
  #pattern: RegExp | undefined;

  constructor(
    readonly engine: Debugger,
    private readonly label = '',
  ) {
    super();
    this.#file = engine.cursor.site.file;
  }

  get title(): string {
    return this.label + this.cursor.file.path;
  }

  get items() {
    return { length: this.cursor.file.lineCount };
  }

  get digits(): number {
    return Math.max(2, String(this.items.length).length);
  }

  override note(): string {
    return `line ${this.cursor.line}/${this.#file.lineCount}`;
  }

  /** The user's place, which goes to the current line at each move. */
  get cursor(): { file: SourceFile; line: number } {
    const { state } = this.engine;
    if (state !== this.#followed) {
      this.#followed = state;
      this.show(state.entry.frame.site.file, state.entry.frame.site.start);
    }
    return { file: this.#file, line: this.scroller.index + 1 };
  }

  show(file: SourceFile, offset: number): void {
    if (file !== this.#file) this.scroller.top = Number.NEGATIVE_INFINITY;
    this.#followed = this.engine.state;
    this.#file = file;
    this.#left = 0;
    this.#point = offset;
    this.scroller.jumpTo(file.locate(offset).line - 1);
  }

  /** One on the line's number sets a breakpoint. */
  override click(index: number, wasChosen: boolean, x: number): string | false {
    const key = super.click(index, wasChosen, x);
    return x <= this.digits ? 'b' : key;
  }

  override actions(): Actions {
    const { scroller, items } = this;
    const unmark = () => {
      this.#pattern = undefined;
    };
    return {
      ...super.actions(),
      page: (sign) => {
        scroller.top += sign * scroller.height;
        scroller.move(sign * scroller.height, items.length);
      },
      back: this.#pattern && unmark,
      sideways: (sign, count = 1) => {
        this.#left = Math.max(0, this.#left + sign * count * SIDEWAYS_CELLS);
      },
    };
  }

  override *find(pattern: RegExp, sign: Sign): Task<boolean> {
    yield 0;
    const { file, line } = this.cursor;
    const point = this.#point;
    const from = file.locate(point).line === line ? point : file.lineStart(line);
    const offsets = Array.from(file.text.matchAll(pattern), ({ index }) => index);
    const nearest =
      sign > 0 ? offsets.find((at) => at > from) : offsets.findLast((at) => at < from);
    const offset = nearest ?? offsets.at(sign > 0 ? 0 : -1);
    this.#pattern = pattern;
    if (offset !== undefined) this.show(file, offset);
    return offset !== undefined;
  }

  /** The part of a line that is in view. */
  code(start: number, end: number, width: number, neverRan: boolean): Line {
    const styled = (from: number, to: number, marks: Mark[] = []) =>
      styledSource(this.#file, from, to, marks);
    const point = this.#point;
    const isFar =
      point <= end &&
      point > start &&
      (point - start > width || lineWidth(styled(start, point)) > width - LEAD_IN);
    const lead = Math.max(LEAD_IN, Math.min(width >> 1, width - (end - point) - 1));
    const from = isFar ? Math.max(start, point - lead) : start;
    const to = Math.min(end, from + (this.#left + width) * CHARACTERS_A_CELL);
    const marks: Mark[] = neverRan ? [{ start, end, style: theme.faint }] : [];
    const { frame, index } = this.engine.state.entry;
    const { site } = frame;
    const isHere = site.file === this.#file && site.start >= start && site.start < end;
    const range = isHere && currentRange(site);
    const own = frame.kind === 'throw' ? theme.throwing : theme.statement;
    if (range) marks.push({ ...range, style: index === 0 ? own : theme.callSite });
    const matches = this.#pattern && this.#file.text.slice(from, to).matchAll(this.#pattern);
    for (const { index, 0: text } of matches ?? [])
      marks.push({ start: from + index, end: from + index + text.length, style: theme.match });
    const code = styled(from, to, marks);
    const isCut = (from > start || this.#left > 0) && code.length > 0;
    return clip(isCut ? [span('…', theme.faint), ...sliceLine(code, this.#left + 1)] : code, width);
  }

  /** What this line has just set. */
  values(line: number, width: number): Line {
    if (width < LEAST_NOTE_CELLS) return [];
    const notes = this.engine.state.writes
      .filter(({ site }) => site.file === this.#file && site.line === line)
      .slice(-width)
      .map((write) => span(this.#noteText(write, width), write.latest ? theme.changed : theme.note))
      .filter(({ text }) => text)
      .flatMap((note, index) => [span(index === 0 ? '  → ' : '  ', theme.faint), note]);
    return clip(notes, width);
  }

  /** Kept from step to step, since an object's past state is slow to read when it is large. */
  #noteText({ site, after, name, value }: FrameState['writes'][number], width: number): string {
    const key = `${site.code} ${after} ${width} ${name}`;
    let text = this.#notes.get(key);
    text ??=
      isObject(value) && value.kind === 'function' ? '' : `${name}: ${preview(value, width)}`;
    if (this.#notes.size === KEPT_NOTES) this.#notes.clear();
    this.#notes.set(key, text);
    return text;
  }
}

function SourceLine({ model, index, width }: RowProps<SourceModel>) {
  const { focused } = useContext(Room);
  const { engine, cursor, digits } = model;
  const { file } = cursor;
  const line = index + 1;
  const breakpoints = engine.breakpoints.onLine(file, line);
  const dot = breakpoints.some(({ enabled }) => enabled) ? '●' : breakpoints.length > 0 ? '○' : ' ';
  const { site } = engine.state.entry.frame;
  const isCurrent = site.file === file && site.line === line;
  const isCursor = focused && line === cursor.line;
  const start = Math.min(file.lineStart(line), file.text.length);
  const end = start + file.line(line).length;
  const { hits, neverRan } = lineCoverage(engine.store, file, start, end);
  const count = width < COUNTS_FROM ? '' : shortCount(hits).padStart(5);
  const room = width - digits - count.length - 3;
  const code = model.code(start, end, room, neverRan);
  const gutter = [
    span(dot, dot === ' ' ? theme.plain : theme.breakpoint),
    span(
      String(line).padStart(digits),
      isCursor ? theme.selected : isCurrent ? theme.strong : theme.faint,
    ),
    span(count, theme.faint),
    isCurrent ? span('► ', theme.good) : span(isCursor ? '> ' : '  '),
  ];
  return <TextRow line={[...gutter, ...code, ...model.values(line, room - lineWidth(code))]} />;
}

export const SourcePane = ({ model }: { model: SourceModel }) => (
  <List model={model} row={SourceLine} margin={3} noBar />
);
