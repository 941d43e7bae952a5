import type { TraceStore } from '../../analyzer/replay/types.js';
import { findLoop } from '../../analyzer/reports/loop/find-loop.js';
import { loopTable } from '../../analyzer/reports/loop/loop-table.js';
import { placeOf, sourceOf } from '../text/labels.js';
import { loopLayout } from '../text/reports/tables.js';
import type { FrontEnd, InTrace, Listing, Task } from './answer.js';
import { type IterationRecord, iterationRecord } from './report-json.js';
import { fromTraces, otherTrace, type Run, withTrace } from './run.js';
import { limitedRows, limitedTable, type TableOptions } from './table.js';

export interface LoopOptions extends TableOptions {
  /** `FILE:LINE`, or `FILE:LINE:COLUMN` */
  place: string;
  /** Expressions, as columns in place of those that are found. */
  print?: string[];
}

/** The named trace if it has the file. Or else the first that ran the loop, or that has the file. */
function* storeWithLoop(run: Run, place: string, frontEnd: FrontEnd): Task<TraceStore> {
  const read = (store: TraceStore) => [
    {
      path: store.path,
      ran: findLoop(store.program, place).some(({ site }) => store.hits(site) > 0),
    },
  ];
  let trace: string | undefined;
  for (const found of fromTraces(run, {}, frontEnd, read)) {
    if (typeof found === 'number') yield found;
    else if (found.item.ran || trace === undefined) {
      trace = found.item.path;
      if (found.item.ran) break;
    }
  }
  const store = yield* run.storeOf(trace ?? run.store.path);
  if (store !== run.store) frontEnd.note(`That file is in another process. Reading ${store.path}.`);
  return store;
}

/** A row for each iteration of a loop. */
export function loop(
  run: Run,
  options: LoopOptions,
  frontEnd: FrontEnd,
): Listing<IterationRecord & InTrace> {
  const { place, print, format = 'text' } = options;
  function* tabulate() {
    const store = yield* storeWithLoop(run, place, frontEnd);
    const table = yield* loopTable(store, place, print);
    if (table.runs === 0) frontEnd.note(`The loop at ${placeOf(table.loop.site)} never ran.`);
    else if (!store.run.values)
      frontEnd.note('This trace holds no values, so only the steps are listed.');
    return { ...table, trace: otherTrace(run, store) };
  }
  return {
    *rows() {
      const { rows, columns, trace } = yield* tabulate();
      yield* limitedRows(
        rows,
        (row) => withTrace(iterationRecord(columns, row), trace),
        options,
        frontEnd,
      );
    },
    *lines() {
      const table = yield* tabulate();
      const { site } = table.loop;
      const { width } = frontEnd;
      if (format === 'text') yield `${placeOf(site)}  ${sourceOf(site, width / 2)}`;
      yield* limitedTable(table.rows, loopLayout(table, { format, width }), options, frontEnd);
    },
  };
}
