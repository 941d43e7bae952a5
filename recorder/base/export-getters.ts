// Reads what a compiled module exports. Compilers keep exports live with getters, and of all getters
// the recorder calls only these, which it knows by their text: they do nothing but return a name.

import {
  apply,
  charCodeAt,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  indexOf,
  isObject,
  isProxy,
  ownValue,
  SafeWeakMap,
  slice,
  sourceText,
} from './primordials.js';

/** `Name` is as `() => total`, and `Member` as `() => from[key]`. */
const Returns = { Other: 0, Name: 1, Member: 2 } as const;
const LONGEST_GETTER = 400;
const { toStringTag } = Symbol;
const verdicts = new SafeWeakMap<object, number>();

function isInWord(code: number): boolean {
  const letter = code | 32;
  const isDigit = code >= 48 && code <= 57;
  return (letter >= 97 && letter <= 122) || isDigit || code === 36 || code === 95 || code > 127;
}

/** Without a regular expression, which would change `RegExp.$1` for the program. */
function whatReturns(text: string): number {
  let at = indexOf(text, '(') + 1;
  if (text.length > LONGEST_GETTER || text[at++] !== ')') return Returns.Other;
  let verdict: number = Returns.Other;
  let last = '';
  while (at < text.length) {
    const from = at;
    while (isInWord(charCodeAt(text, at))) at++;
    if (at === from) at += text[at] === '=' || text[at] === '/' ? 2 : 1;
    const token = slice(text, from, at);
    if (token === '/*') at = indexOf(text, '*/', at) + 2;
    if (at < from) return Returns.Other;
    if (token === '/*' || token <= ' ' || token === '"' || token === "'") continue;
    if (isInWord(charCodeAt(token, 0))) {
      if (last === '.' || last === '[') verdict = Returns.Member;
      else if (token !== 'return' && token !== 'try' && token !== 'catch') {
        if (verdict !== Returns.Other) return Returns.Other;
        verdict = Returns.Name;
      }
    } else if (token === '(' ? last !== '=>' : indexOf('=>{}).[];', token) < 0) {
      return Returns.Other;
    }
    last = token;
  }
  return verdict;
}

function readGetter(exports: object, key: string, getter: () => unknown, unseen: symbol): unknown {
  const verdict = verdicts.get(getter) ?? whatReturns(sourceText(getter));
  verdicts.set(getter, verdict);
  if (verdict === Returns.Other) return unseen;
  const isModule = hasOwn(exports, '__esModule') || ownValue(exports, toStringTag) === 'Module';
  if (verdict === Returns.Name || isModule) return apply(getter, exports, []);
  // A compiler's copy of a CommonJS module leads to that module, which may have any getter.
  const copied = ownValue(exports, 'default');
  const isCopy = isObject(copied) && !isProxy(copied) && hasOwn(copied, key);
  return isCopy && ownValue(copied, 'default') !== exports
    ? readExport(copied, key, unseen)
    : unseen;
}

/** Gives `unseen` where only the program's own code could give the value. */
export function readExport(exports: unknown, key: string, unseen: symbol): unknown {
  if (!isObject(exports)) return unseen;
  for (let owner: object | null = exports; owner; owner = getPrototypeOf(owner)) {
    if (isProxy(owner)) return unseen;
    const descriptor = getOwnPropertyDescriptor(owner, key);
    if (!descriptor) continue;
    if (hasOwn(descriptor, 'value')) return descriptor.value;
    return descriptor.get ? readGetter(exports, key, descriptor.get, unseen) : undefined;
  }
  return undefined;
}
