// Opens a run on the screen, and from there each of its processes.

import { basename } from 'node:path';
import { Debugger, type TraceStore } from '../../analyzer/debugger/index.js';
import { openRun } from '../operations/run.js';
import { REPL_TERMS } from '../repl/session.js';
import { crashSentence, missingSentence, processName } from '../text/ending.js';
import { App } from './app.js';
import { ReplayView } from './replay-view.js';
import { theme } from './text/theme.js';
import type { Choice } from './widgets/picker.js';

export interface ReplayOptions {
  at?: string | undefined;
  test?: string | undefined;
}

async function firstView(app: App, path: string, { at, test }: ReplayOptions): Promise<ReplayView> {
  // The view itself says that a trace is damaged, and its status line which trace it shows.
  const frontEnd = { terms: REPL_TERMS, width: app.width, note() {} };
  const open = (trace: string, options = {}) =>
    app.perform(`Indexing ${basename(trace)}`, openRun(trace, options, frontEnd));
  const run = await open(path, { test });
  /** By trace. A process that was left keeps its place and its breakpoints. */
  const views = new Map<string, ReplayView>();

  const addView = (store: TraceStore, step?: string) => {
    const engine = new Debugger(store, step ?? (store.failure ? 'error' : store.firstStep));
    const view = new ReplayView(app, engine, run.processes.length > 1 ? choices : undefined);
    views.set(store.path, view);
    return view;
  };
  const choices = (): Choice[] =>
    run.processes.map((process) => ({
      name: `${basename(process.trace)}  ${processName(process)}`,
      detail: () => (views.get(process.trace) === app.view ? 'on the screen' : ''),
      // Not `run.storeOf`, which closes a trace once a few others have been opened.
      choose: async () => {
        app.view = views.get(process.trace) ?? addView((await open(process.trace)).store);
      },
    }));

  const seeksFailure = (at ?? 'error') === 'error';
  const store = seeksFailure
    ? await app.perform('Looking for the failure', run.atFailure())
    : run.store;
  const view = addView(store, at);
  const warning = run.isWhole && !store.failure && (crashSentence(run) ?? missingSentence(run));
  if (warning) view.remark(warning, theme.warning);
  else if (store !== run.store) view.remark('The failure is in this process. P lists the others.');
  return view;
}

export function showReplay(path: string, options: ReplayOptions): Promise<void> {
  return App.run((app) => firstView(app, path, options));
}
