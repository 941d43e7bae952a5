// Compares the trace of a compiled program with that of the program as written.

import { basename } from 'node:path';
import { isObject, isUnknown } from '../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';

const UNKNOWN = 'unknown';
const OPAQUE = 'opaque';
const DEPTH = 3;

/**
 * A value as plain data. Compilers really do change functions, private fields and prototypes, and
 * make generators of plain objects, so those are not looked into.
 */
function plain(value, depth = DEPTH) {
  if (isUnknown(value) || value?.type === 'accessor') return UNKNOWN;
  if (!isObject(value)) return `${typeof value} ${value?.description ?? value}`;
  if (value.kind === 'function' || value.kind === 'class') return 'function';
  if (depth === 0 || value.kind === 'opaque') return OPAQUE;
  if (value.unknown !== undefined) return UNKNOWN;
  const inner = (member) => plain(member, depth - 1);
  if (value.kind === 'array') {
    return Array.from({ length: value.size }, (_, i) => inner(value.item(i)));
  }
  if (value.kind === 'map' || value.kind === 'set') return value.entries().map((e) => e.map(inner));
  if (value.kind === 'error') return { message: inner(value.get('message')) };
  const shown = value
    .properties()
    .filter(({ key, visibility }) => typeof key === 'string' && visibility === 'enumerable');
  return Object.fromEntries(shown.map(({ key, value }) => [key, inner(value)]));
}

/** `known`, `unknown` or `wrong`. */
function verdict(written, compiled) {
  if (written === UNKNOWN) return 'known';
  if (compiled === undefined || compiled === UNKNOWN) return 'unknown';
  if (written === OPAQUE)
    return compiled === OPAQUE || typeof compiled === 'object' ? 'known' : 'wrong';
  if (typeof written === 'string' || typeof compiled === 'string') {
    return written === compiled ? 'known' : 'wrong';
  }
  // An interop helper adds `default` to a module's namespace.
  const keys = (object) =>
    Object.keys(object)
      .filter((key) => key !== 'default')
      .sort();
  if (keys(written).join() !== keys(compiled).join()) return 'wrong';
  const parts = keys(written).map((key) => verdict(written[key], compiled[key]));
  return ['wrong', 'unknown'].find((worse) => parts.includes(worse)) ?? 'known';
}

/** By place, what each run of a statement saw and what each call of a function took and gave. */
export function observe(store) {
  const statements = new Map();
  const calls = new Map();
  const open = new Map();
  const add = (table, place, entry) => table.set(place, [...(table.get(place) ?? []), entry]);
  for (const cursor = store.cursor(); cursor.next(); ) {
    const { site, kind, fn } = cursor;
    const place = `${basename(site.file.path)}:${site.line}:${site.column}`;
    if (kind === 'call' && fn.kind !== 'module') {
      const values = cursor.parameters();
      const entry = Object.fromEntries(
        fn.parameters.map(({ name }, i) => [name, plain(values[i])]),
      );
      open.set(cursor.frameId, entry);
      add(calls, `${place} ${fn.name}`, entry);
    } else if (kind === 'return' && open.has(cursor.frameId)) {
      open.get(cursor.frameId).$return = plain(cursor.value);
    } else if (kind === 'line' && site.kind !== SiteKind.LoopNext) {
      const variables = cursor.variables().map(({ name, value }) => [name, plain(value)]);
      add(statements, place, Object.fromEntries(variables));
    }
  }
  return { statements, calls };
}

/**
 * Counts the values that are `known`, and lists those that are `unknown` or `wrong`. A statement or
 * function that the compiled program does not run at all is `gone`, and one that it runs another
 * number of times, or that the author did not write, is `miscounted`.
 */
export function compare(written, compiled) {
  const result = { known: 0, unknown: [], wrong: [], gone: [], miscounted: [], places: 0 };
  for (const table of ['statements', 'calls']) {
    for (const place of compiled[table].keys()) {
      if (!written[table].has(place)) result.miscounted.push(place);
    }
    for (const [place, runs] of written[table]) {
      const others = compiled[table].get(place);
      result.places++;
      if (others?.length !== runs.length) {
        result[others ? 'miscounted' : 'gone'].push(place);
        continue;
      }
      runs.forEach((run, i) => {
        const other = others[i];
        for (const name of Object.keys({ ...run, ...other })) {
          if (!(name in run) && other[name] === UNKNOWN) continue;
          const found = name in run ? verdict(run[name], other[name]) : 'wrong';
          if (found === 'known') result.known++;
          else result[found].push({ place, name, written: run[name], compiled: other[name] });
        }
      });
    }
  }
  return result;
}
