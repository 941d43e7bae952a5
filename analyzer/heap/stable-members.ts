// Most containers of millions only grow. So their first members, as many as JSON shows, are saved
// once and shared by every later preview, until a write to one of them resets `guarded`.

import type { Stored } from '../events/stored.js';
import type { Dictionary } from './dictionary.js';
import { firstEntries, firstItems } from './first-members.js';
import { hasItems, initialState, missingItem, type ObjectState } from './object-state.js';

export const STABLE_MEMBERS = 2 ** 18;

/** The part of a state that has enough members, if one does. */
function largePart(state: ObjectState): 'items' | 'entries' | 'props' | undefined {
  if (hasItems(state)) return state.items && state.size >= STABLE_MEMBERS ? 'items' : undefined;
  if (state.entries) return state.entries.size >= STABLE_MEMBERS ? 'entries' : undefined;
  return !state.hasIndexKeys && !state.symbols && (state.props?.size ?? 0) >= STABLE_MEMBERS
    ? 'props'
    : undefined;
}

export function isStable(state: ObjectState): boolean {
  const part = largePart(state);
  return part !== undefined && (state[part]?.guarded ?? 0) > 0;
}

function guardFirst<Key extends Stored>(dictionary: Dictionary<Key>): Dictionary<Key> {
  const first = firstEntries(dictionary, STABLE_MEMBERS);
  dictionary.guarded = dictionary.find(first.pairs.at(-2) as Key) + 1;
  return first;
}

/** Starts to guard the first members, if there are enough, and returns a state of just those. */
export function guardStableMembers(whole: ObjectState): ObjectState | undefined {
  const part = largePart(whole);
  const { kind, items, entries, props } = whole;
  const state = { ...initialState(0), kind };
  if (part === 'entries' && entries) state.entries = guardFirst(entries);
  else if (part === 'props' && props) state.props = guardFirst(props);
  else if (part === 'items' && items) {
    state.items = firstItems(items, STABLE_MEMBERS, missingItem(whole));
    items.guarded = STABLE_MEMBERS;
  }
  return part && state;
}
