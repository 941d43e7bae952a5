// The call tree as indented lines.

import type { CallRow } from '../../../analyzer/reports/calls/call-rows.js';
import { colour } from '../colour.js';
import { endLabel } from '../labels.js';
import {
  foldNote,
  type Outline,
  type OutlineOptions,
  rowLabel,
  walkOutline,
} from './call-outline.js';
import { Contrast } from './contrast.js';

/** Deeper levels start again from the left, after the number of levels left out. */
const LEVELS_DRAWN = 24;

function treeLine(step: number, stepWidth: number, level: number, text: string): string {
  const skipped = level - (level % LEVELS_DRAWN);
  let guides = skipped > 0 ? colour.dim(`+${skipped} `) : '';
  for (let drawn = skipped; drawn < level; drawn++) guides += colour.level(drawn, '│ ');
  return `${colour.dim(String(step).padStart(stepWidth))}  ${guides}${colour.level(level, text)}`;
}

export function* treeLines({ roots, cutAt }: Outline, stepWidth: number): Generator<string> {
  for (const [node, phase] of walkOutline(roots)) {
    const { at, level, end } = node.row;
    const opener = node.children.length > 0 ? '┌ ' : '';
    if (phase === 'enter')
      yield treeLine(at.step, stepWidth, level, `${opener}${node.label}${foldNote(node)}`);
    else if (end && (cutAt === undefined || end.step < cutAt))
      yield treeLine(end.step, stepWidth, level, `└ ${endLabel(node.row, end)}`.trimEnd());
  }
}

/** A line for each call as it ends, with progress passed on. Returns how many there were room for. */
export function* postOrderLines(
  rows: Iterable<CallRow | number>,
  { limit, width, fold }: OutlineOptions,
  stepWidth: number,
): Generator<string | number, { size: number; isCut: boolean }> {
  const contrast = new Contrast();
  let size = 0;
  let last: { row: CallRow; label: string; times: number } | undefined;
  const lineOf = ({ row, label, times }: NonNullable<typeof last>) =>
    treeLine((row.end ?? row.at).step, stepWidth, row.level, label + foldNote({ times }));
  for (const row of rows) {
    if (typeof row === 'number') {
      yield row;
      continue;
    }
    const label = rowLabel(row, width, contrast);
    const isSibling = last?.row.level === row.level && last.row.parent === row.parent;
    if (fold !== 'none' && isSibling && last?.label === label) {
      last.times++;
      continue;
    }
    if (last) yield lineOf(last);
    if (size === limit) return { size, isCut: true };
    size++;
    last = { row, label, times: 1 };
  }
  if (last) yield lineOf(last);
  return { size, isCut: false };
}
