// Whether a file's imports lead to a top-level `await`, which `require` cannot wait for.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { transformSync } from '@swc/core';
import { syntaxErrorIn } from './syntax.js';

interface Facts {
  awaits: boolean;
  imports: string[];
}

const CODE_FILE = /\.m?[jt]s$/;
const STATIC_IMPORT =
  /(?:^|[;}])[ \t]*(?:import|(?:import|export)\b(?!\s+type\b)[^'"();=]*?\bfrom)\s*['"]([^'"\n]+)['"]/gm;
const MODULE_SYNTAX = /(?:^|[;}])(?:import|export)\s*[\s{*'"]/m;
const known = new Map<string, Facts>();

/** The files that Node itself finds for the text's static imports. */
export function importedFiles(path: string, text: string): string[] {
  const { resolve } = createRequire(path);
  return [...text.matchAll(STATIC_IMPORT)].flatMap(([, specifier]) => {
    try {
      const found = resolve(specifier);
      return CODE_FILE.test(found) ? found : [];
    } catch {
      return [];
    }
  });
}

function awaitsAtTopLevel(path: string, text: string): boolean {
  if (!/\bawait\b/.test(text)) return false;
  const { code } = transformSync(text, {
    swcrc: false,
    configFile: false,
    inputSourceMap: false,
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2022',
      parser: { syntax: path.endsWith('ts') ? 'typescript' : 'ecmascript', decorators: true },
    },
  });
  return syntaxErrorIn(code, 'commonjs') !== undefined && !syntaxErrorIn(code, 'module');
}

function factsOf(path: string): Facts {
  try {
    const text = readFileSync(path, 'utf8');
    if (MODULE_SYNTAX.test(text))
      return { awaits: awaitsAtTopLevel(path, text), imports: importedFiles(path, text) };
  } catch {
    // Loading the file reports it.
  }
  return { awaits: false, imports: [] };
}

export function leadToAwait(paths: string[]): boolean {
  const reached = new Set(paths);
  for (const path of reached) {
    const facts = known.get(path) ?? factsOf(path);
    known.set(path, facts);
    if (facts.awaits) return true;
    for (const next of facts.imports) reached.add(next);
  }
  return false;
}
