// Turns TypeScript into the JavaScript that is then instrumented.

import Module from 'node:module';
import { transformSync } from '@swc/core';
import { stripsTypes } from '../base/node-features.js';
import type { SourceFile } from './prepared.js';
import { validFormat } from './syntax.js';

export interface Script {
  text: string;
  /** A source map, unless every position is as it was. */
  map?: string;
  /** The other files that the result depends on. */
  inputs?: string[];
}

function stripped(file: SourceFile): Script | undefined {
  if (!stripsTypes) return undefined;
  try {
    return { text: Module.stripTypeScriptTypes(file.text) };
  } catch {
    // Enums, namespaces and parameter properties need more than blanking.
    return undefined;
  }
}

function transformed(file: SourceFile, type: 'es6' | 'commonjs'): Script {
  const { code, map } = transformSync(file.text, {
    filename: file.path,
    swcrc: false,
    configFile: false,
    sourceMaps: true,
    inputSourceMap: false,
    inlineSourcesContent: false,
    isModule: 'unknown',
    module: type === 'es6' ? { type } : { type, ignoreDynamic: true, strictMode: false },
    jsc: {
      target: 'esnext',
      parser: { syntax: 'typescript', decorators: true },
      // As in Node, an import stays unless it says `type`: it may have side effects.
      transform: { verbatimModuleSyntax: true, useDefineForClassFields: true },
    },
  });
  return { text: code, map };
}

/** Throws if the text is not TypeScript. */
export function compileTypeScript(file: SourceFile): Script {
  const native = stripped(file);
  if (native) return native;
  if (file.format === 'module') return transformed(file, 'es6');
  try {
    const script = transformed(file, 'es6');
    if ('format' in validFormat(script.text, file.format)) return script;
  } catch {
    // `import x = require('x')` and `export =` have only a CommonJS form.
  }
  return transformed(file, 'commonjs');
}
