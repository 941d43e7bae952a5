// The items of a recorded array. Memory follows the items that were recorded, never an index or a
// length that the trace merely claims.

import type { Stored } from '../events/stored.js';

/** A write further than this past the dense items goes into the sparse ones. */
const MAX_GAP = 64;
/** Below the engine's limit on a call's arguments. */
const MAX_SPREAD = 8192;

export interface ItemList {
  /** Item `i` is `dense[head + i]`. Moving `head` makes a queue's `shift` constant time. */
  dense: Stored[];
  head: number;
  sparse: Map<number, Stored> | undefined;
  /** It has only the first items of its array, and takes in no later ones. */
  isPartial: boolean;
  /** The first items that are watched: a change to one resets this to 0. See stable-members.ts. */
  guarded: number;
}

export function newItemList(): ItemList {
  return { dense: [], head: 0, sparse: undefined, isPartial: false, guarded: 0 };
}

export function denseLength(list: ItemList): number {
  return list.dense.length - list.head;
}

/** `missing` stands for an item that was never written. */
export function getItem(list: ItemList, index: number, missing: Stored): Stored {
  if (index < denseLength(list)) return list.dense[list.head + index];
  return list.sparse?.has(index) ? list.sparse.get(index) : missing;
}

export function setItem(list: ItemList, index: number, value: Stored, missing: Stored): void {
  if (index < list.guarded) list.guarded = 0;
  const length = denseLength(list);
  if (index < length) list.dense[list.head + index] = value;
  else if (list.isPartial) return;
  else if (index - length > MAX_GAP) {
    list.sparse ??= new Map();
    list.sparse.set(index, value);
  } else {
    for (let i = length; i <= index; i++) {
      list.dense.push(i === index ? value : getItem(list, i, missing));
      list.sparse?.delete(i);
    }
  }
}

export function truncateItems(list: ItemList, length: number, oldLength: number): void {
  if (length < list.guarded) list.guarded = 0;
  if (length < denseLength(list)) list.dense.length = list.head + length;
  const { sparse } = list;
  if (!sparse) return;
  if (oldLength - length < sparse.size) for (let i = length; i < oldLength; i++) sparse.delete(i);
  else for (const index of sparse.keys()) if (index >= length) sparse.delete(index);
}

export function spliceItems(
  list: ItemList,
  start: number,
  removed: number,
  inserted: Stored[],
  missing: Stored,
): void {
  if (start < list.guarded) list.guarded = 0;
  if (list.sparse) {
    const moved = new Map<number, Stored>();
    for (const [index, value] of list.sparse) {
      if (index < start) moved.set(index, value);
      else if (index >= start + removed) moved.set(index - removed + inserted.length, value);
    }
    list.sparse = moved.size > 0 ? moved : undefined;
  }
  const { dense, head } = list;
  if (start + removed >= denseLength(list)) {
    dense.length = Math.min(dense.length, head + start);
    for (const [i, value] of inserted.entries()) setItem(list, start + i, value, missing);
  } else if (start === 0 && inserted.length === 0) {
    list.head += removed;
    if (list.head > denseLength(list)) {
      list.dense = dense.slice(list.head);
      list.head = 0;
    }
  } else if (inserted.length <= MAX_SPREAD) dense.splice(head + start, removed, ...inserted);
  else
    list.dense = dense.slice(0, head + start).concat(inserted, dense.slice(head + start + removed));
}
