// A run on the screen: which of its processes is shown.

import { basename } from 'node:path';
import { Debugger, type TraceStore } from '../../../analyzer/debugger/index.js';
import { openRun, type Run } from '../../operations/run.js';
import { REPL_TERMS } from '../../repl/session.js';
import { crashSentence, missingSentence, processName } from '../../text/ending.js';
import type { AppModel } from '../app/model.js';
import type { Choice } from '../dialogs/picker.js';
import { theme } from '../text/theme.js';
import { ReplayModel } from './model.js';

export interface ReplayOptions {
  at?: string | undefined;
  test?: string | undefined;
}

function openTrace(app: AppModel, trace: string, test?: string): Promise<Run> {
  // The screen itself says that a trace is damaged, and its status line which trace it shows.
  const frontEnd = { terms: REPL_TERMS, width: app.columns, note() {} };
  return app.perform(`Indexing ${basename(trace)}`, openRun(trace, { test }, frontEnd));
}

export class RunModel {
  /** By trace. A process that was left keeps its place and its breakpoints. */
  readonly #screens = new Map<string, ReplayModel>();

  private constructor(
    readonly app: AppModel,
    readonly run: Run,
  ) {}

  static async open(app: AppModel, path: string, { at, test }: ReplayOptions): Promise<void> {
    const run = await openTrace(app, path, test);
    const seeksFailure = (at ?? 'error') === 'error';
    const store = seeksFailure
      ? await app.perform('Looking for the failure', run.atFailure())
      : run.store;
    const screen = new RunModel(app, run).#show(store, at);
    const warning = run.isWhole && !store.failure && (crashSentence(run) ?? missingSentence(run));
    if (warning) screen.remark(warning, theme.warning);
    else if (store !== run.store)
      screen.remark('The failure is in this process. P lists the others.');
  }

  #show(store: TraceStore, at?: string): ReplayModel {
    const screen =
      this.#screens.get(store.path) ??
      new ReplayModel(this, new Debugger(store, at ?? (store.failure ? 'error' : store.firstStep)));
    this.#screens.set(store.path, screen);
    this.app.screen = screen;
    return screen;
  }

  processChoices(): Choice[] {
    return this.run.processes.map((process) => ({
      name: `${basename(process.trace)}  ${processName(process)}`,
      detail: () => (this.#screens.get(process.trace) === this.app.screen ? 'on the screen' : ''),
      // Not `run.storeOf`, which closes a trace once a few others have been opened.
      choose: async () =>
        this.#show(
          this.#screens.get(process.trace)?.engine.store ??
            (await openTrace(this.app, process.trace)).store,
        ),
    }));
  }
}
