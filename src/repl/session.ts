// The debugger as a command language, for `replay -x`, piped input and the screen's `:` line.

import type { Debugger, SourceFile, Task } from '../../analyzer/debugger/index.js';
import { problemText, UserError, usageError } from '../text/problems.js';
import { COMMAND_TERMS, type Terms } from '../text/terms.js';
import { splitWord } from './commands/command.js';
import { ASKING } from './commands/looking.js';
import { findCommand } from './commands/table.js';
import { complete } from './completion.js';
import type { Reply } from './reply.js';

/** These take the rest of the line, `;;` and all. */
const DEFINES = /^\s*(alias|commands)\s/;
const EXPANSION_LIMIT = 1000;

/** A remedy names the debugger's own command where it has one, and else the command line's. */
export const REPL_TERMS: Terms = {
  ...COMMAND_TERMS,
  ask: (question, operand, options) =>
    !options && ASKING.commands.some(({ name }) => name === question)
      ? `\`${[question, operand].join(' ').trimEnd()}\``
      : COMMAND_TERMS.ask(question, operand, options),
};

export class Session {
  readonly aliases = new Map<string, string>();
  /** The lines that `list` showed last, until the position changes. */
  listed: { file: SourceFile; from: number; to: number } | undefined;
  private repeated: string | undefined;

  /** `listedRows` limits a listing. `rtrace query` and `rtrace history` can give them all. */
  constructor(
    readonly engine: Debugger,
    readonly listedRows = 200,
  ) {}

  /**
   * Runs a line, and returns its replies; or with `onReply`, hands each over as it comes. Bad
   * input is an `error` reply, and ends the line.
   */
  *execute(line: string, onReply?: (reply: Reply) => void): Task<Reply[]> {
    const replies: Reply[] = [];
    const answer = (reply: Reply) => (onReply ? onReply(reply) : replies.push(reply));
    let pending = line.trim() === '' ? [this.repeated ?? ''] : split(line);
    for (let expansions = 0; pending.length > 0; ) {
      const text = (pending.shift() as string).trim();
      if (text === '' || text.startsWith('#')) continue;
      try {
        const expanded = this.expand(text);
        if (expanded !== undefined) {
          if (++expansions > EXPANSION_LIMIT)
            throw usageError('An alias expands without end. `unalias` deletes it.');
          pending.unshift(...split(expanded));
          continue;
        }
        for (const reply of yield* this.run(text)) {
          answer(reply);
          if (reply.type === 'quit') return replies;
          if (reply.type !== 'stop') continue;
          const scripts = reply.breakpoints.flatMap(({ breakpoint }) => breakpoint.commands);
          pending = [...scripts, ...pending];
          if (scripts.length > 0) expansions = 0;
        }
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        answer({ type: 'error', text: problemText(error, REPL_TERMS) });
        break;
      }
      if (pending.length > 0) yield this.engine.step / this.engine.store.steps;
    }
    return replies;
  }

  /** The whole lines that `line` could become, by completing its last word. */
  complete(line: string): string[] {
    return complete(this, line);
  }

  private expand(text: string): string | undefined {
    const [name, operand] = splitWord(text);
    const meaning = this.aliases.get(name);
    if (meaning === undefined) return undefined;
    if (!/%[*1-9]/.test(meaning)) return `${meaning} ${operand}`;
    const words = operand.split(/\s+/);
    return meaning.replace(/%([*1-9])/g, (_, which) =>
      which === '*' ? operand : (words[which - 1] ?? ''),
    );
  }

  private *run(text: string): Task<Reply[]> {
    const [word, operand] = splitWord(text);
    const command = findCommand(word);
    if (operand && !command.usage)
      throw usageError(`${command.name} takes nothing after its name.`);
    const result = command.run(this, operand);
    const replies = [
      Symbol.iterator in result && !Array.isArray(result) ? yield* result : result,
    ].flat() as Reply[];
    if (replies.some(({ type }) => type === 'stop' || type === 'frame')) this.listed = undefined;
    const isWhole = command.repeats === 'whole' || operand === '-';
    this.repeated = command.repeats && (isWhole ? text : word);
    return replies;
  }
}

function split(line: string): string[] {
  return DEFINES.test(line) ? [line] : line.split(';;');
}
