// The part of the call tree that is open. It is read a page at a time, since a call can make millions.

import type { Task } from '../base/task.js';
import { type CallNode, childCalls, earlierCalls } from '../reports/calls/call-tree.js';
import type { Debugger } from './debugger.js';

/** Calls read at a time, and on each side of the present one. */
const PAGE = 50;
const AROUND = 12;
/** Callers shown above the present call. */
const LEVELS = 12;

/** Consecutive calls that one call made. */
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

export type CallRow = { level: number } & (
  | { type: 'call'; node: Node }
  | { type: 'more'; branch: Branch; sign: 1 | -1 }
  | { type: 'callers' }
);

export class CallTree {
  /** How many callers are above the first level. */
  rootDepth = 0;
  #root: Branch | undefined;
  #levels = LEVELS;

  constructor(private readonly engine: Debugger) {}

  /** Reads what a row stands for: a call's own calls, more calls beside it, or more callers. */
  *open(row: CallRow): Task<void> {
    if (row.type === 'more') yield* this.#extend(row.branch, row.sign, PAGE);
    else if (row.type === 'callers') {
      this.#levels *= 2;
      yield* this.reveal();
    } else {
      row.node.pinned = true;
      yield* this.#unfold(row.node, PAGE);
    }
  }

  /** Reads more calls at one end of a branch. An empty one starts at the call `first`. */
  *#extend(branch: Branch, sign: 1 | -1, count: number, first?: number): Task<void> {
    const { store } = this.engine;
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
    const { store, selected } = this.engine;
    const reader = store.cursor();
    const path: number[] = [];
    let caller: number | undefined = selected.frame.id;
    while (caller !== undefined && caller >= store.firstStep && path.length <= this.#levels) {
      path.unshift(caller);
      // A resumed frame's caller is the one at its call, not the one under it now.
      reader.seek(caller);
      this.rootDepth = reader.depth - 1;
      caller = reader.depth > 1 ? reader.frame(1).id : undefined;
    }
    return { path, caller };
  }

  /** Opens the way to the chosen frame's call, and closes what the user did not open. */
  *reveal(): Task<void> {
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

  /** What is open, in the order of a listing. */
  rows(): CallRow[] {
    const rows: CallRow[] = this.rootDepth > 0 ? [{ type: 'callers', level: 0 }] : [];
    const add = (branch: Branch, level: number) => {
      if (branch.hasEarlier) rows.push({ type: 'more', branch, sign: -1, level });
      for (const node of branch.nodes) {
        rows.push({ type: 'call', node, level });
        if (node.branch) add(node.branch, level + 1);
      }
      if (branch.hasLater) rows.push({ type: 'more', branch, sign: 1, level });
    };
    if (this.#root) add(this.#root, 0);
    return rows;
  }
}
