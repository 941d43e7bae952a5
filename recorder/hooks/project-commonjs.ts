// `require` in a program whose TypeScript runs as its tsconfig.json says.

import { isAbsolute, readBytes } from '../base/builtins.js';
import { Module } from '../base/node-features.js';
import { apply } from '../base/primordials.js';
import { wrapMethod } from '../base/wrap.js';
import type { Loader } from './loader.js';
import { PROJECT_EXTENSIONS, textOf } from './source-file.js';
import { fileAt, resolveAfterFailure, resolveAsTypeScript } from './typescript-paths.js';

type Compilable = { _compile(text: string, path: string): unknown };

export function hookProjectRequire(loader: Loader): void {
  // Libraries look here to learn whether they may load TypeScript.
  const { _extensions: handlers } = Module as unknown as { _extensions: Record<string, unknown> };
  for (const extension of PROJECT_EXTENSIONS) {
    handlers[extension] = (module: Compilable, path: string) =>
      module._compile(textOf(readBytes(path)), path);
  }

  wrapMethod(Module, '_resolveFilename', (original) => {
    function resolveFilename(this: unknown, ...args: unknown[]): unknown {
      const specifier = args[0] as string;
      const importer = (args[1] as NodeJS.Module | undefined)?.filename;
      const hasOwnPaths = (args[3] as { paths?: unknown } | undefined)?.paths !== undefined;
      if (typeof importer === 'string' && !hasOwnPaths) {
        args[0] = resolveAsTypeScript(loader, specifier, importer) ?? specifier;
      }
      try {
        return apply(original, this, args);
      } catch (error) {
        const path = isAbsolute(specifier) ? fileAt(specifier) : resolveAfterFailure(error);
        if (path === undefined) throw error;
        args[0] = path;
        return apply(original, this, args);
      }
    }
    return resolveFilename;
  });
}
