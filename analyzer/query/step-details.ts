import type { Cursor, Step } from '../replay/types.js';
import type { Datum } from '../values/datum.js';

export interface Named {
  name: string;
  value: Datum;
}

/** What is worth showing of a step, as plain data. */
export interface StepDetails {
  step: Step;
  /** The text of the step's line. */
  source: string;
  /** At the call step of a function. */
  parameters?: Named[];
  /** At a return, throw, catch, suspend or resume step. */
  result?: { value: Datum };
}

export function parametersOf(cursor: Cursor, level = 0): Named[] {
  const values = cursor.parameters(level);
  return cursor.frame(level).fn.parameters.map(({ name }, i) => ({ name, value: values[i] }));
}

export function stepDetails(cursor: Cursor): StepDetails {
  const { kind, site, fn } = cursor;
  return {
    step: cursor.describe(),
    source: site.file.line(site.line),
    parameters: kind === 'call' && fn.kind !== 'module' ? parametersOf(cursor) : undefined,
    result: kind === 'call' || kind === 'line' ? undefined : { value: cursor.value },
  };
}
