// Secrets in HTTP headers.

import { Buffer, bufferFrom, includes, lowerCase, trim, utf8Of } from '../base/builtins.js';
import { apply, charCodeAt, indexOf, slice } from '../base/primordials.js';
import { MIN_LENGTH, remember } from './known.js';
import { isDigit } from './names.js';

const SCHEMES = ' bearer basic digest token apikey negotiate ntlm oauth ';
/** What a missing token turns into, which is the very thing that someone will be looking for. */
const PLACEHOLDERS = ['', 'undefined', 'null', '[object Object]'];

function rememberIfLong(text: string): boolean {
  if (text.length >= MIN_LENGTH) remember(text);
  return text.length >= MIN_LENGTH;
}

function isPlaceholder(text: string): boolean {
  for (let i = 0; i < PLACEHOLDERS.length; i++) if (text === PLACEHOLDERS[i]) return true;
  return false;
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
    const pair = utf8Of(apply(bufferFrom, Buffer, [credential, 'base64']));
    rememberIfLong(slice(pair, indexOf(pair, ':') + 1));
  }
  return true;
}

/** In Set-Cookie, what follows the first pair are its attributes. */
function learnCookies(value: string, isOnePair: boolean): boolean {
  if (!includes(value, '=')) return false;
  for (let start = 0, end = 0; start < value.length; start = end + 1) {
    end = indexOf(`${value};`, ';', start);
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
