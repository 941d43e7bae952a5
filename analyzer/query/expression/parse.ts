// Text to syntax tree, with errors that point at a column.

import { type Expression, type Options, parseExpressionAt } from 'acorn';
import { QuerySyntaxError } from '../syntax-error.js';

const LENGTH_LIMIT = 2000;

const OPTIONS: Options = { ecmaVersion: 'latest', checkPrivateFields: false, preserveParens: true };

/** Parses the expression at `start`. Columns in errors count from the start of `text`. */
export function parseLeadingExpression(text: string, start: number): Expression {
  if (text.length - start > LENGTH_LIMIT) {
    throw new QuerySyntaxError('too-long', text, start + LENGTH_LIMIT, String(LENGTH_LIMIT));
  }
  try {
    return parseExpressionAt(text, start, OPTIONS);
  } catch (error) {
    if (error instanceof RangeError) throw new QuerySyntaxError('too-deep', text, start);
    if (!(error instanceof SyntaxError)) throw error;
    const at = (error as { pos?: number }).pos ?? start;
    if (at >= text.trimEnd().length) throw new QuerySyntaxError('unfinished', text, at);
    throw new QuerySyntaxError('javascript', text, at, error.message.replace(/ \(\d+:\d+\)$/, ''));
  }
}

/** As `parseLeadingExpression`, where nothing may follow. */
export function parseExpression(text: string, start = 0): Expression {
  const node = parseLeadingExpression(text, start);
  const rest = text.slice(node.end).trimStart();
  if (rest === '' || rest.trimEnd() === ';') return node;
  throw new QuerySyntaxError('trailing-text', text, text.length - rest.length);
}
