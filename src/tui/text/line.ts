// Styled text as data, measured in terminal cells, for what must be cut or wrapped before it is drawn.

import stringWidth from 'string-width';
import { escapeControl } from '../../text/strings.js';
import { type Style, theme } from './theme.js';

export interface Span {
  readonly text: string;
  readonly style: Style;
}

export type Line = readonly Span[];

/** Text in which each character fills one cell: ASCII, and the marks that we draw with. */
const NARROW = /^[ -~·×…←-↓↳─-▟▲▸►▾●○✗≠]*$/;
const graphemes = new Intl.Segmenter();

/** Control characters become escapes first, since those are what is measured. */
export function span(text: string, style: Style = theme.plain): Span {
  return { text: escapeControl(text), style };
}

const isNarrow = (text: string) => NARROW.test(text);

export const textWidth = (text: string) => (isNarrow(text) ? text.length : stringWidth(text));

export const lineWidth = (line: Line) => line.reduce((sum, { text }) => sum + textWidth(text), 0);

export const plainText = (line: Line) => line.map(({ text }) => text).join('');

/** The cells from `from` up to `to`. Half of a wide character becomes a space. */
function sliceText(text: string, from: number, to: number): string {
  if (isNarrow(text)) return text.slice(Math.max(0, from), to);
  let kept = '';
  let at = 0;
  for (const { segment } of graphemes.segment(text)) {
    if (at >= to) break;
    const end = at + textWidth(segment);
    if (at >= from && end <= to) kept += segment;
    else if (end > from) kept += ' '.repeat(Math.min(end, to) - Math.max(at, from));
    at = end;
  }
  return kept;
}

export function sliceLine(line: Line, from: number, to = Number.POSITIVE_INFINITY): Span[] {
  const kept: Span[] = [];
  let at = 0;
  for (const part of line) {
    if (at >= to) break;
    const end = at + textWidth(part.text);
    if (at >= from && end <= to) kept.push(part);
    else if (end > from) kept.push({ ...part, text: sliceText(part.text, from - at, to - at) });
    at = end;
  }
  return kept;
}

/** At most `width` cells, the last being `…` when some were dropped. */
export function clip(line: Line, width: number): Line {
  if (lineWidth(line) <= width) return line;
  return width < 1 ? [] : [...sliceLine(line, 0, width - 1), span('…', theme.faint)];
}

/** As `clip`, but keeps the end, which is the telling part of a path. */
export function clipStart(text: string, width: number): string {
  const shown = escapeControl(text);
  const whole = textWidth(shown);
  return whole <= width ? shown : `…${sliceText(shown, whole - width + 1, whole)}`;
}

/** Breaks a line into rows, at spaces where it can. Later rows start under its last column. */
export function wrap(line: Line, width: number, maxRows: number): Line[] {
  const [columns = ''] = /^.*\s\s(?=\S)/.exec(plainText(sliceLine(line, 0, width >> 1))) ?? [];
  const indent = textWidth(columns);
  const rows: Line[] = [];
  let rest = line;
  while (rows.length < maxRows - 1 && lineWidth(rest) > width) {
    const head = plainText(sliceLine(rest, 0, width));
    const space = head.lastIndexOf(' ');
    const end = space > indent ? textWidth(head.slice(0, space + 1)) : textWidth(head.trimEnd());
    rows.push(sliceLine(rest, 0, end));
    rest = [span(' '.repeat(indent)), ...sliceLine(rest, end)];
  }
  return [...rows, clip(rest, width)];
}
