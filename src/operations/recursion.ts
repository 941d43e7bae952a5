// The functions that recursed, and a row for each call of one.

import type { TraceStore } from '../../analyzer/replay/types.js';
import { takesThis } from '../../analyzer/reports/call.js';
import { summarizeRecursion } from '../../analyzer/reports/recursion/summary.js';
import { recursionRows } from '../../analyzer/reports/recursion/table.js';
import { colour } from '../text/colour.js';
import { describedFunctions, type ReportLine, recursionLines } from '../text/reports/recursion.js';
import { recursionLayout, type TabledFunction } from '../text/reports/tables.js';
import { plural } from '../text/strings.js';
import type { Answer, FrontEnd, InTrace, Limited, Listing, Task } from './answer.js';
import {
  type RecursionRecord,
  type RecursionReport,
  recursionRecord,
  recursionReport,
} from './report-json.js';
import {
  type Everywhere,
  elsewhereHint,
  fromTraces,
  lineWithTrace,
  type Run,
  withTrace,
} from './run.js';
import { limitedTable, type TableOptions, tracedRows } from './table.js';

const TEXT_FUNCTIONS = 8;

/** For a screen, which goes to each line's step. */
export function* recursionOutline(
  store: TraceStore,
  options: { limit: number; width: number },
): Task<ReportLine[]> {
  return recursionLines(store, yield* summarizeRecursion(store), options);
}

/** `limit` counts functions. */
export function* recursion(
  run: Run,
  options: Everywhere & Limited,
  frontEnd: FrontEnd,
): Task<Answer<RecursionReport>> {
  const { terms, width, note } = frontEnd;
  const textLimit = options.limit ?? TEXT_FUNCTIONS;
  const report: RecursionReport = { functions: [], overflow: null };
  const lines: string[] = [];
  let described = 0;
  for (const found of fromTraces(run, options, frontEnd, function* (store) {
    yield { store, summary: yield* summarizeRecursion(store) };
  })) {
    if (typeof found === 'number') {
      yield found;
      continue;
    }
    const { item, trace } = found;
    const { functions, overflow } = recursionReport(item.summary);
    report.functions.push(...functions.map((row) => withTrace(row, trace)));
    report.overflow ??= overflow && withTrace(overflow, trace);
    const limit = Math.max(0, textLimit - described);
    described += describedFunctions(item.summary).length;
    const own =
      functions.length > 0 ? recursionLines(item.store, item.summary, { limit, width }) : [];
    if (lines.length > 0 && own.length > 0) lines.push('');
    for (const { text, heading } of own)
      lines.push(heading ? colour.bold(lineWithTrace(text, trace)) : text);
  }
  const more = (count: number) =>
    `${plural(count, 'more function')} recursed. Use ${terms.option('limit', 'N')} or ${terms.option('limit', 'all')} for more.`;
  if (described === 0) lines.push(`No function recursed.${elsewhereHint(run, options, frontEnd)}`);
  if (described > textLimit) lines.push('', more(described - textLimit));
  return {
    json() {
      const functions = report.functions.slice(0, options.limit);
      const left = report.functions.length - functions.length;
      if (left > 0) note(more(left));
      return { ...report, functions };
    },
    lines: () => lines,
  };
}

export interface RecursionTableOptions extends Everywhere, TableOptions {
  /** The function's name. */
  table: string;
}

export function recursionTable(
  run: Run,
  options: RecursionTableOptions,
  frontEnd: FrontEnd,
): Listing<RecursionRecord & InTrace> {
  let wasCalled = false;
  /** Those of the name that were called, if any was. */
  const functionsIn = (store: TraceStore) => {
    const named = store.program.functionsNamed(options.table);
    const called = named.filter(({ site }) => store.hits(site) > 0);
    wasCalled ||= called.length > 0;
    return called.length > 0 ? called : named;
  };
  function* calls() {
    yield* fromTraces(run, options, frontEnd, (store) => recursionRows(store, functionsIn(store)));
    if (!wasCalled)
      frontEnd.note(`${options.table} was never called.${elsewhereHint(run, options, frontEnd)}`);
  }
  return {
    rows: () => tracedRows(calls(), recursionRecord, options, frontEnd),
    *lines() {
      // The header needs the parameters from every trace, before the first row is read.
      const functions: TabledFunction[] = [];
      for (const found of fromTraces(run, options, { ...frontEnd, note() {} }, functionsIn)) {
        if (typeof found === 'number') yield 0;
        else {
          const parameters = found.item.parameters.map(({ name }) => name);
          if (takesThis(found.item)) parameters.unshift('this');
          functions.push({ name: found.item.name, parameters, trace: found.trace });
        }
      }
      const layout = recursionLayout(functions, { ...options, width: frontEnd.width });
      yield* limitedTable(calls(), layout, options, frontEnd);
    },
  };
}
