// The debug console takes both expressions and the debugger's commands.

import { COMMANDS } from '../repl/commands/table.js';
import type { Session } from '../repl/session.js';
import { UserError } from '../text/problems.js';

/** The adapter's own. */
const PROCESS_COMMANDS = ['process', 'processes'];

function isCommandWord(session: Session, word: string): boolean {
  const isBuiltIn = COMMANDS.some(({ name, aliases }) => name === word || aliases?.includes(word));
  return isBuiltIn || PROCESS_COMMANDS.includes(word) || session.aliases.has(word);
}

/**
 * The command that a line is, unless it is an expression. `n` is the variable where there is one,
 * and else the command; after a colon it is always the command.
 */
export function asCommand(session: Session, line: string): string | undefined {
  const text = line.trim();
  if (text.startsWith(':')) return text.slice(1);
  const [word] = text.split(/\s/);
  if (!isCommandWord(session, word)) return undefined;
  if (!session.engine.variables().some(({ name }) => name === word)) return text;
  try {
    session.engine.evaluate(text);
  } catch (error) {
    if (error instanceof UserError && error.code === 'syntax') return text;
  }
  return undefined;
}

/** What can replace the word that ends `text`. `start` counts from 0. */
export function completions(session: Session, text: string) {
  const line = text.replace(/^\s*:/, '');
  const words = line.trimStart().split(/\s+/);
  const asExpression = line === text && (words.length === 1 || !isCommandWord(session, words[0]));
  const lines = [
    ...(asExpression
      ? session.complete(`print ${line}`).map((whole) => whole.slice('print '.length))
      : []),
    ...(words.length === 1 || !asExpression ? session.complete(line) : []),
  ];
  const [word = ''] = /[\w$#]*$/.exec(line) ?? [];
  const labels = new Set(lines.map((whole) => whole.slice(line.length - word.length)));
  return [...labels].map((label) => ({
    label,
    start: text.length - word.length,
    length: word.length,
  }));
}
