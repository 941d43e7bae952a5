// The parts of a row that must be drawn again.

import { isNarrow, type Line, type Span, textWidth } from '../text/line.js';

/** A blank this long is cheaper to erase than to draw. */
const LONG_BLANK = 8;

/** Cells to erase, and what to draw from the first of them. */
export interface Patch {
  x: number;
  width: number;
  spans: Span[];
}

const isSame = (a: Span, b: Span | undefined) => a.text === b?.text && a.style === b.style;
const isLongBlank = ({ text, style }: Span) => !style && text.length >= LONG_BLANK && !text.trim();
const isPredictable = (line: Line) => line.every(({ text }) => isNarrow(text));

function byColumn(line: Line): Map<number, Span> {
  const spans = new Map<number, Span>();
  let x = 0;
  for (const part of line) {
    spans.set(x, part);
    x += textWidth(part.text);
  }
  return spans;
}

/** Both rows must fill the window's width. */
export function patchesFor(row: Line, shown: Line | undefined): Patch[] {
  if (shown?.length === row.length && row.every((part, i) => isSame(part, shown[i]))) return [];
  // Terminals disagree on the width of some characters, so a row with any is drawn whole.
  const kept = shown && isPredictable(row) && isPredictable(shown) ? byColumn(shown) : undefined;
  const patches: Patch[] = [];
  let open: Patch | undefined;
  let x = 0;
  for (const part of row) {
    const width = textWidth(part.text);
    if (isSame(part, kept?.get(x))) open = undefined;
    else {
      if (!open) patches.push({ x, width: 0, spans: [] });
      open = patches[patches.length - 1];
      open.width += width;
      open.spans.push(part);
      if (isLongBlank(part) || !isNarrow(part.text)) open = undefined;
    }
    x += width;
  }
  return patches.filter(({ width }) => width > 0);
}
