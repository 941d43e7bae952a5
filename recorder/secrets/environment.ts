// Secrets in environment variables, those set after start-up included.

import { Buffer, bufferFrom, includes, toJson, trim } from '../base/builtins.js';
import {
  apply,
  elapsed,
  getOwnPropertyNames,
  indexOf,
  inheritedValue,
  isObject,
  isProxy,
  min,
  ownValue,
  SafeMap,
  slice,
  uncurry,
} from '../base/primordials.js';
import { MIN_LENGTH, remember } from './known.js';
import { isChosen, marksSecret } from './names.js';

/** Reading a file of settings takes longer than this, and most calls to a library do not. */
const MIN_MILLISECONDS_TO_LOAD = 0.01;
/** Looking again may take this long, and then this share of the run. */
const FULL_CREDIT_MILLISECONDS = 5;
const SHARE_OF_RUN = 0.02;
const MILLISECONDS_PER_NAME = 0.0002;

type Encoder = (bytes: Uint8Array) => string;
const encoder = (name: string) => uncurry(Reflect.get(Buffer.prototype, `${name}Slice`)) as Encoder;
const [base64Of, base64UrlOf, hexOf] = ['base64', 'base64url', 'hex'].map(encoder);
const bytesOf = (text: string): Uint8Array => apply(bufferFrom, Buffer, [text]);
const wellFormed = uncurry(String.prototype.toWellFormed);
const escapeForUrl = encodeURIComponent;

/** Each variable's value when last seen, or false if its name does not mark a secret. */
const seen = new SafeMap<string, string | false>();
const mainProcess = process;
/** Jest gives each test file its own. */
let realmProcess: unknown;
let chosen: readonly string[] = [];
let byDefault = false;
let mayHaveChanged = false;
let checkedAt = 0;
let credit = FULL_CREDIT_MILLISECONDS;

function rememberInEveryForm(secret: string, isLasting: boolean): void {
  remember(secret, isLasting);
  if (secret.length < MIN_LENGTH) return;
  remember(slice(toJson(secret), 1, -1), isLasting);
  remember(escapeForUrl(wellFormed(secret)), isLasting);
  const hex = hexOf(bytesOf(secret));
  remember(hex, isLasting);
  // Its base64 depends on where it starts in a group of three bytes, and at each end on its neighbour.
  for (let shift = 0; shift < 3; shift++) {
    const bytes = bytesOf(slice('..', 0, shift) + secret);
    const start = shift === 0 ? 0 : shift + 1;
    const end = ((hex.length / 2 + shift) * 4) / 3;
    remember(slice(base64Of(bytes), start, end), isLasting);
    remember(slice(base64UrlOf(bytes), start, end), isLasting);
  }
}

/** That of `scheme://user:password@host`, or else ''. */
function passwordIn(url: string): string {
  const start = indexOf(url, '://') + 3;
  const end = indexOf(url, '@', start);
  if (start < 3 || end < 0) return '';
  const user = slice(url, start, end);
  const colon = indexOf(user, ':');
  return colon < 0 || indexOf(slice(user, 0, colon), '/') >= 0 ? '' : slice(user, colon + 1);
}

/** Says whether a later value of the variable may be a secret. */
function learn(name: string, value: string, isLasting: boolean): boolean {
  const isMarked = byDefault && marksSecret(name);
  const isWanted = isChosen(name, chosen);
  if (isWanted || (isMarked && value.length >= MIN_LENGTH)) rememberInEveryForm(value, isLasting);
  const password = byDefault ? passwordIn(value) : '';
  if (password.length >= MIN_LENGTH) rememberInEveryForm(password, isLasting);
  return isMarked || isWanted || includes(value, '://');
}

export function learnVariable(name: string, value: unknown): void {
  if (typeof value === 'string' && seen.get(name) !== value)
    seen.set(name, learn(name, value, true) && value);
}

function environmentOf(owner: unknown): object | undefined {
  const environment = isObject(owner) ? inheritedValue(owner, 'env') : undefined;
  return isObject(environment) && !isProxy(environment) ? environment : undefined;
}

function learnAll(owner: unknown): void {
  const environment = environmentOf(owner);
  if (environment === undefined) return;
  const names = getOwnPropertyNames(environment);
  credit -= names.length * MILLISECONDS_PER_NAME;
  for (let i = 0; i < names.length; i++)
    if (seen.get(names[i]) !== false) learnVariable(names[i], ownValue(environment, names[i]));
}

export function learnEnvironment(settings: { redact: readonly string[]; secrets: boolean }): void {
  chosen = settings.redact;
  byDefault = settings.secrets;
  if (byDefault || chosen.length > 0) learnAll(mainProcess);
}

export function watchEnvironmentOf(global: object): void {
  realmProcess = inheritedValue(global, 'process');
}

/** Nothing tells us when a library sets a variable. */
export function untracedCodeRan(): void {
  mayHaveChanged = byDefault || chosen.length > 0;
}

/** Before a text is logged. */
export function learnNewVariables(): void {
  if (!mayHaveChanged) return;
  const now = elapsed();
  const passed = now - checkedAt;
  checkedAt = now;
  credit = min(FULL_CREDIT_MILLISECONDS, credit + passed * SHARE_OF_RUN);
  mayHaveChanged = credit < 0 && passed >= MIN_MILLISECONDS_TO_LOAD;
  if (credit < 0 || passed < MIN_MILLISECONDS_TO_LOAD) return;
  learnAll(mainProcess);
  if (realmProcess !== mainProcess) learnAll(realmProcess);
}

/** For a line of a `.env` file. `rest` is what follows the equals sign. */
export function learnAssignment(name: string, rest: string): void {
  const text = trim(rest);
  const quote = text[0] === '"' || text[0] === "'" ? text[0] : '';
  const end = indexOf(text, quote || ' ', 1);
  learn(name, slice(text, quote.length, end < 0 ? text.length : end), false);
}
