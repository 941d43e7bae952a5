// Moves a unit's sites from compiled JavaScript to the source that its author wrote.

import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings, type TraceMap } from '@jridgewell/trace-mapping';
import { Lines, lastAtMost } from '../base/lines.js';
import { SiteKind, type SourceEntry, type UnitTable } from '../format/unit.js';
import { OriginalTokens } from './original-tokens.js';
import type { SourceFile } from './prepared.js';

const LARGEST_INPUT = 128 * 2 ** 20;
const TAIL_LENGTH = 200;
const MAP_COMMENT = /^\/[/*][#@] sourceMappingURL=([^\s'"`*]+)/;

/** Rising offsets in the generated text, and for each a source (or -1) and an offset in it. */
interface Segments {
  generated: number[];
  source: number[];
  original: number[];
}

function segmentsOf(map: TraceMap, generated: Lines, sources: (Lines | undefined)[]): Segments {
  const segments: Segments = { generated: [], source: [], original: [] };
  decodedMappings(map).forEach((row, line) => {
    for (const segment of row) {
      const lines = segment.length === 1 ? undefined : sources[segment[1]];
      const known = segment.length !== 1 && lines !== undefined && segment[2] < lines.count;
      segments.generated.push(generated.offsetAt(line + 1, segment[0] + 1));
      segments.source.push(known ? segment[1] : -1);
      segments.original.push(known ? lines.offsetAt(segment[2] + 1, segment[3] + 1) : 0);
    }
  });
  return segments;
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

/** esbuild, and so tsx, wraps a function as `__name(fn, "name")`, which hides its name from us. */
function restoreKeptNames({ functions, sites, sources }: UnitTable): void {
  const { text } = sources[0];
  for (const entry of functions) {
    if (!text.endsWith('__name(', sites.start[entry.site])) continue;
    const end = sites.end[entry.site];
    entry.name = /^, ?"([^"\\]+)"\)/.exec(text.slice(end, end + 200))?.[1] ?? entry.name;
  }
}

/** Sites that the map says nothing of, such as a compiler's helpers, stay in the generated text. */
function moveSites(
  table: UnitTable,
  map: TraceMap,
  originals: (SourceEntry | undefined)[],
  generatedPath: string,
  { staysInFunction = false } = {},
): Segments {
  const generated = new Lines(table.sources[0].text);
  const sources = originals.map((entry) => entry && new Lines(entry.text));
  const segments = segmentsOf(map, generated, sources);
  const { kind, source, start, end } = table.sites;
  const tokenized: (OriginalTokens | undefined)[] = [];
  const tokensOf = (index: number) => {
    const entry = originals[index];
    if (entry) tokenized[index] ??= new OriginalTokens(entry.text);
    return tokenized[index];
  };
  const ranges = start.map((from, site) =>
    originalRange(segments, generated, tokensOf, [from, end[site]]),
  );
  const used = [...new Set(ranges.flatMap((range) => range?.source ?? []))];
  if (used.length === 0) return segments;

  const body = table.functions[0];
  const home = used.find((index) => originals[index]?.path === table.sources[0].path) ?? used[0];
  const homeLength = sources[home]?.text.length ?? 0;
  ranges[body.site] = { source: home, start: 0, end: homeLength };
  kind.forEach((siteKind, site) => {
    const endsBody = siteKind === SiteKind.Return && table.sites.detail[site] === 0;
    if (endsBody) ranges[site] ??= { source: home, start: homeLength, end: homeLength };
    const owner = table.functions[table.scopes[table.sites.scope[site]].function];
    if (staysInFunction && owner !== body) ranges[site] ??= ranges[owner.site];
  });

  const order = [home, ...used.filter((index) => index !== home)];
  const places = new Map(order.map((index, place) => [index, place]));
  table.sources = order.flatMap((index) => originals[index] ?? []);
  if (ranges.includes(undefined)) table.sources.push({ path: generatedPath, text: generated.text });
  ranges.forEach((range, site) => {
    source[site] = places.get(range?.source ?? -1) ?? order.length;
    if (range) [start[site], end[site]] = [range.start, range.end];
  });
  return segments;
}

/** Two different texts must not share a path. */
const compiledName = (path: string): string => `${path} (compiled)`;

/** For our own compilation of a TypeScript file. Returns `Prepared.scriptMap`. */
export function applyTypeScriptMap(table: UnitTable, json: string, file: SourceFile): Int32Array {
  const original = { path: file.path, text: file.text };
  // An enum becomes a function whose statements are not mapped, and they are shown as the enum.
  const segments = moveSites(table, new AnyMap(json), [original], compiledName(file.path), {
    staysInFunction: true,
  });
  return Int32Array.from(
    segments.generated.flatMap((offset, i) =>
      segments.source[i] < 0 ? [] : [offset, segments.original[i]],
    ),
  );
}

function mapUrlOf(file: SourceFile): URL | undefined {
  const at = file.text.lastIndexOf(' sourceMappingURL=');
  const reference = at < 3 ? undefined : MAP_COMMENT.exec(file.text.slice(at - 3))?.[1];
  return reference === undefined ? undefined : new URL(reference, pathToFileURL(file.path));
}

function dataOf(url: URL): string {
  const comma = url.href.indexOf(',');
  const data = decodeURIComponent(url.href.slice(comma + 1));
  return url.href.slice(0, comma).endsWith(';base64')
    ? Buffer.from(data, 'base64').toString()
    : data;
}

/**
 * For a file that ends with a `sourceMappingURL` comment. A map that is missing or broken leaves
 * the table as it is. Returns the other files that the result depends on.
 */
export function applyOwnSourceMap(table: UnitTable, file: SourceFile): string[] {
  const inputs: string[] = [];
  const read = (path: string): string | undefined => {
    inputs.push(path);
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= LARGEST_INPUT ? readFileSync(path, 'utf8') : undefined;
  };
  try {
    const url = mapUrlOf(file);
    if (url === undefined) return inputs;
    const inline = url.protocol === 'data:';
    const json = inline ? dataOf(url) : read(fileURLToPath(url));
    if (json === undefined) return inputs;

    const base = inline ? pathToFileURL(file.path) : url;
    const map = new AnyMap(json);
    const originals = map.resolvedSources.map((name, index) => {
      const source = new URL(name.replace(/[#?]/g, encodeURIComponent), base);
      const onDisk = source.protocol === 'file:';
      const path = onDisk ? fileURLToPath(source) : name;
      const text = map.sourcesContent?.[index] ?? (onDisk ? read(path) : undefined);
      return text === undefined ? undefined : { path, text: text.replace(/^\uFEFF/, '') };
    });
    restoreKeptNames(table);
    const inPlace = originals.some((entry) => entry?.path === file.path);
    moveSites(table, map, originals, inPlace ? compiledName(file.path) : file.path);
  } catch {
    // Node ignores a broken map too.
  }
  return inputs;
}
