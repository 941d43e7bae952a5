// The syntax tree of an embedded source, for learning what a statement reads.

import { tsPlugin } from '@sveltejs/acorn-typescript';
import { type AnyNode, type Options, Parser } from 'acorn';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Site } from '../program/types.js';
import { memoize } from './memoize.js';
import { childrenOf, contains, headOf, type Range } from './nodes.js';

interface SourceText {
  readonly path: string;
  readonly text: string;
}

/** Parsing takes about 0.2 s and 30 MB a megabyte. */
const LENGTH_LIMIT = 16_000_000;

const treeOf = memoize(({ path, text }: SourceText): AnyNode | undefined => {
  if (text.length > LENGTH_LIMIT) return undefined;
  const isTyped = /\.[cm]?tsx?$/.test(path);
  const jsx = path.endsWith('x');
  const parser = isTyped || jsx ? Parser.extend(tsPlugin({ jsx })) : Parser;
  for (const sourceType of ['module', 'script'] as const) {
    const options: Options = {
      ecmaVersion: 'latest',
      sourceType,
      allowReturnOutsideFunction: true,
      preserveParens: true,
      locations: parser !== Parser,
    };
    try {
      return parser.parse(
        text.replace(/^\ufeff(#!)?/, (head) => head.replace('#!', '//')),
        options,
      );
    } catch {
      // The next source type may do. Callers say so when none does.
    }
  }
  return undefined;
});

/** The nodes around a range, the innermost first. Empty when the source cannot be parsed. */
export function nodesAround(source: SourceText, range: Range): AnyNode[] {
  const around: AnyNode[] = [];
  for (let node = treeOf(source); node; node = childrenOf(node).find((c) => contains(c, range))) {
    around.push(node);
  }
  return around.reverse();
}

/** The syntax that runs in a site's step. Undefined when the source cannot be parsed. */
export function syntaxAt(site: Site): AnyNode[] | undefined {
  const around = nodesAround(site.file, site);
  if (around.length === 0) return undefined;
  if (site.kind === SiteKind.Call || site.kind === SiteKind.Return) return [];
  // A statement without a semicolon has the range of its expression, and either will do.
  const [node] = around;
  const isLaterPass = site.kind === SiteKind.LoopNext && node.type === 'ForStatement';
  return isLaterPass ? [] : headOf(node);
}
