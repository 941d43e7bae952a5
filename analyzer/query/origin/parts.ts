// Values that know where they came from. Rearranging these as a built-in rearranged the real ones
// gives both its result and the source of each thing in that, by position and not by equal values.

import type { AnyNode, ArrayExpression, ObjectExpression } from 'acorn';
import {
  ABSENT,
  arrayIndex,
  type Datum,
  isObject,
  isUnknown,
  sameDatum,
  unknown,
} from '../../values/datum.js';
import { isRecorded, known, sizeOf } from '../expression/certainty.js';
import { isList, ownEntries } from '../expression/coerce.js';
import { Quota } from '../expression/quota.js';
import { TempArray, TempCollection, TempObject } from '../expression/temporaries.js';
import { type Access, AWAITED, contentOf, type Path, property, valueIn } from './access.js';
import type { Execution, Invocation } from './execution.js';
import type { Conclusion } from './trail.js';

/** A value is at `path` in what a piece of syntax gave, or in what a callback returned. */
export type Source = ({ node: AnyNode } | { call: Invocation }) & { at: Execution; path: Path };

export interface Part {
  value: Datum;
  /** Undefined when the built-in made it. */
  source?: Source;
  /** What the built-in made it from. */
  inputs?: Part[];
  /** Why there is nothing behind it. */
  conclusion?: Conclusion;
  /** What the built-in put in it. */
  member?: (access: Access) => Part | undefined;
}

const MOST_ITEMS = 1_000_000;

/** The functions here throw an unknown where the trace lacks what they need. */
export function ifKnown<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof Error) throw thrown;
    return undefined;
  }
}

export const operand = (at: Execution, node: AnyNode): Part => ({
  value: at.valueOf(node),
  source: { at, node, path: [] },
});

export const resultOf = (at: Execution, call: Invocation): Part => ({
  value: call.fn.async ? newPromise() : call.result,
  source: { at, call, path: [] },
});

export const newPromise = () => new TempObject(undefined, 'opaque', 'Promise');

export function memberOf(part: Part, access: Access): Part {
  const { source, inputs } = part;
  const given = part.member?.(access);
  if (given) return given;
  const value = valueIn(part.value, access);
  if (source) return { value, source: { ...source, path: [...source.path, access] } };
  return access === AWAITED ? part : { value, inputs };
}

export const listOf = (items: Part[]): Part => ({
  value: new TempArray(items.map(({ value }) => value)),
  member: ({ via, key }) => (via === 'property' ? items[arrayIndex(String(key))] : undefined),
});

export type Entry = [key: Part, value: Part];

export const objectOf = (entries: Entry[]): Part => ({
  value: new TempObject(entries.map(([key, { value }]) => [String(known(key.value)), value])),
  member: ({ key }) => entries.findLast(([other]) => String(other.value) === key)?.[1],
});

export const collectionOf = (kind: 'map' | 'set', entries: Entry[]): Part => ({
  value: new TempCollection(
    kind,
    entries.map(([key, { value }]) => [key.value, value]),
  ),
  member({ via, key }) {
    const isIt = ([other]: Entry) => sameDatum(other.value, key);
    return via === 'key' ? entries.find(isIt)?.[0] : entries.findLast(isIt)?.[1];
  },
});

export const promiseOf = (result: Part): Part => ({
  value: newPromise(),
  member: (access) => (access === AWAITED ? result : undefined),
});

export const kindOf = ({ value }: Part) => (isObject(value) ? value.kind : undefined);

/** What a map, a set or a list gives to `forEach`; for any other object, its properties. */
export function entriesOf(part: Part): Entry[] {
  const object = known(part.value);
  if (isObject(object) && (object.kind === 'map' || object.kind === 'set')) {
    if (sizeOf(object) > MOST_ITEMS) throw unknown('it is too large');
    return object.entries().map(([key]): Entry => {
      const own = memberOf(part, { via: 'key', key });
      return [own, object.kind === 'set' ? own : memberOf(part, { via: 'entry', key })];
    });
  }
  if (isObject(object) && isList(object))
    return itemsOf(part).map((item, index) => [{ value: index }, item]);
  return ownEntries(new Quota(), object).map(([key]) => [
    { value: key },
    memberOf(part, property(key)),
  ]);
}

/** What spreading it gives. */
export function itemsOf(part: Part): Part[] {
  const { value } = part;
  if (typeof value === 'string') return [...value].map((item) => ({ value: item, inputs: [part] }));
  if (kindOf(part) === 'map') return entriesOf(part).map(listOf);
  if (kindOf(part) === 'set') return entriesOf(part).map(([key]) => key);
  if (!isObject(value) || !isList(value) || sizeOf(value) > MOST_ITEMS)
    throw unknown('its items are not recorded');
  return Array.from({ length: sizeOf(value) }, (_, index) => memberOf(part, property(index)));
}

/** As `itemsOf(part)[index]`, for a list of any length, and for one that is not recorded. */
export function itemOf(part: Part, index: number): Part {
  const { value } = part;
  if (isUnknown(value) || (isObject(value) && isList(value)))
    return memberOf(part, property(index));
  return itemsOf(part)[index] ?? { value: undefined };
}

/** The arguments of a call or the items of a literal, with spreads opened. */
export const spreadOut = (at: Execution, nodes: (AnyNode | null)[]): Part[] =>
  nodes.flatMap((node) => {
    if (node?.type === 'SpreadElement') return itemsOf(operand(at, node.argument));
    return node ? operand(at, node) : { value: undefined };
  });

/** What a literal puts under a key. It reads no more of the literal than it must. */
export function partOfLiteral(
  at: Execution,
  literal: ObjectExpression | ArrayExpression,
  { key }: Access,
): Part | undefined {
  if (literal.type === 'ArrayExpression') {
    let index = arrayIndex(String(key));
    for (const node of index < 0 ? [] : literal.elements) {
      const isLast = node === literal.elements.at(-1);
      if (isLast && node?.type === 'SpreadElement')
        return itemOf(operand(at, node.argument), index);
      const items = spreadOut(at, [node]);
      if (index < items.length) return items[index];
      index -= items.length;
    }
    return undefined;
  }
  for (const part of literal.properties.toReversed()) {
    if (part.type === 'Property') {
      if (sameDatum(known(at.keyOf(part)), key)) return operand(at, part.value);
      continue;
    }
    const from = operand(at, part.argument);
    if (mayHold(from, property(key))) return memberOf(from, property(key));
  }
  return undefined;
}

export const mayHold = ({ value }: Part, access: Access) =>
  isObject(value) ? contentOf(value, access) !== ABSENT : !isRecorded(value);

/** The part and all within it, the nearest first, each with the key that holds it. */
export function* partsWithin(root: Part, limit: number): Generator<[Part, key?: Datum]> {
  const queue: [Part, Datum?][] = [[root]];
  const seen = new Set<number>();
  for (const entry of queue) {
    yield entry;
    const { value } = entry[0];
    if (!isObject(value) || seen.has(value.id) || /function|class/.test(value.kind)) continue;
    seen.add(value.id);
    const hasRoom = queue.length + (value.size ?? 0) < limit;
    for (const [key, part] of (hasRoom && ifKnown(() => entriesOf(entry[0]))) || [])
      queue.push([part, key.value]);
  }
}
