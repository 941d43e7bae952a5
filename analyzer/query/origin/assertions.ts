// Finds where the `actual` and `expected` values of a failed assertion differ.

import { isLiteral, unwrapped } from '../../syntax/nodes.js';
import {
  ABSENT,
  type Datum,
  isObject,
  isUnknown,
  type ObjectView,
  sameDatum,
} from '../../values/datum.js';
import type { Lookup } from '../expression/certainty.js';
import { isList } from '../expression/coerce.js';
import { contentOf, nameOf, partOfLiteral, type Slot } from './properties.js';
import type { Evaluated } from './trail.js';

const MEMBERS_COMPARED = 100_000;
const MAX_NESTING = 50;

type Member = Omit<Slot, 'holder'>;

/** The members that expr to where the two differ, and what the actual one has there. */
interface Mismatch {
  path: Member[];
  value: Datum;
}

/** Its `actual`, unless it has none. */
export const actualOf = (error: Datum): Lookup => (isObject(error) ? error.own('actual') : ABSENT);

const isOpaque = (value: Lookup) =>
  value !== ABSENT &&
  (isUnknown(value) || (isObject(value) && (value.unknown !== undefined || Boolean(value.cut))));

function* keysOf(object: ObjectView): Generator<Pick<Slot, 'key' | 'isEntry'>> {
  for (let i = 0; isList(object) && i < (object.size ?? 0); i++) yield { key: String(i) };
  for (const [key] of object.kind === 'map' ? object.entries(MEMBERS_COMPARED) : []) {
    if (!isObject(key)) yield { key, isEntry: true };
  }
  for (const { key, visibility } of object.properties(MEMBERS_COMPARED)) {
    if (typeof key === 'string' && visibility === 'enumerable') yield { key };
  }
}

function firstMismatch(error: Datum): Mismatch | undefined {
  let remaining = MEMBERS_COMPARED;
  const seen = new Set<string>();

  function search(actual: Lookup, expected: Lookup, path: Member[]) {
    if (!isObject(actual) || !isObject(expected) || actual.kind !== expected.kind) return undefined;
    const pair = `${actual.id} ${expected.id}`;
    if (isOpaque(actual) || isOpaque(expected) || seen.has(pair) || path.length > MAX_NESTING)
      return undefined;
    seen.add(pair);
    for (const keys of [keysOf(actual), keysOf(expected)]) {
      for (const key of keys) {
        if (remaining-- <= 0) return undefined;
        const found = compare({ ...key, object: actual }, expected, path);
        if (found) return found;
      }
    }
    return undefined;
  }

  function compare(slot: Member, expected: ObjectView, above: Member[]): Mismatch | undefined {
    const own: Lookup = contentOf(slot.object, slot);
    const wanted: Lookup = contentOf(expected, slot);
    if (isOpaque(own) || isOpaque(wanted) || sameDatum(own, wanted)) return undefined;
    const isAlike =
      isObject(own) &&
      isObject(wanted) &&
      own.kind === wanted.kind &&
      sameDatum(own.detail, wanted.detail) &&
      (own.kind !== 'set' || own.size === wanted.size);
    if (isAlike) return search(own, wanted, [...above, slot]);
    return { path: [...above, slot], value: own === ABSENT ? undefined : own };
  }

  return isObject(error) ? search(error.own('actual'), error.own('expected'), []) : undefined;
}

/**
 * After a deep comparison has failed, the first part that differs says more than the whole. That
 * part is a piece of syntax if the comparison was given a literal, and otherwise in `slot`.
 */
export function differingPart(whole: Evaluated, error: Datum): { expr: Evaluated; slot?: Slot } {
  const mismatch = firstMismatch(error);
  if (!mismatch) return { expr: whole };
  const { at } = whole;
  let { node } = whole;
  let slot: Slot | undefined;
  for (const member of mismatch.path) {
    const literal = unwrapped(node);
    if (!slot && isLiteral(literal)) {
      const part = partOfLiteral(at, literal, member.key);
      if (!part) return { expr: whole };
      node = part.node;
      if (!part.from) continue;
    }
    const name = node.type === 'AwaitExpression' ? `(${at.quote(node)})` : at.quote(node);
    slot = { ...member, holder: slot ? nameOf(slot) : name };
  }
  return { expr: { at, node, value: mismatch.value }, slot };
}
