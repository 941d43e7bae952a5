// What every operation takes and gives. An operation is `(run, options, frontEnd)`. It does its work
// in generators that yield their progress, so the front end can show that, and cancel it.

import type { Stream } from '../../analyzer/base/task.js';
import { plural } from '../text/strings.js';
import type { Terms } from '../text/terms.js';

export {
  runInSlices,
  runToEnd,
  type Stream,
  type Task,
  withoutProgress,
} from '../../analyzer/base/task.js';
export type { Step } from '../../analyzer/replay/types.js';
export type { Value } from '../../analyzer/values/json.js';

/** What an operation needs to know of whoever asks. */
export interface FrontEnd {
  terms: Terms;
  /** Columns that a line of text should fit in. */
  width: number;
  /** Takes a sentence that the user must see beside the answer. */
  note(text: string): void;
}

/** One result, in either form. Read it before the run is asked anything else. */
export interface Answer<Json> {
  json(): Json;
  /** Safe for a terminal. */
  lines(): Iterable<string>;
}

/** Results that are found as they are read. Read one of the two forms, once. */
export interface Listing<Row extends object> {
  rows(): Stream<Row>;
  lines(): Stream<string>;
}

export interface Limited {
  /** The most rows. Text has a default; JSON has none. */
  limit?: number;
}

/** On a row that may not be from the trace that was named. */
export interface InTrace {
  trace?: string;
}

export const TEXT_ROWS = 200;

export function cutText(shown: number, { terms }: FrontEnd, remedy = ''): string {
  const options = `${terms.option('limit', 'N')} or ${terms.option('limit', 'all')}`;
  return `Cut after ${plural(shown, 'row')}. Use ${options} for more${remedy}.`;
}

/** Converts the first `limit` items. Returns whether there were more. */
export function* firstOf<Item extends object, Row>(
  items: Iterable<Item | number>,
  limit: number,
  convert: (item: Item) => Row,
): Generator<Row | number, boolean, void> {
  let shown = 0;
  for (const item of items) {
    if (typeof item === 'number') yield item;
    else if (shown++ === limit) return true;
    else yield convert(item);
  }
  return false;
}

/** A listing with a row and a line for each item. */
export function listing<Item extends object, Row extends object>(
  items: Stream<Item>,
  forms: { row(item: Item): Row; line(item: Item): string },
  { limit }: Limited,
  frontEnd: FrontEnd,
): Listing<Row> {
  return {
    *rows() {
      const most = limit ?? Number.POSITIVE_INFINITY;
      if (yield* firstOf(items, most, forms.row)) frontEnd.note(cutText(most, frontEnd));
    },
    *lines() {
      const most = limit ?? TEXT_ROWS;
      if (yield* firstOf(items, most, forms.line)) yield cutText(most, frontEnd);
    },
  };
}
