// A source file as the screen reads it. Only what is looked at is tokenized, so a file of many
// megabytes, or one line of that length, opens as fast as a short one.

import { type SourceFile, statementBefore } from '../../../analyzer/debugger/index.js';
import { type Mark, styledRuns, tokenMarks } from './highlight.js';
import { type Line, type Span, span, textWidth } from './line.js';

const TAB_STOP = 4;
const PAGE = 2048;
const CACHED_PAGES = 64;
/** How far before a page we look for a statement, where no comment or string can be open. */
const LOOK_BACK = 32_768;

/** Turns tabs into spaces and control characters into escapes. */
export function expandTabs(runs: Line): Line {
  const line: Span[] = [];
  let column = 0;
  for (const { text, style } of runs) {
    for (const part of text.split(/(\t)/)) {
      const shown = span(part === '\t' ? ' '.repeat(TAB_STOP - (column % TAB_STOP)) : part, style);
      column += textWidth(shown.text);
      line.push(shown);
    }
  }
  return line;
}

const cachedPages = new WeakMap<SourceFile, Map<number, Mark[]>>();

function tokensOn(file: SourceFile, page: number): Mark[] {
  const pages = cachedPages.get(file) ?? new Map<number, Mark[]>();
  const cached = pages.get(page);
  if (cached) return cached;
  const start = page * PAGE;
  const statement = statementBefore(file, start + 1)?.start ?? 0;
  const from = start - statement <= LOOK_BACK ? statement : start;
  const all = tokenMarks(file.text.slice(from, start + 2 * PAGE), from);
  const marks = all.filter((mark) => mark.end > start && mark.start < start + PAGE);
  if (pages.size === CACHED_PAGES) pages.clear();
  cachedPages.set(file, pages.set(page, marks));
  return marks;
}

/** A range within one line, in syntax colours and then in `marks`. */
export function styledSource(file: SourceFile, start: number, end: number, marks: Mark[]): Line {
  const tokens: Mark[] = [];
  for (let page = Math.floor(start / PAGE); page * PAGE < end; page++)
    tokens.push(...tokensOn(file, page).filter((mark) => mark.end > start && mark.start < end));
  return expandTabs(styledRuns(file.text.slice(start, end), [...tokens, ...marks], start));
}
