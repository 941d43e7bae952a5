// Secrets in environment variables, those set after start-up included.

import { includes, lastIndexOf, readBytes, statSync, trim, utf8Of } from '../base/builtins.js';
import {
  charCodeAt,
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
} from '../base/primordials.js';
import { fromUrl, rememberInEveryForm } from './forms.js';
import { MIN_LENGTH, remember } from './known.js';
import { isChosen, isDigit, marksSecret } from './names.js';

/** Reading a file of settings takes longer than this, and most calls to a library do not. */
const MIN_MILLISECONDS_TO_LOAD = 0.01;
/** Looking again may take this long, and then this share of the run. */
const FULL_CREDIT_MILLISECONDS = 5;
const SHARE_OF_RUN = 0.02;
const MILLISECONDS_PER_NAME = 0.0002;
const MAX_FILE_BYTES = 1 << 18;

/** Each variable's value when last seen, or false if its name does not mark a secret. */
const seen = new SafeMap<string, string | false>();
const mainProcess = process;
/** Jest gives each test file its own. */
let realmProcess: unknown;
/** Jest's is a proxy, but has no trap for what is asked of it here. */
let runnersEnvironment: unknown;
let chosen: readonly string[] = [];
let byDefault = false;
let mayHaveChanged = false;
let checkedAt = 0;
let credit = FULL_CREDIT_MILLISECONDS;

/** That of `scheme://user:password@host`, or else ''. */
function passwordIn(url: string): string {
  const start = indexOf(url, '://') + 3;
  const colon = indexOf(url, ':', start);
  const end = lastIndexOf(url, '@');
  if (start < 3 || colon < 0 || end < colon || includes(slice(url, start, colon), '/')) return '';
  // After a port, the `@` is in the path.
  let at = colon + 1;
  while (isDigit(charCodeAt(url, at))) at++;
  if (url[at] === '/') return '';
  // A password may hold an `@` too, and so may the query.
  const slash = indexOf(url, '/', indexOf(url, '@', colon));
  return slice(url, colon + 1, slash < 0 ? end : lastIndexOf(url, '@', slash));
}

/** Says whether a later value of the variable may be a secret. */
function learn(name: string, value: string, passes = false): boolean {
  const isMarked = byDefault && marksSecret(name);
  const isWanted = isChosen(name, chosen);
  if (isWanted || (isMarked && value.length >= MIN_LENGTH)) rememberInEveryForm(value, passes);
  const password = byDefault ? fromUrl(passwordIn(value)) : '';
  if (password.length >= MIN_LENGTH) {
    remember(passwordIn(value), !passes);
    rememberInEveryForm(password, passes);
  }
  return isMarked || isWanted || value === '' || includes(value, '://');
}

export function learnVariable(name: string, value: unknown): void {
  if (typeof value === 'string' && seen.get(name) !== value)
    seen.set(name, learn(name, value) && value);
}

function environmentOf(owner: unknown): object | undefined {
  const environment = isObject(owner) ? inheritedValue(owner, 'env') : undefined;
  if (!isObject(environment)) return undefined;
  return environment === runnersEnvironment || !isProxy(environment) ? environment : undefined;
}

function learnAll(owner: unknown): void {
  const environment = environmentOf(owner);
  if (environment === undefined) return;
  const names = getOwnPropertyNames(environment);
  credit -= names.length * MILLISECONDS_PER_NAME;
  for (let i = 0; i < names.length; i++)
    if (seen.get(names[i]) !== false) learnVariable(names[i], ownValue(environment, names[i]));
}

/** A library such as `dotenv.parse` hands out a file's values without setting any variable. */
function learnFile(path: string): void {
  let text = '';
  try {
    // Password managers put a pipe there, which is the program's to read.
    if (statSync(path, { throwIfNoEntry: false })?.isFile())
      text = utf8Of(readBytes(path, MAX_FILE_BYTES));
  } catch {
    // Nor can the program read it.
  }
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = indexOf(text, '\n', start);
    if (end < 0) end = text.length;
    const equals = indexOf(text, '=', start);
    if (equals < 0 || equals > end || text[start] === '#') continue;
    const value = assigned(slice(text, equals + 1), end - equals - 1, '#');
    learn(trim(slice(text, start, equals)), value);
  }
}

export function learnEnvironment(settings: { redact: readonly string[]; secrets: boolean }): void {
  chosen = settings.redact;
  byDefault = settings.secrets;
  if (!byDefault && chosen.length === 0) return;
  learnAll(mainProcess);
  // This runs before the program, so it may use any built-in.
  for (const mode of new Set(['', '.development', '.test', `.${process.env.NODE_ENV ?? 'test'}`]))
    for (const ending of ['', '.local']) learnFile(`.env${mode}${ending}`);
  // As in `cross-env API_KEY=… jest`.
  for (const word of process.argv.flatMap((argument) => argument.split(' '))) {
    const [name] = word.split('=');
    if (name === name.toUpperCase()) learnAssignment(name, word.slice(name.length + 1));
  }
}

/** Before any of the program's code has run in the realm. */
export function watchEnvironmentOf(global: object): void {
  realmProcess = inheritedValue(global, 'process');
  const isOwn = isObject(realmProcess) && realmProcess !== mainProcess;
  runnersEnvironment = isOwn ? inheritedValue(realmProcess as object, 'env') : undefined;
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

/** The value in `rest`, which follows an equals sign. Only quotes carry it past its line's `end`. */
function assigned(rest: string, end: number, stop: string): string {
  const line = trim(slice(rest, 0, end));
  const quote = slice(line, 0, 1);
  if (quote === '' || !includes(`"'\``, quote))
    return trim(slice(line, 0, indexOf(line + stop, stop)));
  const start = indexOf(rest, quote) + 1;
  const close = indexOf(rest, quote, start);
  return slice(rest, start, close < 0 ? end : close);
}

/** For `NAME=rest` in some text, where more words may follow the value. */
export function learnAssignment(name: string, rest: string): void {
  learn(name, assigned(rest, rest.length, ' '), true);
}
