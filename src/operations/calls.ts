import type { TraceStore } from '../../analyzer/replay/types.js';
import {
  type CallRow,
  type CallSelection,
  callRows,
} from '../../analyzer/reports/calls/call-rows.js';
import { DIAGRAMS, diagramLines } from '../text/reports/call-diagrams.js';
import { type OutlineOptions, outlineOf } from '../text/reports/call-outline.js';
import { postOrderLines, treeLines } from '../text/reports/call-tree.js';
import {
  cutText,
  type FrontEnd,
  type InTrace,
  type Limited,
  type Listing,
  type Stream,
  TEXT_ROWS,
} from './answer.js';
import { type CallRecord, callRecord } from './report-json.js';
import { type Everywhere, elsewhereHint, fromTraces, lineWithTrace, type Run } from './run.js';
import { tracedRows } from './table.js';

export interface CallsOptions extends CallSelection, Everywhere, Limited {
  /** In text. True also folds what is under a call shown before; false folds not even neighbours. */
  fold?: boolean;
  /** A diagram has no post-order. */
  format?: 'text' | keyof typeof DIAGRAMS;
}

function noteNone(run: Run, options: CallsOptions, frontEnd: FrontEnd): void {
  const { pattern } = options;
  const none = pattern === undefined ? 'The trace holds no calls.' : `No call matches ${pattern}.`;
  frontEnd.note(none + elsewhereHint(run, options, frontEnd));
}

/** The trees of all the traces share one limit. */
function* callLines(run: Run, options: CallsOptions, frontEnd: FrontEnd): Stream<string> {
  const { limit = TEXT_ROWS, fold, postOrder, format = 'text' } = options;
  const diagram = format === 'text' ? undefined : DIAGRAMS[format];
  const folding = fold === undefined ? 'neighbours' : fold ? 'all' : 'none';
  const width = Math.max(60, frontEnd.width - 20);
  let shown = 0;
  function* treeOf(store: TraceStore, rows: Stream<CallRow>, trace: string | undefined) {
    const fit: OutlineOptions = { limit: limit - shown, width, fold: folding };
    const stepWidth = String(store.steps - 1).length;
    if (postOrder) return yield* postOrderLines(rows, fit, stepWidth);
    const outline = yield* outlineOf(rows, fit);
    const node = trace === undefined ? undefined : { id: `t${shown}`, path: trace };
    yield* diagram ? diagramLines(diagram, outline.roots, node) : treeLines(outline, stepWidth);
    return { size: outline.size, isCut: outline.cutAt !== undefined };
  }

  // Nothing is given before the pattern is known to be good.
  const opening = [...(diagram?.opening ?? [])];
  let isCut = false;
  const read = (store: TraceStore) => [{ store, rows: callRows(store, options) }];
  for (const found of fromTraces(run, options, frontEnd, read)) {
    if (typeof found === 'number') {
      yield found;
      continue;
    }
    yield* opening.splice(0);
    const tree = treeOf(found.item.store, found.item.rows, found.trace);
    let next = tree.next();
    for (; !next.done; next = tree.next()) {
      const line = next.value;
      yield typeof line === 'number' || diagram ? line : lineWithTrace(line, found.trace);
    }
    shown += next.value.size;
    isCut = next.value.isCut;
    if (isCut) break;
  }
  yield* diagram?.closing ?? [];
  if (!isCut) return shown === 0 ? noteNone(run, options, frontEnd) : undefined;
  const { option } = frontEnd.terms;
  const remedy = postOrder
    ? ''
    : `, or ${option('depth')}, ${option('fold')} or a pattern for less`;
  if (diagram) frontEnd.note(cutText(shown, frontEnd, remedy));
  else yield cutText(shown, frontEnd, remedy);
}

/** The call tree. Its rows are in order of time, and never folded. */
export function calls(
  run: Run,
  options: CallsOptions,
  frontEnd: FrontEnd,
): Listing<CallRecord & InTrace> {
  return {
    *rows() {
      let isEmpty = options.limit !== 0;
      const found = fromTraces(run, options, frontEnd, (store) => callRows(store, options));
      for (const row of tracedRows(found, callRecord, options, frontEnd)) {
        isEmpty &&= typeof row === 'number';
        yield row;
      }
      if (isEmpty) noteNone(run, options, frontEnd);
    },
    lines: () => callLines(run, options, frontEnd),
  };
}
