// Gives compiled code its author's variables. `match` runs before probes are placed, so that
// imports are logged and temporaries are not; `rewrite` then puts the author's scopes in the table.

import { firstIndexWhere } from '../format/search.js';
import { SiteKind, type UnitTable } from '../format/unit.js';
import type { Analysis } from '../instrument/analysis.js';
import type { Original } from '../instrument/compiled/original.js';
import type { ParsedSource } from '../instrument/parse.js';
import { type FunctionInfo, Variable } from '../instrument/scope.js';
import { isChosen } from '../secrets/names.js';
import type { Binding, Block, Range } from './block.js';
import { group, matchVariables } from './match.js';
import { matchExports, matchImports } from './modules.js';
import { ScopeTable } from './scope-table.js';
import { Authors, type Sighting } from './sightings.js';

type Place = Range & { source: number };

const IDENTIFIER = /^[\p{ID_Continue}$]+$/u;
/** Where tsc maps a class to. */
const EXPORTING = /^(export\s+(default\s+)?)?/;

export class Names {
  /** The compiled names of the variables that the user chose to redact. */
  readonly redacted = new Set<string>();
  readonly #redact: readonly string[];
  readonly #authors: Authors;
  #matches = new Map<Binding, Variable[]>();
  /** From a source in another language, and still named as it is there. */
  readonly #kept = new Set<Variable>();
  #frames: FunctionInfo[] = [];
  /** The identifiers that stand where the author assigns something, in the compiled order. */
  #writes: Sighting[] = [];

  constructor(original: Original, redact: readonly string[]) {
    this.#authors = new Authors(original);
    this.#redact = redact;
  }

  match(analysis: Analysis, compiled: ParsedSource): void {
    const authors = this.#authors;
    const sightings = analysis.mentions.map((mention) => authors.sight(mention, compiled));
    const byVariable = group(
      sightings.filter(({ variable }) => variable),
      ({ variable }) => variable as Variable,
    );
    const matches = matchVariables(byVariable, authors);
    this.#matches = matches;
    this.#writes = sightings.filter(({ use }) => use?.writer).sort((a, b) => a.start - b.start);
    matchImports(sightings, matches, authors, compiled);
    for (const [start, variable] of matchExports(sightings, matches, authors, compiled)) {
      analysis.exportedMembers.set(start, variable);
    }

    const thisSightings = group(
      sightings,
      ({ use }) => use?.binding.name === 'this' && use.binding,
    );
    this.#frames = [analysis.module, ...analysis.functions.values()];
    for (const [node, info] of analysis.functions) {
      const binding = this.#blockOf(info)?.bindings.get('this');
      const { type } = node as { type?: string };
      const found = binding && this.#matchThis(info, type, thisSightings.get(binding));
      if (found) matches.set(binding, [found]);
    }

    for (const { variable, name, source, offset } of sightings) {
      const isForeign = source >= 0 && !authors.scopesOf(source);
      if (variable && isForeign && authors.textOf(source).startsWith(name, offset))
        this.#kept.add(variable);
    }
    const matched = new Set([...matches.values()].flat());
    for (const variable of matched) this.#kept.delete(variable);
    const isShown = (variable: Variable) => matched.has(variable) || this.#kept.has(variable);
    for (const variable of byVariable.keys())
      variable.hidden ||= !isShown(variable) && variable.kind !== 'global';
    for (const info of this.#frames) this.#setParameters(info, byVariable, isShown);

    const throughMembers = new Set(analysis.exportedMembers.values());
    for (const [{ name, isExported }, variables] of matches) {
      for (const variable of variables) {
        // Importers look again after the write that they can see.
        variable.exported ||= isExported && !throughMembers.has(variable);
        if (isChosen(name, this.#redact)) this.redacted.add(variable.name);
      }
    }
  }

  #blockOf({ origin }: FunctionInfo): Block | undefined {
    return origin && this.#authors.scopesOf(origin.source)?.functions.get(origin.node);
  }

  /** `type` is that of the compiled function's node. */
  #matchThis(info: FunctionInfo, type: string | undefined, sightings: Sighting[] = []) {
    const { scope, origin, derived } = info;
    const isArrow = origin?.node.type === 'ArrowFunctionExpression';
    // A minifier makes an arrow function of a method that does not use `this`.
    const isOwn = derived
      ? type === 'Constructor'
      : isArrow === (type === 'ArrowFunctionExpression');
    if (isOwn) return scope.declare('this', 'this');
    // ES5 keeps it in a variable, such as `_this`.
    const stand = sightings.find(({ variable }) => variable?.kind === 'var')?.variable;
    if (!stand || derived !== (stand.scope === scope)) return undefined;
    const variable = derived ? stand : new Variable(stand.name, 'this', scope);
    scope.variables.set('this', variable);
    return variable;
  }

  /** Chooses the variables that the `Call` event fills. */
  #setParameters(
    info: FunctionInfo,
    byVariable: Map<Variable, Sighting[]>,
    isShown: (variable: Variable) => boolean,
  ): void {
    const { scope, parameters } = info;
    const self = scope.variables.get('this');
    if (self && !isShown(self)) scope.variables.delete('this');
    const bindings = [...(this.#blockOf(info)?.bindings.values() ?? [])];
    const isSetOnEntry = (variable: Variable) =>
      variable.scope === scope &&
      byVariable.get(variable)?.some(({ role, start }) => role === 'write' && start < info.start);
    const inPrologue = bindings
      .filter(({ kind }) => kind === 'param')
      .flatMap((binding) => this.#matches.get(binding) ?? [])
      .filter(isSetOnEntry);
    for (const variable of parameters) variable.hidden ||= !isShown(variable);
    parameters.splice(0, Infinity, ...new Set([...parameters.filter(isShown), ...inPrologue]));
  }

  /** By site, the author's declarator, assignment or import for each write that has one. */
  #placesOfWrites({ sites: { kind, start, end, detail } }: UnitTable): (Place | undefined)[] {
    const writes = this.#writes;
    const held = [...this.#matches].flatMap(([binding, variables]) =>
      variables.map(({ index }) => ({ binding, index })),
    );
    const byIndex = group(held, ({ index }) => index);
    return kind.map((siteKind, site) => {
      if (siteKind < SiteKind.FrameWrite || siteKind > SiteKind.ModuleWrite) return undefined;
      const bindings = byIndex.get(detail[site])?.map(({ binding }) => binding) ?? [];
      const [only] = bindings;
      let range =
        bindings.length === 1 && !only.isReassigned ? (only.initializer ?? only.id) : undefined;
      let i = firstIndexWhere(writes.length, (at) => writes[at].start >= start[site]);
      for (; !range && writes[i]?.start < end[site]; i++) {
        if (bindings.includes(writes[i].use?.binding as Binding)) range = writes[i].use?.writer;
      }
      return range && { source: only.block.source, start: range.start, end: range.end };
    });
  }

  /** `move` moves the sites to their sources, and gives the index in the map of each one's. */
  rewrite(table: UnitTable, move: (writes: (Place | undefined)[]) => number[]): void {
    const { sites } = table;
    const { text } = table.sources[0];
    const classes = sites.kind.flatMap((kind, site) =>
      kind === SiteKind.Class && text.startsWith('class', sites.start[site])
        ? { site, compiledAt: sites.start[site] }
        : [],
    );
    const sources = move(this.#placesOfWrites(table));
    const frames = new Map<number, Block>();
    const renamed: NonNullable<UnitTable['renamed']> = [];
    for (const info of this.#frames.filter(({ index }) => index >= 0)) {
      const { origin } = info;
      const entry = table.functions[info.index];
      const block = this.#blockOf(info);
      if (block?.kind === 'function') frames.set(entry.scope, block);
      const name = origin && this.#authors.scopesOf(origin.source)?.names.get(origin.node);
      if (name === undefined) continue;
      if (name !== info.name && IDENTIFIER.test(name)) renamed.push({ site: entry.site, name });
      entry.name = name;
    }
    for (const { site, compiledAt } of classes) {
      const start = table.sites.start[site];
      const written = this.#authors.textOf(sources[site]).substr(start, 40);
      const inside = start + (EXPORTING.exec(written)?.[0].length ?? 0) + 1;
      const name = this.#authors.scopesOf(sources[site] ?? -1)?.top.blockAt(inside).className;
      if (name && IDENTIFIER.test(name) && !text.startsWith(`class ${name} `, compiledAt))
        renamed.push({ site, name });
    }
    if (renamed.length > 0) table.renamed = renamed;
    const topAt = (site: number) => this.#authors.scopesOf(sources[site] ?? -1)?.top;
    const { root } = this.#authors;
    new ScopeTable(table, {
      root,
      frames,
      matches: this.#matches,
      kept: this.#kept,
      topAt,
    }).rewrite();
  }
}
