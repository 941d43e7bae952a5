// The WHERE of a query, resolved to the sites of one trace.

import { SiteKind } from '../../recorder/format/unit.js';
import { UserError } from '../base/user-error.js';
import type { Program, Site, SourceFile } from '../program/types.js';
import type { Cursor, StepFilter, TraceStore } from '../replay/types.js';
import { memoize } from '../syntax/memoize.js';
import { isLineSite } from '../syntax/sites.js';
import { type Datum, isObject, type UnknownDatum, unknown } from '../values/datum.js';
import { known } from './expression/certainty.js';
import { prototypeChain } from './expression/coerce.js';
import { descendsFromBuiltIn } from './expression/operators.js';
import type { Where } from './parse-query.js';

/** A WHERE that can be decided by looking at one step. */
export interface Place {
  filter: StepFilter;
  /** Sites whose scopes hold every name that a matching step can have; undefined for any. */
  scopes?: readonly Site[];
  /** A further test of a step that the filter let through. */
  accepts?(cursor: Cursor): boolean | UnknownDatum;
}

export const EVERY_STEP: StepFilter = { maxDepth: 2 ** 30 };

const codesOf = memoize(({ sites }: StepFilter) => new Set(sites?.map(({ code }) => code)));

export function matchesFilter(cursor: Cursor, filter: StepFilter): boolean {
  if (cursor.depth <= (filter.maxDepth ?? 0)) return true;
  if (cursor.kind === 'throw') return filter.throws === true;
  return codesOf(filter).has(cursor.code);
}

export interface LinePlace {
  /** Without a file, the line is in the file that the debugger stands in, or in the only one. */
  file?: string;
  line: number;
  column?: number;
}

/** Reads `[FILE:]LINE[:COLUMN]`. Two numbers are a line and a column. */
export function parseLinePlace(text: string): LinePlace | undefined {
  const [, file, line, column] = /^(?:(.*?):)??(\d+)(?::(\d+))?$/s.exec(text) ?? [];
  if (!line) return undefined;
  return { file: file || undefined, line: +line, column: column ? +column : undefined };
}

/** Several only when the file was loaded more than once. `here` is what a bare line number means. */
export function filesAt(program: Program, { file, line }: LinePlace, here?: SourceFile) {
  if (file !== undefined) return program.filesNamed(file);
  if (here) return [here];
  if (program.files.length === 1) return program.files;
  throw new UserError('line-without-file', { line, example: program.files[0]?.path });
}

function lineSites(files: readonly SourceFile[], line: number): Site[] {
  const onLine = files.flatMap((file) =>
    file.sitesStartingIn(file.lineStart(line), file.lineStart(line + 1)),
  );
  const sites = onLine.filter(isLineSite);
  if (sites.length > 0) return sites;
  const calls = onLine.filter(({ kind, fn }) => kind === SiteKind.Call && fn.kind !== 'module');
  if (calls.length > 0) return calls;

  const steps = files.flatMap((file) => file.sites.filter(isLineSite));
  const lines = [...new Set(steps.map((site) => site.line))].sort((a, b) => a - b);
  const nearest = [
    lines.findLast((other) => other < line),
    lines.find((other) => other > line),
  ].filter((other) => other !== undefined);
  const [{ path, lineCount }] = files;
  throw new UserError('no-such-line', { path, line, lineCount, nearest });
}

/** Of the statements on a line, the last that starts by `column`. */
function atColumn(sites: Site[], column: number | undefined): Site[] {
  if (column === undefined) return sites;
  const starts = sites.map((site) => site.column).sort((a, b) => a - b);
  const start = starts.findLast((other) => other <= column) ?? starts[0];
  return sites.filter((site) => site.column === start);
}

function isOfClass(error: Datum, name: string): boolean | UnknownDatum {
  try {
    const object = known(error);
    if (!isObject(object)) return false;
    const isNamed =
      object.className === name || (object.kind === 'error' && object.detail === name);
    if (isNamed || prototypeChain(object).some((link) => constructorName(link) === name))
      return true;
    return descendsFromBuiltIn(object, name);
  } catch (thrown) {
    if (thrown instanceof Error) throw thrown;
    return unknown(`the class of the error is not known (${(thrown as UnknownDatum).reason})`);
  }
}

function constructorName(prototype: Datum): Datum {
  const type = isObject(prototype) ? prototype.own('constructor') : undefined;
  return isObject(type) ? type.detail : undefined;
}

export type StepWhere = Exclude<Where, { kind: 'watch' | 'output' }>;

/** `here` is the file that a bare line number means. */
export function resolvePlace(store: TraceStore, where: StepWhere, here?: SourceFile): Place {
  const { program } = store;
  if (where.kind === 'any') return { filter: EVERY_STEP };
  if (where.kind === 'line') {
    const sites = atColumn(lineSites(filesAt(program, where, here), where.line), where.column);
    return { filter: { sites }, scopes: sites };
  }

  const { name } = where;
  const hasClass = (cursor: Cursor) => name === undefined || isOfClass(cursor.value, name);
  if (where.kind === 'throw') {
    return { filter: { throws: true }, accepts: (cursor) => cursor.raised && hasClass(cursor) };
  }
  if (where.kind === 'catch') {
    const sites = program.files.flatMap((file) => file.sitesOfKind(SiteKind.Catch));
    return { filter: { sites }, scopes: sites, accepts: hasClass };
  }
  const functions = name === undefined ? program.functions : program.functionsNamed(name);
  if (where.kind === 'call') {
    const sites = functions.map(({ site }) => site);
    return { filter: { sites }, scopes: sites };
  }
  const scopes = functions.flatMap(({ sites }) => sites);
  return { filter: { sites: scopes.filter(({ kind }) => kind === SiteKind.Return) }, scopes };
}
