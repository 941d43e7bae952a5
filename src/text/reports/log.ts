// The step log as a table.

import type { LogRow } from '../../../analyzer/reports/step-log.js';
import type { Datum } from '../../../analyzer/values/datum.js';
import { formatValue } from '../../../analyzer/values/format.js';
import { colour } from '../colour.js';
import { functionName } from '../labels.js';
import { escapeControl, shorten } from '../strings.js';
import { widthOf } from '../table.js';
import { stageLabel } from '../values.js';

/** Rows that are read before the first is given, to choose the columns' widths. */
const SAMPLED_ROWS = 1000;
const VALUE_WIDTH = 60;
const SOURCE_WIDTH = 56;
const HEADINGS = ['step', 'kind', 'line', 'function', 'source', 'changed'];

export const logValue = (value: Datum) => formatValue(value, { width: VALUE_WIDTH });

export function logCells(row: LogRow<string>, values: boolean) {
  const { step, source, changed, results, output } = row;
  const stages = results
    .filter(({ isWhole }) => !isWhole)
    .map(({ source, value }) => `${stageLabel(source)} → ${value}`);
  const changes = [...changed].map(([name, value]) => `${escapeControl(name)} = ${value}`);
  const notes = values ? [...changes, ...stages] : [];
  if (output) notes.push(`printed ${logValue(output)}`);
  return [
    String(step.step),
    step.kind,
    `${escapeControl(step.file)}:${step.line}`,
    functionName(step),
    shorten(escapeControl(source.replaceAll('\t', ' ')), SOURCE_WIDTH),
    notes.join(', '),
  ];
}

function rowText(cells: string[], widths: number[]): string {
  const [step, kind, line, fn, source] = widths.map((width, i) => {
    const padding = ' '.repeat(Math.max(0, width - widthOf(cells[i])));
    return i === 0 ? padding + cells[i] : cells[i] + padding;
  });
  const changed = cells[5] && colour.green(cells[5]);
  const shownKind = cells[1] === 'throw' ? colour.red(kind) : kind;
  return [colour.dim(step), shownKind, colour.dim(line), colour.cyan(fn), source, changed]
    .join('  ')
    .trimEnd();
}

/** `rows` are from `logCells`. Progress among them is passed on. */
export function* logLines(rows: Iterable<string[] | number>, lastStep: number) {
  const sample = [HEADINGS];
  let widths: number[] | undefined;
  function* sampleLines(): Generator<string, number[]> {
    const chosen = HEADINGS.slice(0, -1).map((_, i) =>
      Math.max(...sample.map((cells) => widthOf(cells[i]))),
    );
    if (sample.length > SAMPLED_ROWS) chosen[0] = String(lastStep).length;
    for (const cells of sample) yield rowText(cells, chosen);
    return chosen;
  }
  for (const row of rows) {
    if (typeof row === 'number') yield row;
    else if (widths) yield rowText(row, widths);
    else if (sample.push(row) > SAMPLED_ROWS + 1) widths = yield* sampleLines();
  }
  if (!widths) yield* sampleLines();
}
