import { fileURLToPath } from 'node:url';
import { withoutProgress } from '../../analyzer/base/task.js';
import { usageError } from '../../analyzer/base/user-error.js';
import { compileExpression } from '../../analyzer/query/expression/compile.js';
import { stepToAskAt, why } from '../../analyzer/query/origin/why.js';
import { Search } from '../../analyzer/query/search.js';
import { Watch } from '../../analyzer/query/watch/watch.js';
import { openStore } from '../../analyzer/replay/open.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { callRows } from '../../analyzer/reports/calls/call-rows.js';
import { explain } from '../../analyzer/reports/explain/explain.js';
import { loopTable } from '../../analyzer/reports/loop/loop-table.js';
import { profileOf } from '../../analyzer/reports/profile.js';
import { summarizeRecursion } from '../../analyzer/reports/recursion/summary.js';
import { recursionRows } from '../../analyzer/reports/recursion/table.js';
import { narrowToTest, testsShown } from '../../analyzer/run/select-test.js';
import { changeJson, matchJson, originJson } from '../operations/answer-json.js';
import {
  callRecord,
  iterationRecord,
  profileReport,
  recursionRecord,
  recursionReport,
  testRecord,
} from '../operations/report-json.js';
import { stateJson } from '../operations/state.js';
import { listOption, sortOption } from './options.js';
import { StepList } from './steps.js';
import type { Trace } from './types.js';

/** A captured trace is seldom closed, and must not hold its file for ever. */
const unreachable = new FinalizationRegistry<TraceStore>((store) => store.close());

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

/** A store that is opened when first needed. */
class Source {
  readonly #open: () => TraceStore;
  #store: TraceStore | undefined;
  #closed = false;

  constructor(open: () => TraceStore) {
    this.#open = open;
  }

  get store(): TraceStore {
    if (this.#closed) throw usageError('This trace is closed. Open it again with openTrace.');
    if (!this.#store) {
      this.#store = this.#open();
      unreachable.register(this, this.#store, this);
    }
    return this.#store;
  }

  close(): void {
    if (!this.#closed) this.#store?.close();
    unreachable.unregister(this);
    this.#closed = true;
  }
}

export class StoredTrace extends StepList implements Trace {
  readonly #source: Source;

  constructor(open: () => TraceStore) {
    const source = new Source(open);
    super(() => source.store);
    this.#source = source;
  }

  static storeOf(trace: Trace): TraceStore {
    if (trace instanceof StoredTrace) return trace.#store;
    throw usageError('That is not a trace. Give a path, or what openTrace or capture returned.');
  }

  get #store(): TraceStore {
    return this.#source.store;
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
    return stateJson(this.#store.cursor(this.#store.resolveStep(at)), options);
  }

  query(...[query, options = {}]: Parameters<Trace['query']>) {
    const print = listOption('print', options.print);
    const search = new Search(this.#store, query, { print });
    const matches = take(search, (match) => matchJson(match, print), options.limit);
    return Object.defineProperty(matches, 'notes', { value: search.notes() }) as ReturnType<
      Trace['query']
    >;
  }

  history(...[expression, { at, limit } = {}]: Parameters<Trace['history']>) {
    const step = at === undefined ? undefined : { step: this.#store.resolveStep(at) };
    const watch = new Watch(this.#store, compileExpression(expression), { at: step });
    return take(
      withoutProgress(watch.changes()),
      (change) => changeJson(change),
      limit,
    ) as ReturnType<Trace['history']>;
  }

  why(...[expression, { at } = {}]: Parameters<Trace['why']>) {
    const store = this.#store;
    const step = at === undefined ? stepToAskAt(store, expression) : store.resolveStep(at);
    return originJson(why(store, { step, expression })) as ReturnType<Trace['why']>;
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
    return testsShown(this.#store).map(testRecord);
  }

  test(name: string): Trace {
    return opened(narrowToTest(openStore(this.path), name));
  }

  close(): void {
    this.#source.close();
  }
}

function opened(store: TraceStore): Trace {
  const trace = new StoredTrace(() => store);
  StoredTrace.storeOf(trace);
  return trace;
}

/** Opens a trace file. Throws if it is missing, foreign or from a newer rtrace. */
export function openTrace(path: string | URL = 'trace.rtr'): Trace {
  return opened(openStore(path instanceof URL ? fileURLToPath(path) : path));
}
