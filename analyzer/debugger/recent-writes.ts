// What a frame's last statements wrote, to be shown beside their lines.

import type { Site } from '../program/types.js';
import type { Binding, Change, Cursor, Frame } from '../replay/types.js';
import { accessorFor, pathToObject } from '../syntax/paths.js';
import type { Datum } from '../values/datum.js';

/** How many steps back a write still counts as recent. */
const WINDOW = 1000;
const UNINTERESTING = new Set(['function', 'class', 'import', 'this']);

export interface RecentWrite {
  site: Site;
  name: string;
  /** As it was just after the write. */
  value: Datum;
  /** It happened since the frame's step before this one. */
  latest: boolean;
  /** The last step before it. */
  after: number;
  binding?: Binding;
}

function describe(
  change: Change,
  site: Site,
  cursor: Cursor,
): Pick<RecentWrite, 'name' | 'value' | 'binding'> | undefined {
  if (change.type === 'variable') {
    const { variable, value } = change;
    return UNINTERESTING.has(variable.kind)
      ? undefined
      : { name: variable.name, value, binding: change };
  }
  const holder = pathToObject(cursor, site, change.object.id);
  if (change.type === 'object') return holder ? { name: holder, value: change.object } : undefined;
  if (change.key === undefined) return undefined;
  return { name: (holder ?? '…') + accessorFor(change.key), value: change.value };
}

/** The last write of each name, oldest first. It moves `cursor`. */
export function recentWrites(cursor: Cursor, frame: Frame): RecentWrite[] {
  const found = new Map<unknown, Change>();
  const note = (key: unknown, change: Change) => {
    if (change.frameId !== frame.id) return;
    found.delete(key);
    found.set(key, change);
  };
  const from = Math.max(frame.id, frame.step - WINDOW);
  cursor.seek(from);
  const args = from === frame.id ? cursor.parameters() : [];
  let previous = cursor.frameId === frame.id ? from : -1;
  cursor.observer = {
    variable: (change) => note(change.variable, change),
    property: (change) => note(change.site, change),
    object: (change) => note(change.object.id, change),
  };
  while (cursor.step < frame.step && cursor.next()) {
    if (cursor.frameId === frame.id && cursor.step < frame.step) previous = cursor.step;
  }
  cursor.observer = undefined;

  const writes = new Map<string, RecentWrite>();
  for (const [index, value] of args.entries()) {
    const { name } = frame.fn.parameters[index];
    writes.set(name, {
      site: frame.fn.site,
      name,
      value,
      after: frame.id - 1,
      latest: frame.step === frame.id,
    });
  }
  for (const change of found.values()) {
    const { site } = change;
    const write = site && describe(change, site, cursor);
    if (!write) continue;
    writes.delete(write.name);
    writes.set(write.name, {
      ...write,
      site,
      after: change.after,
      latest: change.step >= previous,
    });
  }
  return [...writes.values()];
}
