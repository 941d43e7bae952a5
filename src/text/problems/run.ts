// What can be wrong with a question about a run's processes, tests and captured calls.

import { didYouMean, someOf } from '../strings.js';
import type { Terms } from '../terms.js';

const NAMES_LISTED = 5;

type Lookup = { name: string; known: string[] };

const quoted = (names: string[]) =>
  someOf(
    names.map((name) => `"${name}"`),
    NAMES_LISTED,
  );

export const RUN_PROBLEMS = {
  'no-tests': ({ trace }: { trace: string }) =>
    `${trace} holds no tests of a runner that rtrace knows. Record some with \`rtrace record -- npm test\`.`,
  'no-such-test': ({ name, known, missing }: Lookup & { missing: number }, terms: Terms) =>
    missing > 0
      ? `No test is named "${name}" in the traces that are left. ${terms.ask('info')} lists those that are missing.`
      : `No test is named "${name}". ${didYouMean(name, known, `${terms.ask('info')} lists the tests.`)}`,
  'ambiguous-test': ({ name, known }: Lookup) =>
    `"${name}" matches the tests ${quoted(known)}. Give more of the name.`,
  'empty-test': ({ name }: { name: string }, terms: Terms) =>
    `The test "${name}" ran no traced code. ${terms.ask('info')} lists the others.`,
  'no-error-in-run': (_: object, terms: Terms) =>
    `No exception ended this run, so it has no step \`error\`. Other processes of the run were searched too. List exceptions with ${terms.ask('query', 'throw', { all: true })}.`,
  'part-did-not-fail': (_: object) =>
    'This part of the run did not fail. Give a step number, or `end`.',
  'step-outside-part': ({ step, first, last }: Record<'step' | 'first' | 'last', number>) =>
    `Step ${step} is outside this part of the run. Give one from ${first} to ${last}.`,
  'nothing-captured': ({ hasEnded }: { hasEnded: boolean }) =>
    hasEnded
      ? 'The captured call ran no traced code. Name its file or package in RTRACE_INCLUDE.'
      : 'The recording stopped before the captured call ended. Raise RTRACE_MAX_SIZE, or trace less.',
  'steps-reversed': ({ from, to }: { from: number; to: number }, terms: Terms) =>
    `${terms.option('from', from)} comes after ${terms.option('to', to)}. Swap them.`,
  'step-with-all': (_: object, terms: Terms) =>
    `Each trace numbers its own steps. Leave out ${terms.option('all')}, or the step.`,
  'frame-without-step': (_: object, terms: Terms) =>
    `${terms.option('frame')} needs ${terms.option('at')}, to say whose stack it counts in.`,
};
