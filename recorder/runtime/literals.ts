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
  utf8Write,
} from './primordials.js';
import { isSecret, redacting } from './redaction.js';
import { CURSOR } from './ring-layout.js';
import { sentinelWords } from './sentinels.js';
import { begin, blockEnd, blockStart, header, host, words } from './stream.js';

const CACHE_SIZE = 1024;
/** Up to this length a loop beats a call into Node. */
const SHORT_STRING = 24;
/** Past this length, reading one character may first copy the whole string. */
const HUGE_STRING = 1 << 14;
const TIMED_ONE_IN = 13;
/** Characters kept of a string that is over the budget. */
const CUT_STRING = 120;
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
let environmentText: string | undefined;
let symbolCount = 0;
let millisecondsFlattening = 0;
let isOverspent = false;
let lastHugeLength = 0;
let untimedReads = 0;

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

/** `text` holds the environment. */
export function withholdText(text: string): void {
  environmentText = text;
}

export function encodeString(text: string): number {
  if (environmentText !== undefined && text === environmentText) return Unknown.Environment;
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
  const word = writeString(text, length <= host.budgets.string ? length : affordablePrefix(text));
  cachedTexts[hash] = text;
  cachedWords[hash] = word;
  return word;
}

/**
 * A string built with `+` is copied whole when first read, which makes `text += piece` in a loop
 * quadratic. Once that has cost a tenth of the run, such strings are logged by length alone.
 */
function affordablePrefix(text: string): number {
  const prefix = min(host.budgets.string, CUT_STRING);
  // One that is no longer than the last is likely that string or a part of it. Few are timed.
  const hasGrown = text.length > lastHugeLength;
  if (text.length <= HUGE_STRING) return prefix;
  lastHugeLength = text.length;
  if (!hasGrown && !isOverspent && ++untimedReads < TIMED_ONE_IN) return prefix;
  untimedReads = 0;
  const before = now();
  isOverspent = millisecondsFlattening > 50 + (before - startedAt) / 10;
  if (isOverspent) return 0;
  charCodeAt(text, 0);
  millisecondsFlattening += (now() - before) * (hasGrown ? 1 : TIMED_ONE_IN);
  return prefix;
}

/** Logs at most `limit` characters. */
export function writeString(text: string, limit: number): number {
  const word = wordForNextEvent();
  const room = max(0, blockEnd - words[CURSOR] - RESERVED_WORDS) * 2;
  const kept = min(text.length, limit, room);
  const start = kept < text.length ? (kept === 0 ? '' : slice(text, 0, kept)) : text;
  const fits =
    kept > SHORT_STRING ? writeAscii(start, text.length) : writeLatin1(start, text.length);
  if (!fits) writeUtf16(start, text.length);
  return word;
}

function writeAscii(text: string, fullLength: number): boolean {
  const size = (text.length + 3) >> 2;
  const at = begin(Op.Latin1, 2 + size);
  words[at] = fullLength;
  words[at + 1] = text.length;
  words[at + 1 + size] = 0;
  // With room to spare, any other character makes the UTF-8 longer than the text.
  if (utf8Write(ringBytes, text, (at + 2) * 4, text.length + 4) !== text.length) return false;
  words[CURSOR] = at + 2 + size;
  return true;
}

function writeLatin1(text: string, fullLength: number): boolean {
  const kept = text.length;
  let at = begin(Op.Latin1, 2 + ((kept + 3) >> 2));
  words[at++] = fullLength;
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

function writeUtf16(text: string, fullLength: number): void {
  const kept = text.length;
  const size = (kept + 1) >> 1;
  const at = begin(Op.Utf16, 2 + size);
  words[at] = fullLength;
  words[at + 1] = kept;
  words[at + 1 + size] = 0;
  ucs2Write(ringBytes, text, (at + 2) * 4, kept * 2);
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
