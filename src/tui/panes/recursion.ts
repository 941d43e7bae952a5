import type { Debugger } from '../../../analyzer/debugger/index.js';
import { recursionOutline } from '../../operations/recursion.js';
import type { AppModel } from '../app/model.js';
import type { Actions } from '../key-table.js';
import { reportRows } from '../text/report-rows.js';
import { StepsModel } from './steps.js';

const MOST_FUNCTIONS = 100;

/** The recursion summary, worked out when the pane is first shown. */
export class RecursionModel extends StepsModel {
  #tried = false;

  constructor(
    private readonly app: AppModel,
    private readonly engine: Debugger,
  ) {
    super('recursion', 'Recursion', 'Reading the whole run…');
  }

  override actions(): Actions {
    return this.items.length > 0 ? super.actions() : { choose: () => this.#summarize() };
  }

  async prepare(): Promise<void> {
    if (!this.#tried) await this.#summarize();
  }

  async #summarize(): Promise<void> {
    const { engine } = this;
    const { store } = engine;
    this.#tried = true;
    try {
      const width = this.app.columns;
      const outline = recursionOutline(store, {
        limit: MOST_FUNCTIONS,
        width: Math.min(78, width - 2),
      });
      const lines = await this.app.perform('Finding recursion', outline);
      this.show(
        reportRows(lines, store.program, Math.max(78, width >> 1), (step) => engine.goto(step)),
      );
    } finally {
      this.empty = 'Enter looks for recursion again.';
    }
  }
}
