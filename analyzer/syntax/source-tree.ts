// The syntax tree of an embedded source, for learning what a statement reads.

import type { AnyNode, Pattern, PropertyDefinition } from 'acorn';
import { parseSource } from '../../recorder/format/source-tree.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Site, TracedFunction } from '../program/types.js';
import { memoize } from './memoize.js';
import { childrenOf, contains, headOf, isFunction, isNamed, type Range } from './nodes.js';

interface SourceText {
  readonly path: string;
  readonly text: string;
}

const treeOf = memoize((source: SourceText) => parseSource(source, { preserveParens: true }));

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

/** A function's parameters as written. Undefined when the source cannot be parsed. */
export const parameterSyntax = memoize(({ site, kind }: TracedFunction): Pattern[] | undefined => {
  const [node] = kind === 'module' ? [] : nodesAround(site.file, site);
  // The site of a method covers its key too.
  const fn = node && [node, ...childrenOf(node)].find(isFunction);
  // TypeScript's `this: T` takes no argument.
  return fn && 'params' in fn ? fn.params.filter((param) => !isNamed('this')(param)) : undefined;
});

/** The tests of the `if` and `switch` statements around a site, the nearest first. */
export function guardsOf(site: Site): AnyNode[] {
  const around = nodesAround(site.file, site);
  const end = around.findIndex(isFunction);
  return around.slice(0, end < 0 ? undefined : end).flatMap((node) => {
    if (node.type === 'SwitchStatement') return [node.discriminant];
    return node.type === 'IfStatement' ? [node.test] : [];
  });
}

/** Where the first class of this name in a file declares a field. */
export function fieldSyntax(
  file: SourceText,
  className: string,
  key: unknown,
): PropertyDefinition | undefined {
  if (!/^[\w$]+$/.test(className)) return undefined;
  const start = file.text.search(`\\bclass\\s+${className.replaceAll('$', '\\$')}\\b`);
  const [type] = start < 0 ? [] : nodesAround(file, { start, end: start + 'class'.length });
  if (type?.type !== 'ClassDeclaration' && type?.type !== 'ClassExpression') return undefined;
  return type.body.body.find(
    (member): member is PropertyDefinition =>
      member.type === 'PropertyDefinition' &&
      file.text.slice(member.key.start, member.key.end) === key,
  );
}
