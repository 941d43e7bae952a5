import type { Task } from '../../../analyzer/debugger/index.js';
import { usageError } from '../../text/problems.js';
import type { Reply } from '../reply.js';
import type { Session } from '../session.js';

/** What a command's operand names, for completion. */
export type Operand =
  'query' | 'expression' | 'function' | 'file' | 'step' | 'command' | readonly string[];

export interface Command {
  name: string;
  aliases?: readonly string[];
  /** What follows the name. A command without this takes nothing. */
  usage?: string;
  summary: string;
  operand?: Operand;
  /** An empty line runs it again: as it was typed, or without its operand. */
  repeats?: 'whole' | 'bare';
  run(session: Session, operand: string): Reply | Reply[] | Task<Reply | Reply[]>;
}

export interface CommandGroup {
  title: string;
  commands: readonly Command[];
}

export const message = (text: string): Reply => ({ type: 'message', text });

export const rows = (texts: string[]): Reply => ({
  type: 'lines',
  lines: texts.map((text) => ({ text })),
});

export function required(operand: string, what: string, example: string): string {
  if (operand !== '') return operand;
  throw usageError(`Give ${what}, as in \`${example}\`.`);
}

export function wholeNumber(text: string, fallback?: number): number {
  if (text === '' && fallback !== undefined) return fallback;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw usageError(text === '' ? 'Give a whole number.' : `${text} is not a whole number.`);
}

/** The first word, and the rest. */
export function splitWord(text: string): [string, string] {
  const [, word = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text.trim()) ?? [];
  return [word, rest];
}
