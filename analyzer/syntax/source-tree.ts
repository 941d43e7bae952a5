// The syntax tree of an embedded source, for learning what a statement reads.

import { tsPlugin } from '@sveltejs/acorn-typescript';
import { type AnyNode, type Options, Parser } from 'acorn';
import { childrenOf, contains, type Range } from './nodes.js';

interface SourceText {
  readonly path: string;
  readonly text: string;
}

/** Parsing takes about 0.2 s and 30 MB a megabyte. */
const LENGTH_LIMIT = 16_000_000;

const trees = new WeakMap<SourceText, AnyNode | undefined>();

function parse({ path, text }: SourceText): AnyNode | undefined {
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
}

/** The nodes around a range, the innermost first. Empty when the source cannot be parsed. */
export function nodesAround(source: SourceText, range: Range): AnyNode[] {
  if (!trees.has(source)) trees.set(source, parse(source));
  const around: AnyNode[] = [];
  for (
    let node = trees.get(source);
    node;
    node = childrenOf(node).find((c) => contains(c, range))
  ) {
    around.push(node);
  }
  return around.reverse();
}
