import type { TracedFunction } from '../../analyzer/program/types.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { profileOf, type SortKey, sortedByCost } from '../../analyzer/reports/profile.js';
import { functionCostLines, lineCostLines, totalsLine } from '../text/reports/profile.js';
import { type Answer, cutText, type FrontEnd, type Limited, type Task } from './answer.js';
import { functionCostRecord, lineCostRecord, type ProfileReport, rounded } from './report-json.js';
import { type Everywhere, fromTraces, type Run, withTrace } from './run.js';

export { SORT_KEYS, type SortKey } from '../../analyzer/reports/profile.js';

const TEXT_ROWS = 30;
const TEXT_NEIGHBOURS = 10;
const ALL = Number.POSITIVE_INFINITY;

export interface ProfileOptions extends Everywhere, Limited {
  /** Later keys settle ties. The default is `self`. */
  sort?: readonly SortKey[];
  lines?: boolean;
  /** Adds the cost by caller: for every function, or with a name, for that function alone. */
  callers?: string | boolean;
  callees?: string | boolean;
}

/** The calls, steps and time of each function or line. */
export function* profile(
  run: Run,
  options: ProfileOptions,
  frontEnd: FrontEnd,
): Task<Answer<ProfileReport>> {
  const { sort, limit, callers, callees } = options;
  const totals = { steps: 0, ms: 0 };
  function* measure(store: TraceStore, wanted: TracedFunction[]) {
    const { functions, lines, steps, ms } = yield* profileOf(store, options);
    const keeps = (fn: TracedFunction) => wanted.length === 0 || wanted.includes(fn);
    totals.steps += steps;
    totals.ms = rounded(totals.ms + ms);
    yield* functions.filter(({ fn }) => keeps(fn));
    yield* lines.filter(({ site }) => keeps(site.fn));
  }
  const names = [callers, callees].filter((name) => typeof name === 'string');
  const costs = fromTraces(run, options, frontEnd, (store) =>
    measure(
      store,
      names.flatMap((name) => store.program.functionsNamed(name)),
    ),
  );
  let functions: ProfileReport['functions'] = [];
  let lines: (ReturnType<typeof lineCostRecord> & { source: string })[] = [];
  for (const found of costs) {
    if (typeof found === 'number') {
      yield found;
      continue;
    }
    const { item, trace } = found;
    if ('fn' in item) functions.push(withTrace(functionCostRecord(item, options), trace));
    else {
      const source = item.site.file.line(item.site.line);
      lines.push({ ...withTrace(lineCostRecord(item), trace), source });
    }
  }
  // Each trace's rows came in order. This merges them.
  functions = sortedByCost(functions, sort, (row) => ({ ...row, position: row.line }));
  lines = sortedByCost(lines, sort, (row) => ({ ...row, calls: row.hits, position: row.line }));
  const count = (options.lines ? lines : functions).length;
  return {
    json() {
      if (limit !== undefined && count > limit) frontEnd.note(cutText(limit, frontEnd));
      const lineRecords = lines.slice(0, limit).map(({ source, ...record }) => record);
      return {
        ...totals,
        functions: functions.slice(0, limit),
        ...(options.lines && { lines: lineRecords }),
      };
    },
    *lines() {
      const shown = limit ?? TEXT_ROWS;
      const most = (side: unknown) =>
        limit === undefined && side === true ? TEXT_NEIGHBOURS : ALL;
      yield* options.lines
        ? lineCostLines(lines.slice(0, shown))
        : functionCostLines(functions.slice(0, shown), {
            callers: most(callers),
            callees: most(callees),
          });
      yield* ['', totalsLine(totals)];
      if (count > shown) yield cutText(shown, frontEnd);
    },
  };
}
