// Keeps the values of chosen names out of the trace, and their copies under other names.

import { indexOf, isObject, list, SafeMap, slice } from '../base/primordials.js';
import { REDACTED } from './sentinels.js';

/** Shorter strings would match too much else. */
const MIN_SECRET_LENGTH = 4;
const MAX_SECRETS = 256;

const names = new SafeMap<unknown, true>();
const secrets = list<string>();
let secretCount = 0;
let muted = false;

export let redacting = false;

export function redactNames(redacted: readonly string[]): void {
  for (const name of redacted) names.set(name, true).set(`#${name}`, true);
  redacting = redacted.length > 0;
}

/** Remembers a value that was found under a redacted name, and returns what is logged for it. */
export function secret(value: unknown): unknown {
  if (typeof value === 'string' && value.length >= MIN_SECRET_LENGTH && !containsSecret(value)) {
    secrets[secretCount++ % MAX_SECRETS] = value;
  }
  return REDACTED;
}

/** What is logged for the property or map entry `key`. */
export function unlessRedacted(key: unknown, value: unknown): unknown {
  return redacting && !isObject(key) && names.has(key) ? secret(value) : value;
}

function containsSecret(text: string): boolean {
  for (let i = 0; i < secrets.length; i++) if (indexOf(text, secrets[i]) >= 0) return true;
  return false;
}

export function isSecret(text: string): boolean {
  return muted || containsSecret(text);
}

export function withoutSecrets(text: string): string {
  let result = text;
  for (let i = 0; i < secrets.length; i++) {
    let clean = '';
    for (let at = indexOf(result, secrets[i]); at >= 0; at = indexOf(result, secrets[i])) {
      clean += `${slice(result, 0, at)}[redacted]`;
      result = slice(result, at + secrets[i].length);
    }
    result = clean + result;
  }
  return result;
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
