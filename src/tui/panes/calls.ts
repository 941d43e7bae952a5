import {
  type CallRow,
  CallTree,
  type Debugger,
  type FrameState,
  type Task,
} from '../../../analyzer/debugger/index.js';
import { callLabel } from '../../text/labels.js';
import type { App } from '../app.js';
import type { Actions } from '../key-table.js';
import { highlight } from '../text/highlight.js';
import { type Line, span, spread } from '../text/line.js';
import { depthStyle, theme } from '../text/theme.js';
import { ListPane } from './pane.js';

/** The call tree, which opens along the way to the present call. */
export class CallsPane extends ListPane {
  readonly name = 'calls';
  readonly title = 'Calls';
  protected readonly empty = 'Reading the calls…';
  readonly #tree: CallTree;
  #rows: CallRow[] = [];
  #revealed: FrameState | undefined;

  constructor(
    private readonly app: App,
    private readonly engine: Debugger,
  ) {
    super();
    this.#tree = new CallTree(engine);
  }

  protected get count(): number {
    return this.#rows.length;
  }

  async prepare(): Promise<void> {
    const { state } = this.engine;
    if (state === this.#revealed) return;
    this.#revealed = state;
    await this.#load(this.#tree.reveal());
    const index = this.#rows.findIndex(
      (row) => row.type === 'call' && row.node.call.step === state.entry.frame.id,
    );
    this.scroller.index = Math.max(0, index);
  }

  override actions(): Actions {
    const row = this.#rows[this.scroller.index];
    if (!row) return {};
    const { engine } = this;
    const call = row.type === 'call' ? row.node.call : undefined;
    const end = call?.end;
    const open = () => this.#load(this.#tree.open(row));
    return {
      ...super.actions(),
      choose: () => (call ? engine.goto(call.step) : open()),
      result: end && (() => engine.goto(end.step)),
      expand: (sign) => (sign > 0 ? open() : this.#close(row)),
    };
  }

  protected row(index: number, width: number): Line {
    const row = this.#rows[index];
    const levels = Math.min(row.level, width >> 2);
    const guides = Array.from({ length: levels }, (_, level) =>
      span('│ ', depthStyle(this.#tree.rootDepth + level + 1)),
    );
    if (row.type === 'callers')
      return [span(`  … ${this.#tree.rootDepth} callers above`, theme.faint)];
    if (row.type === 'more')
      return [
        span(' '),
        ...guides,
        span(`  … ${row.sign > 0 ? 'later' : 'earlier'} calls`, theme.faint),
      ];
    const { call, branch } = row.node;
    const isPresent = call.step === this.engine.state.entry.frame.id;
    const label = callLabel(call, Math.max(30, width - 2 * levels - 16));
    const left = [
      span(isPresent ? '►' : ' ', theme.position),
      ...guides,
      span(
        branch ? '▾ ' : call.hasChildren ? '▸ ' : '  ',
        depthStyle(this.#tree.rootDepth + row.level + 1),
      ),
      ...(isPresent || call.end?.kind === 'throw'
        ? [span(label, isPresent ? theme.strong : theme.error)]
        : highlight(label)),
    ];
    return spread(left, [span(`step ${call.step} `, theme.faint)], width);
  }

  async #load(task: Task<void>): Promise<void> {
    try {
      await this.app.perform('Reading calls', task);
    } finally {
      this.#rows = this.#tree.rows();
    }
  }

  #close(row: CallRow): void {
    const { index } = this.scroller;
    if (row.type === 'call' && row.node.branch) row.node.branch = undefined;
    else if (row.level > 0)
      this.select(this.#rows.findLastIndex(({ level }, at) => at < index && level < row.level));
    this.#rows = this.#tree.rows();
  }
}
