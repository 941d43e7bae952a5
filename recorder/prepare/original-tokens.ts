// A source map marks where names and literals start, and seldom a bracket or a semicolon. So the
// end of a range is found among the tokens of the original text.

import jsTokens from 'js-tokens';
import { lastAtMost } from '../base/lines.js';

/** The most tokens of a type, which the compiled text lacks, that are passed over. */
const TYPE_REACH = 40;
const NONE = -1;
const BLANK = /^(WhiteSpace|LineTerminatorSequence|\w+Comment)$/;
const QUOTED = /(["'`])(?:\\.|(?!\1).)*\1/g;

export class OriginalTokens {
  readonly text: string;
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];
  /** The opening bracket around each token. A pair of brackets is not inside itself. */
  readonly #around: number[] = [];
  /** For an opening bracket, its closing one. */
  readonly #closers = new Map<number, number>();

  constructor(text: string) {
    this.text = text;
    const open: number[] = [];
    let at = 0;
    for (const { type, value } of jsTokens(text)) {
      at += value.length;
      if (BLANK.test(type)) continue;
      const token = this.#starts.push(at - value.length) - 1;
      const mark = type === 'Punctuator' ? value : '';
      if (type === 'TemplateTail' || mark === ')' || mark === ']' || mark === '}')
        this.#closers.set(open.pop() ?? NONE, token);
      this.#ends.push(at);
      this.#around.push(open.at(-1) ?? NONE);
      if (type === 'TemplateHead' || mark === '(' || mark === '[' || mark === '{') open.push(token);
    }
    this.#closers.delete(NONE);
  }

  /**
   * The whole of a range that is known from `start` through the character at `known`. `rest` is the
   * end of its compiled text, which the map does not account for.
   */
  complete(start: number, known: number, rest: string, isStatement: boolean) {
    const from = lastAtMost(this.#starts, start);
    let first = from;
    let last = lastAtMost(this.#starts, known);
    if (this.#starts.length === 0 || last < first) return { start, end: known + 1 };
    for (const bracket of rest.replace(QUOTED, '').replace(/[^()[\]{}]/g, '')) {
      last = '([{'.includes(bracket) ? this.#opener(last, bracket) : this.#closer(first, last);
    }
    [first, last] = this.#balanced(first, last);
    if (isStatement) [first, last] = this.#statement(first, last);
    return { start: first === from ? start : this.#starts[first], end: this.#ends[last] };
  }

  /** For a range whose end the map does not give: a pair of braces, or its line's statement. */
  likelyEnd(start: number): number {
    if (this.#starts.length === 0) return start;
    const first = lastAtMost(this.#starts, start);
    let last = this.#closers.get(first) ?? first;
    for (const token of this.#textOf(first) === '{' ? [] : this.#siblings(first)) {
      last = this.#closers.get(token) ?? token;
      if (this.#textOf(token) === ';') break;
    }
    return Math.max(start, this.#ends[last]);
  }

  #textOf(token: number): string {
    return this.text.slice(this.#starts[token] ?? 0, this.#ends[token] ?? 0);
  }

  /** The tokens after `last` on its line, up to the end of the brackets around it. */
  *#siblings(last: number): Generator<number> {
    const end = this.#closers.get(this.#around[last]) ?? this.#starts.length;
    let token = this.#closers.get(last) ?? last;
    for (let seen = 0; seen < TYPE_REACH && ++token < end; seen++) {
      if (this.text.slice(this.#ends[token - 1], this.#starts[token]).includes('\n')) return;
      yield token;
      token = this.#closers.get(token) ?? token;
    }
  }

  /** As the `(` of `make<T>()`. */
  #opener(last: number, bracket: string): number {
    for (const token of this.#siblings(last)) {
      if (this.#textOf(token) === bracket) return token;
      if (this.#textOf(token) === ';') break;
    }
    return last;
  }

  #closer(first: number, last: number): number {
    const opener = this.#closers.has(last) ? last : this.#around[last];
    return (opener >= first && this.#closers.get(opener)) || last;
  }

  /** Takes in the partner of each bracket. A compiler drops parentheses, as in `(x as T).y`. */
  #balanced(from: number, to: number): [number, number] {
    let [first, last] = [from, this.#closers.get(to) ?? to];
    for (let next = this.#closer(first, last); next !== last; next = this.#closer(first, last)) {
      last = next;
    }
    const closesInside = (opener: number) => (this.#closers.get(opener) ?? last + 1) <= last;
    while (this.#textOf(this.#around[first]) === '(' && closesInside(this.#around[first])) {
      first = this.#around[first];
    }
    return [first, last];
  }

  /** Takes in parentheses, a type assertion and the semicolon, if the author wrote them. */
  #statement(from: number, to: number): [number, number] {
    let [first, last] = [from, to];
    if (this.#textOf(last) === ';') return [first, last];
    const isWrapped = () =>
      this.#textOf(first - 1) === '(' &&
      this.#closers.get(first - 1) === last + 1 &&
      /^[;{}]?$/.test(this.#textOf(first - 2));
    while (isWrapped()) [first, last] = [first - 1, last + 1];
    let isTyped = false;
    for (const token of this.#siblings(last)) {
      const text = this.#textOf(token);
      if (text === ';') return [first, token];
      isTyped ||= /^(as|satisfies|!|:)$/.test(text);
      if (!isTyped) break;
      last = this.#closers.get(token) ?? token;
    }
    return [first, last];
  }
}
