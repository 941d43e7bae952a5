import { type Problems, UserError } from '../base/user-error.js';

export type Mistake = Problems['syntax']['mistake'];

/** A mistake at `offset` in the text of a query or an expression. */
export class QuerySyntaxError extends UserError<'syntax'> {
  /** Counts from 1. */
  readonly column: number;

  constructor(mistake: Mistake, text: string, offset: number, detail = '') {
    super('syntax', { mistake, text, offset, detail });
    this.column = offset + 1;
  }
}
