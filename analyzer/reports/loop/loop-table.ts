// A row for each iteration of a loop.

import type { Stream, Task } from '../../base/task.js';
import type { Loop } from '../../program/types.js';
import { compileExpression, type Environment } from '../../query/expression/compile.js';
import { checkNames } from '../../query/scope.js';
import type { Step, TraceStore } from '../../replay/types.js';
import { isInside, loopVariables } from '../../syntax/loops.js';
import { ABSENT, type Absent, type Datum, isUnknown } from '../../values/datum.js';
import { findColumns, readPath } from './columns.js';
import { findLoop } from './find-loop.js';
import { iterationsOf, type LoopExit, outerCounters } from './iterations.js';

/** Rows held back so that each run of the loop is listed whole, before they go out as they are. */
const MOST_HELD = 50_000;

export interface LoopRow {
  /** Where the row's values were read: at the end of the iteration. */
  at: Step;
  /** Which run of the loop, from 1. */
  run: number;
  /** 0 for the state before the loop. */
  iteration: number;
  /** One for each column; absent where the variable does not exist. */
  values: (Datum | Absent)[];
  /** How the iteration left the loop, if it did. */
  exit: LoopExit | undefined;
}

export interface LoopTable {
  loop: Loop;
  runs: number;
  columns: string[];
  rows: Stream<LoopRow>;
}

type Reader = (environment: Environment) => Datum | Absent;

function expressionReader(store: TraceStore, loop: Loop, text: string, place: string): Reader {
  const expression = compileExpression(text);
  const sites = loop.site.fn.sites.filter((site) => isInside(loop, site));
  checkNames(store, expression, { sites, text: place });
  const own = new Set([...loopVariables(loop).declared].map(({ name }) => name));
  const needed = [...expression.names].filter((name) => own.has(name));
  return (environment) => {
    const value = expression.evaluate(environment);
    const missing =
      isUnknown(value) && needed.some((name) => environment.variable(name) === ABSENT);
    return missing ? ABSENT : value;
  };
}

function* rowsByRun(store: TraceStore, loops: Loop[], readers: Reader[]): Stream<LoopRow> {
  const cursor = store.cursor();
  /** In the order of starting. */
  const held = new Map<{ isOver: boolean }, LoopRow[]>();
  let heldRows = 0;
  for (const run of iterationsOf(cursor, store, loops)) {
    if (typeof run === 'number') yield run;
    else if (!run.isOver) {
      const { number, iteration, exit } = run;
      const values = readers.map((read) => read(run));
      const rows = held.get(run) ?? [];
      held.set(run, rows);
      rows.push({ at: cursor.describe(), run: number, iteration, values, exit });
      heldRows++;
    }
    const overflows = heldRows > MOST_HELD;
    for (const [first, rows] of held) {
      heldRows -= rows.length;
      yield* rows.splice(0);
      if (first.isOver) held.delete(first);
      else if (!overflows) break;
    }
  }
  for (const rows of held.values()) yield* rows;
}

/** With `expressions`, they are the columns after the counters. Throws a `UserError`. */
export function* loopTable(
  store: TraceStore,
  place: string,
  expressions: readonly string[] = [],
): Task<LoopTable> {
  const loops = findLoop(store.program, place);
  const [loop] = loops;
  const counters = [
    ...outerCounters(loop),
    ...loopVariables(loop).counters.map(({ name }) => name),
  ];
  const found = expressions.length > 0 ? counters : yield* findColumns(store, loops, counters);
  const readers = new Map<string, Reader>();
  for (const path of store.run.values ? found : []) readers.set(path, (run) => readPath(run, path));
  for (const text of expressions) readers.set(text, expressionReader(store, loop, text, place));
  return {
    loop,
    runs: loops.reduce((sum, { site }) => sum + store.hits(site), 0),
    columns: [...readers.keys()],
    rows: rowsByRun(store, loops, [...readers.values()]),
  };
}
