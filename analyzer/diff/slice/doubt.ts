// Where code was rewritten, a value has none in the other run to be compared with. It is then
// weighed against the last pair of values that could be compared, further on toward the outcome.

import { isObject, sameDatum } from '../../values/datum.js';
import { otherSide } from '../both.js';
import { type Held, knownText } from '../compare/values.js';
import type { Both, Side } from '../types.js';

/** What a link adds to the doubt that a chain explains the outcome. */
export const Doubt = {
  None: 0,
  /** Nothing shows whether what it carries is what differs. */
  Unchecked: 1,
  /** The other run has what it carries as well. */
  Shared: 3,
} as const;

const SEARCHED_ITEMS = 200;

const textOf = (value: Held) => (typeof value === 'number' ? String(value) : knownText(value));

function doubtOfText(part: string, own: string, other: string): number {
  let [start, end] = [0, 0];
  const shorter = Math.min(own.length, other.length);
  while (start < shorter && own[start] === other[start]) start++;
  while (start + end < shorter && own.at(-1 - end) === other.at(-1 - end)) end++;
  if (part === '' || !own.includes(part)) return Doubt.Unchecked;
  const at = own.indexOf(part, Math.max(0, start - part.length + 1));
  const overlaps = at >= 0 && at < own.length - end;
  if (!other.includes(part)) return Doubt.None;
  return overlaps ? Doubt.Unchecked : Doubt.Shared;
}

/** The doubt that `value`, in the run `side`, is what made the values of `contrast` differ. */
export function doubtOf(value: Held, side: Side, contrast: Both<Held> | undefined): number {
  if (!contrast) return Doubt.Unchecked;
  const [own, other]: Held[] = [contrast[side], contrast[otherSide(side)]];
  if (sameDatum(value, own)) return Doubt.None;
  if (sameDatum(value, other)) return Doubt.Shared;
  if (isObject(other) && other.kind === 'array' && !isObject(value)) {
    for (let at = 0; at < Math.min(other.size ?? 0, SEARCHED_ITEMS); at++)
      if (sameDatum(other.item(at), value)) return Doubt.Shared;
  }
  const [part, ownText, otherText] = [textOf(value), knownText(own), knownText(other)];
  const areTexts = part !== undefined && ownText !== undefined && otherText !== undefined;
  return areTexts ? doubtOfText(part, ownText, otherText) : Doubt.Unchecked;
}
