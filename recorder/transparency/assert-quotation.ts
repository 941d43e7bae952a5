// A failed `assert.ok` quotes its own call, which Node finds by line and column. In traced code
// that gives it probes, or the wrong part of the file, so we quote the original.

import { defineHidden, includes, lastIndexOf, NativeError } from '../base/builtins.js';
import type { Position } from '../base/lines.js';
import { quotesWholeAssertion } from '../base/node-features.js';
import { endsWith, indexOf, max, ownValue, slice, startsWith } from '../base/primordials.js';
import type { LoadedUnit } from './units.js';

const HEADING = 'The expression evaluated to a falsy value:\n\n  ';
const QUOTES = '\'"`';

const isNamePart = (c: string): boolean =>
  (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || includes('0123456789_$', c) || c > '\x7f';

/** Whether Node is making the message of an `assert.ok` that was given none. */
function isQuotingAssertion(error: object): boolean {
  const message = ownValue(error, 'message');
  if (ownValue(error, 'code') !== 'ERR_ASSERTION' || typeof message !== 'string') return false;
  if (startsWith(message, HEADING)) return true;
  // What Node says when it finds nothing to quote. So does `assert.equal(x, true)`.
  return (
    endsWith(message, ' == true') && includes(new NativeError().stack ?? '', ' innerOk (node:')
  );
}

/** The offset just after a string or comment that starts at `at`, or else after that character. */
function skipToken(text: string, at: number): number {
  const after = (end: string) => indexOf(text, end, at + 2) + end.length;
  if (text[at] === '/' && text[at + 1] === '/') return max(after('\n'), at + 2);
  if (text[at] === '/' && text[at + 1] === '*') return max(after('*/'), at + 2);
  if (text[at] === '\\') return at + 2;
  if (!includes(QUOTES, text[at])) return at + 1;
  for (let end = at + 1; end < text.length; end += text[end] === '\\' ? 2 : 1) {
    if (text[end] === text[at]) return end + 1;
    // The quote was part of a regular expression.
    if (text[end] === '\n' && text[at] !== '`') break;
  }
  return at + 1;
}

function callEnd(text: string, callee: number): number {
  let depth = 0;
  for (let at = callee; at < text.length; at = skipToken(text, at)) {
    if (text[at] === '(') depth++;
    if (text[at] === ')' && --depth === 0) return at + 1;
  }
  return text.length;
}

/** V8 points at the last name of `assert.strict.ok`. */
function callStart(text: string, callee: number): number {
  let start = callee;
  while (text[start - 1] === '.') {
    let name = start - (text[start - 2] === '?' ? 2 : 1);
    if (text[name - 1] === ')' && quotesWholeAssertion) name = lastIndexOf(text, '(', name);
    const end = name;
    while (name > 0 && isNamePart(text[name - 1])) name--;
    if (name === end) break;
    start = name;
  }
  return start;
}

function quotation(text: string, callee: number): string {
  const start = callStart(text, callee);
  const call = slice(text, start, callEnd(text, callee));
  const indent = start - lastIndexOf(text, '\n', start) - 1;
  let quoted = '';
  for (let at = 0; at < call.length; at++) {
    if (call[at] === '\r') continue;
    if (call[at] !== '\n') {
      quoted += call[at];
      continue;
    }
    if (!quotesWholeAssertion) break;
    quoted += '\n  ';
    for (let i = 0; i < indent && (call[at + 1] === ' ' || call[at + 1] === '\t'); i++) at++;
  }
  return quoted;
}

/** For an error whose stack is about to be formatted, and whose top frame is at `place`. */
export function restoreQuotation(error: object, unit: LoadedUnit, place: Position): void {
  if (!isQuotingAssertion(error)) return;
  const { line, column } = unit.positionAt(unit.scriptOffset(place.line, place.column));
  const callee = unit.lines.offsetAt(line, column);
  defineHidden(error, 'message', `${HEADING}${quotation(unit.lines.text, callee)}\n`);
}
