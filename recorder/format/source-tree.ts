// Parses a source as its author wrote it: JavaScript or TypeScript, with JSX and decorators.

import { tsPlugin } from '@sveltejs/acorn-typescript';
import { type AnyNode, Parser } from 'acorn';
import type { SourceEntry } from './unit.js';

/** Parsing takes about 0.2 s and 30 MB a megabyte. */
const LENGTH_LIMIT = 16_000_000;

/** A compiler has accepted the source, and types may share a name or be exported undeclared. */
const lenient = (Base: typeof Parser) =>
  class extends Base {
    declareName() {}
    checkLocalExport() {}
  };

const typed = Parser.extend(tsPlugin(), lenient);
const withJsx = Parser.extend(tsPlugin({ jsx: true }), lenient);

/** A `.js` file may hold JSX or decorators too, if a compiler reads it first. */
function parsersFor(path: string): (typeof Parser)[] {
  const extension = /\.[cm]?([jt]sx?)(\?.*)?$/.exec(path)?.[1];
  if (extension === 'ts') return [typed];
  return extension?.endsWith('x') ? [withJsx] : [Parser, withJsx];
}

/** Undefined if it is too long, or is in another language. */
export function parseSource(
  { path, text }: SourceEntry,
  { preserveParens = false } = {},
): AnyNode | undefined {
  if (text.length > LENGTH_LIMIT) return undefined;
  const code = text.replace(/^\ufeff(#!)?/, (head) => head.replace('#!', '//'));
  for (const parser of parsersFor(path)) {
    for (const sourceType of ['module', 'script'] as const) {
      try {
        return parser.parse(code, {
          ecmaVersion: 'latest',
          sourceType,
          allowReturnOutsideFunction: true,
          preserveParens,
          locations: parser !== Parser,
        });
      } catch {
        // The next may do. Callers say so when none does.
      }
    }
  }
  return undefined;
}
