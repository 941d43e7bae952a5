// Secrets in HTTP headers.

import { includes, lowerCase, trim } from '../base/builtins.js';
import { charCodeAt, indexOf, slice } from '../base/primordials.js';
import { fromBase64 } from './forms.js';
import { isPlaceholder, MIN_LENGTH, remember } from './known.js';
import { isDigit, isLetter } from './names.js';

const SCHEMES = ' bearer basic digest token apikey negotiate ntlm oauth ';
const BEARER = 'Bearer ';

function rememberIfLong(text: string): boolean {
  if (text.length >= MIN_LENGTH) remember(text);
  return text.length >= MIN_LENGTH;
}

function hasDigit(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (isDigit(charCodeAt(text, i))) return true;
  return false;
}

function learnAuthorization(value: string, isSure: boolean): boolean {
  const space = indexOf(value, ' ');
  const scheme = space < 0 ? '' : lowerCase(slice(value, 0, space));
  const credential = trim(slice(value, space + 1));
  if (isPlaceholder(credential)) return false;
  if (!isSure && !includes(SCHEMES, ` ${scheme} `) && !hasDigit(value)) return false;
  if (!rememberIfLong(credential)) rememberIfLong(value);
  if (scheme === 'basic') {
    const pair = fromBase64(credential);
    rememberIfLong(slice(pair, indexOf(pair, ':') + 1));
  }
  return true;
}

/** In Set-Cookie, what follows the first pair are its attributes. */
function learnCookies(value: string, isOnePair: boolean): boolean {
  if (!includes(value, '=')) return false;
  for (let start = 0, end = 0; start < value.length; start = end + 1) {
    end = indexOf(value, ';', start);
    if (end < 0) end = value.length;
    const pair = trim(slice(value, start, end));
    const text = slice(pair, indexOf(pair, '=') + 1);
    if (!isPlaceholder(text) && !rememberIfLong(text)) rememberIfLong(pair);
    if (isOnePair) break;
  }
  return true;
}

/**
 * `header` is from `credentialHeader`. Unless it `isSure` to be one, the value must look the part:
 * `{ authorization: 'declined' }` is no header. Says whether it is a secret.
 */
export function learnHeader(header: string, value: string, isSure = false): boolean {
  return includes(header, 'cookie')
    ? learnCookies(value, header === 'set-cookie')
    : learnAuthorization(trim(value), isSure);
}

const isInToken = (code: number, character: string) =>
  isLetter(code) || isDigit(code) || includes('-._~+/=|', character);

/** Within other text a token must have a digit, unlike the word in `the Bearer authentication scheme`. */
export function learnBearerTokens(text: string): void {
  for (let at = indexOf(text, BEARER), end = 0; at >= 0; at = indexOf(text, BEARER, end)) {
    const start = at + BEARER.length;
    for (end = start; end < text.length && isInToken(charCodeAt(text, end), text[end]); ) end++;
    const token = slice(text, start, end);
    if (hasDigit(token) || (at === 0 && end === text.length)) rememberIfLong(token);
  }
}
