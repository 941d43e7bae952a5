// Two values that differ, as short texts that show the difference.

import { stripVTControlCharacters } from 'node:util';
import { both, mapBoth } from '../../../analyzer/diff/both.js';
import {
  accessText,
  type Held,
  keysOf,
  knownText,
  type Leaf,
  WHOLE,
} from '../../../analyzer/diff/compare/values.js';
import type { Race, ValueRead } from '../../../analyzer/diff/result/types.js';
import type { Both } from '../../../analyzer/diff/types.js';
import { ABSENT, isObject } from '../../../analyzer/values/datum.js';
import { errorLine, formatValue } from '../../../analyzer/values/format.js';
import { escapeControl, shorten } from '../strings.js';

/** An expression with its value in each run, as text. Null where a run has none. */
export interface ComparedValue extends Both<string | null> {
  expression: string;
  differs: boolean;
}

export const VALUE_WIDTH = 60;
const CONTEXT = 20;
/** An array with more items is described by its length. */
const FEW_ITEMS = 6;

/** Drops a long start that both texts have. */
function fromDifference({ good, bad }: Both<string>): Both<string> {
  let same = 0;
  while (same < good.length && good[same] === bad[same]) same++;
  if (same < VALUE_WIDTH - CONTEXT) return { good, bad };
  return { good: `…${good.slice(same - CONTEXT)}`, bad: `…${bad.slice(same - CONTEXT)}` };
}

/** The first line at which two outputs differ. */
export function differingLines(written: Both<string | undefined>): Both<string | null> {
  const plain = mapBoth(written, (text) => text && stripVTControlCharacters(text));
  const texts = plain.good === plain.bad ? written : plain;
  const lines = both((side) => texts[side]?.replace(/\n$/, '').split('\n') ?? []);
  let at = 0;
  while (at < lines.good.length && lines.good[at] === lines.bad[at]) at++;
  if (at === lines.good.length && at === lines.bad.length) {
    return both((side) => escapeControl(shorten(texts[side] ?? '', VALUE_WIDTH)));
  }
  const shown = fromDifference(both((side) => lines[side][at] ?? ''));
  return both((side) =>
    at < lines[side].length ? shorten(escapeControl(shown[side]), 2 * VALUE_WIDTH) : null,
  );
}

function valueText(value: Held): string | null {
  if (value === ABSENT) return null;
  const isError = isObject(value) && value.kind === 'error';
  return isError
    ? errorLine(value, VALUE_WIDTH)
    : formatValue(value, { depth: 1, width: VALUE_WIDTH });
}

/** `label` names the value at the top of the leaf's path. */
export function describeLeaf(label: string, leaf: Leaf): ComparedValue {
  const { good, bad } = leaf;
  let expression = escapeControl(label + keysOf(leaf).map(accessText).join(''));
  let texts = mapBoth(leaf, valueText);
  const strings = mapBoth(leaf, knownText);
  if (strings.good !== undefined && strings.bad !== undefined) {
    const shown = fromDifference({ good: strings.good, bad: strings.bad });
    if (shown.good !== strings.good) texts = mapBoth(shown, valueText);
    if (texts.good === texts.bad) {
      expression += '.length';
      texts = both((side) => String((leaf[side] as { length: number }).length));
    }
  } else if (isObject(good) && isObject(bad) && good.size !== bad.size && good.kind === bad.kind) {
    const isLarge = Math.max(good.size ?? 0, bad.size ?? 0) > FEW_ITEMS;
    if (
      isLarge ||
      texts.good === texts.bad ||
      texts.bad?.includes('…') ||
      texts.bad?.includes('[Object')
    ) {
      expression += good.kind === 'map' || good.kind === 'set' ? '.size' : '.length';
      texts = { good: String(good.size), bad: String(bad.size) };
    }
  }
  if (
    texts.good === texts.bad &&
    isObject(good) &&
    isObject(bad) &&
    good.className !== bad.className
  )
    texts = mapBoth(
      { good, bad },
      (object) => `${texts.bad} (class ${escapeControl(object.className)})`,
    );
  if (leaf.key === WHOLE && !isObject(good) && !isObject(bad))
    expression = `a key of ${expression}`;
  return { expression, ...texts, differs: true };
}

export function describeRace({ expression, values }: Race<unknown>): ComparedValue {
  return describeLeaf(expression, { parent: undefined, key: '', ...values });
}

export function describeRead(read: ValueRead): ComparedValue {
  const expression = read.expression.replace(/\s+/g, ' ');
  if (read.leaf) return describeLeaf(expression, read.leaf);
  return { expression: escapeControl(expression), ...mapBoth(read, valueText), differs: false };
}
