// Finds secrets in the values that are about to be logged, and in the requests that arrive.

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
import { learnHeader } from './headers.js';
import { MIN_LENGTH, remember } from './known.js';
import { credentialHeader, isChosen, isDigit, isUpper } from './names.js';

const MAX_NAME_LENGTH = 64;
const MAX_CACHED_NAMES = 10_000;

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
  subscribe('http.server.request.start', (message) => learnMessage(message, 'request'));
  subscribe('http.client.response.finish', (message) => learnMessage(message, 'response'));
}

function learnMessage(message: unknown, key: string): void {
  const incoming = isObject(message) ? inheritedValue(message, key) : undefined;
  const raw = isObject(incoming) ? inheritedValue(incoming, 'rawHeaders') : undefined;
  for (let i = 0; isArray(raw) && typeof raw[i] === 'string'; i += 2)
    isSecretAt(raw[i], raw[i + 1], true);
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
  const first = startsWith(text, 'export ', start) ? start + 7 : start;
  let isCapitals = true;
  let at = first;
  for (; at < end && at - first < MAX_NAME_LENGTH; at++) {
    const code = charCodeAt(text, at);
    if (code === 45 || isUpper(code ^ 32)) isCapitals = false;
    else if (!isUpper(code) && !isDigit(code) && code !== 95) break;
  }
  if (at === first || (text[at] !== ':' && !(isCapitals && text[at] === '='))) return;
  const name = slice(text, first, at);
  if (text[at] === '=') learnAssignment(name, slice(text, at + 1, end));
  else if (text[end - 1] === '\r') isSecretAt(name, slice(text, at + 2, end - 1), true);
}

/** Before `text` is logged: it may be a `.env` file, the head of an HTTP message, or a token. */
export function learnFrom(text: string): void {
  if (text.length < MIN_LENGTH) return;
  learnNewVariables();
  if (!byDefault && chosen.length === 0) return;
  let end = indexOf(text, '\n');
  if (end < 0) {
    if (!isUpper(charCodeAt(text, 0))) return;
    if (startsWith(text, 'Bearer ') && indexOf(text, ' ', 7) < 0)
      isCredential('authorization', text);
    else learnLine(text, 0, text.length);
    return;
  }
  for (let start = 0; start < text.length; start = end + 1) {
    end = indexOf(text, '\n', start);
    if (end < 0) end = text.length;
    learnLine(text, start, end);
  }
}

/** As `learnFrom`, for a text that may come from the very library that has set a variable. */
export function learnFromOutput(text: string): void {
  untracedCodeRan();
  learnNewVariables();
  learnFrom(text);
}
