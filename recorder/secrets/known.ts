// The secrets met so far, and where they stand in a text.
//
// A server meets a new one with each request, so a search must not depend on their number. Each is
// filed under the hashes of a few of its runs of eight characters, and a rolling hash finds those.

import { Bytes, Words } from '../base/builtins.js';
import {
  charCodeAt,
  indexOf,
  type List,
  list,
  max,
  min,
  SafeMap,
  slice,
  startsWith,
} from '../base/primordials.js';
import { isLetter } from './names.js';

export const MIN_LENGTH = 8;
/** This much of a secret counts as the secret, so that cutting or escaping it does not hide it. */
const PIECE = 12;
/** Every piece then holds a whole run. */
const STRIDE = PIECE - MIN_LENGTH + 1;
/** Only `--redact` keeps out shorter ones. Below four characters they would match too much else. */
const MIN_SHORT_LENGTH = 4;
const MAX_SHORT = 256;
/** A run that many secrets share, such as a prefix, is not filed for all of them. */
const MAX_SHARED = 4;
/** Secrets that pass through, such as those of requests, are kept for two generations of runs. */
const RUNS_PER_GENERATION = 50_000;
const FILTER_SHIFT = 14;
export const MASK = '[redacted]';
/** What a missing secret turns into, which is the very thing that someone will be looking for. */
const PLACEHOLDERS = ['', 'undefined', 'null', 'true', 'false', '[object Object]'];

interface Run {
  text: string;
  /** The index of its last character. */
  at: number;
  /** How much of `text` must match. */
  needed: number;
  next: Run | undefined;
}

/** The lasting secrets, and the two generations. */
const tables = [new SafeMap<number, Run>(), new SafeMap<number, Run>(), new SafeMap<number, Run>()];
/** By a hash's top bits, a bit for each table that may have it. */
const filter = new Bytes(2 ** (32 - FILTER_SHIFT));
const short = list<string>();
let shortCount = 0;
let generation = 1;

let hasSecrets = false;

const folded = (code: number): number => (code >= 65 && code <= 90 ? code + 32 : code);

const codeHashes = new Words(128);
for (let code = 0; code < 128; code++) {
  const mixed = Math.imul(folded(code) + 1, 0x9e3779b1);
  codeHashes[code] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
}

/** After eight steps, a character has been shifted out. */
const rolled = (hash: number, code: number): number => ((hash << 4) + codeHashes[code & 127]) | 0;

function file(table: number, text: string, needed: number): void {
  const runs = tables[table];
  let isFiled = false;
  for (let at = 0, hash = 0; at < text.length; at++) {
    hash = rolled(hash, charCodeAt(text, at));
    const isLast = at === text.length - 1;
    if (!isLast && (at < MIN_LENGTH - 1 || (at + 1 - MIN_LENGTH) % STRIDE !== 0)) continue;
    const next = runs.get(hash);
    let sharers = 0;
    for (let run = next; run; run = run.next, sharers++)
      if (run.at === at && run.text === text) return;
    if (sharers >= MAX_SHARED && (isFiled || !isLast)) continue;
    runs.set(hash, { text, at, needed, next });
    filter[hash >>> FILTER_SHIFT] |= 1 << table;
    isFiled = true;
  }
}

/** A part of an address or a path says little, and would match others. */
export function isPlace(text: string): boolean {
  let at = 0;
  while (at < 2 && (startsWith(text, '.', at) || startsWith(text, '~', at))) at++;
  const isPath = startsWith(text, '/', at) || startsWith(text, '\\', at);
  return (
    isPath || startsWith(text, ':\\', 1) || startsWith(text, ':/', 1) || indexOf(text, '://') > 0
  );
}

export function isPlaceholder(text: string): boolean {
  for (let i = 0; i < PLACEHOLDERS.length; i++) if (text === PLACEHOLDERS[i]) return true;
  return false;
}

/** With `isWhole`, a piece of it does not count. */
export function remember(text: string, isLasting = false, isWhole = isPlace(text)): void {
  if (text.length < MIN_SHORT_LENGTH || isPlaceholder(text)) return;
  hasSecrets = true;
  if (text.length < MIN_LENGTH) {
    if (!holdsSecret(text)) short[shortCount++ % MAX_SHORT] = text;
    return;
  }
  const lasts = isLasting && tables[0].size < RUNS_PER_GENERATION;
  if (!lasts && tables[generation].size >= RUNS_PER_GENERATION) {
    generation = 3 - generation;
    tables[generation].clear();
    for (let i = 0; i < 2 ** (32 - FILTER_SHIFT); i++) filter[i] &= ~(1 << generation);
  }
  file(lasts ? 0 : generation, text, isWhole ? text.length : min(text.length, PIECE));
}

/** Where the match that `findsLong` found starts and ends. */
const match = { start: 0, end: 0 };

function matchesAt(text: string, at: number, run: Run): boolean {
  const offset = run.at - at;
  const isSame = (i: number) =>
    folded(charCodeAt(text, i)) === folded(charCodeAt(run.text, i + offset));
  let start = at + 1;
  let end = start;
  while (start > 0 && start + offset > 0 && isSame(start - 1)) start--;
  while (end < text.length && end + offset < run.text.length && isSame(end)) end++;
  match.start = start;
  match.end = end;
  return start <= at && end - start >= run.needed;
}

/** Sets `match` to the first secret that ends after `from`. */
function findsLong(text: string, from: number): boolean {
  let hash = 0;
  for (let at = from < MIN_LENGTH ? 0 : from - MIN_LENGTH; at < text.length; at++) {
    hash = rolled(hash, charCodeAt(text, at));
    const candidates = filter[hash >>> FILTER_SHIFT];
    if (candidates === 0 || at < from) continue;
    for (let table = 0; candidates >> table !== 0; table++) {
      for (let run = tables[table].get(hash); run; run = run.next)
        if (matchesAt(text, at, run)) return true;
    }
  }
  return false;
}

export function holdsSecret(text: string): boolean {
  for (let i = 0; i < short.length; i++) if (indexOf(text, short[i]) >= 0) return true;
  return hasSecrets && text.length >= MIN_LENGTH && findsLong(text, 0);
}

/** Whether the first secret in the text is one word among others, as in `Invalid password`. */
export function holdsSecretAsWord(text: string): boolean {
  if (indexOf(text, ' ') < 0 || !findsLong(text, 0) || match.end - match.start >= PIECE)
    return false;
  for (let i = match.start; i < match.end; i++) if (!isLetter(charCodeAt(text, i))) return false;
  return true;
}

/** A 1 for each character that is part of a secret. Undefined if none is. */
export function secretCharacters(text: string): Readonly<List<number>> | undefined {
  if (!holdsSecret(text)) return undefined;
  const marks = new Bytes(text.length);
  for (let from = 0; findsLong(text, from); from = match.end)
    for (let i = match.start; i < match.end; i++) marks[i] = 1;
  for (let k = 0; k < short.length; k++) {
    for (let at = indexOf(text, short[k]); at >= 0; at = indexOf(text, short[k], at + 1))
      for (let i = 0; i < short[k].length; i++) marks[at + i] = 1;
  }
  return marks;
}

/** The latest texts of the trace, the hash of their end, and the characters since one might be a run. */
const latest: string[] = new Array(PIECE).fill('');
const joined = { count: 0, hash: 0, sinceCandidate: 0 };

/**
 * A trace keeps its texts side by side, where the two halves of a secret would be whole again. Says
 * whether this one would complete a secret. If not, it is taken to be logged next.
 */
export function completesSecret(text: string): boolean {
  if (!hasSecrets || text === '') return false;
  let { hash, sinceCandidate } = joined;
  for (let at = max(0, text.length - PIECE); at < text.length; at++) {
    hash = rolled(hash, charCodeAt(text, at));
    sinceCandidate = filter[hash >>> FILTER_SHIFT] === 0 ? min(sinceCandidate + 1, 2 * PIECE) : 0;
  }
  if (text.length < PIECE && sinceCandidate < text.length + STRIDE) {
    let before = '';
    for (let back = 1; back <= PIECE && before.length < PIECE; back++)
      before = slice(latest[(joined.count + PIECE - back) % PIECE], -PIECE) + before;
    if (secretCharacters(before + text)?.[before.length] === 1) return true;
  }
  latest[joined.count] = text;
  joined.count = (joined.count + 1) % PIECE;
  joined.hash = hash;
  joined.sinceCandidate = sinceCandidate;
  return false;
}

/** `before` is the text that came just before, in which a secret may have started. */
export function withoutSecrets(text: string, before = ''): string {
  const marks = secretCharacters(before + text);
  if (marks === undefined) return text;
  let clean = '';
  for (let start = 0, end = 0; start < text.length; start = end) {
    const mark = marks[before.length + start];
    while (end < text.length && marks[before.length + end] === mark) end++;
    clean += mark === 1 ? MASK : slice(text, start, end);
  }
  return clean;
}

export function allWithoutSecrets(texts: readonly string[]): string[] {
  const clean = list<string>();
  for (let i = 0; i < texts.length; i++) clean[i] = withoutSecrets(texts[i]);
  return clean as string[];
}
