import { fileMatcher } from '../../analyzer/base/file-glob.js';
import type { Program, SourceFile, TracedFunction } from '../../analyzer/program/types.js';
import { type LogRow, stepLog } from '../../analyzer/reports/step-log.js';
import type { Datum } from '../../analyzer/values/datum.js';
import { toValue } from '../../analyzer/values/json.js';
import { logCells, logLines, logValue } from '../text/reports/log.js';
import { escapeControl } from '../text/strings.js';
import {
  cutText,
  type FrontEnd,
  type InTrace,
  type Limited,
  type Listing,
  type Step,
  type Value,
} from './answer.js';
import { fromTraces, type Run, type StepRange, stepRange } from './run.js';
import { tracedRows } from './table.js';

const TEXT_ROWS = 1000;
const JSON_BOUNDS = { depth: 2, maxValues: 1000 };

export interface LogOptions extends StepRange, Limited {
  /** Only these functions' own steps. */
  fn?: string[];
  /** Only steps in these files, each a tail of a path or a glob. */
  file?: string[];
}

export interface LogRecord extends Step, InTrace {
  /** The first line of the statement. */
  source: string;
  /** Variables and properties with their new values; a call's parameters; `$return`; `$error`. */
  changed: Record<string, Value>;
  /** What the statement's calls and getters gave, in order. */
  results?: { source: string; value: Value }[];
  output?: string;
}

function filesMatching(program: Program, pattern: string): SourceFile[] {
  if (!/[*?{]|[!@+]\(/.test(pattern)) return program.filesNamed(pattern);
  const files = program.files.filter(fileMatcher(pattern));
  // A name such as `[id].js` only looks like a glob.
  return files.length > 0 ? files : program.filesNamed(pattern);
}

function chosenFunctions(
  program: Program,
  { fn, file }: LogOptions,
): Set<TracedFunction> | undefined {
  if (!fn && !file) return undefined;
  const files = file && new Set(file.flatMap((name) => filesMatching(program, name)));
  const named = fn ? fn.flatMap((name) => program.functionsNamed(name)) : program.functions;
  return new Set(named.filter(({ site }) => !files || files.has(site.file)));
}

function logRecord({ step, source, changed, results, output }: LogRow<Value>): LogRecord {
  return {
    ...step,
    source,
    changed: Object.fromEntries(changed),
    ...(results.length > 0 && { results: results.map(({ source, value }) => ({ source, value })) }),
    ...(output && { output }),
  };
}

/** A row for each step, with what its statement changed. */
export function log(run: Run, options: LogOptions, frontEnd: FrontEnd): Listing<LogRecord> {
  const scope = { steps: [options.from, options.to] };
  const read = <Shown>(store: Run['store'], show: (value: Datum) => Shown) => {
    const range = stepRange(store, options);
    return stepLog(store, { ...range, functions: chosenFunctions(store.program, options), show });
  };
  return {
    rows() {
      const show = (value: Datum) => toValue(value, JSON_BOUNDS);
      const found = fromTraces(run, scope, frontEnd, (store) => read(store, show));
      return tracedRows(found, logRecord, options, frontEnd);
    },
    *lines() {
      const { limit = TEXT_ROWS } = options;
      let shown = 0;
      let cutAt: number | undefined;
      function* cells(rows: Iterable<LogRow<string> | number>, values: boolean) {
        for (const row of rows) {
          if (typeof row === 'number') yield row;
          else if (shown++ < limit) yield logCells(row, values);
          else {
            cutAt = row.step.step;
            return;
          }
        }
      }
      const logs = fromTraces(run, scope, frontEnd, (store) => [
        { store, rows: read(store, logValue) },
      ]);
      for (const found of logs) {
        if (typeof found === 'number') {
          yield found;
          continue;
        }
        const { store, rows } = found.item;
        if (found.trace !== undefined) yield `${escapeControl(found.trace)}:`;
        yield* logLines(cells(rows, store.run.values), store.steps - 1);
        if (cutAt === undefined) continue;
        const where = found.trace === undefined ? '' : ` in ${escapeControl(found.trace)}`;
        yield cutText(
          limit,
          frontEnd,
          `, or go on with ${frontEnd.terms.option('from', cutAt)}${where}`,
        );
        return;
      }
    },
  };
}
