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
import type { Actions, Sign } from '../key-table.js';
import type { Mark } from '../text/highlight.js';
import { clip, type Line, lineWidth, sliceLine, span } from '../text/line.js';
import { SourceText } from '../text/source-text.js';
import { theme } from '../text/theme.js';
import { Scroller } from '../widgets/scroller.js';
import { type Pane, SIDEWAYS_CELLS } from './pane.js';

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

export class SourcePane implements Pane {
  readonly name = 'source';
  readonly #scroller = new Scroller();
  #followed: FrameState | undefined;
  #file: SourceFile;
  readonly #notes = new Map<string, string>();
  #left = 0;
  /** The offset that must be in view on the cursor's line, however long that is. */
  #point: number | undefined;
  #pattern: RegExp | undefined;

  constructor(
    private readonly engine: Debugger,
    private readonly label = '',
  ) {
    this.#file = engine.cursor.site.file;
  }

  get title(): string {
    return this.label + this.cursor.file.path;
  }

  get note(): string {
    return `line ${this.cursor.line}/${this.#file.lineCount}`;
  }

  /** The user's place, which goes to the current line at each move. */
  get cursor(): { file: SourceFile; line: number } {
    const { state } = this.engine;
    if (state !== this.#followed) {
      this.#followed = state;
      this.show(state.entry.frame.site.file, state.entry.frame.site.start);
    }
    return { file: this.#file, line: this.#scroller.index + 1 };
  }

  show(file: SourceFile, offset: number): void {
    if (file !== this.#file) this.#scroller.top = Number.NEGATIVE_INFINITY;
    this.#followed = this.engine.state;
    this.#file = file;
    this.#left = 0;
    this.#point = offset;
    this.#scroller.jumpTo(file.locate(offset).line - 1);
  }

  actions(): Actions {
    const scroller = this.#scroller;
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

  draw(width: number, height: number, focused: boolean): Line[] {
    const { file } = this.cursor;
    const breakpoints = new Map<number, boolean>();
    for (const { sites, enabled } of this.engine.breakpoints.list()) {
      for (const site of sites)
        if (site.file === file)
          breakpoints.set(site.line, enabled || breakpoints.get(site.line) === true);
    }
    return this.#scroller.window(file.lineCount, height, MARGIN_ROWS).map((index) => {
      const line = index + 1;
      const start = SourceText.of(file).lineStart(line);
      const end = start + file.line(line).length;
      const { hits, neverRan } = lineCoverage(this.engine.store, file, start, end);
      const gutter = this.#gutter(
        line,
        width < COUNTS_FROM ? undefined : shortCount(hits).padStart(5),
        breakpoints.get(line),
        focused,
      );
      const room = width - lineWidth(gutter);
      const code = this.#code(start, end, room, neverRan);
      return [...gutter, ...code, ...this.#values(line, room - lineWidth(code))];
    });
  }

  #gutter(
    line: number,
    count: string | undefined,
    breakpoint: boolean | undefined,
    focused: boolean,
  ): Line {
    const { site } = this.engine.state.entry.frame;
    const isCurrent = site.file === this.#file && site.line === line;
    const isCursor = focused && line === this.#scroller.index + 1;
    const number = String(line).padStart(Math.max(2, String(this.#file.lineCount).length));
    return [
      span(breakpoint === undefined ? ' ' : '○●'[Number(breakpoint)], theme.breakpoint),
      span(number, isCursor ? theme.selected : isCurrent ? theme.strong : theme.faint),
      span(count ?? '', theme.faint),
      span(isCurrent ? '► ' : isCursor ? '> ' : '  ', isCurrent ? theme.position : theme.strong),
    ];
  }

  #code(start: number, end: number, width: number, neverRan: boolean): Line {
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
  #values(line: number, width: number): Line {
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
