// Cuts a report's rows to their limit, as records or as a table.

import { streamedTable, type TableFormat, type TableLayout } from '../text/table.js';
import { cutText, type FrontEnd, firstOf, type Limited, type Stream, TEXT_ROWS } from './answer.js';
import { type Found, withTrace } from './run.js';

export interface TableOptions extends Limited {
  format?: TableFormat;
}

/** The first `limit` items, converted. A cut is noted beside them, since they are for a program. */
export function* limitedRows<Item extends object, Row>(
  items: Iterable<Item | number>,
  convert: (item: Item) => Row,
  { limit = Number.POSITIVE_INFINITY }: Limited,
  frontEnd: FrontEnd,
): Generator<Row | number, void, void> {
  if (yield* firstOf(items, limit, convert)) frontEnd.note(cutText(limit, frontEnd));
}

/** CSV, like JSON, has no default limit. */
export function* limitedTable<Item extends object>(
  items: Iterable<Item | number>,
  { header, cells }: TableLayout<Item>,
  { format = 'text', limit = format === 'csv' ? undefined : TEXT_ROWS }: TableOptions,
  frontEnd: FrontEnd,
): Stream<string> {
  const notes: string[] = [];
  const rows = limitedRows(
    items,
    cells,
    { limit },
    { ...frontEnd, note: (text) => notes.push(text) },
  );
  yield* streamedTable(header, rows, format);
  if (format === 'text') yield* notes;
  else for (const note of notes) frontEnd.note(note);
}

/** As `limitedRows`, for items that may be from several traces. */
export function tracedRows<Item, Row extends object>(
  found: Stream<Found<Item>>,
  record: (item: Item) => Row,
  options: Limited,
  frontEnd: FrontEnd,
) {
  return limitedRows(found, ({ item, trace }) => withTrace(record(item), trace), options, frontEnd);
}
