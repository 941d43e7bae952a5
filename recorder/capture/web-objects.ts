// URL, URLSearchParams, Headers, Request and Response keep their contents in private fields. These
// are read through Node's own getters, which change nothing.

import { trim } from '../base/builtins.js';
import {
  type AnyFunction,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  indexOf,
  invoke,
  isProxy,
  ownValue,
  SafeWeakMap,
  slice,
  sourceText,
  startsWith,
} from '../base/primordials.js';
import { slotName } from '../format/events.js';
import { markedSite } from '../instrument/generated-code.js';

/** What a reader is given to fill. */
export interface WebContents {
  text(text: unknown): void;
  entry(name: string, value: string): void;
  slot(name: string, value: unknown): void;
}

type Reader = (target: object, into: WebContents) => void;

const SLOTS: Record<string, string[] | undefined> = {
  __proto__: null as never,
  Request: ['method', 'url', 'headers', 'bodyUsed'],
  Response: ['status', 'statusText', 'ok', 'url', 'redirected', 'headers', 'bodyUsed'],
};
/** Node loads these classes late, so they cannot be taken at start-up, and are known by their text. */
const FIRST_STATEMENT = 'webidl.brandCheck(this, ';

const readers = new SafeWeakMap<object, Reader | null>();
const getterOf = (owner: object, name: string) => getOwnPropertyDescriptor(owner, name)?.get;

const href = getterOf(URL.prototype, 'href');
const { toString: queryOf } = URLSearchParams.prototype;
readers.set(URL.prototype, (url, into) => into.text(invoke(href, url)));
readers.set(URLSearchParams.prototype, (query, into) => into.text(invoke(queryOf, query)));

/** Listing headers uses these as they are now, so it would run a replacement. */
const USED_BY_HEADERS = [Array.prototype, Map.prototype].flatMap((owner) =>
  [Symbol.iterator, 'push', 'sort', 'get', 'values'].map((key) => ({
    owner,
    key,
    value: ownValue(owner, key),
  })),
);

function isNodesOwn(fn: unknown): fn is AnyFunction {
  const text = typeof fn === 'function' && !isProxy(fn) ? sourceText(fn) : '';
  const body = trim(slice(text, indexOf(text, '{') + 1));
  return startsWith(body, FIRST_STATEMENT) && markedSite(text) === 0;
}

function headersReader(prototype: object): Reader | null {
  const forEach = ownValue(prototype, 'forEach');
  if (!isNodesOwn(forEach)) return null;
  return (headers, into) => {
    for (let i = 0; i < USED_BY_HEADERS.length; i++) {
      const { owner, key, value } = USED_BY_HEADERS[i];
      if (ownValue(owner, key) !== value) throw undefined;
    }
    invoke(forEach, headers, (value: string, name: string) => into.entry(name, value));
    into.text('');
  };
}

function slotsReader(prototype: object, names: string[]): Reader | null {
  const getters: unknown[] = [];
  const keys: string[] = [];
  for (let i = 0; i < names.length; i++) {
    getters[i] = getterOf(prototype, names[i]);
    keys[i] = slotName(names[i]);
    if (!isNodesOwn(getters[i])) return null;
  }
  return (target, into) => {
    for (let i = 0; i < keys.length; i++) into.slot(keys[i], invoke(getters[i], target));
    into.text('');
  };
}

/** Null unless instances are of one of these classes. A reader throws for one that only seems so. */
export function webReaderOf(prototype: object | null): Reader | null {
  if (prototype === null || isProxy(prototype)) return null;
  let reader = readers.get(prototype);
  if (reader === undefined) {
    const name = ownValue(prototype, Symbol.toStringTag);
    const slots = typeof name === 'string' ? SLOTS[name] : undefined;
    if (name === 'Headers') reader = headersReader(prototype);
    else reader = slots ? slotsReader(prototype, slots) : webReaderOf(getPrototypeOf(prototype));
    readers.set(prototype, reader);
  }
  return reader;
}
