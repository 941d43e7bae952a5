// Which calls and property reads get a site for their result. A read is tested in place, with no
// call, since nearly all of them are of plain data:
//
//   req.query  becomes  (t=req, u=t.query, quiet[code] || read(site, t, "query", u), t=u)

import { SiteKind } from '../../format/unit.js';
import {
  type Call,
  type Member,
  type New,
  type Node,
  type Spanned,
  unparenthesized,
} from '../ast.js';
import { siteLiteral, stringLiteral } from '../output.js';
import { $, type Rewriter } from '../rewriter.js';

/** Names that a getter hardly ever has. */
const PLAIN_NAMES = /^(length|prototype|constructor|exports|env)$/;

interface FileFacts {
  /** What `this.name = …` assigns, unless the file has a getter of that name too. */
  fields: Set<string>;
  asyncNames: Set<string>;
}

const facts = new WeakMap<Rewriter, FileFacts>();

function factsOf(rw: Rewriter): FileFacts {
  let known = facts.get(rw);
  if (known) return known;
  const assigned = rw.source.text.matchAll(/\bthis\.([\w$]+) ?=[^=]/g);
  known = { fields: new Set(Array.from(assigned, ([, name]) => name)), asyncNames: new Set() };
  for (const { name, kind, async } of rw.analysis.functions.values()) {
    const own = name.split(/[. ]/).at(-1) ?? '';
    if (kind === 'getter') known.fields.delete(own);
    if (async) known.asyncNames.add(own);
  }
  facts.set(rw, known);
  return known;
}

/** The promise that such a function gives is in no step. */
export const mayBeAsync = (rw: Rewriter, name: string) => factsOf(rw).asyncNames.has(name);

/** Elsewhere no statement of the author's is running. */
const isAuthors = (rw: Rewriter, node: Node) =>
  rw.values && rw.isInFrame && rw.frame.hasBody && !rw.plan?.unprobed.has(node);

/** A value on its way to a name that `--redact` covers is not yet known to be a secret. */
export const keepsResult = (rw: Rewriter, node: Node) =>
  isAuthors(rw, node) && !rw.options.isRedacted;

export function isProbedRead(rw: Rewriter, node: Member): boolean {
  const { property } = node;
  if (property.type !== 'Identifier' || PLAIN_NAMES.test(property.value)) return false;
  if (!isAuthors(rw, node)) return false;
  const object = unparenthesized(node.object);
  if (object.type === 'ThisExpression') return !factsOf(rw).fields.has(property.value);
  if (object.type === 'MemberExpression')
    return object.property.type !== 'Identifier' || object.property.value !== 'env';
  return object.type !== 'Identifier' || mayHaveGetters(rw, object.value);
}

/** Not `Math`, an enum, or a module as a compiler imported it. */
function mayHaveGetters(rw: Rewriter, name: string): boolean {
  const variable = rw.scope.lookup(name);
  return !!variable && !variable.hidden && !/^([A-Z]|env$)/.test(name);
}

/** A reader checks it against the author's syntax, where a source map may have misplaced the site. */
function calleeName(callee: Node): string {
  const node = unparenthesized(callee);
  if (node.type === 'SequenceExpression') return calleeName(node.expressions.at(-1) as Node);
  if (node.type === 'OptionalChainingExpression') return calleeName(node.base);
  const last = 'property' in node ? node.property : node;
  return last.type === 'Identifier' ? last.value : '';
}

/** The header of a new `Result` site, with `count` operands. */
export function resultSite(
  rw: Rewriter,
  node: Node,
  callee: (Call | New)['callee'],
  count: number,
) {
  return siteLiteral(rw.site(SiteKind.Result, node, rw.table.nameIndex(calleeName(callee))), count);
}

/** `object` and `value` are variables. */
export function readProbe(
  rw: Rewriter,
  node: Spanned,
  object: string,
  name: string,
  value: string,
) {
  const site = siteLiteral(rw.site(SiteKind.Read, node, rw.table.nameIndex(name)), 2);
  return `${$}quiet[${site}>>>4]||${$}read(${site},${object},${stringLiteral(name)},${value})`;
}

/** The probes that follow `const { query, body: data } = request`. */
export function destructuredReads(rw: Rewriter, pattern: Node, source: Node | null): string[] {
  if (pattern.type !== 'ObjectPattern' || source?.type !== 'Identifier') return [];
  if (!isAuthors(rw, source) || !mayHaveGetters(rw, source.value)) return [];
  return pattern.properties.flatMap((property) => {
    if (!('key' in property && 'value' in property) || property.key.type !== 'Identifier')
      return [];
    // A default hides whether it was the getter that gave the value.
    const short = property.value ? undefined : property.key;
    const target = property.type === 'KeyValuePatternProperty' ? property.value : short;
    if (target?.type !== 'Identifier' || target.value === source.value) return [];
    return rw.isRedacted(target.value)
      ? []
      : readProbe(rw, property.key, source.value, property.key.value, target.value);
  });
}
