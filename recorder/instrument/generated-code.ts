// Reads and finishes instrumented code. This runs in the program's thread, so it uses only
// built-ins that were captured before the program could replace them.

import { charCodeAt, endsWith, indexOf, slice, startsWith } from '../base/primordials.js';
import { COUNT_BITS } from '../format/events.js';

/** Starts every name that the instrumenter adds. */
export const PREFIX = '$rt$';

/** Site numbers have a fixed width, so that relocating moves no column. */
export const SITE_DIGITS = 8;

/** Node prints no source line for an uncaught error when the line holds this. */
export const HIDE_LINE_COMMENT = '/*node-do-not-add-exception-line*/';

/** A traced function or class ends with a comment of this and a site number, then its brace. */
export const MARKER_START = `/*${PREFIX}0x`;

/** Stands before that in a class that extends another and has no constructor of its own. */
export const INHERITS_MARKER = `/*${PREFIX}inherits*/`;

const digitValue = (code: number): number => (code < 97 ? code - 48 : code - 87);

/** The hexadecimal digits of the header word for `site` with `count` operands. */
export function siteDigits(site: number, count: number): string {
  return ((site << COUNT_BITS) | count).toString(16).padStart(SITE_DIGITS, '0');
}

/**
 * Adds `base` to each site number, so that cached code serves at any place in a trace. It works in
 * place on UTF-8, and `relocations` count bytes.
 */
export function relocate(code: Uint8Array, relocations: Uint32Array, base: number): void {
  for (let i = 0; i < relocations.length; i++) {
    // The last digit is the operand count.
    let at = relocations[i] + SITE_DIGITS - 2;
    for (let carry = base; carry > 0; carry >>= 4, at--) {
      carry += digitValue(code[at]);
      const digit = carry & 15;
      code[at] = digit < 10 ? digit + 48 : digit + 87;
    }
  }
}

/** The `Call` or `Class` site of the traced function whose text this is, or else 0. */
export function markedSite(text: string): number {
  const digits = text.length - '*/}'.length - SITE_DIGITS;
  const start = digits - MARKER_START.length;
  if (start < 0) return 0;
  for (let i = 0; i < MARKER_START.length; i++) {
    if (text[start + i] !== MARKER_START[i]) return 0;
  }
  let site = 0;
  for (let i = 0; i < SITE_DIGITS - 1; i++) {
    site = site * 16 + digitValue(charCodeAt(text, digits + i));
  }
  return site;
}

/** For the text of a traced function. */
export function inheritsConstructor(text: string): boolean {
  const end = text.length - '*/}'.length - SITE_DIGITS - MARKER_START.length;
  return endsWith(text, INHERITS_MARKER, end);
}

/** V8 joins the names around an anonymous function into one for it, as in `$rt$put.list.run`. */
export function withoutOurNames(name: string): string {
  if (indexOf(name, PREFIX) < 0) return name;
  let kept = '';
  for (let start = 0, end = 0; start < name.length; start = end + 1) {
    end = indexOf(`${name}.`, '.', start);
    const part = slice(name, start, end);
    if (!startsWith(part, PREFIX)) kept += kept === '' ? part : `.${part}`;
  }
  return kept;
}

/** What the `check` probe asks of a value. */
export const Requirement = { Present: 0, Iterable: 1, AsyncIterable: 2 } as const;

/** Bits in the last argument of the `start` probe. */
export const FrameFlag = { Generator: 1, Async: 2 } as const;

/** The largest object literal that the `object` probe takes. */
export const MAX_FRESH_PROPERTIES = 16;
