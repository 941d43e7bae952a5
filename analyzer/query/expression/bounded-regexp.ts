// A regular expression can take exponential time, and both the pattern and the text may come from
// a stranger's trace. Matches that could be slow run under a timeout.

import { createContext, Script } from 'node:vm';
import { fail } from './certainty.js';

const TIMEOUT_MS = 1000;
const SAFE_WORK = 1e8;

interface Pattern {
  regexp: RegExp;
  /** The power of the text's length that bounds the time of a match. */
  degree: number;
  timedOut: boolean;
}

const patterns = new Map<string, Pattern>();
let watchdog: { script: Script; context: { match?: () => unknown } } | undefined;

function patternFor(literal: string): Pattern {
  let pattern = patterns.get(literal);
  if (pattern) return pattern;
  const slash = literal.lastIndexOf('/');
  const regexp = new RegExp(literal.slice(1, slash), literal.slice(slash + 1));
  const syntax = regexp.source.replace(/\\[^\dk]/g, 'x');
  const repeatsGroup = /\)[*+{]|\\/.test(syntax);
  const degree = repeatsGroup ? Infinity : 1 + (syntax.match(/[*+?{|]/g)?.length ?? 0);
  pattern = { regexp, degree, timedOut: false };
  if (patterns.size >= 1000) patterns.clear();
  patterns.set(literal, pattern);
  return pattern;
}

/** Calls `action` with the regular expression for `literal`, to be matched against `text`. */
export function withRegExp<T>(literal: string, text: string, action: (regexp: RegExp) => T): T {
  const pattern = patternFor(literal);
  pattern.regexp.lastIndex = 0;
  if ((text.length + 2) ** pattern.degree <= SAFE_WORK) return action(pattern.regexp);
  if (!pattern.timedOut) {
    watchdog ??= { script: new Script('match()'), context: createContext({}) };
    watchdog.context.match = () => action(pattern.regexp);
    try {
      return watchdog.script.runInContext(watchdog.context, { timeout: TIMEOUT_MS });
    } catch (error) {
      if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      pattern.timedOut = true;
    }
  }
  return fail(`${literal} takes too long to match`);
}
