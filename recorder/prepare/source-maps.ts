// Moves a unit's sites from compiled JavaScript to the source that its author wrote.

import { decodedMappings } from '@jridgewell/trace-mapping';
import type { AnyNode } from 'acorn';
import { Lines, lastAtMost } from '../base/lines.js';
import { parseSource } from '../format/source-tree.js';
import { SiteKind, type UnitTable } from '../format/unit.js';
import type { Original, Segments } from '../instrument/compiled/original.js';
import type { SourceMap } from './map-reader.js';
import { OriginalTokens } from './original-tokens.js';

const TAIL_LENGTH = 200;

/** The map of the script `text` in offsets, with the sources that are the author's. */
export function originalOf(map: SourceMap, text: string): Original {
  const ignoresAll = map.sources.every((entry, i) => !entry || map.ignored[i]);
  const sources = map.sources.map((entry, i) =>
    map.ignored[i] && !ignoresAll ? undefined : entry,
  );
  const generated = new Lines(text);
  const sourceLines = sources.map((entry) => entry && new Lines(entry.text));
  const segments: Segments = { generated: [], source: [], original: [] };
  decodedMappings(map.trace).forEach((row, line) => {
    for (const segment of row) {
      const lines = segment.length === 1 ? undefined : sourceLines[segment[1]];
      const known = segment.length !== 1 && lines !== undefined && segment[2] < lines.count;
      segments.generated.push(generated.offsetAt(line + 1, segment[0] + 1));
      segments.source.push(known ? segment[1] : -1);
      segments.original.push(known ? lines.offsetAt(segment[2] + 1, segment[3] + 1) : 0);
    }
  });
  const trees = new Map<number, AnyNode | undefined>();
  const treeOf = (index: number) => {
    const entry = sources[index];
    if (entry && !trees.has(index)) trees.set(index, parseSource(entry));
    return trees.get(index);
  };
  return { segments, sources, treeOf };
}

interface Range {
  source: number;
  start: number;
  end: number;
}

/** The original of the generated range from `start` to `end`, if the map knows it. */
function originalRange(
  segments: Segments,
  generated: Lines,
  tokensOf: (source: number) => OriginalTokens | undefined,
  [start, end]: [number, number],
): Range | undefined {
  const offsets = segments.generated;
  let first = lastAtMost(offsets, start);
  const lineStart = start - generated.positionAt(start).column + 1;
  // A segment reaches only to the end of its line. Failing that, take the first one in the range.
  if (offsets[first] < lineStart) first++;
  if (!(offsets[first] < Math.max(end, start + 1))) return undefined;
  const source = segments.source[first];
  const tokens = tokensOf(source);
  if (tokens === undefined) return undefined;
  const { text } = tokens;

  /** Follows both texts from a segment for as long as they agree, up to `limit`. */
  const follow = (segment: number, limit: number): number => {
    let from = offsets[segment];
    let to = segments.original[segment];
    for (; from < limit && generated.text[from] === text[to]; from++) to++;
    return to;
  };
  const originalStart = follow(first, start);
  const last = lastAtMost(offsets, end - 1);
  if (segments.source[last] === source) {
    const reached = follow(last, end);
    const known = Math.max(reached - 1, segments.original[last]);
    const agreed = offsets[last] + reached - segments.original[last];
    if (known >= originalStart) {
      const rest = generated.text.slice(Math.max(agreed, end - TAIL_LENGTH), end);
      const isStatement = generated.text[end - 1] === ';';
      return { source, ...tokens.complete(originalStart, known, rest, isStatement) };
    }
  }
  return { source, start: originalStart, end: tokens.likelyEnd(originalStart) };
}

/** From a file's first statement to its last, as the instrumenter has it for plain code. */
function bodyRange({ sources, treeOf }: Original, source: number): Range {
  const tree = treeOf(source);
  if (tree?.type !== 'Program') return { source, start: 0, end: sources[source]?.text.length ?? 0 };
  const end = tree.body.at(-1)?.end ?? tree.end;
  return {
    source,
    start: tree.body.find((node) => !(node as { directive?: string }).directive)?.start ?? end,
    end,
  };
}

/**
 * `known` has the ranges that need no search. A step that the map says nothing of stays in the
 * generated text. Gives, by site, the index of its source in the map, or -1.
 */
export function moveSites(
  table: UnitTable,
  original: Original,
  known: (Range | undefined)[],
): number[] {
  const { segments, sources: originals } = original;
  const { path, text } = table.sources[0];
  const generated = new Lines(text);
  // Two different texts must not share a path.
  const inPlace = originals.some((entry) => entry?.path === path);
  const generatedPath = inPlace ? `${path} (compiled)` : path;
  const { kind, source, start, end } = table.sites;
  const tokenized: (OriginalTokens | undefined)[] = [];
  const tokensOf = (index: number) => {
    const entry = originals[index];
    if (entry) tokenized[index] ??= new OriginalTokens(entry.text);
    return tokenized[index];
  };
  const ranges = start.map(
    (from, site): Range | undefined =>
      known[site] ?? originalRange(segments, generated, tokensOf, [from, end[site]]),
  );
  const used = [...new Set(ranges.flatMap((range) => range?.source ?? []))];
  if (used.length === 0) return [];

  const home = used.find((index) => originals[index]?.path === path) ?? used[0];
  kind.forEach((siteKind, site) => {
    const isEdge = siteKind === SiteKind.Call || siteKind === SiteKind.Return;
    const fn = isEdge ? table.functions[table.sites.detail[site]] : undefined;
    if (fn?.kind === 'module') {
      const body = bodyRange(original, ranges[fn.site]?.source ?? home);
      ranges[site] = site === fn.site ? body : { ...body, start: Math.max(body.end - 1, 0) };
    } else if (siteKind > SiteKind.Resume) ranges[site] ??= ranges[site - 1];
  });

  const order = [home, ...used.filter((index) => index !== home)];
  const places = new Map(order.map((index, place) => [index, place]));
  table.compiled = true;
  table.sources = order.flatMap((index) => originals[index] ?? []);
  if (ranges.includes(undefined)) table.sources.push({ path: generatedPath, text: generated.text });
  ranges.forEach((range, site) => {
    source[site] = places.get(range?.source ?? -1) ?? order.length;
    if (range) [start[site], end[site]] = [range.start, range.end];
  });
  return ranges.map((range) => range?.source ?? -1);
}

/** As `Prepared.scriptMap`. */
export function scriptMapOf({ segments }: Original): Int32Array {
  return Int32Array.from(
    segments.generated.flatMap((offset, i) =>
      segments.source[i] < 0 ? [] : [offset, segments.original[i]],
    ),
  );
}
