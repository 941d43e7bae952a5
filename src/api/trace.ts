import { fileURLToPath } from 'node:url';
import { callRows } from '../../analyzer/reports/calls/call-rows.js';
import { explain } from '../../analyzer/reports/explain/explain.js';
import { loopTable } from '../../analyzer/reports/loop/loop-table.js';
import { profileOf } from '../../analyzer/reports/profile.js';
import { summarizeRecursion } from '../../analyzer/reports/recursion/summary.js';
import { recursionRows } from '../../analyzer/reports/recursion/table.js';
import { info, tests } from '../operations/info.js';
import { history, query } from '../operations/query.js';
import {
  callRecord,
  iterationRecord,
  profileReport,
  recursionRecord,
  recursionReport,
} from '../operations/report-json.js';
import { openRun, type Run } from '../operations/run.js';
import { state } from '../operations/state.js';
import { why } from '../operations/why.js';
import { usageError } from '../text/problems.js';
import { API, call, finish, take as takeRows } from './ask.js';
import { listOption, sortOption } from './options.js';
import { StepList } from './steps.js';
import type { Trace } from './types.js';

/** A captured trace is seldom closed, and must not hold its file for ever. */
const unreachable = new FinalizationRegistry<Run>((run) => run.close());

function take<Row, Item>(
  rows: Iterable<Row>,
  convert: (row: Row) => Item,
  limit = Number.POSITIVE_INFINITY,
): Item[] {
  const items: Item[] = [];
  if (limit <= 0) return items;
  for (const row of rows) if (items.push(convert(row)) >= limit) break;
  return items;
}

/** A run that is opened when first needed. */
class Source {
  readonly #open: () => Run;
  #run: Run | undefined;
  #closed = false;

  constructor(open: () => Run) {
    this.#open = open;
  }

  get run(): Run {
    if (this.#closed) throw usageError('This trace is closed. Open it again with openTrace.');
    if (!this.#run) {
      this.#run = call(this.#open);
      unreachable.register(this, this.#run, this);
    }
    return this.#run;
  }

  close(): void {
    if (!this.#closed) this.#run?.close();
    unreachable.unregister(this);
    this.#closed = true;
  }
}

export class StoredTrace extends StepList implements Trace {
  readonly #source: Source;

  constructor(open: () => Run) {
    const source = new Source(open);
    super(() => source.run);
    this.#source = source;
  }

  static runOf(trace: Trace): Run {
    if (trace instanceof StoredTrace) return trace.#run;
    throw usageError('That is not a trace. Give a path, or what openTrace or capture returned.');
  }

  static storeOf(trace: Trace) {
    return StoredTrace.runOf(trace).store;
  }

  get #run(): Run {
    return this.#source.run;
  }

  get #store() {
    return this.#run.store;
  }

  get path() {
    return this.#store.path;
  }

  get complete() {
    return this.#store.complete;
  }

  get ending() {
    return this.#store.ending;
  }

  steps(...[criteria = {}]: Parameters<Trace['steps']>) {
    return this.filter(criteria);
  }

  state(...[at, options]: Parameters<Trace['state']>) {
    if (typeof at !== 'number' && typeof at !== 'string') {
      throw usageError("state takes a step: a number, 'end' or 'error'.");
    }
    return finish(() => state(this.#run, { ...options, at }, API)).json();
  }

  info() {
    return finish(() => info(this.#run, {}, API)).json();
  }

  query(...[text, { limit, all, print } = {}]: Parameters<Trace['query']>) {
    const notes: string[] = [];
    const frontEnd = { ...API, note: (note: string) => notes.push(note) };
    const options = { query: text, all, print: listOption('print', print) };
    const matches = takeRows(() => query(this.#run, options, frontEnd).rows(), limit);
    return Object.defineProperty(matches, 'notes', { value: notes }) as ReturnType<Trace['query']>;
  }

  history(...[expression, { limit, all, at } = {}]: Parameters<Trace['history']>) {
    return takeRows(() => history(this.#run, { expression, all, at }, API).rows(), limit);
  }

  why(...[expression, { at } = {}]: Parameters<Trace['why']>) {
    return finish(() => why(this.#run, { expression, at }, API)).json();
  }

  calls(...[pattern, options = {}]: Parameters<Trace['calls']>) {
    return take(callRows(this.#store, { ...options, pattern }), callRecord, options.limit);
  }

  recursion() {
    return recursionReport(summarizeRecursion(this.#store));
  }

  recursionTable(...[name, { limit } = {}]: Parameters<Trace['recursionTable']>) {
    return take(
      recursionRows(this.#store, this.#store.program.functionsNamed(name)),
      recursionRecord,
      limit,
    );
  }

  loop(...[place, { print, limit } = {}]: Parameters<Trace['loop']>) {
    const { columns, rows } = loopTable(this.#store, place, listOption('print', print));
    return take(rows, (row) => iterationRecord(columns, row), limit);
  }

  profile(...[options]: Parameters<Trace['profile']>) {
    const sort = sortOption(options?.sort);
    return profileReport(profileOf(this.#store, { ...options, sort }), options);
  }

  explain(...[options]: Parameters<Trace['explain']>) {
    return explain(this.#store, options);
  }

  tests() {
    return finish(() => tests(this.#run));
  }

  test(name: string): Trace {
    return opened(this.path, name);
  }

  close(): void {
    this.#source.close();
  }
}

function opened(path: string, test?: string): Trace {
  const trace = new StoredTrace(() => finish(() => openRun(path, { test }, API)));
  StoredTrace.runOf(trace);
  return trace;
}

/** Opens a trace file. Throws if it is missing, foreign or from a newer rtrace. */
export function openTrace(path: string | URL = 'trace.rtr'): Trace {
  return opened(path instanceof URL ? fileURLToPath(path) : path);
}
