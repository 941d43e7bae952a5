// Finds which files, functions and statements of two programs are the same, edited or not.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Program, Site, SourceFile, TracedFunction } from '../../program/types.js';
import { memoize } from '../../syntax/memoize.js';
import { contains } from '../../syntax/nodes.js';
import { outlineOf, ownTokens } from '../../syntax/outline.js';
import { leadingText } from '../../syntax/sites.js';
import { nodesAround } from '../../syntax/source-tree.js';
import { similarity, wordsOf } from '../../syntax/tokens.js';
import { both } from '../both.js';
import { bestPairs, equalPairs, fillGaps, Matching, type Pair } from '../sequence.js';
import type { Both } from '../types.js';

/** How alike two things must be, from 0 to 1, to pass for versions of one. */
const ALIKE = { sameName: 0.2, otherName: 0.5, statement: 0.45 };
/** In a file with fewer words, one edit can change them all. */
const FEW_WORDS = 6;

const baseName = ({ path }: SourceFile) => path.split(/[\\/]/).at(-1);

export function pairFiles(programs: Both<Program>): [SourceFile, SourceFile][] {
  const words = memoize(wordsOf);
  const alike = (good: SourceFile, bad: SourceFile) => {
    if (good.text === bad.text) return 1;
    const [a, b] = [good, bad].map(words);
    const isTiny = Math.max(a.length, b.length) < FEW_WORDS && baseName(good) === baseName(bad);
    return Math.max(similarity(a, b), isTiny ? ALIKE.sameName : 0);
  };
  const exact = new Matching([...programs.good.files], [...programs.bad.files])
    .byKey(({ path, text }) => `${path}\0${text}`)
    .byKey(({ text }) => text);
  const samePath = new Matching(exact.good, exact.bad).byKey(({ path }) => path);
  const unlike = samePath.pairs.filter(([good, bad]) => alike(good, bad) < ALIKE.sameName);
  // Among files that agree, one that was rewritten is still the same file.
  const kept = samePath.pairs.filter((pair) => exact.pairs.length > 0 || !unlike.includes(pair));
  const moved = new Matching(samePath.good, samePath.bad)
    .byScore(ALIKE.sameName, (g, b) => (baseName(g) === baseName(b) ? alike(g, b) : 0))
    .byScore(ALIKE.otherName, alike);
  return [...exact.pairs, ...kept, ...moved.pairs];
}

function functionsIn(file: SourceFile): TracedFunction[] {
  return file.sitesOfKind(SiteKind.Call).map(({ fn }) => fn);
}

/** Anonymous functions are told apart by the function around them. */
function nameOf(fn: TracedFunction): string {
  return fn.kind === 'module' ? '' : `${fn.scope.parent?.fn.name} ${fn.name}`;
}

export function pairFunctions(
  programs: Both<Program>,
  files: [SourceFile, SourceFile][],
): [TracedFunction, TracedFunction][] {
  const tokens = memoize((fn: TracedFunction) => outlineOf(fn).flatMap(ownTokens));
  const signature = (fn: TracedFunction) => `${nameOf(fn)}\0${tokens(fn).join(' ')}`;
  const alike = (good: TracedFunction, bad: TracedFunction) =>
    similarity(tokens(good), tokens(bad));

  const pairs = files.flatMap(([good, bad]) => {
    const matching = new Matching(functionsIn(good), functionsIn(bad));
    if (good.text === bad.text) {
      return matching.byKey(({ site, kind }) => `${site.start} ${site.end} ${kind}`).pairs;
    }
    return matching
      .take(equalPairs(matching.good.map(signature), matching.bad.map(signature)))
      .byKey(signature)
      .byScore(1, (g, b) => (nameOf(g) === nameOf(b) ? 1 + alike(g, b) : 0))
      .byKey(nameOf)
      .byScore(ALIKE.otherName, alike).pairs;
  });
  // What is left may have moved to another file.
  const paired = new Set(pairs.flat());
  const left = both((side) =>
    programs[side].functions.filter((fn) => !paired.has(fn) && fn.kind !== 'module'),
  );
  if (files.length === 0) return pairs;
  const moved = new Matching(left.good, left.bad).byKey(signature);
  moved.byScore(ALIKE.otherName, (g, b) => (g.name === b.name ? alike(g, b) : 0));
  return [...pairs, ...moved.pairs];
}

/** Only sites with the same role can stand for each other. */
export function roleOf({ kind }: Site): number {
  return kind === SiteKind.ReturnStatement || kind === SiteKind.DebuggerStatement
    ? SiteKind.Statement
    : kind;
}

/** Whether two outlines stand at the same places in files with the same text. */
export function isUnchanged(
  good: Site[],
  bad: Site[],
  sameText: (good: Site, bad: Site) => boolean,
) {
  const same = (site: Site, index: number) =>
    site.start === bad[index].start && site.kind === bad[index].kind && sameText(site, bad[index]);
  return good.length === bad.length && good.every(same);
}

const tokens = memoize(ownTokens);
const key = memoize((site: Site) =>
  site.kind === SiteKind.Call ? '' : `${roleOf(site)} ${tokens(site).join(' ')}`,
);

/**
 * The bad outline, with the two arms of an `if` changing places wherever that makes it more like
 * the good one. Only one arm runs, so control still moves forward in it.
 */
export function withArmsLike(good: Site[], bad: Site[]): Site[] {
  const goodKeys = good.map(key);
  const likeness = (outline: Site[]) => equalPairs(goodKeys, outline.map(key)).length;
  let [best, most] = [bad, likeness(bad)];
  for (const site of bad) {
    if (most >= Math.min(good.length, bad.length) - 1) break;
    const [node] = /^if\b/.test(leadingText(site, 3)) ? nodesAround(site.file, site) : [];
    if (node?.type !== 'IfStatement' || !node.alternate) continue;
    const [first, second] = [node.consequent, node.alternate].map((arm) =>
      best.filter((each) => contains(arm, each) && each.kind !== SiteKind.Return),
    );
    if (first.length === 0 || second.length === 0) continue;
    const swapped = best.toSpliced(
      best.indexOf(first[0]),
      first.length + second.length,
      ...second,
      ...first,
    );
    if (new Set(swapped).size === best.length && likeness(swapped) > most)
      [best, most] = [swapped, likeness(swapped)];
  }
  return best;
}

/** What kind of statement it is, if it steers. */
const keywordOf = (site: Site) =>
  /^(if|for|while|switch|try|throw|return|break|continue)$/.exec(tokens(site)[0])?.[0];

export function pairStatements(good: Site[], bad: Site[]): Pair[] {
  return fillGaps(good, bad, equalPairs(good.map(key), bad.map(key)), (goodGap, badGap) => {
    const least = goodGap.length === badGap.length ? 0 : ALIKE.statement;
    return bestPairs(goodGap, badGap, (g, b) => {
      const weight = keywordOf(g) === keywordOf(b) ? 1 : 0.5;
      const score = roleOf(g) === roleOf(b) ? weight * similarity(tokens(g), tokens(b)) + 0.01 : 0;
      return score >= least ? score : 0;
    });
  });
}
