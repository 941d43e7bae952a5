// Strings, doubles, bigints and symbols. Each is logged as an event of its own, and the word for
// it points there. These never end the block, so the caller's event lands in the same one.

import {
  charCodeAt,
  fill,
  getter,
  max,
  min,
  SafeMap,
  SafeWeakMap,
  toText,
  ucs2Write,
  utf8Write,
} from '../base/primordials.js';
import { FIRST_LITERAL, Op, Unknown, Word } from '../format/events.js';
import { begin, blockEnd, blockStart, emitWithin, header, host, words } from '../stream/stream.js';
import { CURSOR } from '../writer/ring-layout.js';
import { isCutForNow, keptOf } from './long-strings.js';
import { isMuted, isSecret } from './redaction.js';
import { sentinelWords } from './sentinels.js';

const CACHE_SIZE = 1024;
/** Up to this length a loop beats a call into Node. */
const SHORT_STRING = 48;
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

let ringBytes: Uint8Array;
let environmentText: string | undefined;
let symbolCount = 0;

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
  return isMuted() ? Word.Redacted : encodeText(text, false);
}

/** For text that is part of the program's shape, such as a key. */
export const encodeName = (text: string): number => encodeText(text, true);

function encodeText(text: string, isName: boolean): number {
  const { length } = text;
  const budget = host.budgets.string;
  let hash = length;
  if (length > 0 && length <= budget) {
    hash +=
      charCodeAt(text, 0) * 31 +
      charCodeAt(text, length >> 1) * 131 +
      charCodeAt(text, length - 1) * 7;
  }
  hash &= CACHE_SIZE - 1;
  const cached = cachedWords[hash];
  if (cached !== 0 && cachedTexts[hash] === text) return cached;
  const kept = length <= budget ? text : keptOf(text);
  if (isSecret(kept, isName)) return Word.Redacted;
  const word = writeString(kept, length);
  if (length > budget && isCutForNow(text, kept)) return word;
  cachedTexts[hash] = text;
  cachedWords[hash] = word;
  return word;
}

/** Logs a string of `fullLength` by its `start`. */
export function writeString(start: string, fullLength = start.length): number {
  const word = wordForNextEvent();
  const room = max(0, blockEnd - words[CURSOR] - RESERVED_WORDS) * 2;
  const kept = min(start.length, room);
  const isWritten =
    kept > SHORT_STRING
      ? writeAscii(start, fullLength, kept)
      : writeLatin1(start, fullLength, kept);
  if (!isWritten) writeUnits(start, fullLength, kept);
  return word;
}

function writeLatin1(text: string, fullLength: number, kept: number): boolean {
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

/** Only ASCII takes as many bytes of UTF-8 as it has characters. */
function writeAscii(text: string, fullLength: number, kept: number): boolean {
  const size = (kept + 3) >> 2;
  const at = begin(Op.Latin1, 2 + size);
  words[at] = fullLength;
  words[at + 1] = kept;
  words[at + 1 + size] = 0;
  if (kept < text.length || utf8Write(ringBytes, text, (at + 2) * 4, kept + 4) !== kept)
    return false;
  words[CURSOR] = at + 2 + size;
  return true;
}

/** Copies UTF-16 units, which is quick for any string, and then narrows them if all are Latin-1. */
function writeUnits(text: string, fullLength: number, kept: number): void {
  const size = (kept + 1) >> 1;
  const first = begin(Op.Utf16, 2 + size) + 2;
  const end = first + size;
  words[end - 1] = words[end] = 0;
  ucs2Write(ringBytes, text, first * 4, kept * 2);
  let bits = 0;
  for (let from = first; from < end; from++) bits |= words[from];
  const isWide = (bits & 0xff00ff00) !== 0;
  let at = isWide ? first - 2 : begin(Op.Latin1, 2 + ((kept + 3) >> 2));
  words[at++] = fullLength;
  words[at++] = kept;
  for (let from = first; from < end && !isWide; from += 2) {
    const low = words[from];
    const high = words[from + 1];
    words[at++] = ((low | (low >> 8)) & 0xffff) | ((high | (high >> 8)) << 16);
  }
  words[CURSOR] = isWide ? end : at;
}

export function encodeDouble(value: number): number {
  double[0] = value;
  return writePair(header(Op.Double, 2), doubleWords[0], doubleWords[1]);
}

export function encodeBigInt(value: bigint): number {
  if (value > MAX_BIGINT || value < -MAX_BIGINT) return Unknown.OverBudget;
  const digits = toText(value);
  return writePair(header(Op.BigInt, 1), writeString(digits), 0);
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
  emitWithin(head, first, second);
  return word;
}
