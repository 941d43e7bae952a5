// Strings, doubles, bigints and symbols. Each is logged as an event of its own, and the word for
// it points there. These never end the block, so the caller's event lands in the same one.

import { FIRST_LITERAL, Op, Unknown, Word } from '../format/events.js';
import {
  charCodeAt,
  fill,
  getter,
  max,
  min,
  now,
  SafeMap,
  SafeWeakMap,
  slice,
  toText,
  ucs2Write,
} from './primordials.js';
import { isSecret, redacting } from './redaction.js';
import { CURSOR } from './ring-layout.js';
import { sentinelWords } from './sentinels.js';
import { begin, blockEnd, blockStart, header, host, words } from './stream.js';

const CACHE_SIZE = 1024;
/** Up to this length a loop beats a call into Node. */
const SHORT_STRING = 48;
/** Past this length, reading one character may first copy the whole string. */
const HUGE_STRING = 1 << 14;
/** Words left free for the events that follow. */
const RESERVED_WORDS = 1 << 13;
const MAX_BIGINT = 1n << 4096n;

const cachedTexts: string[] = new Array(CACHE_SIZE).fill('');
const cachedWords = new Int32Array(CACHE_SIZE);
const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);
const symbolSerials = new SafeWeakMap<symbol, number>();
const registeredSerials = new SafeMap<symbol, number>();
const { keyFor } = Symbol;
const descriptionOf = getter<string | undefined>(Symbol.prototype, 'description');
const startedAt = now();

let ringBytes: Uint8Array;
let symbolCount = 0;
let millisecondsFlattening = 0;

export function openLiterals(): void {
  ringBytes = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

export function forgetLiterals(): void {
  fill(cachedTexts, '');
  for (let i = 0; i < CACHE_SIZE; i++) cachedWords[i] = 0;
}

function wordForNextEvent(): number {
  return FIRST_LITERAL + ((words[CURSOR] - blockStart) << 2);
}

export function encodeString(text: string): number {
  if (redacting && isSecret(text)) return Word.Redacted;
  return encodeName(text);
}

/** For text that is part of the program's shape, such as a key, and is never a secret. */
export function encodeName(text: string): number {
  const { length } = text;
  let hash = length;
  if (length > 0 && length <= HUGE_STRING) {
    hash +=
      charCodeAt(text, 0) * 31 +
      charCodeAt(text, length >> 1) * 131 +
      charCodeAt(text, length - 1) * 7;
  }
  hash &= CACHE_SIZE - 1;
  const cached = cachedWords[hash];
  if (cached !== 0 && cachedTexts[hash] === text) return cached;
  const word = writeString(
    text,
    length > HUGE_STRING ? affordablePrefix(text) : host.budgets.string,
  );
  cachedTexts[hash] = text;
  cachedWords[hash] = word;
  return word;
}

/**
 * A string built with `+` is copied whole when first read, which makes `text += piece` in a loop
 * quadratic. Once that has cost a tenth of the run, such strings are logged by length alone.
 */
function affordablePrefix(text: string): number {
  const before = now();
  if (millisecondsFlattening > 50 + (before - startedAt) / 10) return 0;
  charCodeAt(text, 0);
  millisecondsFlattening += now() - before;
  return host.budgets.string;
}

/** Logs at most `limit` characters. */
export function writeString(text: string, limit: number): number {
  const word = wordForNextEvent();
  const room = max(0, blockEnd - words[CURSOR] - RESERVED_WORDS) * 2;
  const kept = min(text.length, limit, room);
  if (kept > SHORT_STRING || !writeLatin1(text, kept)) writeUtf16(text, kept);
  return word;
}

function writeLatin1(text: string, kept: number): boolean {
  let at = begin(Op.Latin1, 2 + ((kept + 3) >> 2));
  words[at++] = text.length;
  words[at++] = kept;
  let packed = 0;
  for (let i = 0; i < kept; i++) {
    const code = charCodeAt(text, i);
    if (code > 0xff) return false;
    packed |= code << (i << 3);
    if ((i & 3) === 3 || i === kept - 1) {
      words[at++] = packed;
      packed = 0;
    }
  }
  words[CURSOR] = at;
  return true;
}

function writeUtf16(text: string, kept: number): void {
  const size = (kept + 1) >> 1;
  const at = begin(Op.Utf16, 2 + size);
  words[at] = text.length;
  words[at + 1] = kept;
  words[at + 1 + size] = 0;
  ucs2Write(ringBytes, kept < text.length ? slice(text, 0, kept) : text, (at + 2) * 4, kept * 2);
  words[CURSOR] = at + 2 + size;
}

export function encodeDouble(value: number): number {
  double[0] = value;
  return writePair(header(Op.Double, 2), doubleWords[0], doubleWords[1]);
}

export function encodeBigInt(value: bigint): number {
  if (value > MAX_BIGINT || value < -MAX_BIGINT) return Unknown.OverBudget;
  const digits = toText(value);
  return writePair(header(Op.BigInt, 1), writeString(digits, digits.length), 0);
}

export function encodeSymbol(value: symbol): number {
  const constant = sentinelWords.get(value);
  if (constant !== undefined) return constant;
  const serials = keyFor(value) === undefined ? symbolSerials : registeredSerials;
  let serial = serials.get(value);
  if (serial === undefined) {
    serial = ++symbolCount;
    serials.set(value, serial);
  }
  const description = descriptionOf(value as unknown as object);
  return writePair(
    header(Op.Symbol, 2),
    serial,
    description === undefined ? Word.Undefined : encodeName(description),
  );
}

function writePair(head: number, first: number, second: number): number {
  const word = wordForNextEvent();
  const at = words[CURSOR];
  words[at] = head;
  words[at + 1] = first;
  words[at + 2] = second;
  words[CURSOR] = at + 1 + (head & 3);
  return word;
}
