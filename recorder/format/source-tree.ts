// Parses a source as its author wrote it, into an ESTree. acorn is the quicker for JavaScript, and
// Babel's parser reads what only a compiler does: types, JSX and decorators.

import { type ParserPlugin, parse as parseWithBabel } from '@babel/parser';
import { type AnyNode, parse } from 'acorn';
import type { SourceEntry } from './unit.js';

/** Parsing takes about 0.2 s and 30 MB a megabyte. */
const LENGTH_LIMIT = 16_000_000;

const EVERYWHERE: ParserPlugin[] = [['estree', { classFeatures: true }], 'decoratorAutoAccessors'];

/** The ways to read a file, the likeliest first. */
function parsersFor(path: string, preserveParens: boolean): ((code: string) => unknown)[] {
  const extension = /\.[cm]?([jt]sx?)(\?.*)?$/.exec(path)?.[1] ?? 'js';
  const plain = (['module', 'script'] as const).map(
    (sourceType) => (code: string) =>
      parse(code, {
        ecmaVersion: 'latest',
        sourceType,
        allowReturnOutsideFunction: true,
        preserveParens,
      }),
  );
  const types: ParserPlugin = extension.startsWith('t') ? 'typescript' : 'flow';
  const extended = (['decorators-legacy', 'decorators'] as const).map(
    (decorators) => (code: string) =>
      parseWithBabel(code, {
        plugins: [
          ...EVERYWHERE,
          types,
          decorators,
          ...(extension === 'ts' ? [] : ['jsx' as const]),
        ],
        sourceType: 'module',
        // A compiler has accepted it, so a rule that it breaks is one that does not apply to it.
        errorRecovery: true,
        attachComment: false,
        createImportExpressions: true,
        createParenthesizedExpressions: preserveParens,
      }).program,
  );
  return extension === 'js' ? [...plain, ...extended] : extended;
}

/** Undefined if it is too long, or is in another language. */
export function parseSource(
  { path, text }: SourceEntry,
  { preserveParens = false } = {},
): AnyNode | undefined {
  if (text.length > LENGTH_LIMIT) return undefined;
  const code = text.replace(/^\ufeff(#!)?/, (head) => head.replace('#!', '//'));
  for (const parser of parsersFor(path, preserveParens)) {
    try {
      return parser(code) as AnyNode;
    } catch {
      // The next may do. Callers say so when none does.
    }
  }
  return undefined;
}
