// A function as a list of statements, in the order in which control can reach them.

import { firstIndexWhere } from '../../recorder/format/search.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Loop, Site, SourceFile, TracedFunction } from '../program/types.js';
import { memoize } from './memoize.js';
import { contains, type Range } from './nodes.js';
import { tokensIn } from './tokens.js';

/** Sites whose range is a piece of source that no other such site shares. */
function ownsText({ kind }: Site): boolean {
  return kind <= SiteKind.DebuggerStatement || kind === SiteKind.Catch;
}

const isStatement = ({ kind }: Site) => kind <= SiteKind.Catch;

/**
 * The function's call, statements, catch clauses, loop tests and return. A loop's next test
 * follows its body, so that control only ever moves forward in the list, except from there.
 */
export function outlineOf(fn: TracedFunction): Site[] {
  const sites = fn.sites.filter(isStatement);
  const loopEnds = new Map<Loop, number>();
  for (const { loop, code } of sites) {
    for (let around = loop; around; around = around.parent) {
      loopEnds.set(around, Math.max(code, loopEnds.get(around) ?? 0));
    }
  }
  const order = ({ kind, code, loop }: Site) => {
    if (kind === SiteKind.Call) return -1;
    if (kind === SiteKind.Return) return Number.MAX_SAFE_INTEGER;
    if (kind !== SiteKind.LoopNext || !loop) return code;
    // Of loops that end together, the inner one is tested first.
    return (loopEnds.get(loop) ?? code) + 1 / (2 + loop.site.code - fn.site.code);
  };
  return sites.sort((a, b) => order(a) - order(b));
}

interface Nesting {
  /** By start, the outer one first. */
  sites: Site[];
  inner: Map<Site, Site[]>;
  outer: Map<Site, Site>;
}

const nestingOf = memoize((file: SourceFile) => {
  const sites = file.sites
    .filter(ownsText)
    .sort((a, b) => a.start - b.start || b.end - a.end || a.code - b.code);
  const nesting: Nesting = { sites, inner: new Map(), outer: new Map() };
  const open: Site[] = [];
  for (const site of sites) {
    while (open.length > 0 && !contains(open[open.length - 1], site)) open.pop();
    const outer = open.at(-1);
    if (outer) {
      const siblings = nesting.inner.get(outer) ?? [];
      siblings.push(site);
      nesting.inner.set(outer, siblings);
      nesting.outer.set(site, outer);
    }
    open.push(site);
  }
  return nesting;
});

/** The statement that a write or a pause is part of. A statement is its own. */
export function statementAround(site: Site): Site {
  if (isStatement(site)) return site;
  const { sites, outer } = nestingOf(site.file);
  const after = firstIndexWhere(sites.length, (at) => sites[at].start > site.start);
  let around: Site | undefined = sites[after - 1];
  while (around && !(around.fn === site.fn && contains(around, site))) around = outer.get(around);
  return around ?? site.fn.site;
}

/** The loop statement for a loop's later tests, whose text is part of it. */
export function textSite(site: Site): Site {
  return site.kind === SiteKind.LoopNext && site.loop ? site.loop.site : site;
}

/** A statement's source without the statements and functions inside it. */
export function ownRanges(site: Site): Range[] {
  const whole = textSite(site);
  if (whole.kind === SiteKind.Return) return [];
  const ranges: Range[] = [];
  let start = whole.start;
  for (const inner of nestingOf(whole.file).inner.get(whole) ?? []) {
    ranges.push({ start, end: inner.start });
    start = inner.end;
  }
  return [...ranges, { start, end: whole.end }];
}

/** A function inside a statement counts as one token, so that adding one is an edit. */
export function ownTokens(site: Site): string[] {
  const inner = nestingOf(site.file).inner.get(textSite(site)) ?? [];
  return ownRanges(site).flatMap((range, index) => {
    const { texts } = tokensIn(site.file, [range]);
    const holdsFunction = site.kind !== SiteKind.Call && inner[index]?.kind === SiteKind.Call;
    return holdsFunction ? [...texts, '=>'] : texts;
  });
}
