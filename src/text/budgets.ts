// What each of the recorder's budgets loses, and how to raise it.

import type { BudgetName } from '../../recorder/format/marks.js';
import type { RunHead } from '../../recorder/format/records.js';
import { formatCount } from './strings.js';

export interface BudgetReached {
  budget: BudgetName;
  /** The first step at which something was lost to it. */
  step: number;
  lost: string;
  /** The variable that raises it. */
  setting: string;
}

export function describeBudget(
  budget: BudgetName,
  step: number,
  { budgets }: RunHead,
): BudgetReached {
  const [string, items, objects] = [budgets.string, budgets.items, budgets.objects].map(
    formatCount,
  );
  const [lost, setting = 'RTRACE_ALLOWANCE'] = {
    string: [`long strings keep only their first ${string} characters`, 'RTRACE_MAX_STRING'],
    items: [`objects keep only their first ${items} items or properties`, 'RTRACE_MAX_ITEMS'],
    objects: [
      `only the first ${objects} new objects below a value are known`,
      'RTRACE_MAX_OBJECTS',
    ],
    watching: [
      'some objects that libraries can reach are unknown while the program is not using them',
    ],
    snapshots: ['some large arrays and buffers keep only their first 100 items'],
    strings: [`some strings of over ${string} characters keep only their start`],
  }[budget];
  return { budget, step, lost, setting };
}

export const budgetLine = ({ step, lost, setting }: BudgetReached) =>
  `From step ${step}, ${lost}: raise ${setting}`;
