// Follows each identifier of the compiled code through the source map, to the author's. A map's
// `names` are not used: many compilers leave them out, and a name alone does not say whose it is.

import { lastAtMost } from '../base/lines.js';
import type { Mention } from '../instrument/analysis.js';
import type { Original } from '../instrument/compiled/original.js';
import type { ParsedSource } from '../instrument/parse.js';
import type { Scope, Variable } from '../instrument/scope.js';
import { AuthorScopes } from './author-scopes.js';
import { type Binding, Block, type Use } from './block.js';

/** Where the map puts something. */
interface Place {
  source: number;
  offset: number;
  /** What the author wrote at exactly that place. */
  use: Use | undefined;
}

/** An identifier of the compiled code. */
export interface Sighting extends Place {
  name: string;
  start: number;
  role: Mention['role'];
  scope: Scope;
  /** None for a global. */
  variable: Variable | undefined;
  /** The property that is taken from it, and where that ends. */
  key: string | undefined;
  end: number;
  /** It is being assigned a class expression. */
  takesClass: boolean;
}

/** How far after a mapping the two texts are compared. */
const REACH = 2000;
const PROPERTY = /(?:\s|\/\*.*?\*\/)*(?:\.\s*([\p{ID_Continue}$]+)|\[\s*(["'])([^"'\\]*)\2.*?\])/uy;
/** What may come between a mapping and its name: indentation, or the start of `(0, imports.f)()`. */
const LEAD = /^ *(\(0, *)?$/;

export class Authors {
  readonly root = new Block(undefined, 'file', { start: 0, end: 0 }, -1);
  /** The source of a file that is not a bundle, or else -1. */
  readonly onlySource: number;
  readonly #original: Original;
  readonly #scopes = new Map<number, AuthorScopes | undefined>();

  constructor(original: Original) {
    this.#original = original;
    const { sources } = original;
    this.onlySource = sources.filter(Boolean).length === 1 ? sources.findIndex(Boolean) : -1;
  }

  /** Undefined for a source that cannot be parsed. */
  scopesOf(source: number): AuthorScopes | undefined {
    if (!this.#scopes.has(source)) {
      const tree = source < 0 ? undefined : this.#original.treeOf(source);
      this.#scopes.set(
        source,
        tree && new AuthorScopes(tree, this.textOf(source), source, this.root),
      );
    }
    return this.#scopes.get(source);
  }

  /** Those of the sources that have been asked for. */
  imports(): Binding[] {
    const all = [...this.#scopes.values()].flatMap((scopes) => [
      ...(scopes?.top.bindings.values() ?? []),
    ]);
    return all.filter(({ kind }) => kind === 'import');
  }

  textOf(source: number): string {
    return this.#original.sources[source]?.text ?? '';
  }

  sight({ node, scope, role }: Mention, compiled: ParsedSource): Sighting {
    const start = compiled.start(node);
    const name = node.type === 'Identifier' ? node.value : 'this';
    const found = scope.lookup(name);
    PROPERTY.lastIndex = compiled.end(node);
    const property = role === 'read' ? PROPERTY.exec(compiled.text) : null;
    const end = property ? PROPERTY.lastIndex : compiled.end(node);
    const place = this.#placeOf(start, compiled.text);
    const isWhole = /^\s*[,}=]/.test(compiled.text.substr(end, 40));
    return {
      name,
      start,
      role,
      scope,
      variable: found?.original ?? found,
      key: property?.[1] ?? property?.[3],
      end,
      takesClass: role === 'write' && /^ ?= ?class\b/.test(compiled.text.substr(end, 9)),
      ...((isWhole && !place.use && this.#shorthandBefore(start, compiled.text)) || place),
    };
  }

  /** `{ total }` becomes `{ total: t }` or `{ total: a.total }`, and only the key may be mapped. */
  #shorthandBefore(start: number, text: string): Place | undefined {
    const colon = text[start - 1] === ' ' ? start - 2 : start - 1;
    if (text[colon] !== ':') return undefined;
    let key = colon;
    while (/[\w$]/.test(text[key - 1] ?? '')) key--;
    const place = this.#placeOf(key, text);
    return place.use?.binding.name === text.slice(key, colon) ? place : undefined;
  }

  #placeOf(start: number, text: string): Place {
    const { segments } = this.#original;
    const segment = lastAtMost(segments.generated, start);
    const from = segments.generated[segment];
    const source = from <= start ? segments.source[segment] : -1;
    let offset = segments.original[segment];
    // Some maps mark only the start of a statement, which goes on as it was written.
    const between = start - from > REACH ? undefined : text.slice(from, start);
    const isSame = between !== undefined && this.textOf(source).startsWith(between, offset);
    if (isSame) offset += between.length;
    const isExact = isSame || LEAD.test(between ?? '');
    return { source, offset, use: isExact ? this.scopesOf(source)?.uses.get(offset) : undefined };
  }
}
