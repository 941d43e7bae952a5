import { useContext } from 'react';
import {
  currentRange,
  type Debugger,
  type FrameState,
  isObject,
  lineCoverage,
  type RecentWrite,
  type SourceFile,
} from '../../../analyzer/debugger/index.js';
import { preview } from '../../text/values.js';
import { MouseBox } from '../app/mouse.js';
import { Room } from '../components/frame.js';
import { Row, Span, Spans } from '../components/text.js';
import type { Actions, Sign } from '../key-table.js';
import type { Mark } from '../text/highlight.js';
import { clip, type Line, lineWidth, sliceLine, span } from '../text/line.js';
import { SourceText } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { type PaneModel, type PaneProps, SIDEWAYS_CELLS } from './list.js';
import { Scroller } from './scroller.js';

const MARGIN_ROWS = 3;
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

export class SourceModel implements PaneModel {
  readonly name = 'source';
  readonly scroller = new Scroller();
  #followed: FrameState | undefined;
  #file: SourceFile;
  readonly #notes = new Map<string, string>();
  #left = 0;
  /** The offset that must be in view on the cursor's line, however long that is. */
  #point: number | undefined;
  #pattern: RegExp | undefined;

  constructor(
    readonly engine: Debugger,
    private readonly label = '',
  ) {
    this.#file = engine.cursor.site.file;
  }

  get title(): string {
    return this.label + this.cursor.file.path;
  }

  note(): string {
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

  actions(): Actions {
    const { scroller } = this;
    const { lineCount } = this.cursor.file;
    return {
      row: (sign, count = 1) => scroller.move(sign * count, lineCount),
      page: (sign) => {
        scroller.top += sign * scroller.height;
        scroller.move(sign * scroller.height, lineCount);
      },
      back:
        this.#pattern &&
        (() => {
          this.#pattern = undefined;
        }),
      extreme: (sign) => scroller.move(sign * lineCount, lineCount),
      sideways: (sign, count = 1) => {
        this.#left = Math.max(0, this.#left + sign * count * SIDEWAYS_CELLS);
      },
    };
  }

  find(pattern: RegExp, sign: Sign): boolean {
    const { file, line } = this.cursor;
    const point = this.#point;
    const from =
      point !== undefined && file.locate(point).line === line
        ? point
        : SourceText.of(file).lineStart(line);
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
    const source = SourceText.of(this.#file);
    const point = this.#point ?? -1;
    const isFar =
      point <= end &&
      point > start &&
      (point - start > width || lineWidth(source.styled(start, point, [])) > width - LEAD_IN);
    const lead = Math.max(LEAD_IN, Math.min(width >> 1, width - (end - point) - 1));
    const from = isFar ? Math.max(start, point - lead) : start;
    const to = Math.min(end, from + (this.#left + width) * CHARACTERS_A_CELL);
    const marks: Mark[] = neverRan ? [{ start, end, style: theme.faint }] : [];
    const { frame, index } = this.engine.state.entry;
    const { site } = frame;
    const isHere = site.file === this.#file && site.start >= start && site.start < end;
    const range = isHere && currentRange(site);
    if (range) marks.push({ ...range, style: index === 0 ? theme.statement : theme.callSite });
    for (const match of this.#pattern
      ? this.#file.text.slice(from, to).matchAll(this.#pattern)
      : []) {
      marks.push({
        start: from + match.index,
        end: from + match.index + match[0].length,
        style: theme.match,
      });
    }
    const code = source.styled(from, to, marks);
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
  #noteText({ site, after, name, value }: RecentWrite, width: number): string {
    const key = `${site.code} ${after} ${width} ${name}`;
    let text = this.#notes.get(key);
    text ??=
      isObject(value) && value.kind === 'function' ? '' : `${name}: ${preview(value, width)}`;
    if (this.#notes.size === KEPT_NOTES) this.#notes.clear();
    this.#notes.set(key, text);
    return text;
  }
}

interface LineProps {
  model: SourceModel;
  line: number;
  digits: number;
  /** Whether its breakpoint is enabled, if it has one. */
  breakpoint: boolean | undefined;
}

function SourceLine({ model, line, digits, breakpoint }: LineProps) {
  const { width, focused } = useContext(Room);
  const { engine, cursor } = model;
  const { file } = cursor;
  const { site } = engine.state.entry.frame;
  const isCurrent = site.file === file && site.line === line;
  const isCursor = focused && line === cursor.line;
  const start = SourceText.of(file).lineStart(line);
  const end = start + file.line(line).length;
  const { hits, neverRan } = lineCoverage(engine.store, file, start, end);
  const count = width < COUNTS_FROM ? '' : shortCount(hits).padStart(5);
  const room = width - digits - count.length - 3;
  const code = model.code(start, end, room, neverRan);
  return (
    <Row>
      {breakpoint === undefined ? (
        ' '
      ) : (
        <Span style={theme.breakpoint}>{breakpoint ? '●' : '○'}</Span>
      )}
      <Span style={isCursor ? theme.selected : isCurrent ? theme.strong : theme.faint}>
        {String(line).padStart(digits)}
      </Span>
      <Span style={theme.faint}>{count}</Span>
      {isCurrent ? <Span style={theme.good}>► </Span> : isCursor ? '> ' : '  '}
      <Spans line={[...code, ...model.values(line, room - lineWidth(code))]} />
    </Row>
  );
}

/** A click chooses a line. One on its number is `b`, and one on the chosen line is Enter. */
export function SourcePane({
  model,
  onFocus,
  press,
}: PaneProps<SourceModel> & { press(key: string): unknown }) {
  const { height, focused } = useContext(Room);
  const { scroller, cursor } = model;
  const shown = scroller.window(cursor.file.lineCount, height, MARGIN_ROWS);
  const digits = Math.max(2, String(cursor.file.lineCount).length);
  const breakpoints = new Map<number, boolean>();
  for (const { sites, enabled } of model.engine.breakpoints.list()) {
    for (const { file, line } of sites)
      if (file === cursor.file) breakpoints.set(line, enabled || breakpoints.get(line) === true);
  }
  const click = (x: number, y: number) => {
    onFocus();
    if (y >= shown.length) return;
    scroller.index = shown[y];
    scroller.scroll(0);
    return x <= digits ? press('b') : focused && shown[y] + 1 === cursor.line && press('enter');
  };
  return (
    <MouseBox
      flexGrow={1}
      flexBasis={0}
      flexDirection="column"
      onClick={click}
      onWheel={(rows) => scroller.scroll(rows)}
    >
      {shown.map((index) => (
        <SourceLine
          key={index}
          model={model}
          line={index + 1}
          digits={digits}
          breakpoint={breakpoints.get(index + 1)}
        />
      ))}
    </MouseBox>
  );
}
