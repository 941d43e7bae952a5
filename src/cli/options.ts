// Arguments and options that several commands share.

import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { usageError } from '../text/problems.js';

export const DEFAULT_TRACE = 'trace.rtr';

/** Parses an option's value as a whole number from `least` up. */
export function wholeNumber(least = 0): (text: string) => number {
  return (text) => {
    const value = /^\d[\d_,]*$/.test(text) ? Number(text.replace(/[_,]/g, '')) : Number.NaN;
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
  };
}

/** As `wholeNumber`, with `all` for no bound. */
export function wholeNumberOrAll(least = 0): (text: string) => number {
  return (text) => (text === 'all' ? Number.POSITIVE_INFINITY : wholeNumber(least)(text));
}

/** Gathers the values of a repeatable option. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function jsonOption(description = 'print JSON'): Option {
  return new Option('--json', description);
}

export function allOption(): Option {
  return new Option('--all', 'read every process of the run');
}

export function limitOption(): Option {
  return new Option('--limit <rows>', 'list at most this many rows, or `all`').argParser(
    wholeNumberOrAll(),
  );
}

/** The options that take what a newcomer may give in the trace's place. */
interface Operands {
  step?: string;
  name?: string;
}

/** Adds the optional `[trace]` argument. */
export function withTrace(command: Command, { step, name }: Operands = {}): Command {
  const check = (word: string) => {
    const isName =
      /^[\p{ID_Start}$_][\p{ID_Continue}$.#]*$/u.test(word) && !/\.(rtr|[cm]?[jt]s)$/.test(word);
    const option = /^(\d+|end|error)$/.test(word) ? step : isName && name;
    if (!option || existsSync(word)) return word;
    throw usageError(
      `There is no trace at ${word}. Did you mean \`rtrace ${command.name()} ${option} ${word}\`?`,
    );
  };
  return command.argument('[trace]', 'the trace file', check, DEFAULT_TRACE);
}

/**
 * For `COMMAND [trace] OPERAND`, declared as two optional arguments: a lone argument is the
 * operand, unless it is named like a trace.
 */
export function traceAndOperand(first?: string, second?: string): [string, string | undefined] {
  if (first === undefined) return [DEFAULT_TRACE, undefined];
  return second !== undefined || first.endsWith('.rtr') ? [first, second] : [DEFAULT_TRACE, first];
}

/** The text for `addHelpText('after', ...)`. */
export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
