// Syntax colours for source and for printed values.

import jsTokens, { type Token } from 'js-tokens';
import { type Line, type Span, span } from './line.js';
import { type Style, theme } from './theme.js';

/** A styled range of a text, in offsets. */
export interface Mark {
  start: number;
  end: number;
  style: Style;
}

const words = (text: string) => new Set(text.split(' '));
const KEYWORDS = words(
  'async await break case catch class const continue debugger default delete do else enum ' +
    'export extends finally for function if implements import in instanceof interface let new ' +
    'of return static super switch this throw try typeof var void while with yield',
);
const CONSTANTS = words('true false null undefined NaN Infinity');

function literalStyle(type: Token['type']): Style | undefined {
  if (type.endsWith('Comment')) return theme.faint;
  if (type === 'NumericLiteral') return theme.number;
  return /Literal$|Template/.test(type) ? theme.string : undefined;
}

function nameStyle(name: string, before: string, after: string): Style | undefined {
  if (before !== '.' && after !== ':' && KEYWORDS.has(name)) return theme.keyword;
  if (before !== '.' && CONSTANTS.has(name)) return theme.number;
  return after === '(' ? theme.call : undefined;
}

/** The coloured tokens of `code`, which begins at offset `base` of its text. */
export function tokenMarks(code: string, base = 0): Mark[] {
  const marks: Mark[] = [];
  let at = 0;
  for (const { type, value } of jsTokens(code)) {
    const end = at + value.length;
    const style =
      type === 'IdentifierName' ? nameStyle(value, code[at - 1], code[end]) : literalStyle(type);
    if (style) marks.push({ start: base + at, end: base + end, style });
    at = end;
  }
  return marks;
}

/** Splits `text`, which begins at offset `base`, into runs of one style. Later marks win. */
export function styledRuns(text: string, marks: Iterable<Mark>, base = 0): Span[] {
  const styles = new Array<Style>(text.length).fill(theme.plain);
  for (const { start, end, style } of marks) {
    if (end > base) styles.fill(style, Math.max(0, start - base), end - base);
  }
  const runs: Span[] = [];
  let start = 0;
  for (let at = 1; at <= text.length; at++) {
    if (styles[at] === styles[start]) continue;
    runs.push({ text: text.slice(start, at), style: styles[start] });
    start = at;
  }
  return runs;
}

/** A printed value or a short piece of code, in colour. */
export function highlight(code: string): Line {
  return styledRuns(code, tokenMarks(code)).map(({ text, style }) => span(text, style));
}
