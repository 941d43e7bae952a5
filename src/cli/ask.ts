// Puts an operation to a trace, and prints what it gives.

import type { Answer, FrontEnd, Listing, Task } from '../operations/answer.js';
import { openRun, type Run } from '../operations/run.js';
import { COMMAND_TERMS } from '../text/terms.js';
import { outputWidth, print, printJson, warn } from './output.js';
import { itemsWithProgress, runWithProgress } from './progress.js';

export const COMMAND_LINE: FrontEnd = { terms: COMMAND_TERMS, width: outputWidth(), note: warn };

/** The options that every reading command has. */
export interface Common {
  json?: boolean;
  test?: string;
}

export function open(path: string, options: Common): Run {
  return runWithProgress(`Indexing ${path}`, openRun(path, options, COMMAND_LINE));
}

export function printAnswer<Options, Json>(
  operation: (run: Run, options: Options, frontEnd: FrontEnd) => Task<Answer<Json>>,
  path: string,
  options: Options & Common,
): Answer<Json> {
  const answer = runWithProgress('Reading', operation(open(path, options), options, COMMAND_LINE));
  if (options.json) printJson(answer.json());
  else for (const line of answer.lines()) print(line);
  return answer;
}

/** Returns whether it printed anything. */
export function printRows<Options, Row extends object>(
  operation: (run: Run, options: Options, frontEnd: FrontEnd) => Listing<Row>,
  path: string,
  options: Options & Common,
): boolean {
  const listing = operation(open(path, options), options, COMMAND_LINE);
  const stream = options.json ? listing.rows() : listing.lines();
  let printed = false;
  for (const item of itemsWithProgress<Row | string>('Searching', stream)) {
    printed = true;
    if (typeof item === 'string') print(item);
    else printJson(item);
  }
  return printed;
}
