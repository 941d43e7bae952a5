// Leads from an offset in instrumented code to one in its source. The map is rising pairs of
// (code offset, source offset). A source offset `n` given as `~n` starts inserted text, all of which
// stands for `n`. A big file has a million pairs, so they stay packed until a stack trace needs them.
//
// It is read in the program's thread, and so uses no built-in that the program could have replaced.

import { Words } from '../base/builtins.js';
import { lastAtMost } from '../base/lines.js';

/** Each offset as its distance from the one before, seven bits to a byte. */
export function packOffsets(pairs: readonly number[]): Uint8Array {
  const bytes: number[] = [];
  const put = (number: number) => {
    let rest = number;
    for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
    bytes.push(rest);
  };
  put(pairs.length);
  for (let i = 0, code = 0, source = 0; i < pairs.length; i += 2) {
    const isInserted = pairs[i + 1] < 0;
    const move = (isInserted ? ~pairs[i + 1] : pairs[i + 1]) - source;
    put((pairs[i] - code) * 2 + Number(isInserted));
    put((move << 1) ^ (move >> 31));
    code = pairs[i];
    source += move;
  }
  return Uint8Array.from(bytes);
}

function unpackOffsets(bytes: Uint8Array): Int32Array {
  let at = 0;
  const take = (): number => {
    let number = 0;
    for (let shift = 0, byte = 0x80; byte > 0x7f; shift += 7) {
      byte = bytes[at++];
      number |= (byte & 0x7f) << shift;
    }
    return number;
  };
  const length = take();
  const pairs = new Words(length);
  for (let i = 0, code = 0, source = 0; i < length; i += 2) {
    const step = take();
    const move = take();
    code += step >>> 1;
    source += (move >>> 1) ^ -(move & 1);
    pairs[i] = code;
    pairs[i + 1] = step & 1 ? ~source : source;
  }
  return pairs;
}

export class OffsetMap {
  readonly bytes: Uint8Array;
  #pairs: Int32Array | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  isInserted(offset: number): boolean {
    this.#pairs ??= unpackOffsets(this.bytes);
    return this.#pairs[lastAtMost(this.#pairs, offset, 2) + 1] < 0;
  }

  originalOffset(offset: number): number {
    this.#pairs ??= unpackOffsets(this.bytes);
    const pairs = this.#pairs;
    const at = lastAtMost(pairs, offset, 2);
    const original = pairs[at + 1];
    return original < 0 ? ~original : original + offset - pairs[at];
  }
}
