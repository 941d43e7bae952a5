import { inspect } from 'node:util';
import { escapeControl } from '../base/text.js';
import { keyText, type Scalar } from './datum.js';

/** As in `util.inspect`. */
export const MAX_STRING_LENGTH = 10_000;

function quoted(text: string, length: number, most: number): string {
  const shown = text.slice(0, most);
  const missing = length - shown.length;
  const more = missing > 0 ? `... ${missing} more character${missing > 1 ? 's' : ''}` : '';
  const literal = inspect(shown, { breakLength: Number.POSITIVE_INFINITY, maxStringLength: null });
  return escapeControl(literal) + more;
}

/** One escaped line. */
export function formatScalar(scalar: Scalar, maxStringLength = MAX_STRING_LENGTH): string {
  if (typeof scalar === 'string') return quoted(scalar, scalar.length, maxStringLength);
  if (typeof scalar === 'bigint') return `${scalar}n`;
  if (typeof scalar !== 'object' || scalar === null)
    return Object.is(scalar, -0) ? '-0' : String(scalar);
  switch (scalar.type) {
    case 'string':
      return quoted(scalar.text, scalar.length, maxStringLength);
    case 'symbol':
      return escapeControl(keyText(scalar));
    case 'unknown':
      return `<unknown: ${scalar.reason}>`;
    case 'redacted':
      return '<redacted>';
    case 'accessor':
      return '[Getter]';
  }
}
