// What can be wrong with a question about comparing two runs.

import type { Both } from '../../../analyzer/diff/types.js';
import { plural } from '../strings.js';
import type { Terms } from '../terms.js';

export const DIFF_PROBLEMS = {
  'nothing-to-compare': ({ path }: { path: string }, terms: Terms) =>
    `${path} holds no steps. ${terms.ask('info')} says what was recorded.`,
  'unrelated-baseline': ({ path }: { path: string }) =>
    `${path} is a run of another program. Give a second good run as the baseline.`,
  'nothing-to-ignore': ({ pattern }: { pattern: string }) =>
    `Nothing to ignore is named ${pattern}. Give a variable, property, function or file of the traced code.`,
  'calls-without-function': (_: object, terms: Terms) =>
    `${terms.option('calls')} counts the calls of one function. Name it with ${terms.option('fn')}.`,
  'too-few-calls': ({ path, name, count }: { path: string; name: string; count: number }) => {
    const remedy = count > 0 ? `Give a number from 1 to ${count}.` : 'Give a function that ran.';
    return `${path} has ${plural(count, 'call')} of ${name}. ${remedy}`;
  },
  'unrelated-calls': ({ steps, names }: { steps: Both<number>; names: Both<string> }) =>
    `The calls are of different functions: step ${steps.good} is in ${names.good} and step ${steps.bad} is in ${names.bad}. Give two calls of one.`,
  'called-in-neither': ({ name }: { name: string }, terms: Terms) =>
    `Neither run calls ${name}. ${terms.ask('profile')} lists the functions that ran.`,
};
