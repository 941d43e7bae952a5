// Fits sections of facts into a number of characters, the most useful facts first.

import { codeBlock } from '../../../src/text/markdown.js';
import { safeJson, shorten } from '../../base/text.js';

export const DEFAULT_BUDGET = 8000;
export const LEAST_BUDGET = 100;

/** One fact, in both forms. Its lines are already safe to print. */
export interface Item {
  data: unknown;
  lines: string[];
}

export interface Section {
  /** Its field in JSON. */
  key: string;
  title: string;
  /** The most useful first. */
  items: Item[];
  /** They are shown last to first, as steps that were gathered backward are. */
  reversed?: true;
  /** JSON has the one item itself, rather than a list. */
  single?: true;
}

export interface Facts {
  /** How the run ended, in a line that holds no recorded text. */
  headline: string;
  sections: Section[];
  /** Rounds of `[key, most items]`: the order in which items get room. */
  priorities: [string, number][];
}

type Counts = Map<string, number>;

function shownItems({ key, items, reversed }: Section, counts: Counts): Item[] {
  const shown = items.slice(0, counts.get(key) ?? 0);
  return reversed ? shown.reverse() : shown;
}

function isCut({ sections }: Facts, counts: Counts): boolean {
  return sections.some(({ key, items }) => items.length > (counts.get(key) ?? 0));
}

function asMarkdown(facts: Facts, counts: Counts): string {
  const parts = [`# ${facts.headline}`];
  for (const section of facts.sections) {
    const lines = shownItems(section, counts).flatMap((item) => item.lines);
    if (lines.length > 0) parts.push([`## ${section.title}`, ...codeBlock(lines)].join('\n'));
  }
  if (isCut(facts, counts)) parts.push('A larger --budget shows more.');
  return `${parts.join('\n\n')}\n`;
}

function asJson(facts: Facts, counts: Counts): string {
  const fields = facts.sections.flatMap((section) => {
    const data = shownItems(section, counts).map((item) => item.data);
    return data.length === 0 ? [] : [[section.key, section.single ? data[0] : data]];
  });
  const whole = {
    summary: facts.headline,
    ...Object.fromEntries(fields),
    truncated: isCut(facts, counts),
  };
  return `${safeJson(whole)}\n`;
}

/** At most `budget` characters, with the final line feed. `budget` is `LEAST_BUDGET` or more. */
export function fitToBudget(given: Facts, budget: number, format: 'markdown' | 'json'): string {
  const render = format === 'json' ? asJson : asMarkdown;
  const facts = { ...given, headline: shorten(given.headline, budget - 40) };
  const counts: Counts = new Map();
  for (const [key, most] of facts.priorities) {
    const available = facts.sections.find((section) => section.key === key)?.items.length ?? 0;
    for (let count = counts.get(key) ?? 0; count < Math.min(most, available); count++) {
      counts.set(key, count + 1);
      if (render(facts, counts).length <= budget) continue;
      counts.set(key, count);
      break;
    }
  }
  return render(facts, counts);
}
