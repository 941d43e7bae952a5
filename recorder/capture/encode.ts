// Turns a value into the one word that stands for it in an event; see `REF_TAG`.

import { REF_TAG, Word } from '../format/events.js';
import { capture } from './capture.js';
import { receiver, Stamped } from './identity.js';
import { encodeBigInt, encodeDouble, encodeString, encodeSymbol } from './literals.js';

export const ENCODE_PARTS = {
  Word,
  REF_TAG,
  readStamp: Stamped.read,
  recent: receiver,
  capture,
  encodeBigInt,
  encodeDouble,
  encodeString,
  encodeSymbol,
};

/** Each realm runs its own copy, so this names nothing outside itself; see probes/hot-probes.ts. */
export function createEncode(parts: typeof ENCODE_PARTS) {
  // Local constants fold into the optimized code; imported bindings are loaded on each use.
  const { readStamp, recent, capture, encodeBigInt, encodeDouble, encodeString, encodeSymbol } =
    parts;
  const { Undefined, Null, True, False } = parts.Word;
  const refTag = parts.REF_TAG;
  return function encode(value: unknown): number {
    if (typeof value === 'number') {
      const word = value << 1;
      return word >> 1 === value && (word !== 0 || 1 / value > 0) ? word | 1 : encodeDouble(value);
    }
    if (typeof value === 'object' || typeof value === 'function') {
      if (value === null) return Null;
      const stamp = value === recent.object ? recent.stamp : readStamp(value);
      return stamp !== 0 && (stamp & 3) !== 3 ? (stamp & ~3) | refTag : capture(value);
    }
    if (value === undefined) return Undefined;
    if (typeof value === 'string') return encodeString(value);
    if (typeof value === 'boolean') return value ? True : False;
    return typeof value === 'bigint' ? encodeBigInt(value) : encodeSymbol(value as symbol);
  };
}

/**
 * The word for a value, after logging whatever that word needs. An object's snapshot can end the
 * block, so the caller encodes objects before any literal that it has yet to use.
 */
export const encode = createEncode(ENCODE_PARTS);
