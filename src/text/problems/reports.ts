// What can be wrong with a question about the reports.

import { listOf, plural } from '../strings.js';
import type { Terms } from '../terms.js';

const PATTERN_FAULTS = {
  unclosed: () => 'it does not end with )',
  syntax: () => 'its arguments are not JavaScript',
  brackets: () => 'its brackets do not match',
  'computed-key': () => 'a key must be a name',
  'not-literal': (name = 'an argument') => `${name} is not a literal`,
  'unused-key': (name?: string) => `the function does not take ${name} from its argument`,
};

type BadPattern = { pattern: string; fault: keyof typeof PATTERN_FAULTS; name?: string };
type LongPattern = { name: string; parameters: string; takes: number; given: number };

export const REPORT_PROBLEMS = {
  'bad-call-pattern': ({ pattern, fault, name }: BadPattern) =>
    `Cannot read the pattern ${pattern}: ${PATTERN_FAULTS[fault](name)}. Give literals, or _ for any value, as in path(_, "b").`,
  'call-pattern-too-long': ({ name, parameters, takes, given }: LongPattern) =>
    `${name}(${parameters}) has ${plural(takes, 'parameter')}, and the pattern has ${given}. Leave some out.`,
  'no-values-to-match': (_: object) =>
    'This trace has no values to match. Give only the name of the function.',
  'bad-loop-place': ({ place }: { place: string }) =>
    `'${place}' is not a place. Give FILE:LINE, as in sort.js:12.`,
  'no-such-loop': ({ place, nearest }: { place: string; nearest: number[] }, terms: Terms) => {
    const remedy =
      nearest.length === 0
        ? `The file has none; for a callback of forEach or map, use ${terms.ask('recursion', undefined, { table: true })} or ${terms.ask('query')}.`
        : `The nearest ${nearest.length > 1 ? 'are on lines' : 'is on line'} ${listOf(nearest.map(String), 'and')}.`;
    return `There is no loop at ${place}. ${remedy}`;
  },
  'small-budget': ({ budget, least }: { budget: number; least: number }) =>
    `A budget of ${budget} characters holds nothing. Give at least ${least}.`,
};
