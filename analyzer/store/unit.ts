// A unit's table as linked objects. Sites are made on demand: a big file has half a million.

import { Pause, SiteKind, type UnitTable } from '../../recorder/format/unit.js';
import type { Loop, Scope, Site, SourceFile, TracedFunction, Variable } from './program-types.js';

export function writesVariable(kind: number): boolean {
  return kind >= SiteKind.FrameWrite && kind <= SiteKind.ModuleWrite;
}

/** Such a scope hides an outer `this`, even when its function never uses its own. */
export function bindsThis(scope: Scope): boolean {
  return scope === scope.fn.scope && scope.fn.kind !== 'arrow';
}

export class Unit {
  readonly base: number;
  readonly table: UnitTable;
  /** The id under which the heap keeps this unit's module scope. */
  readonly moduleId: number;
  readonly files: SourceFile[];
  readonly functions: UnitFunction[];
  readonly scopes: UnitScope[] = [];
  readonly variables: Variable[];
  readonly loops: Loop[] = [];
  readonly #sites: (Site | undefined)[];
  #sitesByFunction: number[][] | undefined;

  constructor(
    base: number,
    table: UnitTable,
    moduleId: number,
    files: SourceFile[],
    firstFunction: number,
  ) {
    this.base = base;
    this.table = table;
    this.moduleId = moduleId;
    this.files = files;
    this.#sites = new Array(table.sites.kind.length);
    this.functions = table.functions.map((_, i) => new UnitFunction(this, i, firstFunction + i));
    for (const { parent, function: fn, storage } of table.scopes) {
      this.scopes.push(new UnitScope(this.scopes[parent], this.functions[fn], storage));
    }
    this.variables = table.variables.map((entry) => {
      const { name, kind, slot, visibleFrom, unreliable } = entry;
      const scope = this.scopes[entry.scope];
      const variable = { name, kind, scope, slot, visibleFrom: base + visibleFrom, unreliable };
      scope.variables.push(variable);
      return variable;
    });
    const unit = this;
    for (const { kind, site, next, parent } of table.loops) {
      this.loops.push({
        kind,
        parent: this.loops[parent],
        get site() {
          return unit.site(site);
        },
        get next() {
          return unit.site(next);
        },
      });
    }
  }

  site(index: number): Site {
    this.#sites[index] ??= new UnitSite(this, index);
    return this.#sites[index];
  }

  sitesInFile(file: SourceFile): Site[] {
    if (!this.files.includes(file)) return [];
    const { source } = this.table.sites;
    return [...source.keys()]
      .filter((i) => this.files[source[i]] === file)
      .map((i) => this.site(i));
  }

  /** The sites that assign a variable. */
  writersOf(variable: Variable): Site[] {
    const { kind, detail } = this.table.sites;
    const sites = [];
    for (let i = 0; i < kind.length; i++) {
      if (writesVariable(kind[i]) && this.variables[detail[i]] === variable)
        sites.push(this.site(i));
    }
    return sites;
  }

  /** The index of the function that runs a site. */
  ownerOf(index: number): number {
    const { kind, detail, scope } = this.table.sites;
    const named = kind[index] === SiteKind.Call || kind[index] === SiteKind.Return;
    return named ? detail[index] : this.table.scopes[scope[index]].function;
  }

  /** The scope that a call or `EnterScope` site makes an instance of. */
  scopeMadeAt(index: number): Scope {
    const { kind, detail } = this.table.sites;
    return kind[index] === SiteKind.Call
      ? this.functions[detail[index]].scope
      : this.scopes[detail[index]];
  }

  sitesOfFunction(fn: number): Site[] {
    if (!this.#sitesByFunction) {
      this.#sitesByFunction = this.functions.map(() => []);
      for (let i = 0; i < this.#sites.length; i++) this.#sitesByFunction[this.ownerOf(i)].push(i);
    }
    return this.#sitesByFunction[fn].map((i) => this.site(i));
  }
}

class UnitScope implements Scope {
  readonly parent: Scope | undefined;
  readonly fn: TracedFunction;
  readonly storage: Scope['storage'];
  readonly holder: Scope;
  readonly variables: Variable[] = [];

  constructor(parent: Scope | undefined, fn: TracedFunction, storage: Scope['storage']) {
    this.parent = parent;
    this.fn = fn;
    this.storage = storage;
    this.holder = storage === 'inline' && parent ? parent.holder : this;
  }
}

class UnitFunction implements TracedFunction {
  readonly index: number;
  readonly name: string;
  readonly kind: TracedFunction['kind'];
  readonly async: boolean;
  readonly generator: boolean;
  readonly #unit: Unit;
  readonly #place: number;
  #parameters: Variable[] | undefined;
  #sites: Site[] | undefined;

  constructor(unit: Unit, place: number, index: number) {
    const entry = unit.table.functions[place];
    this.index = index;
    this.name = entry.name;
    this.kind = entry.kind;
    this.async = entry.async === true;
    this.generator = entry.generator === true;
    this.#unit = unit;
    this.#place = place;
  }

  get site(): Site {
    return this.#unit.site(this.#unit.table.functions[this.#place].site);
  }

  get scope(): Scope {
    return this.#unit.scopes[this.#unit.table.functions[this.#place].scope];
  }

  get parameters(): Variable[] {
    this.#parameters ??= this.scope.variables.filter(({ kind }) => kind === 'param');
    return this.#parameters;
  }

  get sites(): Site[] {
    this.#sites ??= this.#unit.sitesOfFunction(this.#place);
    return this.#sites;
  }
}

class UnitSite implements Site {
  readonly code: number;
  readonly kind: number;
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
  readonly fn: TracedFunction;
  readonly scope: Scope;
  readonly loop: Loop | undefined;
  readonly variable: Variable | undefined;
  readonly property: string | undefined;
  readonly pause: Site['pause'];

  constructor(unit: Unit, index: number) {
    const { sites, names } = unit.table;
    const kind = sites.kind[index];
    const detail = sites.detail[index];
    this.code = unit.base + index;
    this.kind = kind;
    this.file = unit.files[sites.source[index]];
    this.start = Math.min(sites.start[index], this.file.text.length);
    this.end = Math.max(this.start, Math.min(sites.end[index], this.file.text.length));
    ({ line: this.line, column: this.column } = this.file.locate(this.start));
    this.fn = unit.functions[unit.ownerOf(index)];
    this.scope = unit.scopes[sites.scope[index]];
    this.loop = unit.loops[sites.loop[index]];
    if (writesVariable(kind)) {
      this.variable = unit.variables[detail];
    } else if (kind === SiteKind.PropWrite || kind === SiteKind.PrivateWrite) {
      this.property = names[detail];
    } else if (kind === SiteKind.Suspend || kind === SiteKind.Resume) {
      this.pause = detail === Pause.Yield ? 'yield' : 'await';
    }
  }

  get endLine(): number {
    return this.file.locate(this.end).line;
  }

  get endColumn(): number {
    return this.file.locate(this.end).column;
  }

  get text(): string {
    return this.file.text.slice(this.start, this.end);
  }
}
