import type { Debugger, FrameState, Task } from '../../../analyzer/debugger/index.js';
import { type CallRow, CallTree } from '../../../analyzer/debugger/index.js';
import { callLabel } from '../../text/labels.js';
import type { AppModel } from '../app/model.js';
import { Code, Row, Span, Spans, TextRow } from '../components/text.js';
import type { Actions } from '../key-table.js';
import { span } from '../text/line.js';
import { depthStyle, theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

/** The call tree, which opens along the way to the present call. */
export class CallsModel extends ListModel<CallRow> {
  readonly name = 'calls';
  readonly title = 'Calls';
  override empty = 'Reading the calls…';
  readonly tree: CallTree;
  items: CallRow[] = [];
  #revealed: FrameState | undefined;

  constructor(
    private readonly app: AppModel,
    readonly engine: Debugger,
  ) {
    super();
    this.tree = new CallTree(engine);
  }

  protected override text = (row: CallRow) =>
    row.type === 'call' ? callLabel(row.node.call, SEARCHED_CELLS) : '';

  override async prepare(): Promise<void> {
    const { state } = this.engine;
    if (state === this.#revealed) return;
    this.#revealed = state;
    await this.#load(this.tree.reveal());
    const index = this.items.findIndex(
      (row) => row.type === 'call' && row.node.call.step === state.entry.frame.id,
    );
    this.scroller.index = Math.max(0, index);
  }

  override actions(): Actions {
    const row = this.chosen;
    if (!row) return {};
    const { engine } = this;
    const call = row.type === 'call' ? row.node.call : undefined;
    const end = call?.end;
    const open = () => this.#load(this.tree.open(row));
    return {
      ...super.actions(),
      choose: () => (call ? engine.goto(call.step) : open()),
      result: end && (() => engine.goto(end.step)),
      expand: (sign) => (sign > 0 ? open() : this.#close(row)),
    };
  }

  async #load(task: Task<void>): Promise<void> {
    try {
      await this.app.perform('Reading calls', task);
    } finally {
      this.items = this.tree.rows();
    }
  }

  #close(row: CallRow): void {
    const { index } = this.scroller;
    if (row.type === 'call' && row.node.branch) row.node.branch = undefined;
    else if (row.level > 0)
      this.select(this.items.findLastIndex(({ level }, at) => at < index && level < row.level));
    this.items = this.tree.rows();
  }
}

function CallLine({ model, item: row, width }: RowProps<CallsModel>) {
  const { rootDepth } = model.tree;
  const levels = Math.min(row.level, width >> 2);
  const guides = Array.from({ length: levels }, (_, i) =>
    span('│ ', depthStyle(rootDepth + i + 1)),
  );
  if (row.type !== 'call') {
    const more = row.type === 'more' && `${row.sign > 0 ? 'later' : 'earlier'} calls`;
    const words = `  … ${more || `${rootDepth} callers above`}`;
    return <TextRow line={[span(' '), ...guides, span(words, theme.faint)]} />;
  }
  const { call, branch } = row.node;
  const isPresent = call.step === model.engine.state.entry.frame.id;
  const arrow = branch ? '▾ ' : call.hasChildren ? '▸ ' : '  ';
  return (
    <Row aside={`step ${call.step} `}>
      <Span style={theme.good}>{isPresent ? '►' : ' '}</Span>
      <Spans line={[...guides, span(arrow, depthStyle(rootDepth + row.level + 1))]} />
      <Code style={isPresent ? theme.strong : call.end?.kind === 'throw' && theme.error}>
        {callLabel(call, Math.max(30, width - 2 * levels - 16))}
      </Code>
    </Row>
  );
}

export const CallsPane = ({ model }: { model: CallsModel }) => (
  <List model={model} row={CallLine} />
);
