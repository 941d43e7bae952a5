// A profile as a table of functions, or of lines.

import type { CallCost, Cost } from '../../../analyzer/reports/profile.js';
import { functionName } from '../labels.js';
import { escapeControl, formatCount, plural, shorten } from '../strings.js';
import { tableLines } from '../table.js';

const SOURCE_WIDTH = 50;
const COST_HEADER = ['self steps', 'total steps', 'self ms', 'total ms'];

type Row = Cost & { function: string; label?: string; file: string; line: number; trace?: string };
type CallRow = Row & CallCost;
type FunctionRow = CallRow & { primitiveCalls: number; callers?: CallRow[]; callees?: CallRow[] };

function costCells({ selfSteps, totalSteps, selfMs, totalMs }: Cost): string[] {
  return [formatCount(selfSteps), formatCount(totalSteps), selfMs.toFixed(2), totalMs.toFixed(2)];
}

const placeCell = ({ file, line, trace }: Row) =>
  escapeControl(`${file}:${line}${trace === undefined ? '' : `  in ${trace}`}`);
const nameCell = (row: Row) => `${functionName(row)}  ${placeCell(row)}`;

/** `most` is how many callers and callees to list under each function. */
export function functionCostLines(rows: FunctionRow[], most: { callers: number; callees: number }) {
  function* neighbours(word: string, edges: CallRow[] = [], shown: number): Generator<string[]> {
    for (const edge of edges.slice(0, shown))
      yield [formatCount(edge.calls), '', ...costCells(edge), `  ${word} ${nameCell(edge)}`];
    if (edges.length > shown)
      yield ['', '', '', '', '', '', `  ${word} ${edges.length - shown} more`];
  }
  const cells = rows.flatMap((row) => [
    [formatCount(row.calls), formatCount(row.primitiveCalls), ...costCells(row), nameCell(row)],
    ...neighbours('from', row.callers, most.callers),
    ...neighbours('to', row.callees, most.callees),
  ]);
  return tableLines(['calls', 'primitive', ...COST_HEADER, 'function'], cells, {
    bold: true,
  });
}

export function lineCostLines(rows: (Row & { hits: number; source: string })[]) {
  const cells = rows.map((row) => {
    const source = escapeControl(shorten(row.source.trim(), SOURCE_WIDTH));
    return [formatCount(row.hits), ...costCells(row), placeCell(row), source];
  });
  return tableLines(['hits', ...COST_HEADER, 'line', 'source'], cells, { bold: true });
}

export function totalsLine({ steps, ms }: { steps: number; ms: number }): string {
  return `${plural(steps, 'step')} in ${ms.toFixed(2)} ms. Times are those of the recorded run: sampled, and slower than without rtrace.`;
}
