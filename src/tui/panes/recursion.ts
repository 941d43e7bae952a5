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

  override async prepare(): Promise<void> {
    if (!this.#tried) await this.#summarize();
  }

  async #summarize(): Promise<void> {
    const { engine } = this;
    this.#tried = true;
    try {
      const width = Math.min(78, this.app.columns - 2);
      const outline = recursionOutline(engine.store, { limit: MOST_FUNCTIONS, width });
      const lines = await this.app.perform('Finding recursion', outline);
      this.show(reportRows(lines, engine, Math.max(78, this.app.columns >> 1)));
    } finally {
      this.empty = 'Enter looks for recursion again.';
    }
  }
}
