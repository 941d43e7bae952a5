// Words a `UserError`: the cause, and then the remedy in the terms of one front end.

import { UserError } from '../../analyzer/base/user-error.js';
import { DEBUGGER_PROBLEMS } from './problems/debugger.js';
import { DIFF_PROBLEMS } from './problems/diff.js';
import { QUERY_PROBLEMS } from './problems/query.js';
import { REPORT_PROBLEMS } from './problems/reports.js';
import { RUN_PROBLEMS } from './problems/run.js';
import { TRACE_PROBLEMS } from './problems/trace.js';
import { COMMAND_TERMS, type Terms } from './terms.js';

export { errorCode, UserError } from '../../analyzer/base/user-error.js';

/** By code, a function of the error's data and the front end's terms. */
const WORDING = {
  usage: ({ text }: { text: string }) => text,
  ...TRACE_PROBLEMS,
  ...RUN_PROBLEMS,
  ...QUERY_PROBLEMS,
  ...REPORT_PROBLEMS,
  ...DIFF_PROBLEMS,
  ...DEBUGGER_PROBLEMS,
};

type DataByCode = { [Code in keyof typeof WORDING]: Parameters<(typeof WORDING)[Code]>[0] };

declare module '../../analyzer/base/user-error.js' {
  interface Problems extends DataByCode {}
}

/** For a mistake that only one front end can meet, and so is worded where it is found. */
export function usageError(text: string): UserError {
  return Object.assign(new UserError('usage', { text }), { message: text });
}

export function problemText({ code, data }: UserError, terms = COMMAND_TERMS): string {
  return (WORDING[code] as (data: unknown, terms: Terms) => string)(data, terms);
}
