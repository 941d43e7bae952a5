// One decoded block of events: its words, and the values in it.

import {
  COUNT_BITS,
  FIRST_LITERAL,
  LONG_COUNT,
  Op,
  REF_TAG,
  Unknown,
} from '../../recorder/format/events.js';
import type { CodeTable } from '../program/code-table.js';
import { recycle } from './block-memory.js';
import { constant, MALFORMED, OVER_BUDGET, Reference, type Stored } from './stored.js';
import { TargetIndex } from './target-index.js';

// Local copies fold into the optimized loops.
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;

const double = new DataView(new ArrayBuffer(8));

function toDouble(low: number, high: number): number {
  double.setInt32(0, low, true);
  double.setInt32(4, high, true);
  return double.getFloat64(0, true);
}

export class Block {
  readonly number: number;
  readonly words: Int32Array;
  readonly #bytes: Buffer;
  #strings: Map<number, Stored> | undefined;
  #targets: TargetIndex | undefined;

  constructor(number: number, words: Int32Array) {
    this.number = number;
    this.words = words;
    this.#bytes = Buffer.from(words.buffer, words.byteOffset, words.byteLength);
  }

  targets(codes: CodeTable): TargetIndex {
    this.#targets ??= new TargetIndex(this.words, codes);
    return this.#targets;
  }

  /** Nobody may read the block after this. */
  recycle(): void {
    recycle(this.words);
    this.#targets?.recycle();
  }

  /** The code of the event whose header is at `offset`. */
  codeAt(offset: number): number {
    return this.words[offset] >>> CODE_SHIFT;
  }

  countAt(offset: number): number {
    const count = this.words[offset] & LONG;
    return count === LONG ? this.words[offset + 1] : count;
  }

  operandsAt(offset: number): number {
    return offset + ((this.words[offset] & LONG) === LONG ? 2 : 1);
  }

  firstOperandAt(offset: number): number {
    return this.countAt(offset) > 0 ? this.words[this.operandsAt(offset)] : Unknown.NotRecorded;
  }

  /** The value that the word at `at` stands for. */
  valueAt(at: number): Stored {
    const word = this.words[at];
    if (word & 1) return word >> 1;
    return isLiteral(word) ? this.literal(word) : immediate(word);
  }

  literal(word: number): Stored {
    const offset = (word - FIRST_LITERAL) >>> 2;
    const at = this.operandsAt(offset);
    const count = this.countAt(offset);
    if (!(count >= 1 && at + count <= this.words.length)) return MALFORMED;
    switch (this.codeAt(offset)) {
      case Op.Latin1:
        return this.#string(at, count, 1);
      case Op.Utf16:
        return this.#string(at, count, 2);
      case Op.Double:
        return count < 2 ? MALFORMED : toDouble(this.words[at], this.words[at + 1]);
      case Op.BigInt: {
        const digits = this.#text(this.words[at]);
        if (typeof digits !== 'string') return OVER_BUDGET;
        return /^-?\d+$/.test(digits) ? BigInt(digits) : MALFORMED;
      }
      case Op.Symbol: {
        const text = count > 1 ? this.#text(this.words[at + 1]) : undefined;
        return { type: 'symbol', serial: this.words[at], description: shownText(text) };
      }
      default:
        return MALFORMED;
    }
  }

  /** A literal inside a literal can only be a string, which keeps a loop of them from recursing. */
  #text(word: number): Stored {
    const code = isLiteral(word) ? this.codeAt((word - FIRST_LITERAL) >>> 2) : 0;
    return code === Op.Latin1 || code === Op.Utf16 ? this.literal(word) : undefined;
  }

  #string(at: number, count: number, width: 1 | 2): Stored {
    this.#strings ??= new Map();
    const known = this.#strings.get(at);
    if (known !== undefined) return known;
    const length = this.words[at];
    const kept = this.words[at + 1];
    if (!(kept >= 0 && kept * width <= (count - 2) * 4)) return MALFORMED;
    const start = (at + 2) * 4;
    const text = this.#bytes.toString(
      width === 1 ? 'latin1' : 'utf16le',
      start,
      start + kept * width,
    );
    const value: Stored = kept < length ? { type: 'string', text, length } : text;
    this.#strings.set(at, value);
    return value;
  }
}

export function isLiteral(word: number): boolean {
  return (word & 3) === 0 && word >= FIRST_LITERAL;
}

/** The value of a word that is not a literal. */
export function immediate(word: number): Stored {
  if (word & 1) return word >> 1;
  if ((word & 3) !== REF_TAG) return constant(word);
  return word > REF_TAG ? new Reference(word >> 2) : MALFORMED;
}

/** A string, or a cut one with an ellipsis. */
export function shownText(value: Stored): string | undefined {
  if (typeof value === 'string') return value;
  return typeof value === 'object' && value?.type === 'string' ? `${value.text}…` : undefined;
}
