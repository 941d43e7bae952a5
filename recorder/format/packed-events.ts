// How a chunk's words are arranged before compression. Like things go together (headers, operands,
// text), and each number is stored as its difference from a guess, so that loops repeat exactly.
// This halves a trace at no cost in time. docs/format.md has the layout.
//
// The recorder packs the last chunk in the program's thread, so this calls no replaceable method.

import { COUNT_BITS, FIRST_LITERAL, LONG_COUNT, Op } from './events.js';

/** Words, bytes of headers and bytes of operands, as 32-bit integers. */
const PREAMBLE_BYTES = 12;
const GUESS_BITS = 12;
const GUESS_MASK = (1 << GUESS_BITS) - 1;
const GUESS_MULTIPLIER = 0x9e3779b1 | 0;
// Local copies fold into the optimized loops; imported bindings are loaded on each use.
const LAST_TEXT_OP = Op.Utf16;
const LAST_LITERAL_OP = Op.Symbol;
const CODE_SHIFT = COUNT_BITS;
const LONG = LONG_COUNT;

/** Operand tokens. From `DIFFERENCE` on, a token holds the difference from the guess. */
const AS_GUESSED = 0;
const AS_PREVIOUS = 1;
const LATEST_LITERAL = 2;
const DIFFERENCE = 3;

const { imul, min } = Math;
const Bytes = Uint8Array;
const Words = Int32Array;
const { apply } = Reflect;
const { fill, set } = Object.getPrototypeOf(Uint8Array.prototype) as Uint8Array;

const guesses = new Int32Array(GUESS_MASK + 1);
/** More than a block takes, unless the budget for strings is raised. */
const USUAL_CAPACITY = 1 << 17;
let packer: { capacity: number; pack(events: Int32Array): Uint8Array } | undefined;

const zigzag = (difference: number) => (difference << 1) ^ (difference >> 31);
const unzigzag = (token: number) => (token >>> 1) ^ -(token & 1);

/** Writes seven bits to a byte, lowest first, and returns the next offset. */
function putVarint(bytes: Uint8Array, offset: number, value: number): number {
  let at = offset;
  let rest = value;
  for (; rest > 0x7f; rest = rest > 0x7fffffff ? (rest - (rest % 128)) / 128 : rest >> 7)
    bytes[at++] = rest | 0x80;
  bytes[at++] = rest;
  return at;
}

const SHORT_LIMIT = 1 << 21;
/** Events in a row without operands, after which more are expected. */
const BARE_RUN = 16;

/** As `putVarint` below `SHORT_LIMIT`, with no branch to mispredict. It may write two spare bytes. */
function putShortVarint(bytes: Uint8Array, at: number, value: number): number {
  const hasSecond = (0x7f - value) >>> 31;
  const hasThird = (0x3fff - value) >>> 31;
  bytes[at] = (value & 0x7f) | (hasSecond << 7);
  bytes[at + 1] = ((value >> 7) & 0x7f) | (hasThird << 7);
  bytes[at + 2] = value >> 14;
  return (at + 1 + hasSecond + hasThird) | 0;
}

/** `events` are whole. The result is overwritten by the next call. */
export function packEvents(events: Int32Array): Uint8Array {
  if (!packer || packer.capacity < events.length) {
    const capacity = events.length > USUAL_CAPACITY ? events.length * 2 : USUAL_CAPACITY;
    packer = { capacity, pack: createPacker(capacity) };
  }
  return packer.pack(events);
}

/** The buffers are constants of the closure, so V8 builds their addresses and lengths into the loop. */
function createPacker(capacity: number): (events: Int32Array) => Uint8Array {
  const words = new Words(capacity);
  const packed = new Bytes(PREAMBLE_BYTES + capacity * 6);
  const operands = new Bytes(capacity * 5);
  const text = new Words(capacity);
  /** Where `packBareEvents` stopped reading and writing. */
  const bareEnds = new Words(2);

  /** A trace without values is events without operands, which a loop of their own packs faster. */
  const packBareEvents = (from: number, end: number, lastCode: number, headersEnd: number) => {
    let at = from | 0;
    let to = headersEnd | 0;
    for (let last = lastCode | 0; at < end && (words[at] & LONG) === 0; at = (at + 1) | 0) {
      const code = words[at] >> CODE_SHIFT;
      const token = zigzag((code - last) | 0) << 2;
      if (token >= SHORT_LIMIT) break;
      to = putShortVarint(packed, to, token);
      last = code;
    }
    bareEnds[0] = at;
    bareEnds[1] = to;
  };

  return (events) => {
    const end = events.length | 0;
    // The events are in another core's cache, from which one bulk copy is the fastest way.
    apply(set, words, [events]);
    const guess = guesses;
    apply(fill, guess, [0]);
    let headersEnd = PREAMBLE_BYTES;
    let operandBytes = 0;
    let textWords = 0;
    let lastCode = 0;
    let previous = 0;
    let literal = 0;
    let bareEvents = 0;

    for (let at = 0; at < end; ) {
      const start = at;
      const header = words[at++];
      const code = header >> CODE_SHIFT;
      let count = header & LONG;
      const token = (zigzag((code - lastCode) | 0) << 2) | min(count, 3);
      lastCode = code;
      if (token < SHORT_LIMIT) headersEnd = putShortVarint(packed, headersEnd, token);
      else headersEnd = putVarint(packed, headersEnd, token);
      if (count === 0) {
        if (++bareEvents < BARE_RUN) continue;
        packBareEvents(at, end, code, headersEnd);
        at = bareEnds[0];
        headersEnd = bareEnds[1];
        lastCode = words[at - 1] >> CODE_SHIFT;
        continue;
      }
      bareEvents = 0;
      if (count === LONG) count = words[at++];
      if (count >= 3) headersEnd = putVarint(packed, headersEnd, count);

      const next = at + count;
      const lastNumber = code <= LAST_TEXT_OP ? at + 2 : next;
      for (
        let slot = imul(code, GUESS_MULTIPLIER) >>> (32 - GUESS_BITS);
        at < lastNumber;
        slot = (slot + 1) & GUESS_MASK
      ) {
        const word = words[at++];
        const guessed = guess[slot];
        const difference = zigzag((word - guessed) | 0);
        if (difference === 0) operands[operandBytes++] = AS_GUESSED;
        else if (word === previous) operands[operandBytes++] = AS_PREVIOUS;
        else if (word === literal) operands[operandBytes++] = LATEST_LITERAL;
        else if (difference > 0 && difference < SHORT_LIMIT - DIFFERENCE) {
          operandBytes = putShortVarint(operands, operandBytes, difference + DIFFERENCE);
        } else operandBytes = putVarint(operands, operandBytes, (difference >>> 0) + DIFFERENCE);
        guess[slot] = previous = word;
      }
      if (code > LAST_LITERAL_OP) continue;
      literal = FIRST_LITERAL + (start << 2);
      while (at < next) text[textWords++] = words[at++];
    }

    const preamble = new Words(packed.buffer, 0, 3);
    preamble[0] = end;
    preamble[1] = headersEnd - PREAMBLE_BYTES;
    preamble[2] = operandBytes;
    apply(set, packed, [new Bytes(operands.buffer, 0, operandBytes), headersEnd]);
    apply(set, packed, [new Bytes(text.buffer, 0, textWords * 4), headersEnd + operandBytes]);
    return new Bytes(packed.buffer, 0, headersEnd + operandBytes + textWords * 4);
  };
}

/** The inverse of `packEvents`, in `into` if that has its length. Undefined for any other bytes. */
export function unpackEvents(packed: Uint8Array, into?: Int32Array): Int32Array | undefined {
  if (packed.length < PREAMBLE_BYTES) return undefined;
  const view = new DataView(packed.buffer, packed.byteOffset, packed.length);
  const wordCount = view.getUint32(0, true);
  const headerBytes = view.getUint32(4, true);
  const textStart = PREAMBLE_BYTES + headerBytes + view.getUint32(8, true);
  // Each word takes at least a byte, so a false claim cannot cost much memory.
  if (wordCount > packed.length || textStart > packed.length) return undefined;

  // Varints are read in place and everything is a 32-bit integer, which keeps the loop in registers.
  const end = wordCount | 0;
  const headersEnd = (PREAMBLE_BYTES + headerBytes) | 0;
  const operandsEnd = textStart | 0;
  const words = into?.length === end ? into : new Words(end);
  const guess = guesses;
  guess.fill(0);
  let headerAt = PREAMBLE_BYTES;
  let operandAt = headersEnd;
  let textAt = operandsEnd;
  let code = 0;
  let previous = 0;
  let literal = 0;

  for (let at = 0; at < end; ) {
    const start = at;
    let token = packed[headerAt++];
    if (token >= 0x80) {
      token &= 0x7f;
      for (let shift = 7, byte = 0x80; byte >= 0x80 && shift < 35; shift += 7) {
        byte = packed[headerAt++];
        token |= (byte & 0x7f) << shift;
      }
    }
    code = (code + unzigzag(token >>> 2)) | 0;
    let count = token & 3;
    if (count === 0) {
      words[at++] = code << CODE_SHIFT;
      continue;
    }
    if (count === 3) {
      count = 0;
      for (let shift = 0, byte = 0x80; byte >= 0x80 && shift < 35; shift += 7) {
        byte = packed[headerAt++];
        count |= (byte & 0x7f) << shift;
      }
      count &= 0x3fffffff;
    }
    words[at++] = (code << CODE_SHIFT) | min(count, LONG);
    if (count === 0) continue;
    if (count >= LONG) words[at++] = count;

    const next = at + count;
    const lastNumber = code <= LAST_TEXT_OP ? at + 2 : next;
    if (next > end || lastNumber > next) return undefined;
    for (
      let slot = imul(code, GUESS_MULTIPLIER) >>> (32 - GUESS_BITS);
      at < lastNumber;
      slot = (slot + 1) & GUESS_MASK
    ) {
      let operand = packed[operandAt++];
      if (operand === AS_GUESSED) previous = guess[slot];
      else if (operand === LATEST_LITERAL) previous = literal;
      else if (operand !== AS_PREVIOUS) {
        if (operand >= 0x80) {
          operand &= 0x7f;
          for (let shift = 7, byte = 0x80; byte >= 0x80 && shift < 35; shift += 7) {
            byte = packed[operandAt++];
            operand |= (byte & 0x7f) << shift;
          }
        }
        previous = (guess[slot] + unzigzag((operand - DIFFERENCE) | 0)) | 0;
      }
      words[at++] = guess[slot] = previous;
    }
    if (code > LAST_LITERAL_OP) continue;
    literal = FIRST_LITERAL + (start << 2);
    if (textAt + (next - at) * 4 > packed.length) return undefined;
    for (; at < next; textAt += 4) words[at++] = view.getInt32(textAt, true);
  }
  return headerAt === headersEnd && operandAt === operandsEnd && textAt === packed.length
    ? words
    : undefined;
}
