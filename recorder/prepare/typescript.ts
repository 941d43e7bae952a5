// Turns TypeScript into the JavaScript that is then instrumented.

import Module from 'node:module';
import { type JscConfig, type ModuleConfig, type ReactConfig, transformSync } from '@swc/core';
import { errorCode, errorMessage } from '../base/builtins.js';
import { stripsTypes } from '../base/node-features.js';
import { importedFiles, leadToAwait } from './awaited-imports.js';
import { hasDecorators, usesLegacyDecorators } from './decorators.js';
import type { SourceFile } from './prepared.js';
import { validFormat } from './syntax.js';
import { type CompilerOptions, tsconfigOf } from './tsconfig.js';

export interface Script {
  text: string;
  /** A source map, unless every position is as it was. */
  map?: string;
  /** The other files that the result depends on. */
  inputs?: string[];
}

/** With these, tsc makes CommonJS of a file whose package has no `type`. */
const COMMONJS_MODULES = /^(commonjs|node)/;
/** Before ES2022, class fields were assigned rather than defined. */
const OLD_TARGETS = /^es(3|5|6|201\d|202[01])$/;
const SPECIFIER = /\b(?:from|import)\s*\(?\s*['"]([^'"\n]+)['"]/g;
const COMMONJS_NAME =
  /\b(?:__dirname\b|__filename\b|require(?=\.main\b|\()|module(?=\.exports\b))/g;
const DEFAULT_IMPORT = /^import\s+([\w$]+)\b[^'"]*from\s*['"]@?\w/gm;
const IMPORTED_TYPE = /typeof (_[\w$]+)\.([\w$]+) === "undefined"(?= \? Object : \1\.\2\b)/g;
const AS_MODULE: ModuleConfig = { type: 'es6' };

function transformed(file: SourceFile, module: ModuleConfig, jsc: JscConfig): Script {
  try {
    const { code, map } = transformSync(file.text, {
      filename: file.path,
      swcrc: false,
      configFile: false,
      sourceMaps: true,
      inputSourceMap: false,
      inlineSourcesContent: false,
      // In a script, SWC loses a decorated class's name, and would `require` the runtime of JSX.
      isModule:
        (file.project && (file.format === 'module' || hasDecorators(file.text))) || 'unknown',
      module,
      jsc,
    });
    return { text: code, map };
  } catch (error) {
    // SWC draws a picture of the place, of which only the first line is passed on.
    const [, what, line] =
      /^\s*[x×] (.*?)\.?\n[\s\S]*?^ *(\d+) [|│].*\n +[:·] /m.exec(errorMessage(error)) ?? [];
    throw what ? new Error(`${what} (line ${line})`) : error;
  }
}

/** Undefined where the module form cannot run as `format`. */
function asModule(file: SourceFile, jsc: JscConfig, format: SourceFile['format']) {
  try {
    const script = transformed(file, AS_MODULE, jsc);
    return 'format' in validFormat(script.text, format) ? script : undefined;
  } catch {
    // `import x = require('x')` and `export =` have only a CommonJS form.
    return undefined;
  }
}

function compileAsNode(file: SourceFile): Script {
  try {
    if (stripsTypes) return { text: Module.stripTypeScriptTypes(file.text) };
  } catch {
    // Enums, namespaces and parameter properties need more than blanking.
  }
  const jsc: JscConfig = {
    target: 'esnext',
    parser: { syntax: 'typescript', decorators: true },
    // An import stays unless it says `type`: it may have side effects.
    transform: { verbatimModuleSyntax: true, useDefineForClassFields: true },
  };
  if (file.format === 'module') return transformed(file, AS_MODULE, jsc);
  return (
    asModule(file, jsc, file.format) ??
    transformed(file, { type: 'commonjs', ignoreDynamic: true, strictMode: false }, jsc)
  );
}

function jsxConfig(options: CompilerOptions, text: string): ReactConfig {
  const pragma = options.jsxFactory ?? `${options.reactNamespace ?? 'React'}.createElement`;
  // Where JSX is left to another tool, the file itself shows which kind it was written for.
  const namesFactory =
    options.jsxFactory !== undefined || /@jsx\s|\b(?:import|as|const|let|var)\s+React\b/.test(text);
  const isAutomatic = options.jsx?.startsWith('react-jsx') || options.jsxImportSource;
  return options.jsx === 'react' || (namesFactory && !isAutomatic)
    ? {
        runtime: 'classic',
        pragma,
        pragmaFrag: options.jsxFragmentFactory,
        throwIfNamespace: false,
      }
    : {
        runtime: 'automatic',
        importSource: options.jsxImportSource,
        development: options.jsx === 'react-jsxdev',
        throwIfNamespace: false,
      };
}

function projectConfig({ path, text }: SourceFile, options: CompilerOptions): JscConfig {
  const legacyDecorator = options.experimentalDecorators === true;
  const keepsImports = options.verbatimModuleSyntax || options.preserveValueImports;
  return {
    // What every supported Node runs. `using` and `accessor` are later.
    target: 'es2022',
    parser: /\.jsx?$/.test(path)
      ? { syntax: 'ecmascript', jsx: true, decorators: true }
      : { syntax: 'typescript', tsx: path.endsWith('.tsx'), decorators: true },
    keepClassNames: true,
    experimental: { keepImportAttributes: true },
    transform: {
      legacyDecorator,
      decoratorVersion: legacyDecorator ? undefined : '2023-11',
      decoratorMetadata: legacyDecorator && options.emitDecoratorMetadata === true,
      useDefineForClassFields:
        options.useDefineForClassFields ?? !OLD_TARGETS.test(options.target ?? ''),
      verbatimModuleSyntax: keepsImports === true,
      react: jsxConfig(options, text),
    },
  };
}

/** Only without `esModuleInterop`, which is off by default before TypeScript 6, can that work. */
function callsNamespace(text: string): boolean {
  return [...text.matchAll(/^import \* as (\w+)/gm)].some(([, name]) =>
    new RegExp(`(?<![\\w$.])${name}\\(`).test(text),
  );
}

/** SWC leaves a file without imports or exports sloppy. */
function madeStrict(script: Script): Script {
  if (/^"use strict";$/m.test(script.text)) return script;
  return {
    text: `"use strict";\n${script.text.replace(/^#!/, '//')}`,
    map: script.map?.replace('"mappings":"', '$&;'),
  };
}

/**
 * Decorator metadata reads each imported type. In a cycle of imports, as around NestJS's
 * `forwardRef`, SWC's export getters would then throw, where tsc's exports are undefined.
 */
function allowingCycles(script: Script): Script {
  const text = script.text.replace(IMPORTED_TYPE, (test, from, name) =>
    `_ts_unset(${from}, "${name}")`.padEnd(test.length),
  );
  const helper =
    'function _ts_unset(m, k) { try { return m[k] === void 0; } catch { return true; } }';
  return text === script.text ? script : { ...script, text: `${text}${helper}\n` };
}

/** A compiled package that has no default export is its own, as in Node, rather than undefined. */
function allowingNoDefault(script: Script): Script {
  const test = 'return obj && obj.__esModule ? obj : {';
  return {
    ...script,
    text: script.text.replace(test, test.replace(' ?', ' && "default" in obj ?')),
  };
}

function cannotBeRequired(specifier: string, importer: string): boolean {
  try {
    Module.createRequire(importer).resolve(specifier);
    return false;
  } catch (error) {
    return errorCode(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED';
  }
}

/** A module may make its own `require` and `__dirname`. */
function usesCommonJs(text: string): boolean {
  const names = [...new Set(text.match(COMMONJS_NAME))];
  return names.some((name) => !new RegExp(`\\b(?:const|let|var)\\s+${name}\\b`).test(text));
}

/** Node gives a module all of `module.exports` as the default, where tsc gives its `default`. */
function unwrapsDefault(text: string): boolean {
  return [...text.matchAll(DEFAULT_IMPORT)].some(([, name]) =>
    new RegExp(`(?<![\\w$.])(?:${name}|\\(${name} as \\w+\\))\\.default\\b(?!\\s*[?|])`).test(text),
  );
}

/** For a file whose package has no `type`, which Node would run as a module and tsx as CommonJS. */
function isWrittenAsModule({ path, text }: SourceFile, options: CompilerOptions): boolean {
  if (usesCommonJs(text)) return false;
  if (text.includes('import.meta')) return true;
  if (COMMONJS_MODULES.test(options.module ?? '')) return false;
  return (
    unwrapsDefault(text) ||
    [...text.matchAll(SPECIFIER)].some(
      ([, specifier]) => /\.([cm]?ts|mjs)$/.test(specifier) || cannotBeRequired(specifier, path),
    )
  );
}

function compileAsProject(file: SourceFile, options: CompilerOptions, imports: string[]): Script {
  const { text, format } = file;
  const jsc = projectConfig(file, options);
  if (format === 'module') return transformed(file, AS_MODULE, jsc);

  const prefersModule = () =>
    file.project === 'module' || isWrittenAsModule(file, options) || leadToAwait(imports);
  const detected = format === 'detect' && prefersModule() && asModule(file, jsc, format);
  if (detected) return detected;

  const interop = options.esModuleInterop ?? !callsNamespace(text);
  const importInterop = interop ? 'swc' : 'none';
  let script = transformed(file, { type: 'commonjs', ignoreDynamic: true, importInterop }, jsc);
  script = allowingNoDefault(script);
  if (jsc.transform?.decoratorMetadata) script = allowingCycles(script);
  // A top-level `await` needs a module.
  const needsModule = format === 'detect' && 'error' in validFormat(script.text, 'commonjs');
  if (needsModule) return asModule(file, jsc, format) ?? script;
  return (options.alwaysStrict ?? options.strict) ? madeStrict(script) : script;
}

/** Throws if the text is not TypeScript. */
export function compileTypeScript(file: SourceFile): Script {
  if (file.project === undefined) return compileAsNode(file);
  const { config, inputs } = tsconfigOf(file.path);
  const { text, path, format } = file;
  const options = { ...config?.options };
  const isOpen = options.experimentalDecorators === undefined && hasDecorators(text);
  const imports = format === 'detect' || isOpen ? importedFiles(path, text) : [];
  if (isOpen) options.experimentalDecorators = usesLegacyDecorators(text, imports);
  return { ...compileAsProject(file, options, imports), inputs: [...inputs, ...imports] };
}
