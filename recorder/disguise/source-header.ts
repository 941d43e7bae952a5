import { apply } from '../runtime/primordials.js';
import { Buffer, bufferFrom } from '../session/builtins.js';
import type { LoadedUnit } from './units.js';

/** The size of Node's buffer for the line of spaces and carets. */
const LONGEST_UNDERLINE = 1020;
const TAB = 9;

/** A place, its line and carets under it, as Node prints them above an error. */
export function sourceHeader(unit: LoadedUnit, offset: number, length = 1): string {
  const { line, column } = unit.positionAt(offset);
  const text = unit.lines.lineText(line);
  // Node takes the column for an offset in UTF-8 when it looks for tabs.
  const bytes: Uint8Array = apply(bufferFrom, Buffer, [text]);
  let underline = '';
  for (let i = 0; i < column - 1 + length && i < LONGEST_UNDERLINE; i++) {
    if (i >= column - 1) underline += '^';
    else underline += bytes[i] === TAB ? '\t' : ' ';
  }
  return `${unit.shownName}:${line}\n${text}\n${underline}\n`;
}
