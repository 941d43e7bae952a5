// The columns of the tables of a loop's iterations, and of a function's calls.

import type { LoopRow, LoopTable } from '../../../analyzer/reports/loop/loop-table.js';
import type { RecursionRow } from '../../../analyzer/reports/recursion/table.js';
import { ABSENT } from '../../../analyzer/values/datum.js';
import { briefError, briefValue, entryLabel, PLAINLY, safeName } from '../labels.js';
import { escapeControl } from '../strings.js';
import type { TableFormat, TableLayout } from '../table.js';
import { Contrast } from './contrast.js';

/** A file for another program has room, but a cell must still end somewhere. */
const FILE_CELL_WIDTH = 2000;
const LEAST_CELL_WIDTH = 24;

interface Page {
  format?: TableFormat;
  width: number;
}

/** The most characters for each value, in a table where `wide` columns may need many. */
function cellWidth({ format = 'text', width }: Page, wide: number): number {
  if (format !== 'text') return FILE_CELL_WIDTH;
  return Math.max(LEAST_CELL_WIDTH, Math.floor((width - 20) / Math.max(1, wide)));
}

const only = (isShown: boolean, cell: string) => (isShown ? [cell] : []);

export function loopLayout({ columns, runs }: LoopTable, page: Page): TableLayout<LoopRow> {
  const width = cellWidth(page, Math.min(2, columns.length));
  const isText = (page.format ?? 'text') === 'text';
  const names = columns.map(safeName);
  return {
    header: ['step', ...only(runs > 1, 'run'), 'iteration', ...names, ...only(isText, '')],
    cells: ({ at, run, iteration, values, exit }) => [
      String(at.step),
      ...only(runs > 1, String(run)),
      String(iteration),
      ...values.map((value) => (value === ABSENT ? '' : briefValue(value, width))),
      ...only(isText, exit ? `(${exit})` : ''),
    ],
  };
}

function resultCell({ end }: RecursionRow, width: number): string {
  if (!end) return '(unfinished)';
  if (end.kind === 'throw') return `throws ${briefError(end.value, width)}`;
  return briefValue(end.value, width);
}

/** One of the functions that a name means. */
export interface TabledFunction {
  name: string;
  /** With `this` first, for a method. */
  parameters: string[];
  trace: string | undefined;
}

export function recursionLayout(
  functions: TabledFunction[],
  page: Page,
): TableLayout<{ item: RecursionRow; trace?: string }> {
  const parameters = [...new Set(functions.flatMap((fn) => fn.parameters))];
  const contrast = new Contrast();
  const hasTraces = functions.some(({ trace }) => trace !== undefined);
  const hasNames = functions.some(({ name }) => name !== functions[0].name);
  const width = cellWidth(page, Math.min(3, parameters.length + 1));
  return {
    header: [
      ...only(hasTraces, 'trace'),
      'step',
      'depth',
      ...only(hasNames, 'function'),
      ...parameters.map(safeName),
      'return value',
      'called by',
    ],
    cells: ({ item: row, trace = '' }) => [
      ...only(hasTraces, escapeControl(trace)),
      String(row.at.step),
      String(row.recursionDepth),
      ...only(hasNames, safeName(row.fn.name)),
      ...parameters.map((parameter) => {
        if (parameter === 'this')
          return row.self ? contrast.show(row.fn, parameter, row.self, width) : '';
        const place = row.fn.parameters.findIndex((p) => p.name === parameter);
        return place < 0 ? '' : contrast.show(row.fn, place, row.args[place], width);
      }),
      resultCell(row, width),
      row.caller ? entryLabel(row.caller, width, PLAINLY) : 'N/A',
    ],
  };
}
