// The passes through one line, and the values of each.

import { type Task, withoutProgress } from '../base/task.js';
import type { SourceFile } from '../program/types.js';
import { type Read, statementReads } from '../query/origin/reads.js';
import { parseQuery } from '../query/parse-query.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import { stepLog } from '../reports/step-log.js';
import { type Datum, isObject, sameDatum } from '../values/datum.js';
import { Breakpoint } from './breakpoints.js';

/** The steps at which a breakpoint on the line would stop. */
export function passesThrough(
  store: TraceStore,
  file: SourceFile,
  line: number,
): Task<Float64Array> {
  return new Breakpoint(store, -1, parseQuery(String(line)), true, { file }).steps();
}

/** What the statement at a step reads, before it runs, and what it then sets. It moves `cursor`. */
export function passValues(store: TraceStore, cursor: Cursor, step: number) {
  if (!store.run.values) return { read: [], set: [] };
  cursor.seek(step);
  // Primitives come first, since they are short and tell passes apart.
  const read = ((cursor.kind === 'line' && statementReads(cursor)) || [])
    .filter(({ value }) => !sameDatum(value, { type: 'accessor' }))
    .sort((a, b) => Number(isObject(a.value)) - Number(isObject(b.value)));
  const [row] = withoutProgress(
    stepLog<Datum>(store, { from: step, to: step, show: (value) => value }),
  );
  return { read, set: [...(row?.changed ?? [])].map(([text, value]): Read => ({ text, value })) };
}
