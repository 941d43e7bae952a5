// Prints a listing as a table in any format, or as JSON Lines.

import { Option } from 'commander';
import { colour } from '../text/colour.js';
import { TABLE_FORMATS, type TableFormat, tableLines } from '../text/table.js';
import { type ListingOptions, noteCut, outputWidth, print, printJson, rowLimit } from './output.js';

const DEFAULT_ROWS = 200;
/** A file for another program has room, but a cell must still end somewhere. */
const FILE_CELL_WIDTH = 2000;
const LEAST_CELL_WIDTH = 24;

export interface TableOptions extends ListingOptions {
  format: TableFormat;
}

export interface TableLayout<Row> {
  header: string[];
  cells(row: Row): string[];
  record(row: Row): unknown;
}

export function tableFormatOption(): Option {
  return new Option('--format <format>', 'how to print the table')
    .choices(TABLE_FORMATS)
    .default('text')
    .conflicts('json');
}

/** The most characters for each value, in a table where `wide` columns may need many. */
export function cellWidth({ format }: TableOptions, wide: number): number {
  if (format !== 'text') return FILE_CELL_WIDTH;
  return Math.max(LEAST_CELL_WIDTH, Math.floor((outputWidth() - 20) / Math.max(1, wide)));
}

export function printAligned(header: string[], rows: Iterable<string[]>): void {
  let isHeader = true;
  for (const line of tableLines(header, rows)) {
    print(isHeader ? colour.bold(line) : line);
    isHeader = false;
  }
}

/** Returns how many rows it printed. CSV, like JSON, is cut only by `--limit`. */
export function printTable<Row>(
  rows: Iterable<Row>,
  layout: TableLayout<Row>,
  options: TableOptions,
): number {
  const { format, json } = options;
  const limit = rowLimit({ ...options, json: json || format === 'csv' }, DEFAULT_ROWS);
  let shown = 0;
  let cut = false;
  function* limited<Item>(convert: (row: Row) => Item): Generator<Item> {
    for (const row of rows) {
      cut = shown === limit;
      if (cut) return;
      shown++;
      yield convert(row);
    }
  }

  if (json) for (const record of limited(layout.record)) printJson(record);
  else if (format === 'text') printAligned(layout.header, limited(layout.cells));
  else for (const line of tableLines(layout.header, limited(layout.cells), format)) print(line);
  if (cut) noteCut({ json: json || format !== 'text' }, shown);
  return shown;
}
