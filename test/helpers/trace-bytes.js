// What someone would find who searched a trace without our reader.

import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { unpackMultiple } from 'msgpackr';
import { eventsOf, unpackWords } from './second-reader.js';

const ITEMS = 11;

/** Every decompressed byte as text, and again as UTF-16, with the bytes of each buffer. */
export function everythingIn(trace) {
  const texts = [];
  for (const [type, , head, packed] of unpackMultiple(readFileSync(trace)).slice(1)) {
    const body = packed.length > 0 ? brotliDecompressSync(packed) : packed;
    for (const bytes of [head, body].map((part) => Buffer.from(part)))
      texts.push(bytes.toString(), bytes.toString('latin1').replaceAll('\0', ''));
    for (const { code, operands } of type === 4 ? eventsOf(unpackWords(body)) : []) {
      if (code === ITEMS)
        texts.push(Buffer.from([...operands].map((word) => word >> 1)).toString());
    }
  }
  return texts.join('\n');
}
