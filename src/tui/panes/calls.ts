import type { Task } from '../../../analyzer/base/task.js';
import {
  type CallNode,
  childCalls,
  earlierCalls,
} from '../../../analyzer/reports/calls/call-tree.js';
import { callLabel } from '../../text/labels.js';
import type { App } from '../app.js';
import type { Actions, Sign } from '../key-table.js';
import type { Run, Spot } from '../run.js';
import { highlight } from '../text/highlight.js';
import { type Line, span, spread } from '../text/line.js';
import { depthStyle, theme } from '../text/theme.js';
import { ListPane } from './pane.js';

/** Calls read at a time, and on each side of the present one. */
const PAGE = 50;
const AROUND = 12;
/** Callers shown above the present call. */
const LEVELS = 12;

/** A stretch of the calls that one call made. */
interface Branch {
  /** The call step of their caller. */
  parent: number | undefined;
  nodes: Node[];
  hasEarlier: boolean;
  hasLater: boolean;
}

interface Node {
  call: CallNode;
  branch?: Branch | undefined;
  /** The user opened it, so it stays open when the run moves on. */
  pinned?: boolean;
}

type Row = { level: number } & (
  | { type: 'call'; node: Node }
  | { type: 'more'; branch: Branch; sign: Sign }
  | { type: 'callers' }
);

/** The call tree, which opens along the way to the present call. */
export class CallsPane extends ListPane {
  readonly name = 'calls';
  readonly title = 'Calls';
  protected readonly empty = 'Reading the calls…';
  #root: Branch | undefined;
  #rootDepth = 0;
  #levels = LEVELS;
  #rows: Row[] = [];
  #revealed: Spot | undefined;

  constructor(
    private readonly app: App,
    private readonly run: Run,
  ) {
    super();
  }

  protected get count(): number {
    return this.#rows.length;
  }

  async prepare(): Promise<void> {
    const { spot } = this.run;
    if (spot === this.#revealed) return;
    this.#revealed = spot;
    await this.#load(this.#reveal());
    const index = this.#rows.findIndex(
      (row) => row.type === 'call' && row.node.call.step === spot.entry.frame.id,
    );
    this.scroller.index = Math.max(0, index);
  }

  override actions(): Actions {
    const row = this.#rows[this.scroller.index];
    if (!row) return {};
    const { engine } = this.run;
    const call = row.type === 'call' ? row.node.call : undefined;
    const end = call?.end;
    return {
      ...super.actions(),
      choose: () => (call ? engine.goto(call.step) : this.#open(row)),
      result: end && (() => engine.goto(end.step)),
      expand: (sign) => (sign > 0 ? this.#open(row) : this.#close(row)),
    };
  }

  protected row(index: number, width: number): Line {
    const row = this.#rows[index];
    const levels = Math.min(row.level, width >> 2);
    const guides = Array.from({ length: levels }, (_, level) =>
      span('│ ', depthStyle(this.#rootDepth + level + 1)),
    );
    if (row.type === 'callers') return [span(`  … ${this.#rootDepth} callers above`, theme.faint)];
    if (row.type === 'more')
      return [
        span(' '),
        ...guides,
        span(`  … ${row.sign > 0 ? 'later' : 'earlier'} calls`, theme.faint),
      ];
    const { call, branch } = row.node;
    const isPresent = call.step === this.run.spot.entry.frame.id;
    const label = callLabel(call, Math.max(30, width - 2 * levels - 16));
    const left = [
      span(isPresent ? '►' : ' ', theme.position),
      ...guides,
      span(
        branch ? '▾ ' : call.hasChildren ? '▸ ' : '  ',
        depthStyle(this.#rootDepth + row.level + 1),
      ),
      ...(isPresent || call.end?.kind === 'throw'
        ? [span(label, isPresent ? theme.strong : theme.error)]
        : highlight(label)),
    ];
    return spread(left, [span(`step ${call.step} `, theme.faint)], width);
  }

  async #load(task: Task<unknown>): Promise<void> {
    try {
      await this.app.perform('Reading calls', task);
    } finally {
      this.#flatten();
    }
  }

  async #open(row: Row): Promise<void> {
    if (row.type === 'more') await this.#load(this.#extend(row.branch, row.sign, PAGE));
    else if (row.type === 'callers') {
      this.#levels *= 2;
      await this.#load(this.#reveal());
    } else {
      row.node.pinned = true;
      await this.#load(this.#unfold(row.node, PAGE));
    }
  }

  #close(row: Row): void {
    const { index } = this.scroller;
    if (row.type === 'call' && row.node.branch) row.node.branch = undefined;
    else if (row.level > 0)
      this.select(this.#rows.findLastIndex(({ level }, at) => at < index && level < row.level));
    this.#flatten();
  }

  /** Reads more calls at one end of a branch. An empty one starts at the call `first`. */
  *#extend(branch: Branch, sign: Sign, count: number, first?: number): Task<void> {
    const { store } = this.run;
    const { parent, nodes } = branch;
    const edge = nodes.at(sign > 0 ? -1 : 0)?.call.step;
    const calls =
      sign < 0 && edge !== undefined
        ? earlierCalls(store, parent, edge)
        : childCalls(store, parent, edge ?? first);
    let read = 0;
    for (const call of calls) {
      if (call.step === edge) continue;
      if (read++ === count) return;
      if (sign > 0) nodes.push({ call });
      else nodes.unshift({ call });
      yield read / count;
    }
    branch[sign > 0 ? 'hasLater' : 'hasEarlier'] = false;
  }

  /** The call steps of the chosen frame and its nearest callers, outermost first, and their caller's. */
  #path(): { path: number[]; caller: number | undefined } {
    const { store, spot } = this.run;
    const reader = store.cursor();
    const path: number[] = [];
    let caller: number | undefined = spot.entry.frame.id;
    while (caller !== undefined && caller >= store.firstStep && path.length <= this.#levels) {
      path.unshift(caller);
      // A resumed frame's caller is the one at its call, not the one under it now.
      reader.seek(caller);
      this.#rootDepth = reader.depth - 1;
      caller = reader.depth > 1 ? reader.frame(1).id : undefined;
    }
    return { path, caller };
  }

  *#reveal(): Task<void> {
    const { path, caller } = this.#path();
    let above: Node | undefined;
    for (const step of path) {
      let branch = above ? above.branch : this.#root;
      if (!branch?.nodes.some(({ call }) => call.step === step)) {
        branch = {
          parent: above?.call.step ?? caller,
          nodes: [],
          hasEarlier: true,
          hasLater: true,
        };
        yield* this.#extend(branch, 1, AROUND, step);
        yield* this.#extend(branch, -1, AROUND);
        if (above) above.branch = branch;
        else this.#root = branch;
      }
      for (const node of branch.nodes) {
        if (node.call.step === step) above = node;
        else if (!node.pinned) node.branch = undefined;
      }
    }
    if (above) yield* this.#unfold(above, AROUND);
  }

  *#unfold(node: Node, count: number): Task<void> {
    if (node.branch || !node.call.hasChildren) return;
    node.branch = { parent: node.call.step, nodes: [], hasEarlier: false, hasLater: true };
    yield* this.#extend(node.branch, 1, count);
  }

  #flatten(): void {
    const rows: Row[] = this.#rootDepth > 0 ? [{ type: 'callers', level: 0 }] : [];
    const add = (branch: Branch, level: number) => {
      if (branch.hasEarlier) rows.push({ type: 'more', branch, sign: -1, level });
      for (const node of branch.nodes) {
        rows.push({ type: 'call', node, level });
        if (node.branch) add(node.branch, level + 1);
      }
      if (branch.hasLater) rows.push({ type: 'more', branch, sign: 1, level });
    };
    if (this.#root) add(this.#root, 0);
    this.#rows = rows;
  }
}
