// Checks a unit's table, so that the rest of the analyzer can follow its indexes blindly.

import { SiteKind, type UnitTable } from '../../recorder/format/unit.js';
import { check, isMap, within } from './damage.js';

const PROBLEM = 'its site table is inconsistent';
const COLUMNS = ['kind', 'source', 'start', 'end', 'scope', 'loop', 'detail'] as const;
const LISTS = ['sources', 'functions', 'scopes', 'variables', 'loops'] as const;
const STORAGES = ['module', 'heap', 'frame', 'inline'];

/** What `detail` is an index in. */
function detailCount(table: UnitTable, kind: number): number | undefined {
  switch (kind) {
    case SiteKind.Call:
    case SiteKind.Return:
      return table.functions.length;
    case SiteKind.FrameWrite:
    case SiteKind.ScopeWrite:
    case SiteKind.ModuleWrite:
      return table.variables.length;
    case SiteKind.PropWrite:
    case SiteKind.PrivateWrite:
    case SiteKind.Result:
    case SiteKind.Read:
      return table.names.length;
    case SiteKind.EnterScope:
      return table.scopes.length;
    default:
      return undefined;
  }
}

function hasShape(value: unknown): value is UnitTable {
  if (!isMap(value) || !isMap(value.sites)) return false;
  const { sites, names } = value;
  const count = Array.isArray(sites.kind) ? sites.kind.length : -1;
  return (
    COLUMNS.every((name) => Array.isArray(sites[name]) && sites[name].length === count) &&
    LISTS.every((name) => Array.isArray(value[name]) && value[name].every(isMap)) &&
    Array.isArray(names) &&
    names.every((name) => typeof name === 'string')
  );
}

export function checkedUnitTable(table: unknown): UnitTable {
  check(hasShape(table), PROBLEM);
  const { sources, sites, functions, scopes, variables, loops } = table;
  const siteCount = sites.kind.length;
  const texts = (...values: unknown[]) => values.every((value) => typeof value === 'string');

  const { mapProblems = [], renamed = [] } = table;
  check(Array.isArray(renamed) && renamed.every(isMap), PROBLEM);
  for (const { site, name } of renamed) check(texts(name) && within(site, 0, siteCount), PROBLEM);
  check(Array.isArray(mapProblems) && mapProblems.every((reason) => texts(reason)), PROBLEM);
  for (const { path, text } of sources) check(texts(path, text), PROBLEM);
  for (let i = 0; i < siteCount; i++) {
    const details = detailCount(table, sites.kind[i]);
    check(
      within(sites.kind[i], 0, 2 ** 16) &&
        within(sites.source[i], 0, sources.length) &&
        within(sites.start[i], 0, 2 ** 31) &&
        within(sites.end[i], 0, 2 ** 31) &&
        within(sites.scope[i], 0, scopes.length) &&
        within(sites.loop[i], -1, loops.length) &&
        (details === undefined || within(sites.detail[i], 0, details)),
      PROBLEM,
    );
  }
  for (const { name, kind, site, scope } of functions) {
    check(texts(name, kind) && within(site, 0, siteCount), PROBLEM);
    check(within(scope, 0, scopes.length), PROBLEM);
  }
  // Parents come first, so that no chain is a cycle.
  for (const [i, scope] of scopes.entries()) {
    check(within(scope.parent, -1, i) && within(scope.function, 0, functions.length), PROBLEM);
    check(
      STORAGES.includes(scope.storage) && (scope.parent >= 0 || scope.storage !== 'inline'),
      PROBLEM,
    );
    check(within(scope.slots, 0, variables.length + 1), PROBLEM);
  }
  for (const { name, kind, scope, slot, visibleFrom } of variables) {
    check(texts(name, kind) && within(scope, 0, scopes.length), PROBLEM);
    check(within(slot, -1, variables.length) && Number.isInteger(visibleFrom), PROBLEM);
  }
  for (const [i, { kind, site, next, parent }] of loops.entries()) {
    check(texts(kind) && within(parent, -1, i), PROBLEM);
    check(within(site, 0, siteCount) && within(next, 0, siteCount), PROBLEM);
  }
  return table;
}
