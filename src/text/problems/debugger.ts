// What can be wrong with a request to the debugger. The remedies name its commands, which the
// screen and an editor's console take too.

import type { Direction, Stop } from '../../../analyzer/debugger/index.js';
import { noteText } from '../answers.js';
import { didYouMean } from '../strings.js';

type From = {
  step: number;
  direction: Direction;
};

const past = ({ step, direction }: From) =>
  `${direction === 'forward' ? 'after' : 'before'} step ${step}`;

export const DEBUGGER_PROBLEMS = {
  'no-such-breakpoint': ({ number }: { number: number }) =>
    `There is no breakpoint ${number}. \`info breakpoints\` lists them.`,
  'uncounted-breakpoint': (_: object) => '$hit cannot count debugger statements.',
  'nothing-to-skip': ({ pattern, paths }: { pattern: string; paths: string[] }) =>
    `No traced file matches ${pattern}. ${didYouMean(pattern, paths, '`info files` lists them.')}`,
  'nothing-to-undo': (_: object) => 'There is no movement to undo.',
  'not-reached': (data: From & { place: string; notes: Stop['notes'] }) =>
    [
      `${data.place} is not reached ${past(data)}.`,
      ...data.notes.map((note) => noteText(note)),
    ].join(' '),
  'no-change': (data: From & { expression: string }) =>
    `${data.expression} ${data.direction === 'forward' ? 'does' : 'did'} not change ${past(data)}.`,
};
