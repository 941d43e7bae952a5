// The objects inside a watched value, so that a change through any alias is noticed.

import type { Cursor } from '../../replay/types.js';
import { accessorFor } from '../../syntax/paths.js';
import {
  ABSENT,
  arrayIndex,
  type Datum,
  isObject,
  type ObjectView,
  sameDatum,
} from '../../values/datum.js';
import type { Lookup } from '../expression/certainty.js';
import { isCallable, isList } from '../expression/coerce.js';

export const OBJECT_LIMIT = 10_000;
/** Larger objects are not compared with their former selves: any write counts as a change. */
const COMPARED_SLOTS = 256;

/** How to reach a value from its holder, as in `.price` or `[2]`. */
type Slot = [accessor: string, value: Datum];

export function token(datum: Datum): string {
  if (typeof datum !== 'object' || datum === null) {
    return typeof datum === 'string'
      ? JSON.stringify(datum)
      : `${Object.is(datum, -0) ? '-0' : datum}${typeof datum === 'bigint' ? 'n' : ''}`;
  }
  if (datum.type === 'object') return `#${datum.id}`;
  if (datum.type === 'string') return JSON.stringify(datum.text) + datum.length;
  return datum.type === 'symbol' ? `@${datum.serial}` : datum.type;
}

export function slotsOf(object: ObjectView, limit: number): Slot[] {
  const slots: Slot[] = [];
  if (isList(object) && object.unknown === undefined) {
    const length = object.size ?? 0;
    for (
      let i = object.nextIndex(0);
      i < length && slots.length < limit;
      i = object.nextIndex(i + 1)
    ) {
      const item = object.item(i);
      if (item !== ABSENT) slots.push([`[${i}]`, item]);
    }
  } else if (object.kind === 'map' || object.kind === 'set') {
    for (const [key, value] of object.entries(limit)) {
      slots.push([object.kind === 'map' ? `.get(${token(key)})` : '.values()', value]);
    }
  }
  for (const { key, value } of object.properties(limit)) {
    slots.push([accessorFor(key), value]);
  }
  return slots;
}

function signatureOf(object: ObjectView, slots: Slot[]): string | undefined {
  if (slots.length > COMPARED_SLOTS) return undefined;
  const parts = slots.map(([accessor, value]) => accessor + token(value));
  return `${object.size} ${token(object.detail)} ${object.unknown} ${parts}`;
}

/** Objects that an expression made are new each time, so they compare by what they hold. */
export function isSameResult(a: Lookup, b: Lookup): boolean {
  if (!isObject(a) || !isObject(b) || a.id >= 0 || b.id >= 0) return sameDatum(a, b);
  const [first, second] = [a, b].map((object) => slotsOf(object, Number.POSITIVE_INFINITY));
  return (
    sameDatum(a.detail, b.detail) &&
    first.length === second.length &&
    first.every(
      ([accessor, value], i) => accessor === second[i][0] && isSameResult(value, second[i][1]),
    )
  );
}

interface Member {
  holder: number;
  accessor: string | undefined;
  signature: string | undefined;
}

export class Contents {
  /** Some objects were left out. */
  cut = false;
  private readonly members = new Map<number, Member>();

  constructor(
    private readonly root: ObjectView,
    private readonly onAdd: (id: number) => void,
  ) {
    this.add(root, -1, '');
  }

  ids(): Iterable<number> {
    return this.members.keys();
  }

  private add(first: ObjectView, holder: number, accessor: string | undefined): void {
    const queue: [ObjectView, number, string | undefined][] = [[first, holder, accessor]];
    for (const [object, holder, accessor] of queue) {
      if (this.members.has(object.id) || (holder >= 0 && isCallable(object))) continue;
      this.cut ||= this.members.size >= OBJECT_LIMIT;
      if (this.members.size >= OBJECT_LIMIT) return;
      const slots = slotsOf(
        object,
        object.kind === 'typed-array' ? COMPARED_SLOTS + 1 : OBJECT_LIMIT,
      );
      this.members.set(object.id, { holder, accessor, signature: signatureOf(object, slots) });
      this.onAdd(object.id);
      for (const [key, value] of slots) if (isObject(value)) queue.push([value, object.id, key]);
    }
  }

  /**
   * Takes in an object that was written, with the values that went into it. Returns the way to it
   * from the root, unless it is the same as before or is no longer inside.
   */
  update(cursor: Cursor, object: ObjectView, written: readonly Datum[]): string | undefined {
    const member = this.members.get(object.id);
    if (!member) return undefined;
    const slots =
      (object.size ?? 0) > COMPARED_SLOTS ? undefined : slotsOf(object, COMPARED_SLOTS + 1);
    const signature = slots && signatureOf(object, slots);
    if (signature !== undefined && signature === member.signature) return undefined;
    member.signature = signature;
    for (const [key, value] of slots ?? []) if (isObject(value)) this.add(value, object.id, key);
    for (const value of written) if (isObject(value)) this.add(value, object.id, undefined);

    const path = this.pathTo(cursor, object.id);
    if (path !== undefined) return path;
    // It left the place where it was found, but may be somewhere else.
    const before = new Map(this.members);
    this.members.clear();
    this.add(cursor.object(this.root.id), -1, '');
    for (const [id, member] of this.members) member.signature = before.get(id)?.signature;
    return this.pathTo(cursor, object.id);
  }

  private pathTo(cursor: Cursor, id: number): string | undefined {
    let path = '';
    for (let inner = id; inner !== this.root.id; ) {
      const member = this.members.get(inner);
      if (!member) return undefined;
      const holder = cursor.object(member.holder);
      const isInner = (value: Datum | typeof ABSENT) => isObject(value) && value.id === inner;
      const index = arrayIndex(member.accessor?.slice(1, -1) ?? '');
      const last = (holder.size ?? 0) - 1;
      if (!isList(holder) || index < 0 || !isInner(holder.item(index))) {
        member.accessor =
          isList(holder) && last >= 0 && isInner(holder.item(last))
            ? `[${last}]`
            : slotsOf(holder, Number.POSITIVE_INFINITY).find(([, value]) => isInner(value))?.[0];
      }
      if (member.accessor === undefined) return undefined;
      path = member.accessor + path;
      inner = member.holder;
    }
    return path;
  }
}
