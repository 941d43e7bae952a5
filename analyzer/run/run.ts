// A run is all the processes and workers of one recording, each with a trace of its own.

import { resolve } from 'node:path';
import type { CommandHead } from '../../recorder/format/records.js';
import { type Stream, scaled, type Task } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import { opening } from '../replay/open.js';
import type { TraceStore } from '../replay/types.js';
import { partOf } from './narrow.js';
import {
  crashed,
  endedBadly,
  hasSideName,
  isSameProcess,
  type Process,
  placesOf,
  readProcess,
} from './process.js';
import {
  keyOf,
  type ListedTest,
  type LocatedTest,
  listedIn,
  matchingTests,
  narrowToTests,
  testsIn,
} from './select-test.js';

/** Other traces that stay open after a question was answered from them. */
const KEPT_OPEN = 4;

interface Members {
  processes: Process[];
  missing: string[];
}

/**
 * Only the trace that was named is opened at once. The others are opened when a question needs
 * them, and few at a time, since a test suite can leave thousands.
 */
export class Run {
  /** The trace that was named, even if a test in another one is in view. */
  readonly path: string;
  #store: TraceStore;
  #members: Members | undefined;
  #listed: ListedTest[] | undefined;
  #tests: LocatedTest[] | undefined;
  /** The trace that holds the failure, once it has been looked for. */
  #failureTrace: { found: string | undefined } | undefined;
  /** By path, the latest used last. */
  readonly #kept = new Map<string, TraceStore>();

  /** Closing the run closes `store`. */
  constructor(store: TraceStore) {
    this.path = store.path;
    this.#store = store;
  }

  /** With `test`, the run is only that test or suite, in whichever trace holds it. */
  static *open(path: string, test?: string): Task<Run> {
    const run = new Run(yield* opening(path));
    let isReady = false;
    try {
      if (test !== undefined) yield* run.#narrowTo(test);
      isReady = true;
      return run;
    } finally {
      if (!isReady) run.close();
    }
  }

  *#narrowTo(name: string): Task<void> {
    const all = yield* this.listedTests();
    if (all.length === 0) throw new UserError('no-tests', { trace: this.store.path });
    const tests = matchingTests(all, name, this.missing.length);
    const view = yield* this.viewOf(tests);
    if (this.#kept.delete(view.path)) this.#store.close();
    this.#store = view;
    this.#listed = tests;
    this.#tests = partOf(view)?.tests?.map((test) => ({ ...test, trace: view.path }));
    this.#members = undefined;
  }

  /** The trace that was named, or the view of one test or captured call. */
  get store(): TraceStore {
    return this.#store;
  }

  /** False for a view, and for a trace named after one process: a question stays inside those. */
  get isWhole(): boolean {
    return !partOf(this.store) && !hasSideName(this.store.path, this.store.run);
  }

  /** The named trace's own comes first, and the others in the order in which they started. */
  get processes(): readonly Process[] {
    return this.#findMembers().processes;
  }

  /** Traces of the run that are gone, cannot be read, or have been replaced by another run's. */
  get missing(): readonly string[] {
    return this.#findMembers().missing;
  }

  /** The processes that a question about the whole run reads besides the named one. */
  get others(): readonly Process[] {
    return this.isWhole ? this.processes.slice(1) : [];
  }

  /** Other processes that crashed, even if the run went on. */
  get crashes(): Process[] {
    return this.others.filter(({ ending }) => crashed(ending));
  }

  /** How many values were kept out as secrets, in all processes. */
  get redacted(): number {
    return this.processes.reduce((sum, { redacted }) => sum + redacted, 0);
  }

  /** How the command that `rtrace record` ran ended. Undefined under the bare preload. */
  get command(): CommandHead | undefined {
    return this.store.command ?? this.processes.find(({ command }) => command)?.command;
  }

  #findMembers(): Members {
    if (this.#members) return this.#members;
    const { path, run, ending, command, redacted, related } = this.store;
    const processes: Process[] = [
      { trace: path, head: run, ending, command, redacted, related: [...related] },
    ];
    const missing: string[] = [];
    const seen = new Set([resolve(path)]);
    // The first trace links to all the others, and they link back to it, by a name that it may
    // since have lost.
    for (const { trace: from, related } of processes) {
      for (const link of related) {
        const places = placesOf(link, from);
        if ([link, ...places].some((place) => seen.has(resolve(place)))) continue;
        for (const place of [link, ...places]) seen.add(resolve(place));
        const candidates = places.flatMap((place) => readProcess(place) ?? []);
        const found = candidates.find((each) => this.#owns(each));
        if (found && isSameProcess(found.head, run)) continue;
        if (!found) missing.push(link);
        else
          processes.push(hasSideName(found.trace, found.head) ? { ...found, related: [] } : found);
      }
    }
    this.#members = { processes, missing };
    return this.#members;
  }

  #owns({ trace, head }: Process): boolean {
    const { run, durationMs } = this.store;
    if (head.run === run.run) return true;
    // Version 0.1.0 gave an id of its own to a child that was started with an empty environment.
    const after = head.startedAt - run.startedAt;
    return hasSideName(trace, head) && after >= 0 && after <= durationMs;
  }

  /** The store of one of the run's traces. It is good until several others have been asked for. */
  *storeOf(trace: string): Task<TraceStore> {
    if (trace === this.store.path) return this.store;
    const store = this.#kept.get(trace) ?? (yield* opening(trace));
    this.#kept.delete(trace);
    this.#kept.set(trace, store);
    for (const [path, oldest] of this.#kept) {
      if (this.#kept.size <= KEPT_OPEN) break;
      this.#kept.delete(path);
      oldest.close();
    }
    return store;
  }

  /** The items that `read` gives of each trace in turn. A trace is closed when its items end. */
  *each<Item extends object>(
    read: (store: TraceStore) => Iterable<Item | number>,
    processes: readonly Process[] = this.isWhole ? this.processes : this.processes.slice(0, 1),
  ): Stream<Item> {
    for (const [i, { trace }] of processes.entries()) {
      const [from, to] = [i / processes.length, (i + 1) / processes.length];
      const open = trace === this.store.path ? this.store : this.#kept.get(trace);
      const store = open ?? (yield* scaled(opening(trace), from, from));
      try {
        for (const item of read(store)) {
          yield typeof item === 'number' ? from + item * (to - from) : item;
        }
      } finally {
        if (!open) store.close();
      }
    }
  }

  /** Those of every process, or those that a view covers. Few traces need to be opened for this. */
  *listedTests(): Task<ListedTest[]> {
    if (this.#listed) return this.#listed;
    const processes = partOf(this.store) ? [] : this.processes;
    const unlisted = processes.filter(({ tests }) => !tests);
    const found = new Map<string, ListedTest[]>();
    for (const item of this.each(
      (store) => [{ trace: store.path, tests: listedIn(store) }],
      unlisted,
    )) {
      if (typeof item === 'number') yield item;
      else found.set(item.trace, item.tests);
    }
    this.#listed = processes.flatMap(
      ({ trace, tests }) => tests?.map((test) => ({ ...test, trace })) ?? found.get(trace) ?? [],
    );
    return this.#listed;
  }

  /** As `listedTests`, with their steps. It opens each trace that holds one. */
  *tests(): Task<LocatedTest[]> {
    this.#tests ??= yield* this.locate(yield* this.listedTests(), (test) => test);
    return this.#tests;
  }

  /** What `read` makes of each of these tests while its trace is open, in the order of the traces. */
  *locate<Item extends object>(
    tests: readonly ListedTest[],
    read: (test: LocatedTest) => Item,
  ): Task<Item[]> {
    if (partOf(this.store)) return (this.#tests ?? []).map(read);
    const wanted = new Set(tests.map(keyOf));
    const traces = new Set(tests.map(({ trace }) => trace));
    const items: Item[] = [];
    const stream = this.each(
      (store) =>
        testsIn(store)
          .filter((test) => wanted.has(keyOf(test)))
          .map(read),
      this.processes.filter(({ trace }) => traces.has(trace)),
    );
    for (const item of stream) {
      if (typeof item === 'number') yield item;
      else items.push(item);
    }
    return items;
  }

  /** A view of tests that are all in one trace. It is good as long as one from `storeOf`. */
  *viewOf(tests: readonly ListedTest[]): Task<TraceStore> {
    const store = yield* this.storeOf(tests[0].trace);
    const wanted = new Set(tests.map(keyOf));
    const found = testsIn(store).filter((test) => wanted.has(keyOf(test)));
    if (found.length === 0) throw new UserError('empty-test', { name: tests[0].name });
    return narrowToTests(store, found);
  }

  /** The recorded command ended badly, or a test failed. Of a view: it failed itself. */
  *failed(): Task<boolean> {
    const tests = yield* this.listedTests();
    if (tests.some(({ outcome }) => outcome === 'failed')) return true;
    if (partOf(this.store)) return this.store.failure !== undefined;
    const { command, processes } = this;
    // Ctrl-C says nothing of the program: a watcher waits for it after a crash too.
    if (command && command.signal !== 'SIGINT') return endedBadly(command);
    const first = processes.find(({ trace, head }) => !hasSideName(trace, head)) ?? processes[0];
    // Under a test runner, the first trace is only that of the first test file.
    const deciding = new Set([first.trace, ...tests.map(({ trace }) => trace)]);
    return processes.some(({ trace, ending }) =>
      deciding.has(trace) ? endedBadly(ending) : tests.length > 0 && crashed(ending),
    );
  }

  /** The store whose `failure` is the run's: the named one, unless only another has failed. */
  *atFailure(): Task<TraceStore> {
    if (this.store.failure || !this.isWhole) return this.store;
    this.#failureTrace ??= { found: yield* this.#findFailure() };
    const { found } = this.#failureTrace;
    if (found === undefined) return this.store;
    const store = yield* this.storeOf(found);
    store.assumeFailed();
    return store;
  }

  *#findFailure(): Task<string | undefined> {
    const tests = yield* this.listedTests();
    const failed = tests.filter(({ outcome }) => outcome === 'failed');
    for (const trace of new Set(failed.map(({ trace }) => trace)))
      if ((yield* this.storeOf(trace)).failure) return trace;
    if (failed.length > 0) return failed[0].trace;
    const thrown = this.crashes.filter(({ ending }) => ending.kind === 'error');
    if (thrown.length === 0 && !(yield* this.failed())) return undefined;
    const tested = new Set(tests.map(({ trace }) => trace));
    const holders = this.each(
      function* (store) {
        // A runner whose tests are not marked catches their errors, and its workers end well.
        if (!tested.has(store.path)) store.assumeFailed();
        // A process that died before its first step has none.
        if (store.failure) yield store;
      },
      thrown.length > 0
        ? thrown
        : this.processes.filter(({ tests, ending }) => !tests || endedBadly(ending)),
    );
    for (const holder of holders) {
      if (typeof holder !== 'number') return holder.path;
      yield holder;
    }
    return undefined;
  }

  close(): void {
    for (const store of [this.store, ...this.#kept.values()]) store.close();
    this.#kept.clear();
  }
}
