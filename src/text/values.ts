// Values as the debugger shows them.

import type { TracedFunction } from '../../analyzer/program/types.js';
import { argumentList } from '../../analyzer/syntax/signature.js';
import { type Datum, isObject } from '../../analyzer/values/datum.js';
import { formatValue } from '../../analyzer/values/format.js';
import { errorLine } from './labels.js';

export { inspectValue } from '../../analyzer/values/format.js';

const LEAST_VALUE_CELLS = 10;

/** A value on one row. An error leads with its message, which is what there is room for. */
export function preview(value: Datum, width: number): string {
  return isObject(value) && value.kind === 'error'
    ? errorLine(value, width)
    : formatValue(value, { width });
}

/** Objects and strings share the room that the short values leave. */
export function argumentText(fn: TracedFunction, args: Datum[], room: number): string {
  const isLong = (value: Datum) =>
    typeof value === 'string' || (typeof value === 'object' && value !== null);
  const taken = args.reduce<number>(
    (sum, value) => sum + 2 + (isLong(value) ? 0 : String(value).length),
    -2,
  );
  const width = Math.max(
    LEAST_VALUE_CELLS,
    Math.floor((room - taken) / Math.max(1, args.filter(isLong).length)),
  );
  const show = (value: Datum) =>
    formatValue(value, { depth: 1, width: isLong(value) ? width : 24 });
  return `(${argumentList(fn, args, show)})`;
}
