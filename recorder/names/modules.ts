// Imports and exports that a compiler made into properties, or a bundler into the other file's
// variable. Each is given a variable of its own, whose `name` is the expression that reads it.

import { PREFIX } from '../instrument/generated-code.js';
import { stringLiteral } from '../instrument/output.js';
import type { ParsedSource } from '../instrument/parse.js';
import { type Scope, Variable } from '../instrument/scope.js';
import type { Binding } from './block.js';
import { group } from './match.js';
import type { Authors, Sighting } from './sightings.js';

const ASSIGNING = /\s*(?:(?:\*\*|<<|>>>?|&&|\|\||\?\?|[-+*/%&|^])?=(?!=)|\+\+|--)/y;
/** As `exports.a = exports.b = void 0`, with which a module starts. */
const CLEARING = /\s*=(?:\s*exports\.[\w$]+\s*=)*\s*void 0/y;
/** As ` = __importStar(require("./stock"))`. */
const REQUIRING = /\s*=(?:\s|\/\*.*?\*\/|[\w$.]+\()*require\((["'])(.*?)\1\)/y;

function follows(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at;
  return pattern.test(text);
}

const outermost = (scope: Scope): Scope => (scope.parent ? outermost(scope.parent) : scope);

function addVariable(scope: Scope, expression: string, { kind }: Binding): Variable {
  const variable = new Variable(expression, kind, scope);
  // No identifier has a space, so the compiled code cannot mean it.
  scope.variables.set(` ${scope.variables.size}`, variable);
  return variable;
}

/** Where an import is kept: in a variable, or with `key`, in a property of it. */
interface Keeper {
  holder: Variable;
  key?: string;
}

/** `isAuthors` says that the identifier is another of the author's bindings, as in a bundle. */
function keeperAt(
  { variable: holder, key, use, offset }: Sighting,
  { name, imported }: Binding,
  isAuthors: boolean,
  text: string,
): Keeper | undefined {
  if (!holder || holder.kind === 'this') return undefined;
  const isImport = holder.kind === 'import';
  if (use?.declares) return isImport ? { holder } : undefined;
  const isNamespace = imported === undefined;
  if (!isNamespace && !isAuthors && !isImport && key === imported) return { holder, key };
  // In `list.length`, the key is the author's own.
  const writtenKey = /^\s*\??\.\s*([\w$]+)/.exec(text.substr(offset + name.length, 200))?.[1];
  const isWhole = isImport || (isNamespace ? !isAuthors && !holder.reassigned : isAuthors);
  return isWhole && key === writtenKey ? { holder } : undefined;
}

/** By a source's index and a module's name, the properties that are read of what `require` gave. */
function readsOfRequired(sightings: Sighting[], text: string): Map<string | undefined, Sighting[]> {
  const required = new Map<Variable | undefined, string>();
  for (const { role, variable, source, end } of sightings) {
    REQUIRING.lastIndex = end;
    const name = role === 'declare' && variable && REQUIRING.exec(text)?.[2];
    if (name && !variable.reassigned) required.set(variable, `${source} ${name}`);
  }
  return group(sightings, ({ variable }) => required.get(variable));
}

function namelessDefaults(sightings: Sighting[], authors: Authors): Variable[] {
  return sightings.flatMap(({ role, variable, source, offset }) => {
    if (role !== 'declare' || !variable || variable.reassigned) return [];
    const range = authors.scopesOf(source)?.namelessDefault;
    return range && range.start <= offset && offset < range.end ? variable : [];
  });
}

/** Adds to `matches`. */
export function matchImports(
  sightings: Sighting[],
  matches: Map<Binding, Variable[]>,
  authors: Authors,
  compiled: ParsedSource,
): void {
  const defaults = authors.onlySource < 0 ? namelessDefaults(sightings, authors) : [];
  const authored = new Set([...matches.values(), defaults].flat());
  const places = group(sightings, ({ use }) => use?.binding);
  const reads = readsOfRequired(sightings, compiled.text);
  for (const binding of authors.imports()) {
    const { block, from, imported } = binding;
    const text = authors.textOf(block.source);
    const found = (places.get(binding) ?? []).flatMap(
      (place) => keeperAt(place, binding, authored.has(place.variable as Variable), text) ?? [],
    );
    // Decorators and JSX are often left unmapped.
    const read = reads.get(`${block.source} ${from}`)?.find(({ key }) => key && key === imported);
    const { holder = read?.variable, key } = found[0] ?? { key: imported };
    if (!holder || found.some((other) => other.holder !== holder || other.key !== key)) continue;
    const expression =
      key === undefined ? holder.name : `${PREFIX}imported(${holder.name},${stringLiteral(key)})`;
    const isLive = !authored.has(holder) || key !== undefined;
    const scope = isLive ? outermost(holder.scope) : holder.scope;
    const variable = addVariable(scope, expression, binding);
    variable.isLive = isLive;
    variable.unreliable = holder.unreliable;
    holder.dependents.push(variable);
    matches.set(binding, [variable]);
  }
}

/**
 * Adds to `matches` the exports that live only in a property, as tsc's `exports.total`. Returns,
 * by the offset of each member that assigns an export, the variable that it is or follows.
 */
export function matchExports(
  sightings: Sighting[],
  matches: Map<Binding, Variable[]>,
  authors: Authors,
  { text }: ParsedSource,
): Map<number, Variable> {
  const bindingAt = ({ name, variable, key, source, offset, use, start, end }: Sighting) => {
    const isWritten =
      follows(ASSIGNING, text, end) || /(\+\+|--)$/.test(text.slice(start - 2, start));
    if (key === undefined || !(isWritten || use?.writer)) return undefined;
    if (name === 'exports' && (!variable || variable.kind === 'param')) {
      const binding = authors
        .scopesOf(source < 0 ? authors.onlySource : source)
        ?.top.exports.get(key);
      return use?.binding !== binding && follows(CLEARING, text, end) ? undefined : binding;
    }
    // A member of a TypeScript namespace.
    const block = authors.scopesOf(source)?.top.blockAt(offset);
    const binding = use?.binding.name === key ? use.binding : block?.bindings.get(key);
    const isMember = binding?.block.parent?.bindings.has(name) && binding.block.kind === 'block';
    return isMember && binding?.block.exports.get(key) === binding ? binding : undefined;
  };

  const members = new Map<number, Variable>();
  const local = new Set(matches.keys());
  for (const [binding, writes] of group(sightings, bindingAt)) {
    if (!binding || binding.kind === 'import') continue;
    let variable = matches.get(binding)?.[0];
    const { name, key, variable: holder, scope } = writes[0];
    const own = writes.filter((write) => write.key === key);
    if (!variable && own.length >= binding.writes) {
      variable = addVariable(
        holder?.scope ?? outermost(scope),
        `${name}[${stringLiteral(key as string)}]`,
        binding,
      );
      variable.isProperty = true;
      variable.exported = true;
      variable.reassigned = binding.isReassigned;
      matches.set(binding, [variable]);
    }
    if (!variable || (local.has(binding) && !binding.isReassigned)) continue;
    for (const { start } of writes) members.set(start, variable);
  }
  return members;
}
