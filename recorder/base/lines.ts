// Lines and columns as V8 counts them.

import { firstIndexWhere } from '../format/search.js';
import { Words } from './builtins.js';
import { charCodeAt, max, min, slice } from './primordials.js';

const LF = 0x0a;
const CR = 0x0d;

function breaksLine(text: string, at: number): boolean {
  const code = charCodeAt(text, at);
  if (code === CR) return charCodeAt(text, at + 1) !== LF;
  return code === LF || code === 0x2028 || code === 0x2029;
}

/** The index of the last item that is at most `value`, among every `stride`th of a rising list. */
export function lastAtMost(items: ArrayLike<number>, value: number, stride = 1): number {
  const past = firstIndexWhere(items.length / stride, (i) => items[i * stride] > value);
  return max(0, past - 1) * stride;
}

/** Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export class Lines {
  readonly text: string;
  readonly #starts: Int32Array;

  constructor(text: string) {
    this.text = text;
    let count = 1;
    for (let at = 0; at < text.length; at++) if (breaksLine(text, at)) count++;
    this.#starts = new Words(count);
    for (let at = 0, line = 1; line < count; at++) {
      if (breaksLine(text, at)) this.#starts[line++] = at + 1;
    }
  }

  get count(): number {
    return this.#starts.length;
  }

  offsetAt(line: number, column: number): number {
    const offset = line > this.count ? Infinity : this.#starts[line - 1] + column - 1;
    return min(offset, this.text.length);
  }

  positionAt(offset: number): Position {
    const index = lastAtMost(this.#starts, offset);
    return { line: index + 1, column: offset - this.#starts[index] + 1 };
  }

  /** Without its line break. */
  lineText(line: number): string {
    const start = this.offsetAt(line, 1);
    let end = line < this.count ? this.#starts[line] - 1 : this.text.length;
    if (end > start && charCodeAt(this.text, end - 1) === CR) end--;
    return slice(this.text, start, end);
  }
}
