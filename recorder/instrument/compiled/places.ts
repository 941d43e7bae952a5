// Where a piece of compiled code is in its author's source, as far as the map can be believed.

import { lastAtMost } from '../../base/lines.js';
import type { Spanned } from '../ast.js';
import type { ParsedSource } from '../parse.js';
import type { Original } from './original.js';
import { Outline, type Region } from './outline.js';

export interface Place extends Region {
  offset: number;
}

/** A bundler turns these into modules. */
const ASSET = /\.(json5?|(s?c|le|sa)ss|svg|txt|html?|ya?ml|wasm)(\?|$)/;
/** The helpers that a bundle has taken in, and what webpack adds as if it were source. */
const RUNTIME =
  /node_modules[\\/](tslib|regenerator-runtime|@(babel|swc|oxc-project)[\\/](runtime|helpers))|webpack[\\/](bootstrap|runtime[\\/].*|[\w-]*startup|universalModuleDefinition)$|external [\w -]*["{[]/;
const TOKEN = /[\w$\u0080-\uffff]+|[\s\S]/y;
/** Compilers mark where a piece ends too, and nothing starts with one of these. */
const AFTER_END = /[\s;,)\]}]/;

const isBlank = (character: string) => character === ' ' || character === '\t';

function tokenAt(text: string, at: number): string | undefined {
  TOKEN.lastIndex = at;
  return TOKEN.exec(text)?.[0];
}

export class Places {
  readonly #compiled: ParsedSource;
  readonly #original: Original;
  readonly #outlines: (Outline | undefined)[];
  /** How far the two texts are known to agree from a segment on. */
  #agreed = { segment: -1, from: 0, to: 0 };

  /** Undefined if a source is in another language, whose functions would be taken for helpers. */
  static of(compiled: ParsedSource, original: Original): Places | undefined {
    const outlines: (Outline | undefined)[] = [];
    for (const source of new Set(original.segments.source)) {
      const entry = original.sources[source];
      if (!entry || ASSET.test(entry.path) || RUNTIME.test(entry.path)) continue;
      const tree = original.treeOf(source);
      if (!tree) return undefined;
      outlines[source] = new Outline(source, entry.text, tree);
    }
    return outlines.length > 0 ? new Places(compiled, original, outlines) : undefined;
  }

  private constructor(
    compiled: ParsedSource,
    original: Original,
    outlines: (Outline | undefined)[],
  ) {
    this.#compiled = compiled;
    this.#original = original;
    this.#outlines = outlines;
  }

  /** The place of the node's first token. */
  of(node: Spanned): Place | undefined {
    const at = this.#compiled.start(node);
    const { generated, source } = this.#original.segments;
    const segment = lastAtMost(generated, at);
    const outline = generated[segment] <= at ? this.#outlines[source[segment]] : undefined;
    const offset = outline && this.#follow(segment, at);
    return offset === undefined ? undefined : { ...outline?.regionAt(offset), offset };
  }

  /** Some maps mark only lines, or the ends of what was left as it was. */
  #follow(segment: number, at: number): number | undefined {
    const { generated, source, original } = this.#original.segments;
    const compiled = this.#compiled.text;
    const text = this.#original.sources[source[segment]]?.text ?? '';
    const [start, originalStart] = [generated[segment], original[segment]];
    const resumes = this.#agreed.segment === segment && this.#agreed.from <= at;
    let { from, to } = resumes ? this.#agreed : { from: start, to: originalStart };
    for (;;) {
      if (isBlank(text[to])) to++;
      else if (from === at || compiled[from] === '\n') break;
      else if (isBlank(compiled[from])) from++;
      else if (compiled[from] === text[to]) [from, to] = [from + 1, to + 1];
      else break;
    }
    this.#agreed = { segment, from, to };
    if (from < at) return undefined;
    if (tokenAt(compiled, at) === tokenAt(text, to)) return to;

    // Babel gives code of its own the last place that it wrote.
    // SWC's minifier gives a statement's place to the semicolon before it too.
    const repeats =
      source[segment - 1] === source[segment] &&
      original[segment - 1] === originalStart &&
      compiled.slice(generated[segment - 1], start) !== ';';
    const startsLine = originalStart === 0 || text[originalStart - 1] === '\n';
    const isMarked = startsLine
      ? compiled.slice(start, at).trim() === ''
      : start === at && to === originalStart;
    return isMarked && !repeats && !AFTER_END.test(text[to] ?? ' ') ? to : undefined;
  }
}
