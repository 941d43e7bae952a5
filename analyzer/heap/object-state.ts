// An object or a scope instance at one moment.

import { GLOBAL_ID, LAST_ID, ObjectKind } from '../../recorder/format/events.js';
import { EMPTY, NOT_RECORDED, OVER_BUDGET, type Stored } from '../events/stored.js';
import type { SymbolDatum, UnknownDatum } from '../values/datum.js';
import type { Dictionary } from './dictionary.js';
import type { ItemList } from './item-list.js';

/** A name, or a symbol's serial. */
export type PropKey = string | number;

export interface ObjectState {
  kind: number;
  className: string;
  prototype: Stored;
  detail: Stored;
  /** As in the `Object` event. -1 for a cut map or set once its size cannot be told. */
  size: number;
  unknown: UnknownDatum | undefined;
  cut: UnknownDatum | undefined;
  props: Dictionary<PropKey> | undefined;
  /** False when no key of `props` is an integer, so that they are in JavaScript's order already. */
  hasIndexKeys: boolean;
  /** Its snapshot had items alone. */
  lacksNames: boolean;
  hidden: Set<PropKey> | undefined;
  symbols: Map<number, SymbolDatum> | undefined;
  privates: Map<string, Stored> | undefined;
  /** An array's items, or a scope's slots. */
  items: ItemList | undefined;
  /** A set's members are their own values. */
  entries: Dictionary | undefined;
  /** For a scope: the code of the event that made it, and its parent's id. */
  scopeSite: number;
  parent: number;
}

/** The state before any event about the id. */
export function initialState(id: number): ObjectState {
  const isGlobal = id === GLOBAL_ID;
  return {
    kind: ObjectKind.Plain,
    className: 'Object',
    prototype: undefined,
    detail: undefined,
    size: 0,
    unknown: isGlobal || id > LAST_ID ? undefined : OVER_BUDGET,
    cut: isGlobal ? NOT_RECORDED : undefined,
    props: undefined,
    hasIndexKeys: false,
    lacksNames: false,
    hidden: undefined,
    symbols: undefined,
    privates: undefined,
    items: undefined,
    entries: undefined,
    scopeSite: 0,
    parent: 0,
  };
}

export function hasItems({ kind }: ObjectState): boolean {
  return kind === ObjectKind.Array || kind === ObjectKind.TypedArray;
}

/** What stands for an item that no event gave. */
export function missingItem(state: ObjectState): Stored {
  return state.cut ?? (state.kind === ObjectKind.TypedArray ? NOT_RECORDED : EMPTY);
}

/** Roughly, the values that it holds. */
export function weightOf({ props, items, entries, privates }: ObjectState): number {
  const itemCount = items ? items.dense.length + 4 * (items.sparse?.size ?? 0) : 0;
  return itemCount + 4 * ((props?.size ?? 0) + (privates?.size ?? 0) + (entries?.size ?? 0));
}
