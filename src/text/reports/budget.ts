// Fits the sections of an explanation into a number of characters, the most useful facts first.

import { safeJson, shorten } from '../../../analyzer/base/text.js';
import { codeBlock } from '../markdown.js';
import { optionName, type Terms } from '../terms.js';

/** One fact, in both forms. Its lines are already safe to print. */
export interface Item {
  data: unknown;
  lines: string[];
}

/** By JSON field, in the order in which they are shown. */
const TITLES = {
  failedTests: 'Failed tests',
  notes: 'Notes',
  error: 'Error',
  details: 'Its fields',
  escaped: 'Errors that escaped into a library',
  source: 'Source',
  reads: 'What the statement reads',
  overflow: 'Recursion',
  origin: 'Where the value came from',
  suspects: 'Likely lines, by the tests that ran them',
  stack: 'Stack',
  lastSteps: 'Last steps',
  caught: 'Errors caught on the way',
  output: 'Last output',
  commands: 'To see more',
};
type Field = keyof typeof TITLES;
const FIELDS = Object.keys(TITLES) as Field[];
/** Their items come latest first, and are shown in order of time. */
const REVERSED: Field[] = ['lastSteps', 'caught', 'output'];
/** JSON has the one item itself, rather than a list. */
const SINGLE: Field[] = ['error', 'source'];
const ALL = Number.POSITIVE_INFINITY;

/** The order in which items get room, as a field and the most items that it may then have. */
// biome-ignore format: a round reads best on a line of its own
const PRIORITIES: [Field, number][] = [
  ['error', 1], ['notes', 3], ['failedTests', 1], ['escaped', 1], ['reads', 3], ['overflow', ALL], ['origin', 1],
  ['details', 3], ['escaped', 5], ['stack', 2], ['commands', 2], ['lastSteps', 4], ['caught', 1], ['source', 1], ['suspects', 3],
  ['reads', ALL], ['origin', 6], ['suspects', 10], ['stack', 6], ['commands', ALL], ['lastSteps', 12],
  ['caught', 4], ['output', 3], ['failedTests', 5], ['notes', ALL],
  ['escaped', ALL], ['origin', ALL], ['suspects', ALL], ['stack', ALL], ['caught', ALL], ['output', ALL], ['failedTests', ALL], ['lastSteps', ALL],
];

export type ExplainFormat = 'markdown' | 'json';

/** Each field's items, the most useful first. */
export type Sections = Partial<Record<Field, Item[]>>;

/**
 * At most `budget` characters, with the final line feed. `headline` is not put in a code block, so
 * it must hold no recorded text.
 */
export function fitToBudget(
  headline: string,
  sections: Sections,
  { budget, format, terms }: { budget: number; format: ExplainFormat; terms: Terms },
): string {
  const summary = shorten(headline, budget - 40);
  const counts = new Map<Field, number>();
  const render = () => {
    const shown = FIELDS.flatMap((field) => {
      const items = sections[field]?.slice(0, counts.get(field) ?? 0) ?? [];
      if (REVERSED.includes(field)) items.reverse();
      return items.length > 0 ? { field, items } : [];
    });
    const truncated = FIELDS.some((field) => sections[field]?.[counts.get(field) ?? 0]);
    if (format === 'json') {
      const fields = shown.map(({ field, items }) => [
        field,
        SINGLE.includes(field) ? items[0].data : items.map(({ data }) => data),
      ]);
      return `${safeJson({ summary, ...Object.fromEntries(fields), truncated })}\n`;
    }
    const parts = shown.map(({ field, items }) => {
      const isOneTest = field === 'failedTests' && sections[field]?.length === 1;
      const block = codeBlock(items.flatMap(({ lines }) => lines));
      return [`## ${isOneTest ? 'Test' : TITLES[field]}`, ...block].join('\n');
    });
    if (truncated) parts.push(`A larger ${optionName(terms, 'budget')} shows more.`);
    return `${[`# ${summary}`, ...parts].join('\n\n')}\n`;
  };

  for (const [field, most] of PRIORITIES) {
    const available = Math.min(most, sections[field]?.length ?? 0);
    for (let count = counts.get(field) ?? 0; count < available; count++) {
      counts.set(field, count + 1);
      if (render().length <= budget) continue;
      counts.set(field, count);
      break;
    }
  }
  return render();
}
