// What each event does to the object or scope that it is about.

import { MAX_LENGTH_WITH_NAMES, ObjectKind, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { type Block, shownText } from '../events/block.js';
import { EMPTY, hasType, type Stored, UNKNOWN_KEY, unknownFor } from '../events/stored.js';
import { CallFlag, idOf, OP_CLASS } from '../program/code-table.js';
import type { TracedProgram } from '../program/program.js';
import { arrayIndex, type Key } from '../values/datum.js';
import { Dictionary } from './dictionary.js';
import { type ItemList, newItemList, setItem, spliceItems, truncateItems } from './item-list.js';
import { hasItems, missingItem, type ObjectState, type PropKey } from './object-state.js';

const MAX_LENGTH = 2 ** 32 - 1;

/** The property that a recorded key names, or undefined when that cannot be told. */
export function propertyKey(key: Stored): Key | undefined {
  if (typeof key !== 'object' || key === null) return String(key);
  return key.type === 'symbol' ? key : undefined;
}

function itemsOf(state: ObjectState): ItemList {
  state.items ??= newItemList();
  return state.items;
}

function writeItem(state: ObjectState, index: number, value: Stored): void {
  if (index >= state.size) {
    if (state.kind === ObjectKind.TypedArray || index >= MAX_LENGTH) return;
    state.size = index + 1;
  }
  setItem(itemsOf(state), index, value, missingItem(state));
}

export function indexIn(state: ObjectState, key: Stored): number {
  if (!hasItems(state)) return -1;
  if (typeof key === 'number') return key === key >>> 0 ? key : -1;
  return typeof key === 'string' ? arrayIndex(key) : -1;
}

/** Undefined when the key is not known, which leaves some or all of the object unknown. */
function keyIn(state: ObjectState, recorded: Stored): PropKey | undefined {
  const key = propertyKey(recorded);
  if (typeof key === 'string') return key;
  if (key) {
    state.symbols ??= new Map();
    state.symbols.set(key.serial, key);
  } else if (hasType(recorded, 'string')) state.cut ??= UNKNOWN_KEY;
  else state.unknown ??= UNKNOWN_KEY;
  return key?.serial;
}

function writeProp(state: ObjectState, recorded: Stored, value: Stored, hidden = false): void {
  const index = indexIn(state, recorded);
  if (index >= 0) {
    writeItem(state, index, value);
    return;
  }
  const key = keyIn(state, recorded);
  if (key === undefined) return;
  state.props ??= new Dictionary();
  const isNew = state.props.set(key, value);
  if (isNew && typeof key === 'string' && arrayIndex(key) >= 0) state.hasIndexKeys = true;
  if (hidden) {
    state.hidden ??= new Set();
    state.hidden.add(key);
  }
}

/** The commonest write of all. */
export function writeNamed(state: ObjectState, name: string, value: Stored): void {
  if (state.props !== undefined && arrayIndex(name) < 0) state.props.set(name, value);
  else writeProp(state, name, value);
}

function deleteProp(state: ObjectState, recorded: Stored): void {
  const index = indexIn(state, recorded);
  if (index >= 0) {
    if (index < state.size && state.kind === ObjectKind.Array) writeItem(state, index, EMPTY);
    return;
  }
  const key = keyIn(state, recorded);
  if (key === undefined) return;
  state.props?.delete(key);
  state.hidden?.delete(key);
}

function writePrivate(state: ObjectState, name: string | undefined, value: Stored): void {
  if (name === undefined) return;
  state.privates ??= new Map();
  state.privates.set(name.startsWith('#') ? name : `#${name}`, value);
}

/** Notes what a change under a key leaves unknown. */
function noteEntryChange(state: ObjectState, key: Stored, wasThere: boolean): void {
  if (typeof key === 'object' && key && key.type !== 'ref' && key.type !== 'symbol') {
    // Two long strings that start alike may or may not be one key.
    if (wasThere || key.type !== 'string') state.unknown ??= UNKNOWN_KEY;
  }
  // A key that the snapshot lacks may be among those it left out.
  if (state.cut && !wasThere) state.size = -1;
}

/** A map or set holds `-0` as `0`. */
const asKey = (value: Stored) => (value === 0 ? 0 : value);

function setEntry(state: ObjectState, key: Stored, value: Stored): void {
  state.entries ??= new Dictionary();
  noteEntryChange(state, key, !state.entries.set(key, value));
}

function deleteEntry(state: ObjectState, key: Stored): void {
  const wasThere = state.entries?.delete(key) ?? false;
  noteEntryChange(state, key, wasThere);
  if (wasThere && state.cut && state.size >= 0) state.size--;
}

/** For an `Object` event that names none. */
export function usualClass(kind: unknown): string {
  return kind === ObjectKind.Array ? 'Array' : 'Object';
}

function restart(state: ObjectState, block: Block, at: number, count: number): void {
  state.kind = count > 1 ? block.words[at + 1] : ObjectKind.Plain;
  state.className = count > 2 ? (shownText(block.valueAt(at + 2)) ?? '') : usualClass(state.kind);
  state.prototype = count > 3 ? block.valueAt(at + 3) : undefined;
  state.size = count > 4 ? block.words[at + 4] >>> 0 : 0;
  state.detail = count > 5 ? block.valueAt(at + 5) : undefined;
  state.lacksNames =
    state.kind === ObjectKind.TypedArray ||
    (state.kind === ObjectKind.Array && state.size > MAX_LENGTH_WITH_NAMES);
  state.unknown = state.cut = undefined;
  state.props = state.hidden = state.symbols = state.items = state.entries = undefined;
}

function splice(state: ObjectState, block: Block, at: number, end: number): void {
  const start = Math.min(block.words[at] >>> 0, state.size);
  const removed = Math.min(block.words[at + 1] >>> 0, state.size - start);
  const inserted = [];
  for (let i = at + 2; i < end; i++) inserted.push(block.valueAt(i));
  spliceItems(itemsOf(state), start, removed, inserted, missingItem(state));
  state.size = Math.min(MAX_LENGTH, state.size + inserted.length - removed);
}

function applyOp(state: ObjectState, op: number, block: Block, first: number, count: number): void {
  const { words } = block;
  const end = first + count;
  let at = first + 1;
  switch (op) {
    case Op.Object:
      restart(state, block, first, count);
      break;
    case Op.Props:
    case Op.HiddenProps:
      for (; at + 1 < end; at += 2) {
        writeProp(state, block.valueAt(at), block.valueAt(at + 1), op === Op.HiddenProps);
      }
      break;
    case Op.PrivateProps:
      for (; at + 1 < end; at += 2) {
        writePrivate(state, shownText(block.valueAt(at)), block.valueAt(at + 1));
      }
      break;
    case Op.DeleteProp:
      if (at < end) deleteProp(state, block.valueAt(at));
      break;
    case Op.Items:
      if (!hasItems(state)) break;
      for (let index = words[at++] >>> 0; at < end; at++)
        writeItem(state, index++, block.valueAt(at));
      break;
    case Op.Length:
      if (at === end || !hasItems(state)) break;
      truncateItems(itemsOf(state), words[at] >>> 0, state.size);
      state.size = words[at] >>> 0;
      break;
    case Op.Splice:
      if (count >= 3 && hasItems(state)) splice(state, block, at, end);
      break;
    case Op.MapSet:
      for (; at + 1 < end; at += 2)
        setEntry(state, asKey(block.valueAt(at)), block.valueAt(at + 1));
      break;
    case Op.SetAdd:
      for (; at < end; at++) {
        const member = asKey(block.valueAt(at));
        setEntry(state, member, member);
      }
      break;
    case Op.DeleteEntry:
      if (at < end) deleteEntry(state, block.valueAt(at));
      break;
    case Op.Stale:
      state.unknown = unknownFor(at < end ? words[at] : 0);
      break;
    case Op.Settle:
      if (count < 3 || state.kind !== ObjectKind.Opaque) break;
      state.size = Number(block.words[at] >> 1) & 3;
      state.detail = block.valueAt(at + 1);
      break;
    case Op.Cut:
      state.cut = unknownFor(at < end ? words[at] : 0);
      if (state.entries && state.size < state.entries.size) state.size = -1;
      break;
  }
}

function startScope(state: ObjectState, code: number, parentWord: number): void {
  state.unknown = undefined;
  state.items = undefined;
  state.scopeSite = code;
  state.parent = idOf(parentWord);
}

/** Applies the event whose header is at `offset`. */
export function applyEvent(
  state: ObjectState,
  program: TracedProgram,
  block: Block,
  offset: number,
): void {
  const { classes, slots, callFlags } = program.codes;
  const code = block.codeAt(offset);
  const count = block.countAt(offset);
  const at = block.operandsAt(offset);
  const eventClass = classes[code];
  switch (eventClass) {
    case SiteKind.Call: {
      if (!(callFlags[code] & CallFlag.HeapScope)) break;
      const hasParent = callFlags[code] & CallFlag.HasParent && count > 1;
      startScope(state, code, hasParent ? block.words[at + 1] : 0);
      for (let slot = 0, i = hasParent ? 2 : 1; i < count; i++) {
        setItem(itemsOf(state), slot++, block.valueAt(at + i), EMPTY);
      }
      break;
    }
    case SiteKind.EnterScope:
      startScope(state, code, count > 1 ? block.words[at + 1] : 0);
      break;
    case SiteKind.ScopeWrite:
      if (count > 1) setItem(itemsOf(state), slots[code], block.valueAt(at + 1), EMPTY);
      break;
    case SiteKind.ModuleWrite:
      if (count > 0) setItem(itemsOf(state), slots[code], block.valueAt(at), EMPTY);
      break;
    case SiteKind.PropWrite:
      if (count > 1) writeNamed(state, program.propertyAt(code), block.valueAt(at + 1));
      break;
    case SiteKind.PrivateWrite:
      if (count > 1) writePrivate(state, program.propertyAt(code), block.valueAt(at + 1));
      break;
    case SiteKind.KeyedWrite:
      if (count > 2) writeProp(state, block.valueAt(at + 1), block.valueAt(at + 2));
      break;
    default:
      if (eventClass >= OP_CLASS) applyOp(state, code, block, at, count);
  }
}
