// How a run bears on source text: what ran, and what a frame is running.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Site, SourceFile } from '../program/types.js';
import type { TraceStore } from '../replay/types.js';
import { isLineSite } from '../syntax/sites.js';

/** Characters searched backward for a statement, at a time and in all. A line can be megabytes. */
const CHUNK = 2048;
const LOOK_BACK = 32_768;

/** The statements and functions that start in a range of offsets. */
function statementsIn(file: SourceFile, start: number, end: number): Site[] {
  const isStatement = ({ kind, fn }: Site) =>
    kind === SiteKind.Call ? fn.kind !== 'module' : kind <= SiteKind.DebuggerStatement;
  return file.sitesStartingIn(start, end).filter(isStatement);
}

/** The last statement or function that starts not far before `offset`, and ends after `past`. */
export function statementBefore(file: SourceFile, offset: number, past = -1): Site | undefined {
  for (let end = offset; end > Math.max(0, offset - LOOK_BACK); end -= CHUNK) {
    const site = statementsIn(file, end - CHUNK, end).findLast((site) => site.end > past);
    if (site) return site;
  }
  return undefined;
}

/**
 * For the line between two offsets. `hits` counts its first statement that ran, and is undefined
 * when none starts there. Such a line never ran if the statement around it did not.
 */
export function lineCoverage(store: TraceStore, file: SourceFile, start: number, end: number) {
  const counts = statementsIn(file, start, end).map((site) => store.hits(site));
  const hits = counts.find((count) => count > 0) ?? counts.at(0);
  const around = hits === undefined && end > start && statementBefore(file, start, start);
  return { hits, neverRan: (around ? store.hits(around) : hits) === 0 };
}

export function statementCoverage(store: TraceStore, file: SourceFile) {
  const statements = file.sites.filter(isLineSite);
  return { ran: statements.filter((site) => store.hits(site) > 0).length, all: statements.length };
}

/** The offsets to mark for a frame at this site, within one line. A file's two ends have none. */
export function currentRange(site: Site): { start: number; end: number } | undefined {
  const { file, start, end, line, column, kind, fn } = site;
  if (fn.kind === 'module' && (kind === SiteKind.Call || kind === SiteKind.Return))
    return undefined;
  const last = Math.min(end, start - column + 1 + file.line(line).length);
  // The statements inside a compound one have steps of their own.
  const inner = statementsIn(file, start + 1, last).find((other) => other.fn === fn);
  const text = file.text.slice(start, inner?.start ?? last);
  return { start, end: start + Math.max(1, text.trimEnd().length) };
}
