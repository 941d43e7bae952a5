import type { FunctionEntry, LoopEntry, UnitTable } from '../format/unit.js';
import type { Origin } from './compiled/original.js';
import type { Scope, Variable } from './scope.js';

export interface SiteFields {
  kind: number;
  start: number;
  end: number;
  scope: Scope;
  loop: number;
  detail: number;
}

/** Numbers a unit's sites, scopes, variables, functions, loops and names as they are met. */
export class TableBuilder {
  readonly functions: FunctionEntry[] = [];
  readonly loops: LoopEntry[] = [];
  readonly origins: (Origin | undefined)[] = [];
  readonly #sites: UnitTable['sites'] = {
    kind: [],
    source: [],
    start: [],
    end: [],
    scope: [],
    loop: [],
    detail: [],
  };
  readonly #scopes: Scope[] = [];
  readonly #variables: Variable[] = [];
  readonly #names = new Map<string, number>();

  get siteCount(): number {
    return this.#sites.kind.length;
  }

  addSite({ kind, start, end, scope, loop, detail }: SiteFields): number {
    const sites = this.#sites;
    sites.source.push(0);
    sites.start.push(start);
    sites.end.push(end);
    sites.scope.push(this.scopeIndex(scope));
    sites.loop.push(loop);
    sites.detail.push(detail);
    return sites.kind.push(kind) - 1;
  }

  kindOf(site: number): number {
    return this.#sites.kind[site];
  }

  /** Helpers, and blocks that declare nothing, are left out of the table. */
  scopeIndex(scope: Scope): number {
    if (scope.index >= 0) return scope.index;
    if (scope.parent) {
      const parentIndex = this.scopeIndex(scope.parent);
      const isEmpty = scope.variables.size === 0 || scope.owner.role === 'helper';
      if (scope.storage === 'inline' && isEmpty) return parentIndex;
    }
    scope.index = this.#scopes.push(scope) - 1;
    // A call fills slots from 0, so `this` and the parameters come first.
    const first =
      scope.kind === 'function' ? [scope.variables.get('this'), ...scope.owner.parameters] : [];
    for (const variable of new Set([...first, ...scope.variables.values()])) {
      if (!variable || variable.hidden) continue;
      variable.index = this.#variables.push(variable) - 1;
      if (scope.kind !== 'detached') variable.slot = scope.holder.slots++;
    }
    return scope.index;
  }

  variableIndex(variable: Variable): number {
    this.scopeIndex(variable.scope);
    return variable.index;
  }

  nameIndex(name: string): number {
    const index = this.#names.get(name) ?? this.#names.size;
    this.#names.set(name, index);
    return index;
  }

  finish(path: string, text: string): UnitTable {
    return {
      sources: [{ path, text }],
      sites: this.#sites,
      functions: this.functions,
      scopes: this.#scopes.map(({ parent, owner, storage, slots }) => ({
        parent: parent ? this.scopeIndex(parent) : -1,
        function: owner.frame.index,
        storage,
        slots,
      })),
      variables: this.#variables.map(({ name, kind, scope, slot, visibleFrom, unreliable }) => ({
        name,
        kind,
        scope: scope.index,
        slot,
        visibleFrom,
        unreliable,
      })),
      loops: this.loops,
      names: [...this.#names.keys()],
    };
  }
}
