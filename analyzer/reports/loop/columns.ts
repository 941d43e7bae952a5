// Finds what a loop changes: what it assigns, and what is seen to differ between its first rows.

import type { Task } from '../../base/task.js';
import type { Loop } from '../../program/types.js';
import type { Environment } from '../../query/expression/compile.js';
import type { TraceStore } from '../../replay/types.js';
import { loopVariables } from '../../syntax/loops.js';
import { mentionedPaths } from '../../syntax/paths.js';
import { ABSENT, type Absent, type Datum, isObject, sameDatum } from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { Fingerprints, INCOMPARABLE } from '../fingerprint.js';
import { iterationsOf, type LoopRun } from './iterations.js';

const ROWS_SAMPLED = 1000;
const MEMBERS_READ = 300_000;
/** An object that has no fingerprint is compared by this much of its text. */
const COMPARED_TEXT = { depth: 6, width: 400 };
const MOST_PATHS = 50;
const MOST_FIELDS = 20;
const CELL_WIDTH = 50;

/** Reads `a.b.c`. */
export function readPath(environment: Environment, path: string): Datum | Absent {
  const [root, ...keys] = path.split('.');
  let value = environment.variable(root);
  for (const key of keys) {
    if (!isObject(value)) return ABSENT;
    value = key.startsWith('#') ? value.privateField(key) : value.get(key);
  }
  return value;
}

/** The fields of an instance that is too wide for a cell, where a change might not show. */
function fieldPaths(environment: Environment, path: string): string[] {
  const value = readPath(environment, path);
  if (!isObject(value) || value.kind !== 'plain' || /^(Object)?$/.test(value.className)) return [];
  const fields = value.properties(MOST_FIELDS + 1);
  if (fields.length > MOST_FIELDS || formatValue(value, COMPARED_TEXT).length <= CELL_WIDTH)
    return [];
  return fields.flatMap(({ key }) =>
    typeof key === 'string' && /^#?[\w$]+$/.test(key) ? `${path}.${key}` : [],
  );
}

function* changedPaths(store: TraceStore, loops: Loop[], assigned: Set<string>): Task<Set<string>> {
  const cursor = store.cursor();
  const fingerprints = new Fingerprints(MEMBERS_READ);
  const mentioned = mentionedPaths(loops[0].site, MOST_PATHS);
  const changed = new Set<string>();
  const lastSeen = new Map<LoopRun, Map<string, Datum | Absent>>();
  /** For each path, whether a change inside its object counts. */
  let watched: Map<string, boolean> | undefined;

  const stateOf = (value: Datum | Absent, deep: boolean): Datum | Absent => {
    if (!deep || !isObject(value)) return value;
    const hash = fingerprints.of(value);
    return hash === INCOMPARABLE ? formatValue(value, COMPARED_TEXT) : `#${hash}`;
  };

  let rows = 0;
  for (const run of iterationsOf(cursor, store, loops, fingerprints.interest)) {
    if (typeof run === 'number') yield 0;
    if (typeof run === 'number' || run.isOver) continue;
    if (rows++ === ROWS_SAMPLED) break;
    if (!watched) {
      cursor.observer = { ...cursor.observer, ...fingerprints.observer };
      const inScope = cursor
        .variables()
        .map(({ name, origin }) => [name, origin === 'local'] as const);
      const roots = new Set(inScope.map(([name]) => name));
      const paths = [...mentioned].filter((path) => roots.has(path.split('.')[0]));
      watched = new Map([...inScope, ...paths.map((path) => [path, true] as const)]);
      const deep = [...watched].filter(([, isDeep]) => isDeep);
      for (const field of deep.flatMap(([path]) => fieldPaths(run, path))) watched.set(field, true);
    }
    // The cursor jumps to the start of a run, and the observer is not told what it passed.
    if (run.iteration === 0) fingerprints.forget();
    const seen = lastSeen.get(run) ?? new Map();
    lastSeen.set(run, seen);
    for (const [path, deep] of watched) {
      if (changed.has(path) || assigned.has(path.split('.')[0])) continue;
      const state = stateOf(readPath(run, path), deep);
      if (seen.has(path) && !sameDatum(seen.get(path), state)) changed.add(path);
      seen.set(path, state);
    }
  }
  return changed;
}

/** The `counters`, what the loop assigns, and then the rest. */
export function* findColumns(store: TraceStore, loops: Loop[], counters: string[]): Task<string[]> {
  const names = new Set([...counters, ...loopVariables(loops[0]).assigned.map(({ name }) => name)]);
  const changed = [...(yield* changedPaths(store, loops, names))];
  // `cart.total` says more than the whole of `cart`.
  const innermost = changed.filter(
    (path) => !changed.some((other) => other.startsWith(`${path}.`)),
  );
  return [...names, ...innermost];
}
