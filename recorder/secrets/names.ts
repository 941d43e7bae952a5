// Which names mark a secret. No regular expressions here or beside it: a match would change the
// `RegExp.$1` that the program sees.

import { includes, lowerCase } from '../base/builtins.js';
import { charCodeAt, endsWith, type List, list, slice } from '../base/primordials.js';

/** Also at the end of a word, as in `PGPASSWORD`. */
const ENDINGS = [
  ...['secret', 'secrets', 'token', 'tokens', 'credential', 'credentials'],
  ...['password', 'passwords', 'passwd', 'passphrase'],
  ...['apikey', 'appkey', 'authkey', 'accesskey', 'secretkey', 'privatekey', 'masterkey'],
];
/** Only as whole words, unlike `MONKEY` and `BYPASS`. */
const WORDS = ' key keys pass pwd pw pat jwt salt pepper dsn webhook cookie authorization ';
/** These last words describe a secret, as in `TOKEN_FILE` and `JWT_EXPIRES_IN`. */
const DESCRIPTIONS =
  ' file path dir sock name type prefix header endpoint domain issuer audience algorithm in ttl expiry expires expiration ';

export const isUpper = (code: number): boolean => code >= 65 && code <= 90;
export const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isLower = (code: number): boolean => code >= 97 && code <= 122;
export const isLetter = (code: number): boolean => isLower(code | 32);

/** `api`, `key` for `API_KEY`, `api-key` and `apiKey`. */
function wordsOf(name: string): List<string> {
  const words = list<string>();
  for (let start = 0, i = 0; i <= name.length; i++) {
    const code = i < name.length ? charCodeAt(name, i) : 0;
    if (isLetter(code) && !(isUpper(code) && i > 0 && isLower(charCodeAt(name, i - 1)))) continue;
    if (i > start) words[words.length] = lowerCase(slice(name, start, i));
    start = isLetter(code) ? i : i + 1;
  }
  return words;
}

/** For the name of an environment variable. */
export function marksSecret(name: string): boolean {
  const words = wordsOf(name);
  const last = words[words.length - 1];
  if (name === 'PWD' || includes(DESCRIPTIONS, ` ${last} `)) return false;
  for (let i = 0; i < words.length; i++) {
    if (includes(WORDS, ` ${words[i]} `)) return true;
    for (let k = 0; k < ENDINGS.length; k++) if (endsWith(words[i], ENDINGS[k])) return true;
  }
  return last === 'auth';
}

function folded(name: string): string {
  let letters = '';
  for (let i = 0; i < name.length; i++) if (name[i] !== '_' && name[i] !== '-') letters += name[i];
  return lowerCase(letters);
}

/** Whether `--redact` with these `parts` covers the name: `apikey` covers `STRIPE_API_KEY`. */
export function isChosen(name: string, parts: readonly string[]): boolean {
  if (parts.length === 0) return false;
  const letters = folded(name);
  for (let i = 0; i < parts.length; i++) {
    const part = folded(parts[i]);
    if (part === '' ? name === parts[i] : includes(letters, part)) return true;
  }
  return false;
}

const HEADERS = ['cookie', 'set-cookie', 'authorization', 'proxy-authorization'];

/** The header in lower case, if it is one that carries credentials. This is asked of every key. */
export function credentialHeader(name: string): string | undefined {
  for (let i = 0; i < HEADERS.length; i++) {
    const header = HEADERS[i];
    if (name.length !== header.length) continue;
    const startsAlike = (charCodeAt(name, 0) | 32) === charCodeAt(header, 0);
    return startsAlike && lowerCase(name) === header ? header : undefined;
  }
  return undefined;
}
