// A run on the screen: which of its processes or tests is shown, and the panes about all of them.

import { basename } from 'node:path';
import type { ListedTest, TraceStore } from '../../../analyzer/debugger/index.js';
import { Debugger, Keeper, storeWithError } from '../../../analyzer/debugger/index.js';
import { openRun, type Run } from '../../operations/run.js';
import { REPL_TERMS } from '../../repl/session.js';
import { crashSentence, missingSentence, processName } from '../../text/ending.js';
import type { AppModel } from '../app/model.js';
import type { Choice } from '../dialogs/picker.js';
import { ErrorsModel } from '../panes/errors.js';
import { TestsModel } from '../panes/tests.js';
import { theme } from '../text/theme.js';
import { ReplayModel } from './model.js';

export interface ReplayOptions {
  at?: string | undefined;
  test?: string | undefined;
}

const KEPT = 'The breakpoints and watches that you kept are set. K forgets them.';
const KEPT_IN_PART =
  'Some of the breakpoints and watches that you kept have no place in this trace.';

function openTrace(app: AppModel, trace: string, test?: string): Promise<Run> {
  // The screen itself says that a trace is damaged, and its status line which trace it shows.
  const frontEnd = { terms: REPL_TERMS, width: app.columns, note() {} };
  return app.perform(`Indexing ${basename(trace)}`, openRun(trace, { test }, frontEnd));
}

export class RunModel {
  readonly errors = new ErrorsModel(this);
  readonly tests: TestsModel | undefined;
  readonly keeper: Keeper;
  /** The trace on the screen, or the key of the test. */
  shownKey = '';
  /** By that key. A process or test that was left keeps its place. */
  readonly #screens = new Map<string, ReplayModel>();
  /** Not those of `run.storeOf`, which closes a trace once a few others have been opened. */
  readonly #stores = new Map<string, TraceStore>();

  private constructor(
    readonly app: AppModel,
    readonly run: Run,
    tests: ListedTest[],
  ) {
    this.tests = tests.length > 0 ? new TestsModel(this, tests) : undefined;
    this.keeper = new Keeper(run.store);
    this.#stores.set(run.store.path, run.store);
  }

  static async open(app: AppModel, path: string, { at, test }: ReplayOptions): Promise<void> {
    const named = await openTrace(app, path, test);
    const run = test === undefined ? named : await openTrace(app, path);
    const whole = new RunModel(app, run, await app.perform('Listing tests', run.listedTests()));
    const seeks = (at ?? 'error') === 'error';
    const store = seeks
      ? await app.perform('Seeking the failure', storeWithError(named))
      : named.store;
    if (named === run) whole.#stores.set(store.path, store);
    const screen = whole.show(named === run ? store.path : '', store, at);
    screen.welcome();
    const warning = named.isWhole && !store.failure && (crashSentence(run) ?? missingSentence(run));
    if (warning) screen.remark(warning, theme.warning);
    else if (store.path !== named.store.path && !whole.tests)
      screen.remark('The failure is in this process. P lists the others.');
    if (whole.keeper.isKeeping) screen.remark(whole.keeper.isAllPlaced ? KEPT : KEPT_IN_PART);
  }

  get screen(): ReplayModel {
    return this.app.screen as ReplayModel;
  }

  async storeOf(trace: string): Promise<TraceStore> {
    const store = this.#stores.get(trace) ?? (await openTrace(this.app, trace)).store;
    this.#stores.set(trace, store);
    return store;
  }

  show(key: string, store: TraceStore, at = store.failure ? 'error' : `${store.firstStep}`) {
    const screen = this.#screens.get(key) ?? new ReplayModel(this, new Debugger(store, at));
    const focus = this.#screens.get(this.shownKey)?.focus;
    if (focus && screen.tabs.includes(focus)) screen.focusOn(focus);
    this.#screens.set(key, screen);
    this.keeper.moveTo(screen.engine);
    this.shownKey = key;
    this.app.screen = screen;
    return screen;
  }

  async showProcess(trace: string): Promise<ReplayModel> {
    return this.show(trace, await this.storeOf(trace));
  }

  processChoices(): Choice[] {
    return this.run.processes.map((process) => ({
      name: `${basename(process.trace)}  ${processName(process)}`,
      detail: () => (process.trace === this.shownKey ? 'on the screen' : ''),
      choose: () => this.showProcess(process.trace),
    }));
  }
}
