// Finds secrets in the values that are about to be logged, and in the requests that arrive.

import { isUint8Array, trim, utf8Of } from '../base/builtins.js';
import {
  charCodeAt,
  indexOf,
  inheritedValue,
  isArray,
  isObject,
  isProxy,
  ownValue,
  SafeMap,
  slice,
  startsWith,
} from '../base/primordials.js';
import {
  learnAssignment,
  learnEnvironment,
  learnNewVariables,
  untracedCodeRan,
} from './environment.js';
import { learnBearerTokens, learnHeader } from './headers.js';
import { MIN_LENGTH, remember, withoutSecrets } from './known.js';
import { credentialHeader, isChosen, isDigit, isUpper } from './names.js';

const MAX_NAME_LENGTH = 64;
const MAX_CACHED_NAMES = 10_000;
/** That of `Bearer ` and a token. */
const MIN_HEADER_LENGTH = 7 + MIN_LENGTH;

const verdicts = new SafeMap<string, boolean>();
let chosen: readonly string[] = [];
let byDefault = false;

export function startLearning(settings: { redact: readonly string[]; secrets: boolean }): void {
  chosen = settings.redact;
  byDefault = settings.secrets;
  learnEnvironment(settings);
  if (!byDefault && chosen.length === 0) return;
  // Middleware may have copied a token elsewhere before traced code sees the headers.
  const { subscribe } = process.getBuiltinModule('node:diagnostics_channel');
  const learnOn = (channel: string, key: string, headers: string) =>
    subscribe(channel, (message) => learnHeaders(fieldOf(fieldOf(message, key), headers)));
  learnOn('http.server.request.start', 'request', 'rawHeaders');
  learnOn('http.client.response.finish', 'response', 'rawHeaders');
  learnOn('undici:request:headers', 'response', 'headers');
}

const fieldOf = (owner: unknown, key: string) =>
  isObject(owner) ? inheritedValue(owner, key) : undefined;

/** Names and values in turn. Those of `fetch` are bytes. */
function learnHeaders(raw: unknown): void {
  const textOf = (item: unknown) => (isUint8Array(item) ? utf8Of(item) : item);
  for (let i = 0; !isProxy(raw) && isArray(raw) && i + 1 < raw.length; i += 2) {
    const name = textOf(raw[i]);
    if (typeof name === 'string') isSecretAt(name, textOf(raw[i + 1]), true);
  }
}

function isChosenKey(key: string): boolean {
  let verdict = verdicts.get(key);
  if (verdict === undefined) {
    verdict = key.length <= MAX_NAME_LENGTH && isChosen(key, chosen);
    if (verdicts.size === MAX_CACHED_NAMES) verdicts.clear();
    verdicts.set(key, verdict);
  }
  return verdict;
}

/** Whether the value under `key` is to be kept out. If so, its copies are too from now on. */
export function isSecretAt(key: string, value: unknown, isSurelyHeader = false): boolean {
  if (chosen.length > 0 && isChosenKey(key)) return isSecretByName(value);
  return isCredential(key, value, isSurelyHeader);
}

/** A function is code, however it is named. */
export function isSecretByName(value: unknown): boolean {
  if (typeof value === 'string') remember(value);
  return typeof value !== 'function';
}

export function isCredential(key: string, value: unknown, isSurelyHeader = false): boolean {
  const mayBe = byDefault && (typeof value === 'string' || typeof value === 'object');
  const header = mayBe ? credentialHeader(key) : undefined;
  if (header === undefined) return false;
  if (typeof value === 'string') return learnHeader(header, value, isSurelyHeader);
  for (let i = 0; !isProxy(value) && isArray(value) && i < value.length; i++) {
    const item = ownValue(value, i);
    if (typeof item === 'string') learnHeader(header, item);
  }
  return false;
}

function learnLine(text: string, start: number, end: number): void {
  const isExport = text[start] === 'e' && startsWith(text, 'export ', start);
  const first = isExport ? start + 7 : start;
  let isCapitals = true;
  let at = first;
  for (; at < end && at - first < MAX_NAME_LENGTH; at++) {
    const code = charCodeAt(text, at);
    if (code === 45 || isUpper(code ^ 32)) isCapitals = false;
    else if (!isUpper(code) && !isDigit(code) && code !== 95) break;
  }
  if (at === first || at === end) return;
  if (text[at] === '=' && isCapitals)
    learnAssignment(slice(text, first, at), slice(text, at + 1, end));
  if (text[at] !== ':') return;
  const name = slice(text, first, at);
  const value = trim(slice(text, at + 1, end));
  // Outside an HTTP message, `password: too short` is likelier to be a sentence.
  if (text[end - 1] === '\r' || (start > 1 && text[start - 2] === '\r'))
    isSecretAt(name, value, true);
  else isCredential(name, value);
}

/** Before `text` is logged: it may be a `.env` file, the head of an HTTP message, or hold a token. */
export function learnFrom(text: string): void {
  if (text.length < MIN_LENGTH) return;
  learnNewVariables();
  if (!byDefault && chosen.length === 0) return;
  if (byDefault && text.length >= MIN_HEADER_LENGTH) learnBearerTokens(text);
  if (!isUpper(charCodeAt(text, 0)) && indexOf(text, '\n') < 0) return;
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = indexOf(text, '\n', start);
    if (end < 0) end = text.length;
    learnLine(text, start, end);
  }
}

/**
 * For a text that may come from the very library that has set a variable, such as output or a
 * test's name. `before` is the text that came just before.
 */
export function cleanText(text: string, before = ''): string {
  untracedCodeRan();
  learnNewVariables();
  learnFrom(text);
  return withoutSecrets(text, before);
}
