// A row for each step, with what its statement changed.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Stream } from '../base/task.js';
import type { TracedFunction } from '../program/types.js';
import { statementReads } from '../query/origin/reads.js';
import { StatementResults } from '../query/results.js';
import { slotsOf } from '../query/watch/contents.js';
import type { Cursor, Observer, Step, TraceStore } from '../replay/types.js';
import { isLoopUpdate } from '../syntax/loops.js';
import { accessorFor, pathToObject } from '../syntax/paths.js';
import { firstLine } from '../syntax/sites.js';
import { ABSENT, type Datum, isObject } from '../values/datum.js';

/** A row waits this many steps for its statement's calls to return. Then a second cursor reads on. */
const MOST_STEPS_WAITED = 20_000;
const MOVES_A_SLICE = 4096;
const MAX_CHANGES = 100;
const SEARCHED_MEMBERS = 500;

export interface LogRow<Shown> {
  step: Step;
  /** The first line of the statement. */
  source: string;
  /** Variables and properties with their new values; a call's parameters; `$return`; `$error`. */
  changed: Map<string, Shown>;
  /** What the statement's calls and getters gave, in order. `isWhole` if nothing more is done with it. */
  results: { source: string; value: Shown; isWhole: boolean }[];
  output: string;
}

export interface LogOptions<Shown> {
  from: number;
  to: number;
  /** Only steps in these functions. */
  functions?: ReadonlySet<TracedFunction>;
  /** Called in the order of the run, which is the cheap order in which to read objects. */
  show(value: Datum): Shown;
}

const resultsOfRows = new WeakMap<object, StatementResults>();

/** The cursor is in a frame that the row's statement has called. */
function noteCallee(row: object | undefined, cursor: Cursor): void {
  const results = row && resultsOfRows.get(row);
  if (cursor.kind === 'call') results?.called(cursor);
  if (cursor.leaves) results?.left(cursor);
}

function withResults<Shown>(row: LogRow<Shown>, show: (value: Datum) => Shown): LogRow<Shown> {
  const results = resultsOfRows.get(row);
  for (const result of results?.list.slice(0, MAX_CHANGES) ?? []) {
    const isWhole = results?.isWhole(result) === true;
    row.results.push({ source: result.source, value: show(result.value), isWhole });
  }
  return row;
}

/** The name under which a step's own value is shown, if it has one. */
export function stepValueName({ kind, site }: Cursor): string | undefined {
  if (kind === 'return') return '$return';
  if (kind === 'throw' || kind === 'catch') return '$error';
  if (kind === 'suspend') return `$${site.pause}`;
  return kind === 'resume' ? '$resume' : undefined;
}

/** Fills in the row of the statement that is running. */
class ChangeCollector<Shown> implements Observer {
  readonly #cursor: Cursor;
  readonly #rowNow: () => LogRow<Shown> | undefined;
  readonly #show: (value: Datum) => Shown;
  /** Objects that built-ins changed. One change takes several events, so they are read later. */
  readonly #touched = new Map<number, { row: LogRow<Shown>; path?: string; value: Datum }>();
  /** The highest id so far. An object above it is being described, not changed. */
  #newest = 0;

  /** Writes that may belong to the next step: a loop's update, or a `catch` clause's parameter. */
  #early: { row: LogRow<Shown> | undefined; name: string; value: Datum }[] = [];

  constructor(
    cursor: Cursor,
    rowNow: () => LogRow<Shown> | undefined,
    show: (value: Datum) => Shown,
  ) {
    this.#cursor = cursor;
    this.#rowNow = rowNow;
    this.#show = show;
  }

  #note(row: LogRow<Shown>, name: string, value: Datum): void {
    if (row.changed.size < MAX_CHANGES || row.changed.has(name))
      row.changed.set(name, this.#show(value));
  }

  variable: Observer['variable'] = ({ variable, value, site }) => {
    const row = this.#rowNow();
    if (variable.kind === 'catch' || (site && isLoopUpdate(site))) {
      this.#early.push({ row, name: variable.name, value });
    } else if (row) this.#note(row, variable.name, value);
  };

  property: Observer['property'] = ({ object, key, value, site }) => {
    const row = this.#rowNow();
    if (!row || !site) return;
    const path = pathToObject(this.#cursor, site, object.id) ?? `(${object.className || 'Object'})`;
    this.#note(row, path + accessorFor(key), value);
  };

  object: Observer['object'] = ({ object, site }) => {
    const row = this.#rowNow();
    if (!row || !site) return;
    const known = this.#touched.get(object.id);
    if (known) known.value = object;
    else if (this.#touched.size < MAX_CHANGES) {
      this.#touched.set(object.id, {
        row,
        path: pathToObject(this.#cursor, site, object.id) ?? this.#pathWithin(object.id),
        value: object,
      });
    }
    this.#newest = Math.max(this.#newest, object.id);
  };

  /** A library changes objects that lie inside those which the statement names. */
  #pathWithin(id: number): string | undefined {
    if (this.#newest > 0 && id > this.#newest) return undefined;
    const queue = statementReads(this.#cursor) ?? [];
    for (const { text, value } of queue) {
      if (!isObject(value) || queue.length > SEARCHED_MEMBERS) continue;
      for (const [accessor, member] of slotsOf(value, SEARCHED_MEMBERS)) {
        if (isObject(member) && member.id === id) return text + accessor;
        queue.push({ text: text + accessor, value: member });
      }
    }
    return undefined;
  }

  result: Observer['result'] = (result) => {
    const row = this.#rowNow();
    if (row) resultsOfRows.get(row)?.heard(result);
  };

  output: Observer['output'] = ({ text }) => {
    const row = this.#rowNow();
    if (row) row.output += text;
  };

  /** Gives the early writes to the row that they belong to. `row` is the cursor's, if it is listed. */
  arrive(row: LogRow<Shown> | undefined): void {
    if (this.#early.length === 0) return;
    const { kind } = this.#cursor.site;
    const isOwn = kind === SiteKind.LoopNext || kind === SiteKind.Catch;
    for (const write of this.#early) {
      const owner = isOwn ? row : write.row;
      if (owner) this.#note(owner, write.name, write.value);
    }
    this.#early = [];
  }

  /** Moves the cursor one step on. */
  next(): boolean {
    const moved = this.#cursor.next();
    if (this.#touched.size === 0) return moved;
    // What an object now holds may have been described only after the object itself.
    for (const [id, { row, path, value }] of this.#touched)
      if (path) this.#note(row, path, moved ? this.#cursor.object(id) : value);
    this.#touched.clear();
    return moved;
  }
}

function newRow<Shown>(cursor: Cursor, show: (value: Datum) => Shown): LogRow<Shown> {
  const { kind, fn, site } = cursor;
  const changed = new Map<string, Shown>();
  const isModule = fn.kind === 'module';
  const valueName = stepValueName(cursor);
  if (valueName && !(isModule && kind === 'return')) changed.set(valueName, show(cursor.value));
  for (const { name } of kind === 'call' ? fn.parameters : []) {
    const value = cursor.lookup(name);
    if (value !== ABSENT) changed.set(name, show(value));
  }
  const source = isModule && (kind === 'call' || kind === 'return') ? '' : firstLine(site);
  const row = { step: cursor.describe(), source, changed, results: [], output: '' };
  if (kind === 'line' || kind === 'resume') resultsOfRows.set(row, new StatementResults(cursor));
  return row;
}

/** Adds what a row's statement does after step `now`, skipping over the calls that it makes. */
function finishRow<Shown>(
  ahead: Cursor,
  row: LogRow<Shown>,
  now: number,
  show: (value: Datum) => Shown,
): void {
  const { depth } = row.step;
  const collector = new ChangeCollector(
    ahead,
    () => (ahead.depth === depth ? row : undefined),
    show,
  );
  ahead.observer = collector;
  ahead.seek(now);
  do {
    if (ahead.depth === depth) continue;
    const leaves = ahead.leaveStep(ahead.depth - depth - 1);
    if (leaves === undefined) return;
    if (ahead.step > now) noteCallee(row, ahead);
    ahead.seek(leaves);
    if (leaves > now) noteCallee(row, ahead);
  } while (collector.next() && ahead.depth > depth);
  collector.arrive(undefined);
}

export function* stepLog<Shown>(
  trace: TraceStore,
  options: LogOptions<Shown>,
): Stream<LogRow<Shown>> {
  const { from, to, functions, show } = options;
  const cursor = trace.cursor(from);
  const ahead = trace.cursor();
  const filter = { sites: [...(functions ?? [])].flatMap((fn) => fn.sites), throws: true };
  /** By depth: the rows whose statements are still running. */
  const running: (LogRow<Shown> | undefined)[] = [];
  const collector = new ChangeCollector(cursor, () => running[cursor.depth], show);
  cursor.observer = collector;
  let waiting: LogRow<Shown>[] = [];
  let next = 0;

  for (let more = true, moves = 1; more; moves++) {
    if (moves % MOVES_A_SLICE === 0) yield (cursor.step - from) / (to - from);
    running.length = Math.min(running.length, cursor.depth);
    noteCallee(running[cursor.depth - 1], cursor);
    const wanted = !functions || functions.has(cursor.fn);
    const row = wanted ? newRow(cursor, show) : undefined;
    collector.arrive(row);
    if (row) waiting.push(row);
    if (row && !cursor.leaves) running[cursor.depth] = row;
    for (; next < waiting.length; next++) {
      const row = waiting[next];
      if (running[row.step.depth] === row) {
        if (cursor.step < to && cursor.step - row.step.step < MOST_STEPS_WAITED) break;
        finishRow(ahead, row, cursor.step, show);
        running[row.step.depth] = undefined;
      }
      yield withResults(row, show);
    }
    if (next === waiting.length || next > MOST_STEPS_WAITED) {
      waiting = waiting.slice(next);
      next = 0;
    }
    if (cursor.step >= to) return;
    more = wanted || waiting.length > 0 ? collector.next() : cursor.findNext(filter, to);
  }
}
