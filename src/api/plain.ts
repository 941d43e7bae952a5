import type { Value } from '../operations/answer.js';
import { usageError } from '../text/problems.js';

/**
 * A recorded value as JavaScript, to compare with `assert.deepEqual`. A class instance becomes a
 * plain object. Throws for a value that is not known whole, so that no assertion passes by accident.
 */
export function toPlain(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if ('truncated' in value) {
    throw usageError(
      'This value is cut short, or contains itself. Ask for a part of it, or for more depth.',
    );
  }
  switch (value.type) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(value.text);
    case 'bigint':
      return BigInt(value.text.slice(0, -1));
    case 'array':
      return value.items.map(toPlain);
    case 'set':
      return new Set(value.items.map(toPlain));
    case 'map':
      return new Map(value.entries.map(([key, item]) => [toPlain(key), toPlain(item)]));
    case 'object':
      if (value.text !== undefined) return value.text;
      return Object.fromEntries(
        Object.entries(value.props).map(([key, item]) => [key, toPlain(item)]),
      );
    default: {
      const what =
        value.type === 'unknown' ? `unknown (${value.reason})` : `a recorded ${value.type}`;
      throw usageError(`This value is ${what}, and has no plain form. Compare its fields instead.`);
    }
  }
}
