// Tables as aligned text, CSV or Markdown. Cells must already have their control characters escaped.

import stringWidth from 'string-width';
import { type Stream, withoutProgress } from '../../analyzer/base/task.js';
import { colour } from './colour.js';
import { tableCell } from './markdown.js';

export const TABLE_FORMATS = ['text', 'csv', 'markdown'] as const;
export type TableFormat = (typeof TABLE_FORMATS)[number];

export interface TableLayout<Row> {
  header: string[];
  cells(row: Row): string[];
}

/** Text is aligned this many rows at a time, so that a long table streams. */
const ALIGNED_ROWS = 2000;
const NUMBER = /^-?\d[\d,]*(\.\d+)?(e[+-]?\d+)?$/;

export const widthOf = (text: string) => (/^[ -~]*$/.test(text) ? text.length : stringWidth(text));

/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. */
function csvCell(text: string): string {
  const inert = /^\s*[=+\-@＝＋－＠]/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function* alignedLines(
  header: string[],
  rows: Iterable<string[] | number>,
  bold: boolean,
): Stream<string> {
  const widths = header.map(widthOf);
  let numeric: boolean[] | undefined;
  let batch = [header];

  function* flush(): Generator<string> {
    const body = batch.filter((row) => row !== header);
    numeric ??= header.map(
      (_, i) => body.some((row) => row[i]) && body.every((row) => !row[i] || NUMBER.test(row[i])),
    );
    const toRight = numeric;
    for (const row of body) {
      for (let i = 0; i < row.length; i++) widths[i] = Math.max(widths[i], widthOf(row[i]));
    }
    for (const row of batch) {
      const padded = row.map((cell, i) => {
        const padding = ' '.repeat(widths[i] - widthOf(cell));
        return toRight[i] ? padding + cell : cell + padding;
      });
      const line = padded.join('  ').trimEnd();
      yield bold && row === header ? colour.bold(line) : line;
    }
    batch = [];
  }

  for (const row of rows) {
    if (typeof row === 'number') yield row;
    else if (batch.push(row) === ALIGNED_ROWS) yield* flush();
  }
  yield* flush();
}

/** Progress among the rows is passed on. */
export function* streamedTable(
  header: string[],
  rows: Iterable<string[] | number>,
  format: TableFormat = 'text',
): Stream<string> {
  if (format === 'text') return yield* alignedLines(header, rows, true);
  const line = (cells: string[]) =>
    format === 'csv' ? cells.map(csvCell).join(',') : `| ${cells.map(tableCell).join(' | ')} |`;
  yield line(header);
  if (format === 'markdown') yield `|${' --- |'.repeat(header.length)}`;
  for (const row of rows) yield typeof row === 'number' ? row : line(row);
}

/** Aligned text, of which the first line is the header. */
export function tableLines(header: string[], rows: Iterable<string[]>, { bold = false } = {}) {
  return withoutProgress(alignedLines(header, rows, bold));
}
