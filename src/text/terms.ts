// A remedy tells the user what to ask next, and each front end has its own way to ask.

import { shellWord } from './labels.js';

export type OptionValues = Record<string, string | number | boolean>;

/** Questions and options are named as in src/operations: `why`, `maxValues`. */
export interface Terms {
  /** How to put a question, as in `rtrace why total --at 120`. In backquotes, if it needs them. */
  ask(question: string, operand?: string, options?: OptionValues): string;
  /** How to give an option, as in `--limit all`. */
  option(name: string, value?: OptionValues[string]): string;
}

function flag(name: string, value: OptionValues[string] = true): string {
  const dashed = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  if (typeof value === 'boolean') return `--${value ? '' : 'no-'}${dashed}`;
  return `--${dashed} ${shellWord(String(value))}`;
}

/** Also used inside JSON, whose sentences are the same from every front end. */
export const COMMAND_TERMS: Terms = {
  option: flag,
  ask(question, operand, options = {}) {
    const flags = Object.entries(options).map(([name, value]) => flag(name, value));
    const operands = operand === undefined ? [] : [shellWord(operand)];
    return `\`${['rtrace', question, ...operands, ...flags].join(' ')}\``;
  },
};

/** An option's bare name, as in `--budget`. */
export const optionName = (terms: Terms, name: string) => terms.option(name).replace(': true', '');

export const hasFlags = (terms: Terms) => terms.option === flag;
