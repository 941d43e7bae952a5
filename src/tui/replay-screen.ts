// Opens a trace on the screen, and from there the other traces of its run.

import { basename, resolve } from 'node:path';
import { Debugger } from '../../analyzer/debugger/index.js';
import { RecordReader } from '../../analyzer/file/record-reader.js';
import { TraceFile } from '../../analyzer/file/trace-file.js';
import { shownPath } from '../../analyzer/program/source-file.js';
import { openStoreInSlices } from '../../analyzer/replay/open.js';
import { failedElsewhere, narrowToTest } from '../../analyzer/run/select-test.js';
import { UserError } from '../text/problems.js';
import { App } from './app.js';
import { ReplayView } from './replay-view.js';
import type { Choice } from './widgets/picker.js';

const COMMAND_CHARACTERS = 200;

export interface ReplayOptions {
  at?: string | undefined;
  test?: string | undefined;
}

/** What a trace's process ran, from the first record alone. */
function commandOf(path: string): string {
  let reader: RecordReader | undefined;
  try {
    reader = new RecordReader(path);
    const file = new TraceFile(reader);
    file.read().next();
    const [, script = '', ...args] = file.run.argv;
    return [shownPath(script, file.run.cwd), ...args].join(' ').slice(0, COMMAND_CHARACTERS);
  } catch (error) {
    if (error instanceof UserError) return 'cannot be read';
    throw error;
  } finally {
    reader?.close();
  }
}

class Processes {
  /** By absolute path. A trace that was left keeps its place and its breakpoints. */
  readonly #known = new Map<string, ReplayView | undefined>();

  constructor(private readonly app: App) {}

  async open(path: string, { at, test }: ReplayOptions = {}): Promise<ReplayView> {
    const opened = this.#known.get(resolve(path));
    if (opened) return opened;
    const whole = await this.app.wait(`Indexing ${basename(path)}`, (options) =>
      openStoreInSlices(path, options),
    );
    const store = test === undefined ? whole : narrowToTest(whole, test);
    const seeksFailure = this.#known.size === 0 && (at ?? 'error') === 'error';
    const holder = seeksFailure ? failedElsewhere(store) : undefined;
    if (holder !== undefined) {
      for (const other of [store.path, ...store.related])
        this.#known.set(resolve(other), undefined);
      store.close();
      return this.open(holder);
    }
    const engine = new Debugger(store, at ?? (store.failure ? 'error' : store.firstStep));
    const isAlone = this.#known.size === 0 && store.related.length === 0;
    const view = new ReplayView(this.app, engine, isAlone ? undefined : () => this.#choices());
    this.#known.set(resolve(store.path), view);
    for (const other of store.related)
      this.#known.set(resolve(other), this.#known.get(resolve(other)));
    return view;
  }

  #choices(): Choice[] {
    return [...this.#known].map(([path, opened]) => ({
      name: `${basename(path)}  ${commandOf(path)}`,
      detail: () => (opened === this.app.view ? 'on the screen' : ''),
      choose: async () => {
        this.app.view = await this.open(path);
      },
    }));
  }
}

export function showReplay(path: string, options: ReplayOptions): Promise<void> {
  return App.run((app) => new Processes(app).open(path, options));
}
