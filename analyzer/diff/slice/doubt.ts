// How likely a chain of values is to explain the outcome. Where code was rewritten, a value has none
// in the other run to be compared with, and is weighed against the last pair that could be compared.

import { isObject, sameDatum } from '../../values/datum.js';
import { otherSide, SIDES } from '../both.js';
import { entryKey, type Held, keysOf, knownText, type Leaf, WHOLE } from '../compare/values.js';
import type { Both, Side } from '../types.js';

/** How the search came to a value. */
export interface Lead {
  /** What matters of it: all that it holds, which object it is, or whether it is truthy. */
  aspect: 'content' | 'identity' | 'truth';
  doubt: number;
  /** The last values on the way here that are known to differ. */
  contrast: Both<Held> | undefined;
  /** They are the values at hand. */
  isCompared: boolean;
  /** The `contrast` from before the last decision on the way. */
  earlier?: Both<Held>;
  /** The keys that lead, inside the value, to what an assertion found wrong. */
  path?: string[];
  /** On the way, a value was only supposed to have gone through untraced code. */
  isGuess?: boolean;
}

/** What a link adds to the doubt that a chain explains the outcome. */
export const Doubt = {
  None: 0,
  /** It only settles a tie. */
  Slight: 0.5,
  /** Nothing shows whether what it carries is what differs. */
  Unchecked: 1,
  /** The other run has what it carries as well. */
  Shared: 3,
} as const;

export const raised = (lead: Lead, more: number): Lead => ({ ...lead, doubt: lead.doubt + more });

const MAX_LEAVES = 4;
const WEIGHED_LEAVES = 200;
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

const textsOf = ({ contrast, earlier }: Lead) =>
  [contrast, earlier].flatMap((pair) => SIDES.flatMap((side) => knownText(pair?.[side]) || []));

/** Whether source text holds one of the strings that differ further on. */
export const isMentioned = (source: string, lead: Lead) =>
  textsOf(lead).some((text) => source.includes(text));

/** Whether a value is one of those that differ further on, or stands in their text. */
export function showsIn(value: Held, side: Side, { contrast, earlier }: Lead): boolean {
  const text = textOf(value) ?? '';
  // A short one could be there by chance.
  const holds = (pair: Both<Held> | undefined) =>
    text.length > 2 && textOf(pair?.[side])?.includes(text) === true;
  return holds(contrast) || holds(earlier);
}

/** Whether one run's operand holds the text that differs further on, and the other run's does not. */
export function holdsContrast(operands: Both<Held>, contrast: Both<Held> | undefined): boolean {
  return SIDES.some((side) => {
    const text = knownText(contrast?.[side]);
    const [own, other] = [side, otherSide(side)].map((each) => knownText(operands[each]));
    return Boolean(text && own?.includes(text) && other?.includes(text) === false);
  });
}

export const isCode = (value: Held) => isObject(value) && /^(function|class)$/.test(value.kind);

/**
 * Of the places where two objects differ, those that a statement is likeliest to have used: under a
 * key that it has at hand, or with a value that shows further on.
 */
export function weighLeaves(leaves: Leaf[], side: Side, lead: Lead, keysAtHand: () => string[]) {
  const names = leaves.length > 1 && !lead.isCompared ? [...keysAtHand(), ...textsOf(lead)] : [];
  const keys = new Set(names.flatMap((name) => [name, entryKey(name)]));
  const isNamed = (leaf: Leaf) => keysOf(leaf).some((key) => keys.has(key));
  const { path = [] } = lead;
  const isOnPath = (leaf: Leaf) =>
    keysOf(leaf).every((key, at) => key === WHOLE || at >= path.length || key === path[at]);
  const asserted = path.length > 0 ? leaves.filter(isOnPath) : [];
  if (asserted.length > 0)
    return asserted.slice(0, MAX_LEAVES).map((leaf) => ({ leaf, doubt: Doubt.None }));
  const some = leaves.slice(0, WEIGHED_LEAVES);
  const hasNamed = some.some(isNamed);
  const doubtAt = (leaf: Leaf) => {
    if (lead.isCompared || isNamed(leaf)) return Doubt.None;
    // A method matters when it is called, and then the call is followed.
    if (SIDES.some((each) => isCode(leaf[each]))) return Doubt.Unchecked;
    if (leaves.length === 1 && leaf.key === WHOLE) return Doubt.None;
    if (!lead.contrast) return hasNamed ? Doubt.Unchecked : Doubt.None;
    return doubtOf(leaf[side], side, lead.contrast) === Doubt.None ? Doubt.None : Doubt.Unchecked;
  };
  const weighed = some.map((leaf) => ({ leaf, doubt: doubtAt(leaf) }));
  return weighed.sort((a, b) => a.doubt - b.doubt).slice(0, MAX_LEAVES);
}
