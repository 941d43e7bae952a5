// What can be wrong with a question about queries, expressions and `why`.

import { didYouMean, escapeControl, listOf } from '../strings.js';
import { hasFlags, type Terms } from '../terms.js';

/** Characters quoted on each side of a syntax error. */
const CONTEXT = 60;

const MISTAKES = {
  empty: 'the query is empty; try a function name, FILE:LINE or *',
  'no-line': (file: string) => `a line number must follow the file, as in ${file}:12`,
  'no-place': 'a condition must follow a place and "if", as in "* if n > 1"',
  'no-if': 'expected "if" or the end of the query',
  output: 'output takes a /pattern/ or a "text"',
  watch: 'watch needs a variable or a property',
  javascript: (message: string) => message.replace(/^./, (first) => first.toLowerCase()),
  unfinished: 'the expression is unfinished',
  'trailing-text': 'unexpected text after the expression',
  'too-long': (limit: string) => `an expression may have ${limit} characters at most`,
  'too-deep': 'too deeply nested',
  change: 'an expression cannot change the run',
  assignment: 'an expression cannot change the run; to compare, write ===',
  function: 'write a callback as an arrow, such as x => x > 0',
  'arrow-body': 'the body of an arrow must be one expression',
  unavailable: 'this syntax is not available in expressions',
};

type BadSyntax = { mistake: keyof typeof MISTAKES; text: string; offset: number; detail: string };
type BadLine = { path: string; line: number; lineCount: number; nearest: number[] };
/** `known` has every variable of the trace, and `inScope` those at `place`. */
type BadName = { name: string; place?: string; inScope: string[]; known: string[] };

export const QUERY_PROBLEMS = {
  syntax({ mistake, text, offset, detail }: BadSyntax) {
    const wording = MISTAKES[mistake];
    const problem = typeof wording === 'string' ? wording : wording(detail);
    const from = Math.max(0, offset - CONTEXT);
    const before = (from > 0 ? '…' : '') + escapeControl(text.slice(from, offset));
    const quote = before + escapeControl(text.slice(offset, offset + CONTEXT));
    return `Syntax error at column ${offset + 1}: ${problem}.\n  ${quote}\n  ${' '.repeat(before.length)}^`;
  },
  'line-without-file': ({ line, example = 'app.js' }: { line: number; example?: string }) =>
    `Name the file before the line, as in ${example}:${line}.`,
  'no-such-line'({ path, line, lineCount, nearest }: BadLine) {
    const problem =
      line > lineCount
        ? `${path} has no line ${line}.`
        : `No statement starts on line ${line} of ${path}.`;
    if (nearest.length === 0) return `${problem} The file has no statements.`;
    const lines = nearest.length > 1 ? 'lines with code are' : 'line with code is';
    return `${problem} The nearest ${lines} ${listOf(nearest.map(String), 'and')}.`;
  },
  'no-such-variable'({ name, place, inScope, known }: BadName, terms: Terms) {
    const problem = place
      ? `No variable ${name} is in scope at ${place}.`
      : `The traced code has no variable ${name}.`;
    const otherwise = `${terms.ask('state', undefined, { at: 'STEP' })} lists the variables at a step.`;
    const elsewhere = known.includes(name) ? otherwise : didYouMean(name, known, otherwise);
    return `${problem} ${didYouMean(name, inScope, elsewhere)}`;
  },
  'no-values': (_: object, terms: Terms) =>
    `This trace holds no values. Record it again ${hasFlags(terms) ? 'without --no-values' : 'with them'}.`,
  'cannot-evaluate': ({ text, step, reason }: { text: string; step: number; reason: string }) =>
    `Cannot evaluate ${text} at step ${step}: ${reason}.`,
  'nothing-to-watch': ({ text }: { text: string }) =>
    `${text} names no variable. Try one like total or cart.items.`,
  'nothing-to-follow': ({ step, example }: { step: number; example?: string }) =>
    `Step ${step} reads nothing to follow. Name a variable or a property${example ? `, such as ${example}` : ''}.`,
  'error-not-thrown': ({ step }: { step: number }) =>
    `No traced statement threw the error; step ${step} is only the last before it. Name a value to follow.`,
  'no-failure-to-follow': (_: object, terms: Terms) =>
    `No exception ended this run. Name a value, as in ${terms.ask('why', 'total', { at: 120 })}.`,
};
