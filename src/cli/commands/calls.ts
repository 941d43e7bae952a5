import { type Command, Option } from 'commander';
import { usageError } from '../../../analyzer/base/user-error.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import { type CallRow, callRows } from '../../../analyzer/reports/calls/call-rows.js';
import { callRecord } from '../../operations/report-json.js';
import { colour } from '../../text/colour.js';
import { endLabel } from '../../text/labels.js';
import { dotLines, foldNote, mermaidLines } from '../../text/reports/call-diagrams.js';
import {
  type Outline,
  type OutlineNode,
  outlineOf,
  rowLabel,
  walkOutline,
} from '../../text/reports/call-outline.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, limitOption, traceAndOperand, wholeNumber } from '../options.js';
import {
  type ListingOptions,
  noteCut,
  outputWidth,
  print,
  printListing,
  rowLimit,
  warn,
} from '../output.js';

const DEFAULT_ROWS = 200;
/** Deeper levels start again from the left, after the number of levels left out. */
const LEVELS_DRAWN = 24;

interface Options extends ListingOptions {
  depth?: number;
  postOrder?: boolean;
  fold?: boolean;
  format: 'text' | 'mermaid' | 'dot';
  test?: string;
}

class TreePrinter {
  readonly #stepWidth: number;

  constructor(store: TraceStore) {
    this.#stepWidth = String(store.steps - 1).length;
  }

  line(step: number, level: number, text: string): void {
    const skipped = level - (level % LEVELS_DRAWN);
    let guides = skipped > 0 ? colour.dim(`+${skipped} `) : '';
    for (let drawn = skipped; drawn < level; drawn++) guides += colour.level(drawn, '│ ');
    print(
      `${colour.dim(String(step).padStart(this.#stepWidth))}  ${guides}${colour.level(level, text)}`,
    );
  }

  outline({ roots, cutAt = Number.POSITIVE_INFINITY }: Outline): void {
    for (const [node, phase] of walkOutline(roots)) {
      const { at, level, end } = node.row;
      const opener = node.children.length > 0 ? '┌ ' : '';
      if (phase === 'enter') this.line(at.step, level, `${opener}${node.label}${foldNote(node)}`);
      else if (end && end.step < cutAt) {
        this.line(end.step, level, `└ ${endLabel(node.row, end)}`.trimEnd());
      }
    }
  }

  /** Returns whether rows were left out. */
  postOrder(rows: Iterable<CallRow>, limit: number, fold: boolean): boolean {
    let shown = 0;
    let last: OutlineNode | undefined;
    const flush = () => {
      if (last)
        this.line((last.row.end ?? last.row.at).step, last.row.level, last.label + foldNote(last));
    };
    for (const row of rows) {
      const label = rowLabel(row, labelWidth());
      if (
        fold &&
        last?.label === label &&
        last.row.level === row.level &&
        last.row.parent === row.parent
      ) {
        last.times++;
        continue;
      }
      flush();
      if (shown++ === limit) return true;
      last = { row, label, children: [], times: 1, sameAs: undefined };
    }
    flush();
    return false;
  }
}

const labelWidth = () => Math.max(60, outputWidth() - 20);

function printCalls(store: TraceStore, rows: Iterable<CallRow>, options: Options): void {
  const { format, fold, postOrder } = options;
  const limit = rowLimit(options, DEFAULT_ROWS);
  const printer = new TreePrinter(store);
  const remedy = ', or --depth, --fold or a pattern for less';
  if (postOrder) {
    if (printer.postOrder(rows, limit, fold !== false)) noteCut(options, limit);
    return;
  }
  const folding = fold === undefined ? 'neighbours' : fold ? 'all' : 'none';
  const outline = outlineOf(rows, { limit, width: labelWidth(), fold: folding });
  if (format === 'text') printer.outline(outline);
  else for (const line of (format === 'dot' ? dotLines : mermaidLines)(outline.roots)) print(line);
  if (outline.cutAt !== undefined) noteCut({ json: format !== 'text' }, outline.size, remedy);
}

function calls(first: string | undefined, second: string | undefined, options: Options): void {
  const [path, pattern] = traceAndOperand(first, second);
  if (options.postOrder && options.format !== 'text') {
    throw usageError('A diagram has no order of lines. Leave out --post-order or --format.');
  }
  const store = openForCommand(path, options);
  let found = false;
  function* rows<Item>(convert: (row: CallRow) => Item): Generator<Item> {
    for (const row of all) {
      found = true;
      yield convert(row);
    }
  }
  const all = callRows(store, { ...options, pattern });
  if (options.json) printListing(rows(callRecord), options, String);
  else
    printCalls(
      store,
      rows((row) => row),
      options,
    );
  if (!found)
    warn(pattern === undefined ? 'The trace holds no calls.' : `No call matches ${pattern}.`);
}

export function define(command: Command): void {
  command
    .description('Print the call tree, with arguments, results, throws, yields and resumes.')
    .argument('[trace]', 'the trace file (default: "trace.rtr")')
    .argument('[pattern]', 'a function, or a template such as fib(3) or path(_, "b")')
    .option('--depth <levels>', 'list this many levels', wholeNumber(1))
    .option('--post-order', 'list each call as it returns')
    .option('--fold', 'also fold what is under a call that has been shown before')
    .option('--no-fold', 'do not fold identical calls in a row')
    .addOption(
      new Option('--format <format>', 'a tree of text, or a diagram')
        .choices(['text', 'mermaid', 'dot'])
        .default('text')
        .conflicts('json'),
    )
    .addOption(limitOption())
    .addOption(jsonOption('print JSON Lines, never folded'))
    .addHelpText(
      'after',
      examples(
        'rtrace calls',
        "rtrace calls trace.rtr 'fib(3)'",
        'rtrace calls fib --depth 3 --format mermaid',
      ),
    )
    .action(calls);
}
