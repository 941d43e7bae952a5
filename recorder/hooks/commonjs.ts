// CommonJS, and the file that `require(esm)` names. Working in `_compile` keeps the real `require`,
// comes after any transpiler's hook, and lets Node find named exports in the original text.

import { includes, isAbsolute } from '../base/builtins.js';
import { Module, namesTypeScriptByUrl, runsProject, stripsTypes } from '../base/node-features.js';
import { apply, indexOf, slice } from '../base/primordials.js';
import { wrapMethod } from '../base/wrap.js';
import type { SourceFile } from '../prepare/prepared.js';
import { rememberOuterFrames } from '../transparency/stack-traces.js';
import type { UnitRegistry } from '../transparency/units.js';
import type { Loader } from './loader.js';
import { hookModuleHandler } from './mjs-handler.js';
import { hookProjectRequire } from './project-commonjs.js';
import {
  declaredFormat,
  hasTypeScriptName,
  isCompiledInProject,
  isTextOnDisk,
  parseFormat,
} from './source-file.js';

const { pathToFileURL } = process.getBuiltinModule('node:url');

/** Called before a file is compiled. The result is called after it has run. */
export type CompileWatcher = (file: SourceFile, isModule: boolean) => (() => void) | undefined;

function describe(text: unknown, path: unknown, format: unknown): SourceFile | undefined {
  const kind = parseFormat(format as string | undefined);
  if (typeof text !== 'string' || typeof path !== 'string' || kind === undefined) return undefined;
  if (runsProject && isCompiledInProject(path) && isTextOnDisk(path, text)) {
    const format = declaredFormat(path) ?? 'detect';
    return { path, name: path, text, format, typescript: true, project: 'commonjs' };
  }
  // Tools such as tsx hand over JavaScript under the name of the TypeScript file.
  const isUnknownTypeScript = !stripsTypes && hasTypeScriptName(path) && isTextOnDisk(path, text);
  if (!isUnknownTypeScript) return { path, name: path, text, ...kind };
  return { path, name: path, text, format: declaredFormat(path) ?? 'detect', typescript: true };
}

const NODES_WRAPPER = '(function (exports, require, module, __filename, __dirname) { \0\n});';

/** Once a tool such as rewire has changed `Module.wrapper`, Node compiles every file inside it. */
let usesWrapper = false;

/** What Node will put before the text, and whether a tool puts code of its own around it. */
function wrapping(): { before: string; isChanged: boolean } {
  const wrapped = Module.wrap('\0');
  const isChanged = wrapped !== NODES_WRAPPER;
  usesWrapper ||= isChanged;
  return { before: usesWrapper ? slice(wrapped, 0, indexOf(wrapped, '\0')) : '', isChanged };
}

export function hookCommonJs(loader: Loader, units: UnitRegistry, watcher?: CompileWatcher): void {
  // An earlier preload that has replaced `_compile` gets the text after us, and may add to it.
  const isHooked = !includes(`${Reflect.get(Module.prototype, '_compile')}`, 'wrapSafe(');

  /** Changes the arguments of `_compile` in place. */
  function substitute(
    module: NodeJS.Module | undefined,
    args: unknown[],
  ): (() => void) | undefined {
    const file = describe(args[0], args[1], args[2]);
    if (file === undefined || loader.hasMade(file.path, file.text)) return undefined;
    const { before, isChanged } = wrapping();
    if (file.format !== 'module' && (isChanged || isHooked))
      file.variant = includes(before, 'use strict') ? 'open-strict' : 'open';
    let replacement = loader.replace(file);
    if (file.project && replacement?.format === 'module' && module?.id !== '.') {
      // On Node 20 no hook could resolve the imports of a module that `require` loads.
      file.format = 'commonjs';
      replacement = loader.replace(file);
    }
    const isModule = (replacement ?? file).format === 'module';
    if (replacement !== undefined) {
      if (isModule && isAbsolute(file.path)) file.name = pathToFileURL(file.path).href;
      if (file.typescript && stripsTypes && !file.project) {
        file.shownName = namesTypeScriptByUrl ? pathToFileURL(file.path).href : file.path;
      }
      // Node loads an entry point that turns out to be a module again, through the other loader.
      const loadsAgain = isModule && module?.id === '.';
      if (!loadsAgain) args[0] = replacement.take();
      if (!isModule) units.named(file.name)?.follow(before);
      if (file.typescript) args[2] = replacement.format;
    }
    return watcher?.(file, isModule);
  }

  if (runsProject) hookProjectRequire(loader);
  hookModuleHandler((text, path) => {
    const args = [text, path, 'module'];
    substitute(undefined, args);
    return args[0];
  });
  wrapMethod(Module.prototype, '_compile', (original) => {
    function compile(this: NodeJS.Module, ...args: unknown[]): unknown {
      const finished = substitute(this, args);
      if (typeof args[1] === 'string') rememberOuterFrames(args[1]);
      try {
        return apply(original, this, args);
      } finally {
        finished?.();
      }
    }
    return compile;
  });
}
