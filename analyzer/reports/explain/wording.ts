// Pieces that the sections of an explanation share.

import { briefValue, safeName } from '../../../src/text/labels.js';
import { escapeControl, shorten } from '../../base/text.js';
import type { Step } from '../../replay/types.js';
import { type Datum, isUnknown } from '../../values/datum.js';
import type { Item } from './budget.js';

const MOST_VALUES = 8;

export function where({ step, file, line, function: own }: Step, name = own): string {
  return `step ${step}  ${escapeControl(file)}:${line}  ${safeName(name)}`;
}

export function oneLine(text: string, width: number): string {
  return shorten(
    escapeControl(
      text
        .slice(0, 4 * width)
        .replace(/\s+/g, ' ')
        .trim(),
    ),
    width,
  );
}

/** Values as Node prints them, which takes far less of a budget than their JSON. */
export function printedValues(
  named: Iterable<readonly [string, Datum]>,
  width: number,
): Record<string, string> {
  const entries = [...named].slice(0, MOST_VALUES);
  return Object.fromEntries(
    entries.map(([name, value]) => [
      oneLine(name, 60),
      isUnknown(value) ? '<unknown>' : briefValue(value, width),
    ]),
  );
}

export function assignments(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, value]) => `${name} = ${value}`);
}

export const textItem = (text: string): Item => ({ data: text, lines: [text] });

export const foldItem = (text: string): Item => ({ data: { folded: text }, lines: [`… ${text}`] });
