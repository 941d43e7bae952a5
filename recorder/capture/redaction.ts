// Decides what is logged in a secret's place. The folder `secrets` knows which values those are.

import { Bytes } from '../base/builtins.js';
import { charCodeAt, type List, list, SafeMap, slice } from '../base/primordials.js';
import { latin1Of } from '../secrets/forms.js';
import {
  completesSecret,
  holdsSecret,
  holdsSecretAsWord,
  MASK,
  MIN_LENGTH,
  secretCharacters,
  withoutSecrets,
} from '../secrets/known.js';
import {
  cleanText,
  isCredential,
  isSecretAt,
  isSecretByName,
  learnFrom,
} from '../secrets/sources.js';
import { host, words } from '../stream/stream.js';
import { REDACTED_COUNT } from '../writer/ring-layout.js';
import { REDACTED } from './sentinels.js';

/** Of the text written last, this much is searched again with the next. */
const OVERLAP = 64;
const MAX_MESSAGE = 4096;
const MAX_CACHED_TEXTS = 1000;

const inSource = new SafeMap<string, boolean>();
const lastWritten = ['', '', ''];
let scratch = new Bytes(0);
let scratchSize = 0;
let muted = false;

function counted<Result>(result: Result): Result {
  words[REDACTED_COUNT]++;
  return result;
}

/** What is logged for a variable that `--redact` covers. */
export function secret(value: unknown): unknown {
  return isSecretByName(value) ? counted(REDACTED) : value;
}

/** What is logged for the property or map entry `key`. */
export function unlessRedacted(key: unknown, value: unknown): unknown {
  if (typeof key === 'string' && isSecretAt(key, value)) return counted(REDACTED);
  // An error that shows as `Error: <redacted>` cannot be debugged.
  const isMessage = key === 'message' && typeof value === 'string' && value.length <= MAX_MESSAGE;
  return isMessage && hidesSecret(value, false) ? withoutSecrets(value) : value;
}

export const isMuted = (): boolean => muted && counted(true);

/** Unless it says so, `text` is logged next. */
export const isSecret = (text: string, isKey: boolean): boolean =>
  hidesSecret(text, isKey) || (completesSecret(text) && !isKey && counted(true));

function hidesSecret(text: string, isKey: boolean): boolean {
  learnFrom(text);
  if (!holdsSecret(text)) return false;
  // With `DB_PASSWORD=password`, each property of that name would be unknown, and each message about it.
  const mayBeWording = text.length <= OVERLAP && (isKey || holdsSecretAsWord(text));
  if (mayBeWording && !inSource.has(text)) {
    if (inSource.size === MAX_CACHED_TEXTS) inSource.clear();
    inSource.set(text, host.isInSource(text));
  }
  return !(mayBeWording && inSource.get(text)) && counted(true);
}

export function cleanOutput(fd: 1 | 2, text: string): string {
  const before = lastWritten[fd];
  lastWritten[fd] = slice(text.length < OVERLAP ? before + text : text, -OVERLAP);
  const clean = cleanText(text, before);
  if (completesSecret(clean)) return counted(MASK);
  return clean === text ? text : counted(clean);
}

/** The items as a text, if they are all bytes or single characters. */
function textOf(items: Readonly<List<unknown>>, from: number, to: number): string | undefined {
  for (let i = from; i < to; i++) {
    const item = items[i];
    const code = typeof item === 'string' && item.length === 1 ? charCodeAt(item, 0) : item;
    if (typeof code !== 'number' || (code & 255) !== code) return undefined;
    if (scratchSize < to - from) {
      scratchSize = to - from;
      scratch = new Bytes(scratchSize);
    }
    scratch[i - from] = code;
  }
  return latin1Of(scratch, 0, to - from);
}

/** What is logged for the items `from` to `to` of an array or a buffer, at the same indexes. */
export function cleanItems(
  items: Readonly<List<unknown>>,
  from: number,
  to: number,
): Readonly<List<unknown>> {
  // Headers come as lists of names and values too.
  for (let i = from; i + 1 < to && typeof items[i] === 'string'; i += 2)
    isCredential(items[i] as string, items[i + 1]);
  const text = to - from < MIN_LENGTH ? undefined : textOf(items, from, to);
  if (text === undefined) return items;
  learnFrom(text);
  const marks = secretCharacters(text);
  if (marks === undefined) return items;
  const clean = list<unknown>();
  for (let i = from; i < to; i++) clean[i] = marks[i - from] === 1 ? REDACTED : items[i];
  return counted(clean);
}

/** Until `unmute`, every string counts as a secret. */
export function mute(): void {
  muted = true;
}

/** Generated code calls `unmute(mute(), value)`, so as to mute just while `value` is evaluated. */
export function unmute(_muting?: unknown, value?: unknown): unknown {
  muted = false;
  return value;
}
