// Values as the debugger shows them.

import type { TracedFunction } from '../../analyzer/program/types.js';
import type { CallEntry } from '../../analyzer/reports/call.js';
import { argumentList } from '../../analyzer/syntax/signature.js';
import { type Datum, isObject } from '../../analyzer/values/datum.js';
import { formatValue } from '../../analyzer/values/format.js';
import { entryLabel, errorLine, functionName } from './labels.js';
import { escapeControl, shorten } from './strings.js';

export { inspectValue } from '../../analyzer/values/format.js';

const LEAST_VALUE_CELLS = 10;
const RESULT_LABEL_CELLS = 24;
const STAGE_CELLS = 32;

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

/** A call or read as written; or if that is long, its last part without arguments, as `….map(…)`. */
export function stageLabel(source: string): string {
  let label = source;
  if (label.length > STAGE_CELLS) {
    const stripped = (text: string) => text.replace(/\([^()]*\)|`[^`]*`/g, '\0');
    while (stripped(label) !== label) label = stripped(label);
    label = label.replaceAll('\0', '(…)');
  }
  if (label.length > STAGE_CELLS) label = label.replace(/^.+(?=\.[\w$#])/s, '…');
  return shorten(escapeControl(label), STAGE_CELLS);
}

/** What a result is shown under: `fib(3)`, without long arguments `total(…)`, or `parse() threw`. */
export function resultLabel(call: CallEntry | { source: string }, expression: string): string {
  return callLabel(call) + (expression === '$error' ? ' threw' : '');
}

function callLabel(call: CallEntry | { source: string }): string {
  if ('source' in call) return stageLabel(call.source);
  if (call.fn.kind === 'getter') return functionName(call.fn);
  const label = entryLabel(call);
  return label.length > RESULT_LABEL_CELLS ? label.replace(/\(.+/s, '(…)') : label;
}
