import { escapeControl } from '../base/text.js';
import { UserError } from '../base/user-error.js';

const CONTEXT = 60;

/** A mistake in a query or an expression. The message quotes it with a caret under the column. */
export class QuerySyntaxError extends UserError {
  /** Counts from 1. */
  readonly column: number;

  constructor(problem: string, text: string, offset: number) {
    const from = Math.max(0, offset - CONTEXT);
    const before = (from > 0 ? '…' : '') + escapeControl(text.slice(from, offset));
    const quote = before + escapeControl(text.slice(offset, offset + CONTEXT));
    const caret = `${' '.repeat(before.length)}^`;
    super('usage', {
      text: `Syntax error at column ${offset + 1}: ${problem}.\n  ${quote}\n  ${caret}`,
    });
    this.column = offset + 1;
  }
}
