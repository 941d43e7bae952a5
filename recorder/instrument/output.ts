import { HIDE_LINE_COMMENT, siteDigits } from './generated-code.js';
import { packOffsets } from './offset-map.js';
import type { Instrumented } from './result.js';

/** Stands for the `x` of a site number until the text is joined. Inserted text has no other. */
const SITE_SENTINEL = '\0';
const LINE_BREAK = /[\n\r\u2028\u2029]/;
const WORD_END = /[\w$\u0080-\uffff]/;

/** The literal for the header word of an event at `site` with `count` operands. */
export function siteLiteral(site: number, count: number): string {
  return `0${SITE_SENTINEL}${siteDigits(site, count)}`;
}

/** A string literal that stays on one line. */
export function stringLiteral(text: string): string {
  return JSON.stringify(text).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

/** Builds the instrumented text from edits that arrive in source order and add no line. */
export class Output {
  readonly #source: string;
  readonly #pieces: string[] = [];
  /** For each piece: its offset in the source, or `~offset` for inserted text. */
  readonly #origins: number[] = [];
  readonly #blanks = new Set<number>();
  #copied = 0;
  #lineIsHidden = false;

  constructor(source: string) {
    this.#source = source;
  }

  /** `origin` is the position that a stack trace gives for the inserted text. */
  insert(at: number, text: string, origin = at): void {
    if (text === '') return;
    this.#beginEdit(at);
    const joinsWord = WORD_END.test(text[0]) && WORD_END.test(this.#pieces.at(-1)?.at(-1) ?? '');
    this.#push(joinsWord ? ` ${text}` : text, ~origin);
  }

  replace(at: number, length: number, text: string, origin = at): void {
    this.#beginEdit(at);
    this.insert(at, text, origin);
    this.#copied = at + length;
  }

  /** Leaves a place for text that is only known later. */
  reserve(at: number): (text: string) => void {
    this.#beginEdit(at);
    const index = this.#pieces.length;
    this.#push(' ', ~at);
    return (text) => {
      this.#pieces[index] = text;
    };
  }

  /** Starts a line after the last. */
  endLine(): void {
    this.#copyTo(this.#source.length);
    this.#push('\n', ~this.#source.length);
  }

  /** Turns one character that is still to be copied into a space. */
  blank(at: number): void {
    this.#blanks.add(at);
  }

  finish(): Omit<Instrumented, 'table' | 'origins'> {
    this.#copyTo(this.#source.length);
    const pieces = this.#pieces;
    const offsetMap: number[] = [];
    const relocations: number[] = [];
    let length = 0;
    for (let i = 0; i < pieces.length; i++) {
      const piece = pieces[i];
      const origin = this.#origins[i];
      if (origin >= 0 || origin !== offsetMap.at(-1)) offsetMap.push(length, origin);
      let at = origin < 0 ? piece.indexOf(SITE_SENTINEL) : -1;
      if (at >= 0) pieces[i] = piece.replaceAll(SITE_SENTINEL, 'x');
      for (; at >= 0; at = piece.indexOf(SITE_SENTINEL, at + 1)) relocations.push(length + at + 1);
      length += piece.length;
    }
    return {
      code: pieces.join(''),
      relocations: Uint32Array.from(relocations),
      offsetMap: packOffsets(offsetMap),
    };
  }

  #beginEdit(at: number): void {
    this.#copyTo(at);
    if (this.#lineIsHidden) return;
    this.#lineIsHidden = true;
    // The space keeps a preceding `/` from starting a line comment.
    this.#push(` ${HIDE_LINE_COMMENT}`, ~at);
  }

  #copyTo(at: number): void {
    const from = this.#copied;
    if (at === from) return;
    if (at < from) throw new Error(`edit at ${at} is out of order`);
    let text = this.#source.slice(from, at);
    for (const blank of this.#blanks) {
      if (blank >= at) continue;
      text = `${text.slice(0, blank - from)} ${text.slice(blank - from + 1)}`;
      this.#blanks.delete(blank);
    }
    if (LINE_BREAK.test(text)) this.#lineIsHidden = false;
    this.#push(text, from);
    this.#copied = at;
  }

  #push(text: string, origin: number): void {
    this.#pieces.push(text);
    this.#origins.push(origin);
  }
}
