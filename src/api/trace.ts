import { fileURLToPath } from 'node:url';
import { calls } from '../operations/calls.js';
import { explain } from '../operations/explain.js';
import { info, tests } from '../operations/info.js';
import { log } from '../operations/log.js';
import { loop } from '../operations/loop.js';
import { profile } from '../operations/profile.js';
import { history, query } from '../operations/query.js';
import { recursion, recursionTable } from '../operations/recursion.js';
import { openRun, type Run } from '../operations/run.js';
import { state } from '../operations/state.js';
import { why } from '../operations/why.js';
import { usageError } from '../text/problems.js';
import { API, call, finish, take } from './ask.js';
import { listOption, sortOption } from './options.js';
import { StepList } from './steps.js';
import type { Trace } from './types.js';

/** A captured trace is seldom closed, and must not hold its file for ever. */
const unreachable = new FinalizationRegistry<Run>((run) => run.close());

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
    const matches = take(() => query(this.#run, options, frontEnd).rows(), limit);
    return Object.defineProperty(matches, 'notes', { value: notes }) as ReturnType<Trace['query']>;
  }

  history(...[expression, { limit, all, at } = {}]: Parameters<Trace['history']>) {
    return take(() => history(this.#run, { expression, all, at }, API).rows(), limit);
  }

  why(...[expression, { at } = {}]: Parameters<Trace['why']>) {
    return finish(() => why(this.#run, { expression, at }, API)).json();
  }

  log(...[{ limit, from, to, fn, file } = {}]: Parameters<Trace['log']>) {
    const options = { from, to, fn: listOption('fn', fn), file: listOption('file', file) };
    return take(() => log(this.#run, options, API).rows(), limit);
  }

  calls(...[pattern, { limit, all, depth, postOrder } = {}]: Parameters<Trace['calls']>) {
    return take(() => calls(this.#run, { pattern, all, depth, postOrder }, API).rows(), limit);
  }

  recursion(...[{ all } = {}]: Parameters<Trace['recursion']>) {
    return finish(() => recursion(this.#run, { all }, API)).json();
  }

  recursionTable(...[table, { limit, all } = {}]: Parameters<Trace['recursionTable']>) {
    return take(() => recursionTable(this.#run, { table, all }, API).rows(), limit);
  }

  loop(...[place, { print, limit } = {}]: Parameters<Trace['loop']>) {
    const options = { place, print: listOption('print', print) };
    return take(() => loop(this.#run, options, API).rows(), limit);
  }

  profile(...[{ sort, all, lines, callers, callees } = {}]: Parameters<Trace['profile']>) {
    const options = { sort: sortOption(sort), all, lines, callers: !!callers, callees: !!callees };
    return finish(() => profile(this.#run, options, API)).json();
  }

  explain(...[{ budget, format } = {}]: Parameters<Trace['explain']>) {
    return finish(() => explain(this.#run, { budget })).text(format);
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
