// Arranges call rows as a tree of bounded size, with repeats folded.

import type { Task } from '../../../analyzer/base/task.js';
import type { CallRow } from '../../../analyzer/reports/calls/call-rows.js';
import { isUnknown } from '../../../analyzer/values/datum.js';
import { briefValue, callLabel, endLabel, entryLabel, PLAINLY } from '../labels.js';
import { formatCount } from '../strings.js';
import { Contrast } from './contrast.js';

/** Wide enough that calls with equal labels are equal calls. */
const EXACT_WIDTH = 2000;
/** Rows read for each one shown, before folding gives up and the tree is cut. */
const ROWS_READ_FOR_EACH = 5000;

export interface OutlineOptions {
  limit: number;
  width: number;
  /** `neighbours`: identical calls in a row. `all`: also what is under a call seen before. */
  fold: 'none' | 'neighbours' | 'all';
}

export interface OutlineNode {
  row: CallRow;
  label: string;
  children: OutlineNode[];
  /** How many identical calls in a row it stands for. */
  times: number;
  /** The step of an equal call, whose children are shown instead of its own. */
  sameAs: number | undefined;
}

export interface Outline {
  roots: OutlineNode[];
  size: number;
  /** The step of the first row that was left out, if any was. */
  cutAt: number | undefined;
}

export function rowLabel(row: CallRow, width: number, contrast: Contrast): string {
  if (row.type === 'call') return callLabel(row, width, contrast);
  const received =
    row.received === undefined || isUnknown(row.received)
      ? ''
      : ` with ${briefValue(row.received, width * 0.4)}`;
  if (row.type === 'await-resume') return `resumes after await${received}`;
  const ending = endLabel(row, row.end, width * 0.4);
  return `${entryLabel(row, width * 0.6, contrast)} resumes${received}, ${ending}`.replace(
    ', →',
    ' →',
  );
}

/** What a node prints after its label. */
export function foldNote({ times, sameAs }: { times: number; sameAs?: number }): string {
  const repeats = times > 1 ? `  ×${formatCount(times)}` : '';
  return sameAs === undefined ? repeats : `${repeats}  (as at step ${sameAs})`;
}

/** The nodes of `later`, if it has ended before `step` and would print as `earlier` does. */
function repeatOf(
  earlier: OutlineNode,
  later: OutlineNode,
  step: number,
): OutlineNode[] | undefined {
  const pairs = [[earlier, later]];
  for (const [a, b] of pairs) {
    const ended = ({ row }: OutlineNode) =>
      row.type === 'await-resume' || (row.end?.step ?? step) < step;
    const alike = a.label === b.label && a.row.fn === b.row.fn && a.sameAs === b.sameAs;
    if (!alike || !ended(a) || !ended(b) || a.children.length !== b.children.length)
      return undefined;
    if (a !== earlier && a.times !== b.times) return undefined;
    for (let i = 0; i < a.children.length; i++) pairs.push([a.children[i], b.children[i]]);
  }
  return pairs.map(([, node]) => node);
}

class Builder {
  readonly roots: OutlineNode[] = [];
  readonly #contrast = new Contrast();
  readonly nodes = new Map<number, OutlineNode>();
  readonly #options: OutlineOptions;
  readonly #firstCalls = new Map<string, OutlineNode>();

  constructor(options: OutlineOptions) {
    this.#options = options;
  }

  /** Where a row belongs: nowhere, if it is under a folded call. */
  siblingsOf(row: CallRow): OutlineNode[] | undefined {
    const parent = row.parent === undefined ? undefined : this.nodes.get(row.parent);
    if (parent) return parent.sameAs === undefined ? parent.children : undefined;
    return row.parent === undefined ? this.roots : undefined;
  }

  add(row: CallRow, siblings: OutlineNode[]): void {
    const label = rowLabel(row, this.#options.width, this.#contrast);
    const node: OutlineNode = { row, label, children: [], times: 1, sameAs: undefined };
    if (this.#options.fold === 'all' && row.type === 'call' && row.args.length > 0) {
      const key = `${row.fn.index} ${callLabel(row, EXACT_WIDTH, PLAINLY)}`;
      const first = this.#firstCalls.get(key);
      const ended = (first?.row.end?.step ?? row.at.step) < row.at.step;
      if (!first && !/…|\?|\.\.\./.test(key)) this.#firstCalls.set(key, node);
      else if (first && ended && first.children.length > 0) {
        node.sameAs = first.row.at.step;
        row.pruned = true;
      }
    }
    siblings.push(node);
    this.nodes.set(row.at.step, node);
  }

  /** Folds the last of these siblings into the one before, and likewise its last descendants. */
  foldLast(siblings: OutlineNode[], step: number): void {
    if (this.#options.fold === 'none') return;
    const lists = [siblings];
    for (const list of lists) if (list.length > 0) lists.push(list[list.length - 1].children);
    for (const list of lists.reverse()) {
      const [earlier, later] = list.slice(-2);
      const repeated = later && repeatOf(earlier, later, step);
      if (!repeated) continue;
      earlier.times += later.times;
      list.pop();
      for (const { row } of repeated) this.nodes.delete(row.at.step);
    }
  }
}

/** `rows` must come in the order in which they start. */
export function* outlineOf(
  rows: Iterable<CallRow | number>,
  options: OutlineOptions,
): Task<Outline> {
  const builder = new Builder(options);
  let cutAt: number | undefined;
  let read = 0;
  for (const row of rows) {
    if (typeof row === 'number') {
      yield row;
      continue;
    }
    const siblings = builder.siblingsOf(row);
    if (!siblings) {
      row.pruned = true;
      continue;
    }
    builder.foldLast(siblings, row.at.step);
    if (builder.nodes.size >= options.limit || read++ > options.limit * ROWS_READ_FOR_EACH) {
      cutAt = row.at.step;
      break;
    }
    builder.add(row, siblings);
  }
  builder.foldLast(builder.roots, cutAt ?? Number.POSITIVE_INFINITY);
  return { roots: builder.roots, size: builder.nodes.size, cutAt };
}

/** Each node as it is entered and, if it has children, again as it is left. */
export function* walkOutline(roots: OutlineNode[]): Generator<[OutlineNode, 'enter' | 'leave']> {
  const pending = roots.map((node): [OutlineNode, 'enter' | 'leave'] => [node, 'enter']).reverse();
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    yield visit;
    const [node, phase] = visit;
    if (phase === 'leave' || node.children.length === 0) continue;
    pending.push([node, 'leave']);
    for (const child of node.children.toReversed()) pending.push([child, 'enter']);
  }
}
