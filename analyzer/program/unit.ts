// A unit's table as linked objects. All but its functions are made on demand.

import { Pause, SiteKind } from '../../recorder/format/unit.js';
import {
  FUNCTION,
  Groups,
  LOOP,
  SCOPE,
  SITE,
  type UnitColumns,
  VARIABLE,
} from '../file/unit-columns.js';
import { labelOf } from './function-label.js';
import type { Loop, Scope, Site, SourceFile, TracedFunction, Variable } from './types.js';

/** Sites are found by their start, in stretches of this many characters. */
const STRETCH = 128;

const NAMED_KINDS: number[] = [
  SiteKind.PropWrite,
  SiteKind.PrivateWrite,
  SiteKind.Result,
  SiteKind.Read,
];

export function writesVariable(kind: number): boolean {
  return kind >= SiteKind.FrameWrite && kind <= SiteKind.ModuleWrite;
}

/** Such a scope hides an outer `this`, even when its function never uses its own. */
export function bindsThis(scope: Scope): boolean {
  return scope === scope.fn.scope && scope.fn.kind !== 'arrow';
}

export class Unit {
  readonly base: number;
  readonly table: UnitColumns;
  readonly siteCount: number;
  /** The id under which the heap keeps this unit's module scope. */
  readonly moduleId: number;
  readonly files: SourceFile[];
  readonly functions: TracedFunction[] = [];
  readonly #sites: (Site | undefined)[];
  readonly #scopes: (Scope | undefined)[];
  readonly #variables: (Variable | undefined)[];
  #loops: Loop[] | undefined;
  #sitesByFunction: Groups | undefined;
  #sitesByStart: Groups | undefined;
  #sitesByVariable: Groups | undefined;
  readonly #variableIndexes = new Map<Variable, number>();
  #variablesByScope: Groups | undefined;

  constructor(
    base: number,
    table: UnitColumns,
    moduleId: number,
    files: SourceFile[],
    firstFunction: number,
  ) {
    this.base = base;
    this.table = table;
    this.siteCount = table.sites.length / SITE.count;
    this.moduleId = moduleId;
    this.files = files;
    this.#sites = new Array(this.siteCount);
    this.#scopes = new Array(table.scopes.length / SCOPE.count);
    this.#variables = new Array(table.variables.length / VARIABLE.count);
    for (let i = 0; i < table.functions.length / FUNCTION.count; i++) {
      this.functions.push(new UnitFunction(this, i, firstFunction + i));
    }
  }

  siteField(index: number, field: number): number {
    return this.table.sites[index * SITE.count + field];
  }

  scopeField(index: number, field: number): number {
    return this.table.scopes[index * SCOPE.count + field];
  }

  site(index: number): Site {
    this.#sites[index] ??= new UnitSite(this, index);
    return this.#sites[index];
  }

  scope(index: number): Scope {
    const known = this.#scopes[index];
    if (known) return known;
    // A loop, since a forged chain of parents could be longer than the stack.
    const missing = [];
    for (let at = index; at >= 0 && !this.#scopes[at]; at = this.scopeField(at, SCOPE.parent)) {
      missing.push(at);
    }
    for (const at of missing.reverse()) {
      this.#scopes[at] = new UnitScope(this, at, this.#scopes[this.scopeField(at, SCOPE.parent)]);
    }
    return this.scope(index);
  }

  variable(index: number): Variable {
    const { variables, texts } = this.table;
    const row = index * VARIABLE.count;
    const known = this.#variables[index];
    if (known) return known;
    const variable = {
      name: texts[variables[row + VARIABLE.name]],
      kind: texts[variables[row + VARIABLE.kind]] as Variable['kind'],
      scope: this.scope(variables[row + VARIABLE.scope]),
      slot: variables[row + VARIABLE.slot],
      visibleFrom: this.base + variables[row + VARIABLE.visibleFrom],
      unreliable: variables[row + VARIABLE.unreliable] === 1,
    };
    this.#variables[index] = variable;
    this.#variableIndexes.set(variable, index);
    return variable;
  }

  get variableNames(): string[] {
    const { variables, texts } = this.table;
    const nameOf = (_: unknown, i: number) => texts[variables[i * VARIABLE.count + VARIABLE.name]];
    return Array.from(this.#variables, nameOf);
  }

  variablesOfScope(scope: number): Variable[] {
    const { variables } = this.table;
    this.#variablesByScope ??= new Groups(
      this.#variables.length,
      this.#scopes.length,
      (index) => variables[index * VARIABLE.count + VARIABLE.scope],
    );
    return this.#variablesByScope.members(scope).map((index) => this.variable(index));
  }

  get loops(): Loop[] {
    if (this.#loops) return this.#loops;
    const loops: Loop[] = [];
    for (let row = 0; row < this.table.loops.length; row += LOOP.count) {
      loops.push(new UnitLoop(this, row, loops[this.table.loops[row + LOOP.parent]]));
    }
    this.#loops = loops;
    return loops;
  }

  /** The sites in a file; with `kind`, only those of that kind. */
  sitesInFile(file: SourceFile, kind?: number): Site[] {
    const sites = [];
    for (let i = 0; i < this.siteCount; i++) {
      if (kind !== undefined && this.siteField(i, SITE.kind) !== kind) continue;
      if (this.files[this.siteField(i, SITE.source)] === file) sites.push(this.site(i));
    }
    return sites;
  }

  sitesStartingIn(file: SourceFile, start: number, end: number): Site[] {
    const startOf = (index: number) =>
      Math.min(
        this.siteField(index, SITE.start),
        this.files[this.siteField(index, SITE.source)].text.length,
      );
    const stretchOf = (offset: number) => Math.floor(Math.max(0, offset) / STRETCH);
    this.#sitesByStart ??= new Groups(
      this.siteCount,
      1 + stretchOf(this.files.reduce((most, { text }) => Math.max(most, text.length), 0)),
      (index) => stretchOf(startOf(index)),
    );
    return this.#sitesByStart
      .members(stretchOf(start), stretchOf(end))
      .filter((index) => this.files[this.siteField(index, SITE.source)] === file)
      .filter((index) => startOf(index) >= start && startOf(index) < end)
      .map((index) => this.site(index));
  }

  variablesNamed(name: string): Variable[] {
    return this.variableNames.flatMap((other, i) => (other === name ? [this.variable(i)] : []));
  }

  /** The sites that assign any of these variables. */
  writersOf(variables: readonly Variable[]): Site[] {
    const none = this.#variables.length;
    const groupOf = (index: number) =>
      writesVariable(this.siteField(index, SITE.kind)) ? this.siteField(index, SITE.detail) : none;
    const groups = this.#sitesByVariable ?? new Groups(this.siteCount, none + 1, groupOf);
    this.#sitesByVariable = groups;
    return [...new Set(variables)]
      .flatMap((variable) => this.#variableIndexes.get(variable) ?? [])
      .flatMap((variable) => groups.members(variable))
      .sort((a, b) => a - b)
      .map((index) => this.site(index));
  }

  /** The index of the function that runs a site. */
  ownerOf(index: number): number {
    const kind = this.siteField(index, SITE.kind);
    return kind === SiteKind.Call || kind === SiteKind.Return
      ? this.siteField(index, SITE.detail)
      : this.scopeField(this.siteField(index, SITE.scope), SCOPE.function);
  }

  /** The scope that a call or `EnterScope` site makes an instance of. */
  scopeMadeAt(index: number): Scope {
    const detail = this.siteField(index, SITE.detail);
    return this.siteField(index, SITE.kind) === SiteKind.Call
      ? this.functions[detail].scope
      : this.scope(detail);
  }

  sitesOfFunction(fn: number): Site[] {
    const { length } = this.functions;
    this.#sitesByFunction ??= new Groups(this.siteCount, length, (index) => this.ownerOf(index));
    return this.#sitesByFunction.members(fn).map((index) => this.site(index));
  }
}

class UnitScope implements Scope {
  readonly parent: Scope | undefined;
  readonly fn: TracedFunction;
  readonly storage: Scope['storage'];
  readonly isFile: boolean;
  readonly holder: Scope;
  readonly #unit: Unit;
  readonly #index: number;
  #variables: Variable[] | undefined;

  constructor(unit: Unit, index: number, parent: Scope | undefined) {
    this.parent = parent;
    this.fn = unit.functions[unit.scopeField(index, SCOPE.function)];
    this.storage = unit.table.texts[unit.scopeField(index, SCOPE.storage)] as Scope['storage'];
    this.isFile = !parent || unit.scopeField(index, SCOPE.file) === 1;
    this.holder = this.storage === 'inline' && parent ? parent.holder : this;
    this.#unit = unit;
    this.#index = index;
  }

  get variables(): Variable[] {
    this.#variables ??= this.#unit.variablesOfScope(this.#index);
    return this.#variables;
  }
}

class UnitLoop implements Loop {
  readonly kind: Loop['kind'];
  readonly parent: Loop | undefined;
  readonly #unit: Unit;
  readonly #row: number;

  constructor(unit: Unit, row: number, parent: Loop | undefined) {
    this.kind = unit.table.texts[unit.table.loops[row + LOOP.kind]] as Loop['kind'];
    this.parent = parent;
    this.#unit = unit;
    this.#row = row;
  }

  get site(): Site {
    return this.#unit.site(this.#unit.table.loops[this.#row + LOOP.site]);
  }

  get next(): Site {
    return this.#unit.site(this.#unit.table.loops[this.#row + LOOP.next]);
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
  #label: { text: string | undefined } | undefined;
  #parameters: Variable[] | undefined;
  #sites: Site[] | undefined;

  constructor(unit: Unit, place: number, index: number) {
    const { texts } = unit.table;
    this.#unit = unit;
    this.#place = place;
    this.index = index;
    this.name = texts[this.#field(FUNCTION.name)];
    this.kind = texts[this.#field(FUNCTION.kind)] as TracedFunction['kind'];
    this.async = this.#field(FUNCTION.async) === 1;
    this.generator = this.#field(FUNCTION.generator) === 1;
  }

  #field(field: number): number {
    return this.#unit.table.functions[this.#place * FUNCTION.count + field];
  }

  get label(): string | undefined {
    this.#label ??= { text: this.name === '<anonymous>' ? labelOf(this.site) : undefined };
    return this.#label.text;
  }

  get site(): Site {
    return this.#unit.site(this.#field(FUNCTION.site));
  }

  get scope(): Scope {
    return this.#unit.scope(this.#field(FUNCTION.scope));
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
  readonly fn: TracedFunction;
  readonly scope: Scope;
  readonly loop: Loop | undefined;
  readonly variable: Variable | undefined;
  readonly property: string | undefined;
  readonly pause: Site['pause'];
  #place: { line: number; column: number } | undefined;

  constructor(unit: Unit, index: number) {
    const kind = unit.siteField(index, SITE.kind);
    const detail = unit.siteField(index, SITE.detail);
    const loop = unit.siteField(index, SITE.loop);
    this.code = unit.base + index;
    this.kind = kind;
    this.file = unit.files[unit.siteField(index, SITE.source)];
    const { length } = this.file.text;
    this.start = Math.min(unit.siteField(index, SITE.start), length);
    this.end = Math.max(this.start, Math.min(unit.siteField(index, SITE.end), length));
    this.fn = unit.functions[unit.ownerOf(index)];
    this.scope = unit.scope(unit.siteField(index, SITE.scope));
    this.loop = loop < 0 ? undefined : unit.loops[loop];
    if (writesVariable(kind)) {
      this.variable = unit.variable(detail);
    } else if (NAMED_KINDS.includes(kind)) {
      this.property = unit.table.texts[detail];
    } else if (kind === SiteKind.Suspend || kind === SiteKind.Resume) {
      this.pause = detail === Pause.Yield ? 'yield' : 'await';
    }
  }

  get line(): number {
    this.#place ??= this.file.locate(this.start);
    return this.#place.line;
  }

  get column(): number {
    this.#place ??= this.file.locate(this.start);
    return this.#place.column;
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
