// Replaces the compiled scopes of a table with the author's. The scopes that have instances, the
// holders, must stay as the probes make them, so each block becomes an inline scope of its holder.
// A binding that its holder does not keep is there too, as unknown, so that it hides outer ones.

import { type ScopeEntry, SiteKind, type UnitTable, type VariableEntry } from '../format/unit.js';
import type { Variable } from '../instrument/scope.js';
import { type Binding, Block } from './block.js';

interface Matched {
  root: Block;
  /** By the index of a function's scope, the author's function. */
  frames: Map<number, Block>;
  matches: Map<Binding, Variable[]>;
  /** Variables from sources that cannot be parsed. They keep their names and scopes. */
  kept: Set<Variable>;
  /** The top block of a site's source, if it can be parsed. */
  topAt(site: number): Block | undefined;
}

const NOWHERE = { start: 0, end: 0 };
/** These start where their loop or clause starts, and are inside it. */
const OPENS_BLOCK: number[] = [SiteKind.LoopNext, SiteKind.EnterScope, SiteKind.Catch];

export class ScopeTable {
  readonly #old: UnitTable;
  readonly #matched: Matched;
  readonly #scopes: ScopeEntry[] = [];
  readonly #variables: VariableEntry[] = [];
  /** These four are by old index. A base is the block that a holder stands for. */
  readonly #holders: number[] = [];
  readonly #bases: (Block | undefined)[] = [];
  readonly #made: Map<Block, number>[] = [];
  readonly #compiledBlocks: Block[] = [];
  /** By the old index of a variable, the new one for each binding that it holds. */
  readonly #entries: Map<Binding, number>[] = [];
  /** In a bundle, the function for the top level of each file but the entry. */
  readonly #fileFunctions = new Map<Block | undefined, number>();
  readonly #visibleFrom = new Map<Binding, number>();

  constructor(table: UnitTable, matched: Matched) {
    this.#old = table;
    this.#matched = matched;
    for (const [i, { storage, parent }] of table.scopes.entries()) {
      this.#holders[i] = storage === 'inline' ? this.#holders[parent] : i;
    }
    for (const [i, { kind, site }] of table.functions.entries()) {
      const top = kind === 'module' && i > 0 && matched.topAt(site);
      if (top && top !== matched.topAt(table.functions[0].site)) this.#fileFunctions.set(top, i);
    }
    for (const variable of matched.kept) {
      const entry = table.variables[variable.index];
      if (!entry) continue;
      const binding = this.#compiledBlock(entry.scope).declare(entry.name, entry.kind, NOWHERE);
      matched.matches.set(binding, [variable]);
    }
  }

  rewrite(): void {
    const table = this.#old;
    const { kind, scope, detail } = table.sites;
    const blocks = kind.map((_, site) => this.#blockAt(site));
    this.#findBases(blocks);
    this.#findDeadZones(blocks);
    this.#holderScope(0);
    const scopes = blocks.map((block, site) => this.#scopeFor(this.#holders[scope[site]], block));
    for (const [binding, variables] of this.#matched.matches) {
      for (const { index } of variables) if (index >= 0) this.#place(binding, index);
    }
    kind.forEach((siteKind, site) => {
      if (siteKind === SiteKind.EnterScope) detail[site] = this.#holderScope(detail[site]);
      else if (siteKind >= SiteKind.FrameWrite && siteKind <= SiteKind.ModuleWrite) {
        const entries = [...this.#entries[detail[site]]];
        detail[site] = (entries.find(([{ block }]) => block.contains(blocks[site])) ??
          entries[0])[1];
      }
    });
    for (const fn of table.functions) fn.scope = this.#holderScope(fn.scope);
    const globals = table.variables.filter((variable) => variable.kind === 'global');
    table.sites.scope = scopes;
    table.scopes = this.#scopes;
    table.variables = [...this.#variables, ...globals.map((entry) => ({ ...entry, scope: 0 }))];
  }

  #compiledBlock(scope: number): Block {
    if (scope < 0) return this.#matched.root;
    const { parent } = this.#old.scopes[scope];
    this.#compiledBlocks[scope] ??= new Block(
      this.#compiledBlock(parent),
      parent < 0 ? 'file' : 'block',
      NOWHERE,
      -1,
    );
    return this.#compiledBlocks[scope];
  }

  #blockAt(site: number): Block {
    const { sites, functions } = this.#old;
    const kind = sites.kind[site];
    const top = this.#matched.topAt(site);
    if (!top) return this.#compiledBlock(sites.scope[site]);
    if (kind === SiteKind.Call || kind === SiteKind.Return) {
      const fn = functions[sites.detail[site]];
      const own = fn.kind === 'module' ? top : this.#matched.frames.get(fn.scope);
      if (own) return own;
    }
    return top.blockAt(sites.start[site] + Number(OPENS_BLOCK.includes(kind)));
  }

  /** A holder that is not one of the author's functions stands for the block around all it holds. */
  #findBases(blocks: Block[]): void {
    const { sites, scopes, variables } = this.#old;
    const { frames, matches } = this.#matched;
    const include = (scope: number, block: Block) => {
      const holder = this.#holders[scope];
      this.#bases[holder] = frames.get(holder) ?? this.#bases[holder]?.commonWith(block) ?? block;
    };
    blocks.forEach((block, site) => {
      if (sites.kind[site] <= SiteKind.Resume) include(sites.scope[site], block);
    });
    for (const [{ block }, held] of matches) {
      for (const { index } of held) if (index >= 0) include(variables[index].scope, block);
    }
    for (let scope = scopes.length - 1; scope > 0; scope--) {
      if (this.#bases[scope]) include(scopes[scope].parent, this.#blockAround(scope));
    }
  }

  #baseOf(holder: number): Block {
    const { parent } = this.#old.scopes[holder];
    this.#bases[holder] ??= parent < 0 ? this.#matched.root : this.#baseOf(this.#holders[parent]);
    return this.#bases[holder];
  }

  #blockAround(holder: number): Block {
    return this.#matched.frames.get(holder)?.parent ?? this.#baseOf(holder);
  }

  /** A `var` has no dead zone, so the table says from which step on each binding exists. */
  #findDeadZones(blocks: Block[]): void {
    const { kind, start, end } = this.#old.sites;
    const waiting = new Map<Block, Binding[]>();
    blocks.forEach((innermost, site) => {
      if (kind[site] > SiteKind.Resume) return;
      const isAtEnd = kind[site] === SiteKind.LoopNext || kind[site] === SiteKind.Return;
      const reached = isAtEnd ? end[site] : start[site];
      for (let block = innermost; ; block = block.parent as Block) {
        const bindings =
          waiting.get(block) ?? [...block.bindings.values()].sort((a, b) => b.ready - a.ready);
        waiting.set(block, bindings);
        while ((bindings.at(-1)?.ready ?? Infinity) <= reached) {
          this.#visibleFrom.set(bindings.pop() as Binding, site);
        }
        if (block === block.fn) break;
      }
    });
  }

  #addScope(entry: ScopeEntry, block?: Block): number {
    const isFile = block?.kind === 'file' && entry.parent >= 0;
    const around = this.#scopes[entry.parent]?.function ?? 0;
    const fn = entry.function || (isFile && this.#fileFunctions.get(block)) || around;
    return this.#scopes.push({ ...entry, function: fn, ...(isFile && { file: true }) }) - 1;
  }

  #addInline(parent: number, block?: Block): number {
    const { function: fn } = this.#scopes[parent];
    return this.#addScope({ parent, function: fn, storage: 'inline', slots: 0 }, block);
  }

  /** Without `index`, the old index of its variable, it is unknown. */
  #addVariable(scope: number, binding: Binding, index?: number): void {
    const { name, kind, ready, startsUndefined } = binding;
    const compiled = index === undefined ? undefined : this.#old.variables[index];
    // A minifier moves a declaration without a value up.
    const isInPlace = !startsUndefined && /^(let|const|class)$/.test(compiled?.kind ?? '');
    const reachedAt = this.#visibleFrom.get(binding) ?? this.#old.sites.kind.length;
    const added = this.#variables.push({
      name,
      // Only a `var` is undefined before anything is written to it.
      kind: startsUndefined && compiled?.kind === 'var' ? 'var' : kind,
      scope,
      slot: compiled?.slot ?? -1,
      visibleFrom: ready > 0 && !isInPlace ? reachedAt : (compiled?.visibleFrom ?? 0),
      unreliable: compiled?.unreliable ?? true,
    });
    if (index === undefined) return;
    this.#entries[index] = (this.#entries[index] ?? new Map()).set(binding, added - 1);
  }

  #holderOf({ index }: Variable): number {
    return index < 0 ? -1 : this.#holders[this.#old.variables[index].scope];
  }

  #fill(scope: number, holder: number, block: Block, withUnknown: boolean): void {
    // `this` and the parameters come first, as they do in a call.
    const bindings = [...block.bindings.values()];
    bindings.sort((a, b) => Number(b.kind === 'this') - Number(a.kind === 'this'));
    for (const binding of bindings) {
      const variable = this.#matched.matches
        .get(binding)
        ?.find((v) => this.#holderOf(v) === holder);
      // An import that is used only as a type does not exist.
      const exists = binding.kind !== 'import' || binding.reads > 0;
      if (variable || (withUnknown && exists)) this.#addVariable(scope, binding, variable?.index);
    }
  }

  /** A scope in which these bindings are unknown, and which is `parent` if there are none. */
  #hiding(parent: number, bindings: Binding[]): number {
    if (bindings.length === 0) return parent;
    const scope = this.#addInline(parent);
    for (const binding of bindings) this.#addVariable(scope, binding);
    return scope;
  }

  /** Those that each iteration makes anew, but that share a `var`: a closure may outlive its value. */
  #overwritten(innermost: Block): Binding[] {
    const found: Binding[] = [];
    for (let block = innermost; block.loops > 0; block = block.parent as Block) {
      for (const binding of block.bindings.values()) {
        const isShared = (variable: Variable) =>
          variable.kind === 'var' &&
          variable.index >= 0 &&
          this.#baseOf(this.#holderOf(variable)).loops < block.loops;
        const isSeen = innermost.lookup(binding.name) === binding;
        if (isSeen && this.#matched.matches.get(binding)?.every(isShared)) found.push(binding);
      }
    }
    return found;
  }

  #holderScope(holder: number): number {
    const base = this.#baseOf(holder);
    const known = this.#made[holder]?.get(base);
    if (known !== undefined) return known;
    const old = this.#old.scopes[holder];
    const isFrame = this.#matched.frames.has(holder);
    let { parent } = old;
    const around = this.#blockAround(holder);
    if (parent >= 0) {
      // A compiler may move a function into another, whose variables are then not its business.
      let outer = this.#holders[parent];
      while (outer > 0 && !this.#baseOf(outer).contains(around)) {
        outer = this.#holders[this.#old.scopes[outer].parent];
      }
      parent = this.#scopeFor(outer, around);
    }
    if (isFrame) parent = this.#hiding(parent, this.#overwritten(around));
    const scope = this.#addScope({ ...old, parent }, base);
    this.#made[holder] = new Map([[base, scope]]);
    this.#fill(scope, holder, base, isFrame || parent < 0);
    return scope;
  }

  /** The scope for code of `block` that runs in an instance of `holder`. */
  #scopeFor(holder: number, block: Block): number {
    const own = this.#holderScope(holder);
    let scope = this.#made[holder].get(block);
    if (scope !== undefined) return scope;
    const base = this.#baseOf(holder);
    if (block.contains(base)) {
      // Code from elsewhere, such as an inlined function, must not see the holder's names.
      const hidden: Binding[] = [];
      for (let inner = base; inner !== block; inner = inner.parent as Block) {
        for (const name of inner.bindings.keys()) hidden.push(...[block.lookup(name) ?? []].flat());
      }
      scope = this.#hiding(own, hidden);
    } else {
      scope = this.#scopeFor(holder, block.parent as Block);
      if (block.bindings.size > 0 || this.#fileFunctions.has(block)) {
        scope = this.#addInline(scope, block);
        this.#fill(scope, holder, block, true);
      }
    }
    this.#made[holder].set(block, scope);
    return scope;
  }

  /** Every variable that is written needs an entry, even where no step can see it. */
  #place(binding: Binding, index: number): void {
    const holder = this.#holders[this.#old.variables[index].scope];
    const scope = this.#scopeFor(holder, binding.block);
    if (!this.#entries[index]?.has(binding))
      this.#addVariable(this.#addInline(scope), binding, index);
  }
}
