// Recorded values as Node prints them. All results have control characters escaped.

import { inspect } from 'node:util';
import { escapeControl, escapeLines, shorten } from '../base/text.js';
import { errorText } from './contents.js';
import { type Datum, isObject, lastReadOf } from './datum.js';
import { formatScalar, MAX_STRING_LENGTH } from './scalar-text.js';
import { bareFunctionText, type Limits, lastReadText, StandIns, unmark } from './stand-in.js';

export interface FormatOptions {
  /** Levels of nesting to open below the value itself. The default is 2, as in Node. */
  depth?: number;
  /** For `formatValue`, the most characters. For `inspectValue`, where lines break. */
  width?: number;
  /** Items, entries or properties to show of each object. The default is 100, as in Node. */
  items?: number;
}

const DEFAULT_DEPTH = 2;
/** Node gives up on deeper nesting when its stack runs out. */
const MAX_DEPTH = 200;
const DEFAULT_ITEMS = 100;
const MAX_VALUES = 20_000;
/** An item and its separator take at least this many characters. */
const ITEM_WIDTH = 3;
const LEAST_WIDTH = 12;

function inspected(datum: Datum, depth: number, limits: Limits, layout: object): string {
  const bare = isObject(datum) && bareFunctionText(datum);
  if (bare) return bare;
  const levels = Math.min(depth, MAX_DEPTH);
  return unmark(
    inspect(new StandIns(limits).of(datum, levels), {
      depth: levels,
      maxArrayLength: limits.items,
      maxStringLength: limits.stringLength,
      colors: false,
      ...layout,
    }),
  );
}

/** On one line. With a `width`, the work is bounded by it too. */
export function formatValue(datum: Datum, options: FormatOptions = {}): string {
  const {
    depth = DEFAULT_DEPTH,
    width = Number.POSITIVE_INFINITY,
    items = DEFAULT_ITEMS,
  } = options;
  const stringLength = Math.min(MAX_STRING_LENGTH, width);
  const last = lastReadOf(datum);
  if (last) {
    const mark = lastReadText(last);
    const value = formatValue(last.value, {
      ...options,
      width: Math.max(LEAST_WIDTH, width - mark.length),
    });
    return shorten(value + mark, width);
  }
  if (!isObject(datum)) return shorten(formatScalar(datum, stringLength), width);
  const fitting = Math.ceil(width / ITEM_WIDTH) + 1;
  const limits = {
    items: Math.min(items, fitting),
    values: Math.min(MAX_VALUES, 2 * fitting),
    stringLength,
    opensAll: false,
  };
  // Node's own one-line mode is an older style, so its one-entry-a-line mode is joined instead.
  const text = inspected(datum, depth, limits, {
    compact: false,
    breakLength: Number.POSITIVE_INFINITY,
  });
  return shorten(escapeControl(text.replace(/\n\s*/g, ' ')), width);
}

/** Laid out as `console.log` does. With a `depth`, Node's objects show their insides down to it. */
export function inspectValue(datum: Datum, options: FormatOptions = {}): string {
  const { depth = DEFAULT_DEPTH, width = 80, items = DEFAULT_ITEMS } = options;
  if (!isObject(datum) && !lastReadOf(datum)) return formatScalar(datum);
  const limits = {
    items,
    values: Math.max(MAX_VALUES, 2 * items),
    stringLength: MAX_STRING_LENGTH,
    opensAll: options.depth !== undefined,
  };
  return escapeLines(inspected(datum, depth, limits, { compact: 3, breakLength: width }));
}

/** What was thrown, on one line: `TypeError: x is not a function` for an error. */
export function formatThrown(datum: Datum, width = Number.POSITIVE_INFINITY): string {
  if (!isObject(datum) || datum.kind !== 'error') return formatValue(datum, { width });
  return shorten(escapeControl(errorText(datum)), width);
}

/** As `formatThrown`, with a space for the line breaks of a long message. */
export function errorLine(error: Datum, width: number): string {
  const text = formatThrown(error, 2 * width).replace(/(?<!\\)(\\n *)+/g, ' ');
  return shorten(text.trimEnd(), width);
}
