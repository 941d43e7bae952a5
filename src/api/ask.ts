// Runs operations to their end for the API, and words their errors in its terms.

import { inspect } from 'node:util';
import {
  type FrontEnd,
  runToEnd,
  type Stream,
  type Task,
  withoutProgress,
} from '../operations/answer.js';
import { problemText, UserError } from '../text/problems.js';
import { COMMAND_TERMS, type Terms } from '../text/terms.js';

const TERMS: Terms = {
  option: (name, value = true) => `\`${name}: ${inspect(value)}\``,
  ask(question, operand, options) {
    // Only the command line can record.
    if (question === 'record') return COMMAND_TERMS.ask(question, operand, options);
    if (question === 'state') return '`trace.state(step)`';
    if (options?.table) return '`trace.recursionTable(name)`';
    const given = [operand, options].filter((part) => part !== undefined);
    return `\`trace.${question}(${given.map((part) => inspect(part)).join(', ')})\``;
  },
};

export const API: FrontEnd = { terms: TERMS, width: 120, note: () => {} };

function worded(error: unknown): unknown {
  if (error instanceof UserError) {
    error.message = problemText(error, TERMS);
    error.stack = error.stack?.replace(/^.*/, () => `${error.name}: ${error.message}`);
  }
  return error;
}

/** Every way into the API passes through this or `iterate`. */
export function call<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw worded(error);
  }
}

export const finish = <Result>(start: () => Task<Result>) => call(() => runToEnd(start()));

export function* iterate<Item extends object | string>(start: () => Stream<Item>): Generator<Item> {
  try {
    yield* withoutProgress(start());
  } catch (error) {
    throw worded(error);
  }
}

/** Stops at the limit, without looking for one more. */
export function take<Row extends object>(
  start: () => Stream<Row>,
  limit = Number.POSITIVE_INFINITY,
): Row[] {
  const rows: Row[] = [];
  if (limit > 0) for (const row of iterate(start)) if (rows.push(row) >= limit) break;
  return rows;
}
