// The forms that a secret takes when a program encodes it. Bytes never come from `Buffer.from`,
// which would leave the secret in the pool that the program's buffers share, and move them in it.

import { allocUnsafeSlow, Buffer, toJson, utf8Of } from '../base/builtins.js';
import { indexOf, slice, uncurry } from '../base/primordials.js';
import { isPlace, isPlaceholder, MIN_LENGTH, remember } from './known.js';

type Reader = (bytes: Uint8Array, start: number, end: number) => string;
type Writer = (bytes: Uint8Array, text: string, at: number) => number;

const method = (name: string): unknown => uncurry(Reflect.get(Buffer.prototype, name));
const reader = (name: string) => method(`${name}Slice`) as Reader;
export const latin1Of = reader('latin1');
const [base64Of, base64UrlOf, hexOf] = ['base64', 'base64url', 'hex'].map(reader);
const [writeUtf8, writeBase64] = ['utf8', 'base64'].map((name) => method(`${name}Write`) as Writer);
const wellFormed = uncurry(String.prototype.toWellFormed);
const escapeForUrl = encodeURIComponent;
const unescapeFromUrl = decodeURIComponent;
const ESCAPED_IN_FORMS = "!'()~";
const THEIR_ESCAPES = ['%21', '%27', '%28', '%29', '%7E'];

export function fromBase64(text: string): string {
  const bytes = allocUnsafeSlow(text.length + 1);
  return utf8Of(bytes, 0, writeBase64(bytes, text, 0));
}

export function fromUrl(text: string): string {
  try {
    return unescapeFromUrl(text);
  } catch {
    return text;
  }
}

/** As `URLSearchParams` writes it. */
function inForm(escaped: string): string {
  let text = '';
  for (let i = 0; i < escaped.length; i++) {
    const special = indexOf(ESCAPED_IN_FORMS, escaped[i]);
    const isSpace = escaped[i] === '%' && slice(escaped, i, i + 3) === '%20';
    text += isSpace ? '+' : special < 0 ? escaped[i] : THEIR_ESCAPES[special];
    if (isSpace) i += 2;
  }
  return text;
}

/** For a secret that lasts as long as the process, unless it `passes`. */
export function rememberInEveryForm(secret: string, passes = false): void {
  if (isPlaceholder(secret)) return;
  const isWhole = isPlace(secret);
  const add = (form: string) => remember(form, !passes, isWhole);
  add(secret);
  if (secret.length < MIN_LENGTH) return;
  add(slice(toJson(secret), 1, -1));
  const escaped = escapeForUrl(wellFormed(secret));
  add(escaped);
  add(inForm(escaped));
  const bytes = allocUnsafeSlow(2 + 3 * secret.length);
  const size = writeUtf8(bytes, secret, 2);
  add(latin1Of(bytes, 2, 2 + size));
  add(hexOf(bytes, 2, 2 + size));
  // Its base64 depends on where it starts in a group of three bytes, and at each end on its neighbour.
  for (let shift = 0; shift < 3; shift++) {
    const start = shift === 0 ? 0 : shift + 1;
    const end = ((size + shift) * 4) / 3;
    add(slice(base64Of(bytes, 2 - shift, 2 + size), start, end));
    add(slice(base64UrlOf(bytes, 2 - shift, 2 + size), start, end));
  }
}
