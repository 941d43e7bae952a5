// Decides which of the author's bindings each compiled variable holds. Compilers also map their
// temporaries to the author's identifiers, so one mapping alone proves little.

import type { Variable } from '../instrument/scope.js';
import type { Binding } from './block.js';
import type { Authors, Sighting } from './sightings.js';

/** What speaks for one variable being one binding. */
interface Claim {
  variable: Variable;
  binding: Binding;
  /** It is declared, or given its first value, where the binding is declared. */
  declares: boolean;
  /** As `a` in `var a = class b {}`, where `b` has all the uses. */
  takesClass: boolean;
  /** Where else it stands for the binding. */
  uses: number;
}

/** Names up to this long may be a minifier's, and so equal the author's by chance. */
const MINIFIED_LENGTH = 2;

export function group<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key) {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const members = groups.get(key);
    if (members) members.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The name of a function expression, whose declaration the compiled code does not report. */
const isOwnName = ({ kind, initializer, block }: Binding) =>
  kind === 'const' && !initializer && block.kind === 'function';

function claimsOf(variable: Variable, sightings: Sighting[]): Claim[] {
  const hits = sightings.filter(({ use }) => use && use.binding.kind !== 'this');
  return [...group(hits, ({ use }) => use?.binding as Binding)].map(([binding, found]) => ({
    variable,
    binding,
    declares: isOwnName(binding)
      ? !sightings.some(({ role }) => role !== 'read')
      : found.some(({ use, role }) => use?.declares && role !== 'read'),
    takesClass: found.some(({ use, takesClass }) => use?.declares && takesClass),
    uses: found.filter(({ use }) => !use?.declares).length,
  }));
}

const hasSameName = ({ variable, binding }: Claim) => variable.name === binding.name;

/** As `_items`, `items2`, `items_1` and `items$1`. */
const hasLikeName = ({ variable, binding }: Claim) =>
  variable.name.replace(/^_|[_$]?\d+$/g, '') === binding.name.replace(/^_|[_$]?\d+$/g, '');

/** Two `let i` in loops that follow each other may become one `var`. Others would overwrite each other. */
function canShare(claims: Claim[]): boolean {
  return claims.every(({ binding: a }) =>
    claims.every(
      ({ binding: b }) => a === b || (a.block.fn === b.block.fn && !a.block.contains(b.block)),
    ),
  );
}

/** The claims that hold for one binding: one for each instance of a scope that has a copy of it. */
function best(claims: Claim[]): Claim[] {
  const rank = (claim: Claim) =>
    [hasSameName(claim), claim.takesClass, claim.uses > 0, hasLikeName(claim)].reduce(
      (sum, holds) => sum * 2 + Number(holds),
      0,
    );
  return [...group(claims, ({ variable }) => variable.scope.holder).values()].flatMap((rivals) => {
    const top = Math.max(...rivals.map(rank));
    const [first, ...others] = rivals.filter((claim) => rank(claim) === top);
    // A class and its constructor, or an enum and its wrapper's parameter. The outer comes first.
    return others.length === 0 || hasSameName(first) ? first : [];
  });
}

function writeCount({ kind }: Variable, sightings: Sighting[] = []): number {
  const isSetByDeclaring = kind === 'function' || kind === 'class' || kind === 'catch';
  // As `a + ++n` for `n++; a + n`, where the step before it would show the old value.
  const isMovedIntoRead = ({ use }: Sighting) => use && !use.writer && !use.declares;
  return sightings.filter((sighting) =>
    sighting.role === 'write'
      ? !isMovedIntoRead(sighting)
      : sighting.role === 'declare' && isSetByDeclaring,
  ).length;
}

/** For each binding that is certain, the variables that hold it. Imports are left to `modules.ts`. */
export function matchVariables(
  byVariable: Map<Variable, Sighting[]>,
  authors: Authors,
): Map<Binding, Variable[]> {
  const all = [...byVariable]
    .filter(([{ scope, kind, hidden }]) => !hidden && scope.kind !== 'detached' && kind !== 'this')
    .map(([variable, sightings]) =>
      claimsOf(variable, sightings).filter(({ binding }) => binding.kind !== 'import'),
    );
  const isMinified = all
    .flat()
    .some(
      (claim) =>
        claim.declares && claim.uses > 0 && !hasLikeName(claim) && claim.variable.name.length === 1,
    );
  const isTelling = (name: string) => !isMinified || name.length > MINIFIED_LENGTH;
  const isLikely = (claim: Claim) =>
    (hasSameName(claim) && isTelling(claim.variable.name)) ||
    claim.takesClass ||
    (claim.declares && (claim.uses > 0 || claim.binding.reads === 0 || hasLikeName(claim)));

  const likely = all.map((claims) => claims.filter(isLikely)).filter(canShare);
  const matches = new Map<Binding, Variable[]>();
  for (const [binding, claims] of group(likely.flat(), (claim) => claim.binding)) {
    const chosen = best(claims).map(({ variable }) => variable);
    if (chosen.length > 0) matches.set(binding, chosen);
  }

  // Where no identifier is mapped, a declaration that kept its name and its scope is the same one.
  const taken = new Set([...matches.values()].flat());
  for (const [variable, sightings] of byVariable) {
    const { name, kind, hidden, scope } = variable;
    if (taken.has(variable) || hidden || scope.kind === 'detached' || !isTelling(name)) continue;
    const { source = -1, offset = 0 } = sightings.find(({ role }) => role === 'declare') ?? {};
    const top = authors.scopesOf(source)?.top;
    const binding = top?.blockAt(offset + Number(kind === 'param')).bindings.get(name);
    if (binding && binding.kind !== 'import' && !matches.has(binding))
      matches.set(binding, [variable]);
  }

  // A minifier drops a write that nothing reads, after which the variable would show an old value.
  for (const [binding, variables] of matches) {
    const writes = variables.reduce((sum, v) => sum + writeCount(v, byVariable.get(v)), 0);
    if (writes < binding.writes) matches.delete(binding);
  }
  return matches;
}
