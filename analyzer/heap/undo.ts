// Takes single writes back, so that stepping backward need not rebuild a large object each time.

import { Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Block } from '../events/block.js';
import type { Stored } from '../events/stored.js';
import type { TracedProgram } from '../program/program.js';
import type { Dictionary } from './dictionary.js';
import { indexIn, propertyKey } from './heap-events.js';
import { denseLength } from './item-list.js';
import type { ObjectState } from './object-state.js';

export type Undo = () => void;

function undoEntry<Key extends Stored>(
  dictionary: Dictionary<Key> | undefined,
  key: Key,
): Undo | undefined {
  if (!dictionary) return undefined;
  const at = dictionary.find(key);
  if (at < 0) return () => dictionary.delete(key);
  const old = dictionary.pairs[at];
  return () => dictionary.set(key, old);
}

/** For a write to one item, or for items added at the end. */
function undoItems({ items }: ObjectState, index: number): Undo | undefined {
  if (!items || items.sparse) return undefined;
  const { dense, head } = items;
  const { length } = dense;
  if (index > denseLength(items)) return undefined;
  const old = dense[head + index];
  return () => {
    dense[head + index] = old;
    dense.length = length;
  };
}

function undoWrite(state: ObjectState, recorded: Stored): Undo | undefined {
  const index = indexIn(state, recorded);
  if (index >= 0) return undoItems(state, index);
  const key = propertyKey(recorded);
  return typeof key === 'string' ? undoEntry(state.props, key) : undefined;
}

function undoContents(
  state: ObjectState,
  program: TracedProgram,
  block: Block,
  offset: number,
): Undo | undefined {
  const code = block.codeAt(offset);
  const count = block.countAt(offset);
  const second = block.operandsAt(offset) + 1;
  const kind = program.codes.classes[code];
  if (kind === SiteKind.PropWrite) return undoWrite(state, program.site(code).property);
  if (kind === SiteKind.KeyedWrite && count === 3) return undoWrite(state, block.valueAt(second));
  if (code === Op.Items && count === 3) return undoItems(state, block.words[second] >>> 0);
  const isEntry = (code === Op.MapSet && count === 3) || (code === Op.SetAdd && count === 2);
  return isEntry ? undoEntry(state.entries, block.valueAt(second)) : undefined;
}

/** What takes back the event at `offset`, which is about to be applied; if it is a simple one. */
export function undoFor(
  state: ObjectState,
  program: TracedProgram,
  block: Block,
  offset: number,
): Undo | undefined {
  const contents = undoContents(state, program, block, offset);
  if (!contents) return undefined;
  const { size, unknown } = state;
  return () => {
    contents();
    state.size = size;
    state.unknown = unknown;
  };
}
