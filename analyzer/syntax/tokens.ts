// Source as tokens, without what a formatter may change: space, comments, quotes and semicolons.

import jsTokens from 'js-tokens';
import { firstIndexWhere } from '../../recorder/format/search.js';
import type { SourceFile } from '../program/types.js';
import { memoize } from './memoize.js';
import type { Range } from './nodes.js';

interface Tokens {
  texts: string[];
  starts: number[];
}

const LAYOUT = /Comment$|^WhiteSpace$|^LineTerminator/;
const CLOSERS = new Set([')', ']', '}']);

const tokensOf = memoize(({ text }: SourceFile): Tokens => {
  const texts: string[] = [];
  const starts: number[] = [];
  const drop = (index: number) => {
    texts.splice(index, 1);
    starts.splice(index, 1);
  };
  let at = 0;
  try {
    for (const { type, value } of jsTokens(text)) {
      const start = at;
      at += value.length;
      if (LAYOUT.test(type) || value === ';') continue;
      if (CLOSERS.has(value) && texts.at(-1) === ',') drop(-1);
      if (value === '=>' && texts.at(-1) === ')' && texts.at(-3) === '(') {
        drop(-3);
        drop(-1);
      }
      const isString = type === 'StringLiteral';
      texts.push(isString ? `"${value.slice(1, -1).replace(/\\(['"])/g, '$1')}"` : value);
      starts.push(start);
    }
  } catch (error) {
    // The tokenizer's patterns overflow on a literal of many megabytes. What it read still serves.
    if (!(error instanceof RangeError)) throw error;
  }
  return { texts, starts };
});

/** The tokens in `ranges` with their offsets. Braces are left out, since bodies may lack them. */
export function tokensIn(file: SourceFile, ranges: Range[]): Tokens {
  const { texts, starts } = tokensOf(file);
  const found: Tokens = { texts: [], starts: [] };
  for (const { start, end } of ranges) {
    const first = firstIndexWhere(starts.length, (at) => starts[at] >= start);
    for (let at = first; starts[at] < end; at++) {
      if (texts[at] === '{' || texts[at] === '}') continue;
      found.texts.push(texts[at]);
      found.starts.push(starts[at]);
    }
  }
  return found;
}

const KEYWORDS =
  /^(const|let|var|function|return|if|else|for|of|new|this|import|from|console|log)$/;

/** The names and literals of a file, which say more about it than its punctuation. */
export function wordsOf(file: SourceFile): string[] {
  return tokensOf(file).texts.filter((text) => /^[\w$"`]/.test(text) && !KEYWORDS.test(text));
}

/** The share of their tokens that two lists have in common, from 0 to 1. */
export function similarity(good: readonly string[], bad: readonly string[]): number {
  if (good.length + bad.length === 0) return 1;
  const counts = new Map<string, number>();
  for (const token of good) counts.set(token, (counts.get(token) ?? 0) + 1);
  let shared = 0;
  for (const token of bad) {
    const left = counts.get(token) ?? 0;
    if (left === 0) continue;
    counts.set(token, left - 1);
    shared++;
  }
  return (2 * shared) / (good.length + bad.length);
}
