// Whether a text is the one that a source map was made from. A map has no checksum, so the evidence
// is what its positions point at.

import type { SourceMapSegment } from '@jridgewell/trace-mapping';
import { Lines } from '../base/lines.js';

/** A mapping. `start` and `end` are offsets in the compiled code; `line` and `column` count from 0. */
interface Mapping {
  start: number;
  end: number;
  line: number;
  column: number;
  name: string | undefined;
}

/** The share of its positions that a compiler's own map may have wrong. */
const TOLERATED = 0.1;
/** Of this many mappings or more, this share must lead to the very token that they come from. */
const ENOUGH = 8;
const LEAST_ALIKE = 0.1;
const TOKEN = /\s*([\p{ID_Continue}$]+(?:\.\d+)?|"[^"\n]*"|'[^'\n]*'|[-+*/%<>=!&|]+|\S)/uy;
const IN_WORD = /^[\p{ID_Continue}$]{2}$/u;
const OPERATOR = /^(?:[-+*/%<>]=?|[=!]==?|&&|\|\||\+\+|--)$/;
const PLAIN_STRING = /^["'][^\\]*["']$/;
/** Compilers rewrite these. */
const MODULE_PATH = /^.[.@~#]|\//;

/** Words that a compiler puts in the place of the author's. */
const MADE_UP = /^(?:var|let|const|for|function|export|exports|void)$|^_|_\d+$/;

/** False for a position that no token can have. */
function canStartToken(lines: Lines, line: number, column: number): boolean {
  if (line >= lines.count) return false;
  const text = lines.lineText(line + 1);
  return (
    column <= text.length && (column === 0 || !IN_WORD.test(text.slice(column - 1, column + 1)))
  );
}

function tokenAt(text: string, at: number): { token: string; end: number } {
  TOKEN.lastIndex = at;
  const token = TOKEN.exec(text)?.[1] ?? '';
  return { token, end: token === '' ? text.length : TOKEN.lastIndex };
}

export class MapFit {
  readonly #code: Lines;
  readonly #bySource = new Map<number, Mapping[]>();
  #count = 0;
  #misplaced = 0;
  #isMinified = false;
  #words: Set<string> | undefined;

  constructor(rows: readonly SourceMapSegment[][], names: readonly string[], code: Lines) {
    this.#code = code;
    rows.forEach((row, line) => {
      row.forEach((segment, i) => {
        if (segment.length === 1) return;
        this.#count++;
        if (!canStartToken(code, line, segment[0])) this.#misplaced++;
        const start = code.offsetAt(line + 1, segment[0] + 1);
        const end = row[i + 1] ? start + row[i + 1][0] - segment[0] : code.offsetAt(line + 2, 1);
        const name = segment.length === 5 ? names[segment[4]] : undefined;
        this.#isMinified ||=
          (name?.length ?? 0) > 2 && /^[a-z][^\w$]/i.test(code.text.slice(start, start + 2));
        const mappings = this.#bySource.get(segment[1]) ?? [];
        this.#bySource.set(segment[1], mappings);
        mappings.push({ start, end, line: segment[2], column: segment[3], name });
      });
    });
  }

  uses(source: number): boolean {
    return this.#bySource.has(source);
  }

  /** False if the compiled code was changed, or built again, without its map. */
  fitsCode(): boolean {
    return this.#misplaced <= Math.max(1, this.#count * TOLERATED);
  }

  /** Of a source that `isNewer` than the map, one sign of an edit is enough. */
  holds(source: number, text: string, isNewer: boolean): boolean {
    const lines = new Lines(text);
    const mappings = this.#bySource.get(source) ?? [];
    let [wrong, alike] = [0, 0];
    for (const mapping of mappings) {
      const { line, column, name } = mapping;
      const at = lines.offsetAt(line + 1, column + 1);
      const { token } = tokenAt(this.#code.text, mapping.start);
      const written = tokenAt(text, at).token;
      if (written === token || written === name) alike++;
      // Babel maps a closing bracket to the last character before the place where it was.
      if (token === '}' || token === '') continue;
      if (!canStartToken(lines, line, column)) wrong++;
      else if (isNewer && this.#wasReplaced(mapping, text, at)) wrong++;
    }
    // Any text fits the positions of a map without columns, so there more must be alike.
    const share = mappings.some(({ column }) => column > 0) ? LEAST_ALIKE : 0.5;
    if (isNewer && mappings.length >= ENOUGH && alike < mappings.length * share) return false;
    return wrong <= mappings.length * (isNewer ? 0 : TOLERATED);
  }

  /** Whether both texts go on alike but for one token, in a way that is not a compiler's. */
  #wasReplaced({ start, end, name }: Mapping, text: string, at: number): boolean {
    const code = this.#code.text;
    let [built, written] = [tokenAt(code, start), tokenAt(text, at)];
    while ((written.token === built.token || written.token === name) && built.end <= end) {
      if (built.token === '' || MADE_UP.test(built.token) !== MADE_UP.test(written.token))
        return false;
      [built, written] = [tokenAt(code, built.end), tokenAt(text, written.end)];
    }
    const [was, is] = [built.token, written.token];
    if (built.end > end) return false;
    if (tokenAt(code, built.end).token !== tokenAt(text, written.end).token) return false;
    const both = (kind: RegExp) => kind.test(was) && kind.test(is);
    if (both(/^\d[\d.]*$/)) return Number(was) !== Number(is);
    // A minifier turns conditions around, and has shorter ways to say much else.
    if (this.#isMinified) return false;
    if (both(PLAIN_STRING)) return was.slice(1, -1) !== is.slice(1, -1) && !MODULE_PATH.test(is);
    if (both(OPERATOR)) return true;
    if (!both(/^[a-z][\w$]*$/i) || MADE_UP.test(was) || was.startsWith(is)) return false;
    this.#words ??= new Set(code.match(/[\w$]+/g));
    return name === undefined ? !this.#words.has(is) : name === was;
  }
}
