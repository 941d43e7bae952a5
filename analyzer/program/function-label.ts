// Names an anonymous function by the call that it is passed to. Only the start of its statement is
// read, as tokens, since every listing of steps asks and a whole file can take seconds to parse.

import jsTokens from 'js-tokens';
import { SiteKind } from '../../recorder/format/unit.js';
import { shorten } from '../base/text.js';
import type { Site } from './types.js';

/** How far back the statement is looked for: nearby first, because that is cheap. */
const REACHES = [500, 20_000];
const TITLE_WIDTH = 50;
const NAME = /^#?[\p{ID_Start}$_]/u;
const KEYWORD = /^(return|await|yield|void|typeof|in|of|if|while|case|throw|default)$/;
const TEST = /^[fx]?(test|it|specify|describe|suite)$/;
const OPENERS: Record<string, string> = { ')': '(', '>': '<' };

function tokensBefore({ file, start, end }: Site): string[] {
  const isAround = (site: Site) =>
    site.kind >= SiteKind.Statement && site.kind <= SiteKind.LoopNext && site.end >= end;
  for (const reach of REACHES) {
    const starts = file.sitesStartingIn(start - reach, start).filter(isAround);
    if (starts.length === 0) continue;
    const text = file.text.slice(Math.max(...starts.map((site) => site.start)), start);
    return [...jsTokens(text)]
      .filter(({ type }) => !/Comment$|^WhiteSpace$|^LineTerminator/.test(type))
      .map(({ value }) => value);
  }
  return [];
}

/** The dotted names that end at `last`, passing over type arguments and the table of `test.each`. */
function calleeAt(tokens: string[], last: number): string[] {
  let at = last;
  const closer = tokens[at];
  if (closer === ')' || closer === '>') {
    for (let depth = 0; at >= 0; ) {
      depth += Number(tokens[at] === closer) - Number(tokens[at] === OPENERS[closer]);
      at--;
      if (depth === 0) break;
    }
  }
  const names: string[] = [];
  for (; NAME.test(tokens[at] ?? ''); at -= 2) {
    const isMember = /^\??\.$/.test(tokens[at - 1] ?? '');
    if (isMember || !KEYWORD.test(tokens[at])) names.unshift(tokens[at]);
    if (!isMember) break;
  }
  return names;
}

/** `map callback`, `app.post('/quote') callback` or `test 'adds'`. Undefined unless it is an argument. */
export function labelOf(site: Site): string | undefined {
  const tokens = tokensBefore(site);
  const open: number[] = [];
  tokens.forEach((token, i) => {
    if (/^[([{]$/.test(token)) open.push(i);
    else if (/^[)\]}]$/.test(token)) open.pop();
  });
  const call = open.at(-1) ?? -1;
  const isArgument = tokens[call] === '(' && /^[(,]$/.test(tokens.at(-1) ?? '');
  const names = isArgument ? calleeAt(tokens, call - 1) : [];
  if (names.length === 0) return undefined;
  const hasTitle = /^['"`]/.test(tokens[call + 1] ?? '') && tokens[call + 2] === ',';
  if (!hasTitle) return `${names.at(-1)} callback`;
  const title = `'${shorten(tokens[call + 1].slice(1, -1), TITLE_WIDTH)}'`;
  const test = names.find((name) => TEST.test(name));
  return test ? `${test} ${title}` : `${names.slice(-2).join('.')}(${title}) callback`;
}
